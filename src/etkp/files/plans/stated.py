import os
from typing import Any

from etkp.files.disk import Source
from etkp.files.plans.plan_reader import StatedPlan as StatedPlan  # MOVED
from etkp.files.plans.plan_reader import read_plan_file, state_plan
from etkp.planning import gis


def stated_plan(plan: Any, has_sites: bool) -> StatedPlan:
    if isinstance(plan, str | os.PathLike) or hasattr(plan, "read"):
        return read_plan(plan)
    return state_plan(plan, has_sites)


def read_plan(path: Source, encoding: str | None = None) -> StatedPlan:
    from etkp.files.disk import naming

    with naming(path):
        is_layer = str(path).lower().endswith(gis.WRITTEN_SUFFIXES) and gis.is_layer_file(path)
    if is_layer:
        from etkp.planning.gis.plan_layers import read_plan_layers

        return read_plan_layers(path)
    return read_plan_file(path, encoding)
