"""How the workflow calls a step: `python -m MODULE SETTINGS OUTPUT [INPUT]`."""

import json
import sys
from collections.abc import Callable
from pathlib import Path

from etkp.problem.errors import InputError


def run_step(step: Callable[..., None]) -> None:
    """Call a step with its settings, from JSON, and its paths. Bad input is not a traceback."""
    try:
        step(json.loads(sys.argv[1]), *map(Path, sys.argv[2:]))
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
