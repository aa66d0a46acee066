"""The settings of `dp`."""

from dataclasses import dataclass

from etkp.problem.errors import InputError


@dataclass(frozen=True)
class Options:
    memory_limit: float = 3000.0  # megabytes for the whole process
    exact_threshold: int = 16384  # pairs in a merge that still gets a complete list
    envelope_vertices: int = 512  # more than this, and an envelope is thinned
    straight_line: bool = False  # plan with a line through the prices of sizes, and prove nothing
    line_per_link: bool = False  # fit that line to the sizes that each link can need
    threads: int = 0  # at most; 0 is one for each core

    def __post_init__(self) -> None:
        if self.envelope_vertices < 4:
            raise InputError("the option envelope_vertices must be at least 4")
        if self.line_per_link and not self.straight_line:
            raise InputError("the option line_per_link needs straight_line")
