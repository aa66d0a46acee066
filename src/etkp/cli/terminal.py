"""What all commands show: exit codes, messages, tables, and the progress of a solve."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from tabulate import tabulate

from etkp.files.plans.wording import format_amount
from etkp.problem.result import Result, Snapshot

OK = 0
CHECK_FAILED = 1
BAD_INPUT = 2
INFEASIBLE = 3
# These two are the codes that a shell gives to a process that SIGINT or SIGPIPE has ended.
INTERRUPTED = 130
BROKEN_PIPE = 141

# The seconds between two drawings of the progress line, which keep its count of seconds true.
REFRESH_SECONDS = 0.5
# The most items of a list that are printed, so that the list fits on a screen.
MAX_LISTED = 20

CONFLICT_ADVICE = (
    "A plan is its served nodes: parents, sizes and costs follow from the network and the flags. "
    "Change those, or delete these entries from the plan."
)

# Holds the progress line while one is on the screen, and is else empty. A message wipes it first.
_lines_on_screen: list[Any] = []


def tell(message: str) -> None:
    """Print a message to standard error, with the program's name before each line."""
    for progress_line in list(_lines_on_screen):
        progress_line.clear()
    for line in message.split("\n"):
        print(f"etkp: {printable(line)}", file=sys.stderr, flush=True)


def conclude_solve(result: Result) -> int:
    """Say why a result has no plan, if it has none, and return the exit code for it."""
    if result.status == "infeasible":
        tell(f"infeasible: {result.note}")
    elif result.exact is None:
        tell(result.note)

    if result.status == "interrupted":
        return INTERRUPTED
    return INFEASIBLE if result.exact is None else OK


def printable(text: str) -> str:
    """Text with its control characters escaped, so that a name cannot move the cursor."""
    return "".join(
        character if character.isprintable() else character.encode("unicode_escape").decode()
        for character in text
    )


def format_list(items: Sequence[str]) -> str:
    """An indented line for each of the first items, and one that counts the rest."""
    lines = list(items[:MAX_LISTED])
    if len(items) > MAX_LISTED:
        lines.append(f"and {len(items) - MAX_LISTED} more")
    return "\n".join(f"  {printable(line)}" for line in lines)


def format_table(rows: Sequence[Sequence[str]], text_columns: int = 0) -> str:
    """A table whose first `text_columns` are aligned left, and whose others are aligned right."""
    sides = ["left" if column < text_columns else "right" for column in range(len(rows[0]))]
    return tabulate(
        rows, tablefmt="plain", colalign=sides, disable_numparse=True, preserve_whitespace=True
    )


@contextmanager
def show_progress() -> Iterator[Callable[[Snapshot], None] | None]:
    """Give a function for `on_progress` that keeps a line up to date on standard error.

    If standard error is no terminal, it gives None, and nothing is shown.
    """
    if not sys.stderr.isatty():
        yield None
        return
    progress = _Progress()
    painter = threading.Thread(target=progress.draw_until_done, daemon=True)
    painter.start()
    try:
        yield progress.record
    finally:
        progress.done.set()
        painter.join()


class _Progress:
    """The latest snapshot of a solve, which a thread of its own draws.

    A solver may report nothing for minutes, so the line is drawn by the clock and not by the solve.
    """

    def __init__(self) -> None:
        self.done = threading.Event()
        # The moment at which the solve began, and its snapshot. They are replaced together.
        self._latest: tuple[float, Snapshot] | None = None

    def record(self, snapshot: Snapshot) -> None:
        began = time.perf_counter() - snapshot.seconds
        self._latest = (began, snapshot)

    def draw_until_done(self) -> None:
        # A solve that ends at once shows nothing, and does not wait for the library to load.
        if self.done.wait(REFRESH_SECONDS):
            return
        from tqdm import tqdm

        # The shape is fixed, since tqdm shows nothing on a terminal that does not state its own.
        # Its rows leave room for the bar that `dp` shows while it compiles.
        with tqdm(bar_format="{desc}", leave=False, ncols=79, nrows=4) as line:
            _lines_on_screen.append(line)
            while not self.done.wait(REFRESH_SECONDS):
                line.set_description_str(self._describe())
            _lines_on_screen.clear()

    def _describe(self) -> str:
        if self._latest is None:
            return ""
        began, snapshot = self._latest
        best = format_amount(snapshot.objective)
        bound = format_amount(snapshot.bound, round_up=True)
        return f"best {best}  bound {bound}  {time.perf_counter() - began:.0f} s"
