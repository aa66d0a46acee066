"""Where each of a study's networks comes from: a family's draws, or a user's file."""

import hashlib
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from etkp.files.disk import naming
from etkp.files.networks.options import ReadOptions
from etkp.files.networks.reader import read_tree
from etkp.generators.families import Family, draw_instance
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.study.design.settings import READING_KEYS, Settings


@dataclass(frozen=True)
class NetworkLabel:
    """Identifies one of a study's networks. A record stores these fields as its `network`.

    A network from a user's folder has its experiment's name as `family` and its file's name as
    `shape`, and neither `nodes` nor `seed`.
    """

    family: str
    shape: str
    nodes: int | None = None
    seed: int | None = None

    @property
    def is_own(self) -> bool:
        """Whether the network is read from a user's own file."""
        return self.nodes is None

    @property
    def name(self) -> str:
        if not self.is_own:
            return f"{self.family}-{self.shape}-{self.nodes}-s{self.seed}"
        # A file's name may hold anything, and this goes into paths and commands.
        safe = re.sub(r"[^A-Za-z0-9]+", "_", self.shape)[:40]
        return f"{self.family}-{safe}-{hashlib.sha256(ascii(self.shape).encode()).hexdigest()[:8]}"

    def drawn(self, family: Settings) -> Instance:
        """Draw the network from its family's settings."""
        assert self.nodes is not None and self.seed is not None
        return draw_instance(Family.of(family), self.shape, self.nodes, self.seed)


def instance_name(network: NetworkLabel, ratio: float | None) -> str:
    """The name of a network at a capacity ratio, or at its file's own capacity for None."""
    return f"{network.name}/{'given' if ratio is None else f'r{float(ratio)}'}"


def catalogue_of(network: NetworkLabel, settings: Settings) -> dict[str, Any]:
    """The keywords that give `read_instance` the network's catalogue, if it has one."""
    definition = settings["experiments" if network.is_own else "families"][network.family]
    return {key: definition[key] for key in ("sizes", "replace") if key in definition}


def has_sites(network: NetworkLabel, settings: Settings) -> bool:
    return not network.is_own and "sites" in settings["families"][network.family]


def source_of(network: NetworkLabel, settings: Settings) -> dict[str, Any]:
    """Everything that `network_from` needs, as plain data that a job can be given."""
    if not network.is_own:
        return {"network": asdict(network), "family": settings["families"][network.family]}
    experiment = settings["experiments"][network.family]
    return {
        "path": str(Path(experiment["folder"], network.shape).expanduser()),
        # With ratios, the file need not have a root capacity.
        "capacity": None if None in experiment["capacity_ratios"] else 0,
        "catalogue": catalogue_of(network, settings),
        "reading": {key: experiment[key] for key in READING_KEYS if key in experiment},
    }


def network_from(source: dict[str, Any]) -> Instance:
    if "path" in source:
        instance = _read_own_network(source)
        if instance.supply != "single":
            raise InputError(f"{source['path']}: a study takes one exchange in each file")
        return instance
    network = NetworkLabel(**source["network"])
    with naming(f"the network {network.name} cannot be made"):
        return network.drawn(source["family"])


def _read_own_network(source: dict[str, Any]) -> Instance:
    keywords = source["catalogue"] | source["reading"]
    options = ReadOptions(**keywords, any_capacity=source["capacity"] == 0)
    try:
        return read_tree(source["path"], None, options)
    except InputError as error:
        if not re.search(r"--(accept|column|decimal|encoding|sheet)", str(error)):
            raise
        raise InputError(
            f"{error}\nIn a study, a flag is a key of the experiment, as in accept: [units] or "
            "columns: {demand: load}"
        ) from None
