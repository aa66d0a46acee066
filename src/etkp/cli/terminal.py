"""Exit codes, messages and progress."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from etkp.problem.result import Step
from etkp.problem.units import readable

OK, CHECK_FAILED, BAD_INPUT, INFEASIBLE, INTERRUPTED = 0, 1, 2, 3, 130
REFRESH_SECONDS = 0.5
MAX_LISTED = 20


def printable(text: str) -> str:
    """Text in which a name cannot move the cursor or start a line."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def tell(message: str) -> None:
    for line in message.split("\n"):
        print(f"etkp: {printable(line)}", file=sys.stderr, flush=True)


def listed(items: Sequence[str]) -> str:
    more = [f"and {len(items) - MAX_LISTED} more"] if len(items) > MAX_LISTED else []
    return "\n".join(f"  {printable(item)}" for item in [*items[:MAX_LISTED], *more])


def aligned(rows: Sequence[Sequence[str]], text_columns: int = 0) -> list[str]:
    """Lines of a table whose first columns are text and the rest numbers."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if place < text_columns else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


@contextmanager
def progress() -> Iterator[Callable[[Step], None] | None]:
    """A listener that keeps one line up to date on a terminal, and None in a pipe."""
    if not sys.stderr.isatty():
        yield None
        return
    latest: list[tuple[float, Step]] = []
    done = threading.Event()

    def listen(step: Step) -> None:
        latest[:] = [(time.perf_counter() - step.seconds, step)]

    def refresh() -> None:
        line = ""
        while not done.wait(REFRESH_SECONDS):
            for start, step in latest[:]:
                seconds = time.perf_counter() - start
                best, bound = readable(step.objective), readable(step.bound, round_up=True)
                line = f"best {best}  bound {bound}  {seconds:.0f} s".ljust(len(line))
                print(f"\r{line}", end="", file=sys.stderr, flush=True)
        if line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)

    painter = threading.Thread(target=refresh, daemon=True)
    painter.start()
    try:
        yield listen
    finally:
        done.set()
        painter.join()
