"""The settings of the dynamic programme."""

from dataclasses import dataclass

from etkp.problem.errors import InputError


@dataclass(frozen=True)
class Options:
    memory_limit: float = 3000.0  # The megabytes that the whole process may hold.
    exact_threshold: int = 16384  # The upward pass forms no more pairs for a complete list.
    envelope_vertices: int = 512  # An envelope with more vertices than this is thinned.
    threads: int = 0  # The most threads to use, or 0 for any. Only one is ever busy.

    def __post_init__(self) -> None:
        if self.envelope_vertices < 4:
            raise InputError("the option envelope_vertices must be at least 4")
