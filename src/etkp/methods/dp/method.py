"""`dp` as a method: its options, its first compilation, and its limits."""

import contextlib
import sys
import threading
from dataclasses import dataclass
from functools import cache

from etkp.methods.dp import control
from etkp.methods.dp.compilation import cache_folder
from etkp.methods.dp.fallback import rough_answer
from etkp.methods.dp.programme import Programme
from etkp.methods.dp.rounds import Rounds
from etkp.methods.straight_line import straightened
from etkp.methods.tracker import DeadlineReached, Tracker
from etkp.problem.arrays import from_arrays
from etkp.problem.errors import InputError
from etkp.problem.units import Integers

MEGABYTE = 2**20
POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Options:
    memory_limit: float = 3000.0  # megabytes of lists and envelopes
    exact_threshold: int = 16384  # pairs in a merge that still gets a complete list
    envelope_vertices: int = 512  # more than this, and an envelope is thinned
    straight_line: bool = False  # plan with a line through the prices of sizes, and prove nothing
    line_per_link: bool = False  # fit that line to the sizes that each link can need

    def __post_init__(self) -> None:
        if self.envelope_vertices < 4:
            raise InputError("the option envelope_vertices must be at least 4")
        if self.line_per_link and not self.straight_line:
            raise InputError("the option line_per_link needs straight_line")


@cache
def prepare() -> None:
    """Compile the kernels or load them from the cache, by running each one."""
    folder = cache_folder()
    marker = folder / "ready" if folder else None
    compiled = marker is not None and marker.exists()
    if not compiled:
        later = "Later runs start at once." if folder else "Set ETKP_CACHE_DIR to keep the result."
        print(f"etkp: compiling the solver, which takes up to a minute. {later}", file=sys.stderr)
    tracker = Tracker(from_arrays([-1, 0, 0], [0, 2, 3], [0, 2, 2], 3))
    programme = Programme(tracker.instance, 0, 4, control.new_control(MEGABYTE))
    relaxed = programme.relax()
    programme.search(relaxed, 0, 4)
    programme.narrow(relaxed, 0)
    rough_answer(tracker)
    if marker and not compiled:
        with contextlib.suppress(OSError):
            marker.touch()


def run(tracker: Tracker, options: Options) -> None:
    if not (options.straight_line and tracker.instance.has_sizes):
        _optimise(tracker, options)
        return
    straight = Tracker(straightened(tracker.instance, options.line_per_link), tracker.remaining())
    try:
        _optimise(straight, options)
    finally:
        tracker.offer(straight.plan.served)
        tracker.note = "planned with a straight line through the prices"


def _optimise(tracker: Tracker, options: Options) -> None:
    signals = control.new_control(int(min(options.memory_limit * MEGABYTE, 2**62)))
    _run_in_thread(tracker, options, signals)
    reason = signals[control.STOP]
    if tracker.proved:
        return
    rough_answer(tracker)
    if reason == control.OUT_OF_TIME:
        raise DeadlineReached
    if reason == control.INTERRUPTED:
        raise KeyboardInterrupt
    tracker.note = f"stopped at the memory limit of {options.memory_limit:g} MB"


def _run_in_thread(tracker: Tracker, options: Options, signals: Integers) -> None:
    """Compiled loops see neither the clock nor Ctrl-C, so this thread watches for them."""
    errors: list[BaseException] = []
    finished = threading.Event()

    def work() -> None:
        try:
            settings = options.exact_threshold, options.envelope_vertices
            Rounds(Programme(tracker.instance, *settings, signals), tracker).prove()
        except control.Stopped:
            pass
        except MemoryError:
            signals[control.STOP] = control.OUT_OF_MEMORY
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    worker = threading.Thread(target=work, daemon=True)
    try:
        if tracker.remaining() > 0:
            worker.start()
        while tracker.remaining() > 0:
            if finished.wait(min(tracker.remaining(), POLL_SECONDS)):
                break
        else:
            signals[control.STOP] = control.OUT_OF_TIME
    except KeyboardInterrupt:
        signals[control.STOP] = control.INTERRUPTED
    if worker.ident is not None:
        finished.wait()
    if errors:
        raise errors[0]
