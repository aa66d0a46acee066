"""Running a solver's compiled code, which does not see Ctrl-C, so that it can be interrupted."""

import threading
from collections.abc import Callable

POLL_SECONDS = 0.05
# The name of each thread in which a solver runs that may be left behind at its deadline.
SOLVER_THREAD = "etkp solver"


def wait_for_abandoned_solves() -> None:
    """Wait until the solves that were cut off have ended, so that no other run pays for them.

    HiGHS cannot be stopped from outside, and goes on in its thread until it next looks at the
    clock. Call this before timing a run, while no other thread is solving.
    """
    for thread in threading.enumerate():
        if thread.name == SOLVER_THREAD:
            thread.join()


def run_interruptibly(
    work: Callable[[], None], stop: Callable[[], None], is_halted: Callable[[], bool]
) -> bool:
    """Run `work` in a thread of its own, and say whether Ctrl-C came meanwhile.

    After Ctrl-C, or once the work `is_halted`, `stop` is called at every poll, since a solver may
    forget a request made as it starts. The work has ended when this returns or raises.
    """
    errors: list[BaseException] = []
    finished = threading.Event()

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    worker = threading.Thread(target=guarded, daemon=True)
    interruption: BaseException | None = None
    try:
        worker.start()
    except KeyboardInterrupt as error:
        interruption = error
        if not finished.wait(POLL_SECONDS) and worker.ident is None:
            return True
    while not finished.is_set():
        try:
            if interruption or is_halted():
                stop()
            finished.wait(POLL_SECONDS)
        except BaseException as error:  # A caller's own signal handler may raise anything.
            interruption = error
    worker.join()
    if interruption and not isinstance(interruption, KeyboardInterrupt):
        raise interruption
    if errors:
        raise errors.pop()
    return interruption is not None
