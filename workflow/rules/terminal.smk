# What a run prints: a line of progress, any warnings and errors, and how it ended.
#
# Snakemake's log file still has every job. A dry run, a Snakefile around this one, and any of
# --printshellcmds, --verbose and --quiet get Snakemake's own output.

import logging
import sys
from pathlib import Path

from snakemake_interface_logger_plugins.common import LogEvent

# Outside a terminal a line cannot be rewritten, so progress gets at most this many lines.
PROGRESS_LINES = 10
# The starts of those notes of Snakemake's that explain a wait.
SHOWN_NOTES = ("Creating conda environment", "Terminating processes", "Will exit after")


def filter_message(record):
    """Whether one of Snakemake's messages is shown. Those of progress become our line."""
    if record.levelno >= logging.WARNING:
        return True
    event = getattr(record, "event", None)
    if event == LogEvent.PROGRESS:
        print_progress(record.done, record.total)
    elif str(record.msg).startswith("Nothing to be done"):
        # Snakemake does not call `onsuccess` then.
        print(record.msg, file=sys.stderr)
        print_outcome()
    elif str(record.msg).startswith(SHOWN_NOTES):
        return True
    return False


def print_progress(done, total):
    line = f"{done} of {total} jobs done"
    if sys.stderr.isatty():
        print(line, end="\n" if done == total else "\r", file=sys.stderr, flush=True)
    elif PROGRESS_LINES * done // total > PROGRESS_LINES * (done - 1) // total:
        print(line, file=sys.stderr, flush=True)


def print_outcome():
    """List the main outputs of the studies that were asked for, and then give any verdict."""
    folders = [workload.folder for workload in WORKLOADS.values()] or [Path("paper")]
    names = ["runs.csv", "figures", "tables", "paper.pdf"]
    outputs = [folder / name for folder in folders for name in names]
    print("Outputs:", *[path for path in outputs if path.exists()], sep="\n  ")

    verdict = f"results/{STUDY}/verdict.txt"
    # After a run for other targets, the verdict may be that of an earlier run.
    if is_asked_for(verdict):
        print(Path(verdict).read_text(), end="")


if is_running_jobs() and not IS_EMBEDDED and not is_output_chosen():
    for handler in terminal_handlers():
        handler.addFilter(filter_message)
