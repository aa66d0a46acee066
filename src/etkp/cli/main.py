"""The entry point: runs a subcommand, and turns every expected failure into an exit code."""

import gc
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import NoReturn

from etkp.api.check import RefusedPlan
from etkp.api.solving import NoPlan
from etkp.cli.parser import parse_command_line
from etkp.cli.terminal import (
    BAD_INPUT,
    BROKEN_PIPE,
    CHECK_FAILED,
    CONFLICT_ADVICE,
    INFEASIBLE,
    INTERRUPTED,
    conclude_solve,
    format_list,
    tell,
)
from etkp.problem.errors import InputError, InputWarning, Unservable

# The number of new objects after which Python looks for garbage. At its default of 700, start-up
# and exit spend a tenth of their time searching among objects that all stay alive.
GARBAGE_THRESHOLD = 200_000
STDOUT_DESCRIPTOR = 1
STDERR_DESCRIPTOR = 2


def main(argv: Sequence[str] | None = None) -> int:
    """Run the words after `etkp`, by default those of this process, and return the exit code."""
    arguments = parse_command_line(sys.argv[1:] if argv is None else argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = _show_warning
            return int(arguments.run(arguments))
    except NoPlan as error:
        return conclude_solve(error.result)
    except Unservable as error:
        tell(f"infeasible: {error}")
        return INFEASIBLE
    except RefusedPlan as error:
        tell(f"{error.cause}:\n{format_list(error.faults)}")
        if error.is_feasible:
            tell(CONFLICT_ADVICE)
        return CHECK_FAILED
    except InputError as error:
        tell(str(error))
        return BAD_INPUT
    except KeyboardInterrupt:
        tell("interrupted")
        return INTERRUPTED


def run() -> NoReturn:
    """Be the program `etkp`: set the process up, call `main`, and exit with its code."""
    _reserve_standard_output()
    gc.set_threshold(GARBAGE_THRESHOLD)
    try:
        code = main()
        # This spares the exit its search for garbage.
        gc.freeze()
        sys.stdout.flush()
    except BrokenPipeError:
        # An ordinary exit would flush the output again, and fail with a traceback.
        os._exit(BROKEN_PIPE)
    except OSError as error:
        tell(f"{error.filename or 'cannot write'}: {error.strerror}")
        os._exit(BAD_INPUT)
    if threading.active_count() > 1:
        # An ordinary exit would wait for a solver that was left behind in its thread.
        os._exit(code)
    sys.exit(code)


def _show_warning(message: Warning | str, *origin: object, **more_origin: object) -> None:
    """Print a warning without the line of the source that it came from."""
    tell(f"warning: {message}")


def _reserve_standard_output() -> None:
    """Keep what native libraries print out of the results.

    At Ctrl-C, SCIP prints to the descriptor of standard output. So Python's `print` gets a copy of
    that descriptor, and the descriptor itself is pointed at standard error.
    """
    copy = os.dup(STDOUT_DESCRIPTOR)
    sys.stdout = os.fdopen(
        copy, "w", encoding=sys.stdout.encoding, errors="backslashreplace", closefd=False
    )
    os.dup2(STDERR_DESCRIPTOR, STDOUT_DESCRIPTOR)
