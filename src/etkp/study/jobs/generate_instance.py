"""Write a network as a plain instance file, drawn from its family or read from a user's."""

from pathlib import Path
from typing import Any

from etkp.files.disk import write_text
from etkp.study.design.networks import make_network
from etkp.study.store.results import instance_files


def generate_instance(recipe: dict[str, Any], output: str) -> None:
    """Make the network of a recipe, and write it to `output`, with any sites beside it."""
    for path, text in instance_files(Path(output), make_network(recipe)).items():
        write_text(path, text)
