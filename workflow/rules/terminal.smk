# What a run prints: its plan, a line of progress, any warnings and errors, and how it ended.
#
# Snakemake's log file still has every job. A dry run, a Snakefile around this one, and any of
# --printshellcmds, --verbose and --quiet get Snakemake's own output.

import logging
import sys
from pathlib import Path

from snakemake_interface_logger_plugins.common import LogEvent

# Outside a terminal a line cannot be rewritten, so progress gets at most this many lines.
PROGRESS_LINES = 10


def is_no_banner(record):
    return getattr(record, "event", None) != LogEvent.WORKFLOW_STARTED


def is_not_idle(record):
    """Whether a message is any but "Nothing to be done", after which `onsuccess` is not called."""
    if not str(record.msg).startswith("Nothing to be done"):
        return True
    print(record.msg, file=sys.stderr)
    print_outcome()
    return False


def is_warning(record):
    """Whether a message is a warning or an error. One about progress becomes our line."""
    if getattr(record, "event", None) == LogEvent.PROGRESS:
        print_progress(record.done, record.total)
    return record.levelno >= logging.WARNING


def show_only(is_shown):
    for handler in terminal_handlers():
        handler.addFilter(is_shown)


def print_progress(done, total):
    line = f"{done} of {total} jobs done"
    if sys.stderr.isatty():
        print(line, end="\n" if done == total else "\r", file=sys.stderr, flush=True)
    elif PROGRESS_LINES * done // total > PROGRESS_LINES * (done - 1) // total:
        print(line, file=sys.stderr, flush=True)


def print_outcome():
    """Give the study's verdict, or else list the main outputs of the studies that were asked for."""
    verdict = f"results/{STUDY}/verdict.txt"
    # After a run for other targets, the verdict may be that of an earlier run.
    if is_asked_for(verdict) and Path(verdict).exists():
        print(Path(verdict).read_text(), end="")
        return
    folders = [workload.folder for workload in WORKLOADS.values()] or [Path("paper")]
    names = ["runs.csv", "figures", "tables", "paper.pdf"]
    outputs = [folder / name for folder in folders for name in names]
    print("Outputs:", *[path for path in outputs if path.exists()], sep="\n  ")


if is_running_jobs() and not IS_EMBEDDED and not is_output_chosen():
    show_only(is_no_banner)
    show_only(is_not_idle)
    at_start(lambda: show_only(is_warning))
