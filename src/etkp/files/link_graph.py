"""Nodes and links as they were read, perhaps with loops, and the instance on any tree of them."""

import warnings
from dataclasses import dataclass

from etkp.files.amounts import Amounts
from etkp.files.reading import Reading
from etkp.files.supply import supplied
from etkp.problem.errors import MAX_NAMES_SHOWN, Faults, Unservable, quoted, some, warn
from etkp.problem.geometry import Geometry
from etkp.problem.graph import UNREACHED, Forest, grow
from etkp.problem.instance import FLAG_COLUMNS, Draft, Instance
from etkp.problem.tree import NO_PARENT

OF_NODES = ("profit", "demand", *FLAG_COLUMNS)


@dataclass(frozen=True, eq=False)
class LinkGraph:
    """Link k joins the nodes `joints[2 * k]` and `joints[2 * k + 1]`.

    Junctions that only the links name have no entry in `nodes`. `geometry` has a course a link.
    """

    names: list[str]
    joints: list[int]
    tops: list[int]
    root: int | None
    nodes: Amounts
    links: Amounts
    reading: Reading
    geometry: Geometry | None

    def first_forest(self) -> Forest:
        return grow(len(self.names), self.joints, self.tops)

    def instance(self, forest: Forest) -> Instance:
        """The nodes that an exchange reaches, in their order, each with its link's columns."""
        kept = [node for node, above in enumerate(forest.parent) if above != UNREACHED]
        if len(kept) < len(self.names):
            self._report_unreached(forest)
        place = {node: index for index, node in enumerate(kept)}
        no_limit = {place[node] for node in self.nodes.no_limit}
        root = None if self.root is None else place[self.root]
        draft, tops = self._draft(forest, place), [place[top] for top in self.tops]
        return supplied(draft, tops, root, no_limit, self.reading)

    def quiet_instance(self, forest: Forest) -> tuple[Instance, list[str]]:
        """With its warnings, which most trees of a graph share."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            return self.instance(forest), [str(each.message) for each in caught]

    def _report_unreached(self, forest: Forest) -> None:
        lost = [node for node, above in enumerate(forest.parent) if above == UNREACHED]
        names = [self.names[node] for node in lost]
        if "required" in self.nodes.columns:
            required = self.nodes.columns["required"].picked(lost).scaled
            if cut_off := [name for name, on in zip(names, required, strict=True) if on]:
                wanted = some(cut_off, MAX_NAMES_SHOWN)
                raise Unservable(f"no exchange reaches the required {wanted}")
        count = f"{len(lost):,} nodes, which are" if len(lost) > 1 else "a node, which is"
        warn(f"no exchange reaches {count} left out: {some(names, MAX_NAMES_SHOWN)}")

    def _draft(self, forest: Forest, place: dict[int, int]) -> Draft:
        nodes, links, tops, kept = self.nodes, self.links, self.tops, list(place)
        parent = [place.get(forest.parent[node], NO_PARENT) for node in kept]
        link = [forest.link[node] for node in kept]
        columns = {n: own.picked(link) for n, own in links.columns.items() if n not in OF_NODES}
        columns |= {n: own.picked(kept) for n, own in nodes.columns.items() if n in OF_NODES}
        unlimited = [each < 0 or links.no_capacity[each] for each in link]

        own = nodes.columns["capacity"].picked(tops)
        columns["capacity"] = columns["capacity"].with_entries([place[top] for top in tops], own)
        for top in tops:
            unlimited[place[top]] = top >= len(nodes.no_capacity) or nodes.no_capacity[top]
        names = [self.names[node] for node in kept]
        faults = Faults(lambda index: f"node {quoted(names[index])}")
        geometry = self.geometry and self.geometry.picked(kept, link)
        return Draft(names, parent, columns, unlimited, faults, geometry=geometry)
