"""What an instance carries for its outputs, and no method reads."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from etkp.problem.geometry import Geometry
from etkp.problem.units import Integers


@dataclass(frozen=True, eq=False)
class Attributes(Mapping[str, np.ndarray]):
    """The user's other columns, by their headings.

    A column that was hidden in its workbook is no part of the mapping until it is revealed, so
    that no writer can disclose it by an oversight.
    """

    visible: dict[str, np.ndarray] = field(default_factory=dict)
    hidden: dict[str, np.ndarray] = field(default_factory=dict)

    def __getitem__(self, heading: str) -> np.ndarray:
        return self.visible[heading]

    def __iter__(self) -> Iterator[str]:
        return iter(self.visible)

    def __len__(self) -> int:
        return len(self.visible)

    def take(self, rows: Integers) -> "Attributes":
        """The same columns, with only these rows."""
        visible = {heading: cells[rows] for heading, cells in self.visible.items()}
        hidden = {heading: cells[rows] for heading, cells in self.hidden.items()}
        return Attributes(visible, hidden)

    def revealing(self, headings: Collection[str]) -> "Attributes":
        """The same columns, of which those with these headings are not hidden."""
        revealed = {heading: cells for heading, cells in self.hidden.items() if heading in headings}
        hidden = {
            heading: cells for heading, cells in self.hidden.items() if heading not in headings
        }
        return Attributes(self.visible | revealed, hidden)


@dataclass(frozen=True, eq=False)
class Unreached:
    """The customers whom no source reaches. They are no nodes of an instance, but they count.

    `columns` has the text of each one's `node`, `demand` and `profit`. It is empty if only their
    number is known, as in the routed networks that some releases wrote. `customers` is that number.
    """

    customers: int = 0
    geometry: Geometry | None = None
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    attributes: Attributes = field(default_factory=Attributes)

    def revealing(self, headings: Collection[str]) -> "Unreached":
        """The same customers, of whose attributes those with these headings are not hidden."""
        return replace(self, attributes=self.attributes.revealing(headings))


@dataclass(frozen=True)
class HiddenColumn:
    """A column of the problem, such as the profit, that is hidden in its workbook.

    `name` is our name for it, and `heading` the user's. `is_named` says whether the user has asked
    for the column by name, which allows it into outputs.
    """

    name: str
    heading: str
    is_named: bool = False


@dataclass(frozen=True)
class Reading:
    """How an instance was read.

    `files` are the resolved paths of its inputs. `options` has the keywords of `read_instance` that
    differ from their defaults, as values that JSON can hold; `sizes` and `sites` are just True.
    `changed_exchanges` names the exchanges that got another capacity after reading. The exchange
    that several top nodes share has the name "".
    `hidden_columns` may go into an output only once the user has asked for them by name.
    """

    files: tuple[Path, ...] = ()
    options: dict[str, object] = field(default_factory=dict)
    changed_exchanges: frozenset[str] = frozenset()
    hidden_columns: tuple[HiddenColumn, ...] = ()
