"""Where each of a study's networks comes from: a family's draws, or a user's file.

A *network* becomes an *instance* once a capacity ratio has set its root's capacity. A network's
*recipe* is all that is needed to make it, as plain data that a job can be given.
"""

import hashlib
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from etkp.api.read_instance import read_instance_with
from etkp.files.disk import prefix_errors
from etkp.files.networks.read_options import ReadOptions
from etkp.generators.families import Family, draw_instance
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.study.design.own_families import CATALOGUE_KEYS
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
        # A file's name may hold any character, and this name goes into paths and commands.
        safe_part = re.sub(r"[^A-Za-z0-9]+", "_", self.shape)[:40]
        digest = hashlib.sha256(ascii(self.shape).encode()).hexdigest()[:8]
        return f"{self.family}-{safe_part}-{digest}"

    def draw(self, family: Settings) -> Instance:
        """Draw the network from its family's settings."""
        assert self.nodes is not None and self.seed is not None
        return draw_instance(Family.of(family), self.shape, self.nodes, self.seed)


def instance_name(network: NetworkLabel, ratio: float | None) -> str:
    """The name of a network at a capacity ratio, or at its file's own capacity for None."""
    capacity = "given" if ratio is None else f"r{float(ratio)}"
    return f"{network.name}/{capacity}"


def catalogue_of(network: NetworkLabel, settings: Settings) -> dict[str, Any]:
    """The keywords that give `read_instance` the network's catalogue of sizes, if it has one."""
    section = "experiments" if network.is_own else "families"
    definition = settings[section][network.family]
    return {key: definition[key] for key in CATALOGUE_KEYS if key in definition}


def has_sites(network: NetworkLabel, settings: Settings) -> bool:
    """Whether a network has sites. In a study, only a family can give it any."""
    return not network.is_own and "sites" in settings["families"][network.family]


def recipe_of(network: NetworkLabel, settings: Settings) -> dict[str, Any]:
    """Everything that `make_network` needs."""
    if not network.is_own:
        return {"network": asdict(network), "family": settings["families"][network.family]}
    experiment = settings["experiments"][network.family]
    return {
        "path": str(Path(experiment["folder"], network.shape).expanduser()),
        # A capacity of 0 stands in where ratios will set it, so that the file need not have one.
        "capacity": None if None in experiment["capacity_ratios"] else 0,
        "catalogue": catalogue_of(network, settings),
        "reading": {key: experiment[key] for key in READING_KEYS if key in experiment},
    }


def make_network(recipe: dict[str, Any]) -> Instance:
    """Read or draw the network that a recipe describes."""
    if "path" in recipe:
        network = _read_own_network(recipe)
        if network.supply != "single":
            raise InputError(f"{recipe['path']}: a study takes one exchange in each file")
        return network
    label = NetworkLabel(**recipe["network"])
    with prefix_errors(f"the network {label.name} cannot be made"):
        return label.draw(recipe["family"])


def _read_own_network(recipe: dict[str, Any]) -> Instance:
    keywords = recipe["catalogue"] | recipe["reading"]
    options = ReadOptions(**keywords, any_capacity=recipe["capacity"] == 0)
    try:
        return read_instance_with(recipe["path"], None, options)
    except InputError as error:
        names_a_flag = re.search(r"--(accept|column|decimal|encoding|sheet)", str(error))
        if not names_a_flag:
            raise
        raise InputError(
            f"{error}\nIn a study, a flag is a key of the experiment, as in accept: [units] or "
            "columns: {demand: load}"
        ) from None
