"""How the workflow starts a job: `python -m etkp.study.jobs RULE`.

It calls the function RULE of the module RULE in this package. A job in another package is given by
its module's full name, and its function is named like the last part of that.

The function's keyword arguments come as JSON from the standard input. They grow with the study, and
a command line has room for only 128 KiB in one word.
"""

import importlib
import json
import signal
import sys

from etkp.problem.errors import InputError

(job_name,) = sys.argv[1:]
module_name = job_name if "." in job_name else f"{__package__}.{job_name}"
function_name = module_name.rpartition(".")[2]
try:
    arguments = json.load(sys.stdin)
    job = getattr(importlib.import_module(module_name), function_name)
    job(**arguments)
except InputError as error:
    print(error, file=sys.stderr)
    sys.exit(2)
except KeyboardInterrupt:
    sys.exit(128 + signal.SIGINT)  # This is how a shell reports Ctrl-C.
