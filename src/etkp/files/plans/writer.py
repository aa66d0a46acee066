import os
from pathlib import Path

from etkp.files.disk import check_output
from etkp.files.plans.plan_writer import LAYER_SUFFIXES, TEXT_SUFFIXES, write_plan_text
from etkp.files.plans.plan_writer import json_document as json_document  # MOVED
from etkp.files.plans.plan_writer import result_json as result_json  # MOVED
from etkp.planning import gis
from etkp.planning.gis.geopackage import check_can_take_plan
from etkp.problem.instance import Instance
from etkp.problem.result import Result, plan_of

SUFFIXES = (*TEXT_SUFFIXES, *LAYER_SUFFIXES)


def check_plan_output(path: Path, *inputs: object) -> None:
    """Refuse a plan's file that cannot be written, or is one of the `inputs`, before any work."""
    if path.suffix.lower() == ".gpkg":
        # A GeoPackage keeps its other layers, so the plan may go beside the input.
        check_output(path, SUFFIXES)
        check_can_take_plan(path)
    else:
        check_output(path, SUFFIXES, *inputs)
    if path.suffix.lower() in gis.WRITTEN_SUFFIXES:
        gis.require_libraries()


def check_can_hold(path: Path, instance: Instance) -> None:
    """Refuse a map that lacks coordinates before any time is spent on a solve."""
    if path.suffix.lower() in gis.WRITTEN_SUFFIXES:
        from etkp.planning.gis.plan_layers import check_can_write

        check_can_write(instance, path.suffix.lower())


def write_plan(result: Result, path: str | os.PathLike[str]) -> None:
    """Save a result's plan. If the write fails, an existing file stays as it was.

    Parameters
    ----------
    result
        What `solve` or `route` returned.
    path
        The file, whose ending picks the format: .json or .csv, or for a map .geojson or .gpkg.
        A GeoPackage keeps its other layers. No other file may be one that the network came from.

    Examples
    --------
    >>> import etkp
    >>> result = etkp.solve(etkp.from_arrays([-1, 0], [0, 9], [0, 4], capacity=5))
    >>> etkp.write_plan(result, "plan.csv")
    >>> open("plan.csv").read().splitlines()[2]
    '1,0,1,0,4,,0,0,'
    """
    path = Path(path)
    plan = plan_of(result)
    check_plan_output(path, *plan.instance.reading.files)
    if path.suffix.lower() in TEXT_SUFFIXES:
        write_plan_text(result, path)
    else:
        from etkp.planning.gis.plan_layers import write_plan_layers

        write_plan_layers(result, path)
