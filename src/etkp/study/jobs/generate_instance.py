"""Write a network as a plain instance file, drawn from its family or read from a user's."""

from pathlib import Path
from typing import Any

from etkp.files.disk import write_text
from etkp.files.networks.writer import instance_csv
from etkp.study.design.networks import network_from


def generate_instance(source: dict[str, Any], output: str) -> None:
    write_text(Path(output), instance_csv(network_from(source)))
