"""How the workflow calls a step: `python -m etkp.steps.RULE ARGUMENTS`, with them in JSON."""

import json
import sys
from collections.abc import Callable

from etkp.problem.errors import InputError


def run_step(step: Callable[..., None]) -> None:
    """Bad input is a message, not a traceback."""
    try:
        step(**json.loads(sys.argv[1]))
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
