"""Exit codes, messages and progress."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from tabulate import tabulate

from etkp.plotting.amounts import readable
from etkp.problem.result import Snapshot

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


def aligned(rows: Sequence[Sequence[str]], text_columns: int = 0) -> str:
    """A table whose first columns are text, and whose others are numbers that are already text."""
    sides = ["left"] * text_columns + ["right"] * (len(rows[0]) - text_columns)
    return tabulate(
        rows, tablefmt="plain", colalign=sides, disable_numparse=True, preserve_whitespace=True
    )


@contextmanager
def progress() -> Iterator[Callable[[Snapshot], None] | None]:
    """A listener that keeps one line up to date on a terminal, and None in a pipe."""
    if not sys.stderr.isatty():
        yield None
        return
    latest: list[tuple[float, Snapshot]] = []
    done = threading.Event()

    def show() -> None:
        # A solve that ends at once shows nothing, and does not wait for the library to load.
        if done.wait(REFRESH_SECONDS):
            return
        from tqdm import tqdm

        # A solver may report nothing for minutes, so the line is redrawn by the clock.
        # The shape is fixed, since tqdm shows nothing on a terminal that does not state its own.
        with tqdm(bar_format="{desc}", leave=False, ncols=79, nrows=2) as line:
            while not done.wait(REFRESH_SECONDS):
                for start, snapshot in latest[:]:
                    best, bound = (
                        readable(snapshot.objective),
                        readable(snapshot.bound, round_up=True),
                    )
                    seconds = time.perf_counter() - start
                    line.set_description_str(f"best {best}  bound {bound}  {seconds:.0f} s")

    def listen(snapshot: Snapshot) -> None:
        latest[:] = [(time.perf_counter() - snapshot.seconds, snapshot)]

    painter = threading.Thread(target=show, daemon=True)
    painter.start()
    try:
        yield listen
    finally:
        done.set()
        painter.join()
