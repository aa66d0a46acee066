"""Reading a user's plan. `etkp.files` reads text and tables, and `etkp.planning.gis` layers.

The outcome is what the plan *states*, which `check` then compares with the network.
"""

import os
from pathlib import Path
from typing import Any

from etkp.files.disk import InputFile, prefix_errors
from etkp.files.plans.plan_reader import StatedPlan, read_plan_file, state_plan
from etkp.files.plans.plan_writer import LAYER_SUFFIXES


def take_plan(plan: Any, has_sites: bool) -> StatedPlan:
    """What a plan states, in any form that `check` takes, for a network with or without sites."""
    if isinstance(plan, StatedPlan):
        return plan
    if isinstance(plan, str | os.PathLike) or hasattr(plan, "read"):
        return read_plan(plan)
    return state_plan(plan, has_sites)


def read_plan(file: InputFile, encoding: str | None = None) -> StatedPlan:
    """Read what a plan's file states.

    Parameters
    ----------
    file
        A path or an open file, in any format that `write_plan` or a spreadsheet writes.
    encoding
        The encoding of a text file that is not Unicode.
    """
    if not is_plan_in_layers(file):
        return read_plan_file(file, encoding)
    from etkp.planning.gis import require_libraries

    # A missing library gets advice here, where the next import would give a traceback.
    with prefix_errors(file):
        require_libraries()
    from etkp.planning.gis.plan_layers import read_plan_layers

    return read_plan_layers(file)


def is_plan_in_layers(file: object) -> bool:
    """Whether a plan's file is a path whose ending stands for GIS layers."""
    return isinstance(file, str | os.PathLike) and Path(file).suffix.lower() in LAYER_SUFFIXES
