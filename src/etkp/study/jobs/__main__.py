"""How the workflow starts a job: `python -m etkp.study.jobs RULE ARGUMENTS`.

It calls the function RULE of the module RULE, with the keyword arguments that are given in JSON.
"""

import importlib
import json
import signal
import sys

from etkp.problem.errors import InputError

rule, arguments = sys.argv[1:]
try:
    getattr(importlib.import_module(f"{__package__}.{rule}"), rule)(**json.loads(arguments))
except InputError as error:
    print(error, file=sys.stderr)
    sys.exit(2)
except KeyboardInterrupt:
    sys.exit(128 + signal.SIGINT)
