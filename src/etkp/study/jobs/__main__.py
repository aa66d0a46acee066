"""How the workflow starts a job: `python -m etkp.study.jobs RULE`.

It calls the function RULE of the module RULE, with the keyword arguments that its standard input
gives in JSON. They grow with the study, and a command line has room for only 128 KiB in one word.
"""

import importlib
import json
import signal
import sys

from etkp.problem.errors import InputError

(rule,) = sys.argv[1:]
try:
    arguments = json.load(sys.stdin)
    getattr(importlib.import_module(f"{__package__}.{rule}"), rule)(**arguments)
except InputError as error:
    print(error, file=sys.stderr)
    sys.exit(2)
except KeyboardInterrupt:
    sys.exit(128 + signal.SIGINT)
