"""Where each of a study's networks comes from: a family's draws, or a user's file."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from etkp.files.catalogues import with_sizes
from etkp.files.instances import read_network
from etkp.files.network_files import Files
from etkp.files.reading import Reading
from etkp.files.storage import naming
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.study.design.grid import Network, catalogue_of
from etkp.study.design.settings import Settings


def source_of(network: Network, settings: Settings) -> dict[str, Any]:
    """All that it takes to make the network, as plain data."""
    if not network.is_own:
        return {"network": asdict(network), "family": settings["families"][network.family]}
    experiment = settings["experiments"][network.family]
    return {
        "path": str(Path(experiment["folder"], network.shape).expanduser()),
        # With ratios, the file need not have a root capacity.
        "capacity": None if None in experiment["capacity_ratios"] else 0,
        "catalogue": catalogue_of(network, settings),
    }


def network_from(source: dict[str, Any]) -> Instance:
    if "path" in source:
        reading, catalogue = Reading(any_capacity=source["capacity"] == 0), source["catalogue"]
        reading = with_sizes(reading, catalogue.get("sizes"), catalogue.get("replace", False))
        instance = read_network(Files(source["path"]), reading)
        if instance.supply != "single":
            raise InputError(f"{source['path']}: a study takes one exchange in each file")
        return instance
    network = Network(**source["network"])
    with naming(f"the network {network.name} cannot be made"):
        return network.drawn(source["family"])
