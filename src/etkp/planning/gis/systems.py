"""Settling the coordinate system of each of a network's tables, and moving all into one plane."""

from itertools import combinations
from numbers import Real

import numpy as np
import shapely

from etkp.files.disk import naming
from etkp.files.networks.cells import read_shapes
from etkp.files.networks.options import ReadOptions
from etkp.files.tables.headers import flag
from etkp.files.tables.numbers import read_points
from etkp.files.tables.table import Shapes, Table
from etkp.planning.gis import plane
from etkp.problem.doubts import doubt
from etkp.problem.errors import InputError, quoted, warn

# No access network spans so many degrees, and any spans so many metres.
MAX_DEGREES = 10
# Layers with so many metres between them are not of one town.
MAX_APART = 20_000
# Coordinates beyond this are those of a national or global grid, and no drawing's own metres. Such
# a grid may be in feet, or stretch lengths as Web Mercator does.
MAX_LOCAL_COORDINATE = 100_000
# A town spans fewer degrees than this, and even a yard spans more metres.
TOWN_DEGREES = 1
ALL_DEGREES = shapely.box(-360, -90, 360, 90)


def bring_into_one_plane(tables: list[Table], options: ReadOptions) -> None:
    """Move the shapes of all tables into one plane in metres. A plain table's are in its cells."""
    tolerance = 0 if options.tolerance is None else options.tolerance
    if not (isinstance(tolerance, Real) and 0 <= tolerance < np.inf):
        raise InputError(f"the tolerance must be 0 or more metres, not {quoted(tolerance)}")
    shapes = [table.shapes or _shapes_in(table, options.decimal) for table in tables]
    placed = [
        (table.source, own)
        for table, own in zip(tables, shapes, strict=True)
        if not shapely.is_missing(own.of_rows).all()
    ]
    if options.crs:
        _apply_given_system(placed, options.crs)
    stated = [own.crs for _, own in placed if own.crs]
    joins_lines = any(
        table.is_layer and table.has_lines and "from" not in table.columns for table in tables
    )
    if not stated:
        _check_metres(shapes, joins_lines, any(map(_needs_measuring, tables)))
    points = []
    for source, own in placed:
        if stated and own.crs is None:
            warn(f"{quoted(source)} states no coordinate system, and gets {quoted(stated[0])}")
            own.crs = stated[0]
        with naming(source):
            coordinates = shapely.get_coordinates(own.of_rows)
            points.append(plane.in_degrees(coordinates, own.crs) if own.crs else coordinates)
        if own.is_assumed and _span(own) > MAX_DEGREES:
            doubt(
                "coordinates",
                f"{quoted(source)} states no coordinate system, and is read as degrees, of which "
                f"it spans {_span(own):.0f}. If its coordinates are metres, give --crs",
            )
    if joins_lines:
        _check_near([source for source, _ in placed], points, in_degrees=bool(stated))
    common = plane.common_plane(np.concatenate(points), stated) if stated else ""
    datums = [plane.crs_of(crs).datum for crs in stated]
    must_align = any(datum != datums[0] for datum in datums)
    for source, own in placed:
        if own.crs and own.crs != common:
            with naming(source):
                own.metres = plane.true_lengths(own.of_rows, own.crs)
                own.of_rows = plane.moved(own.of_rows, own.crs, common, must_align)
    for table, own in zip(tables, shapes, strict=True):
        own.crs = common
        table.shapes = own


def _needs_measuring(table: Table) -> bool:
    """Whether lengths are read from the table, and it leaves some of them to the map."""
    if "length" not in table.layout.names:
        return False
    if "length" not in table.columns:
        return True
    # The top node of a tree has no link, and so needs no length.
    is_link = table.texts("parent") if "parent" in table.columns else [True] * len(table.rows)
    return any(
        link and length == "" for link, length in zip(is_link, table.columns["length"], strict=True)
    )


def _check_metres(shapes: list[Shapes], joins_lines: bool, measures: bool) -> None:
    """Coordinates without a system count as metres, unless they look like something else."""
    points = np.concatenate([shapely.get_coordinates(own.of_rows) for own in shapes])
    if len(points):
        area = shapely.box(*points.min(axis=0), *points.max(axis=0))
        may_be_degrees = area.covered_by(ALL_DEGREES) and np.ptp(points, axis=0).max() < MAX_DEGREES
        cause = "no coordinate system is stated, and the coordinates"
        if may_be_degrees and (measures or joins_lines):
            doubt("coordinates", f"{cause} look like degrees: if so, give --crs {plane.DEGREES}")
            return
        if measures and abs(points).max() > MAX_LOCAL_COORDINATE:
            doubt("coordinates", f"{cause} may not be true metres: name theirs with --crs")
            return
    warn("no coordinate system is stated, so coordinates count as metres: give --crs")


def _span(shapes: Shapes) -> float:
    return float(np.ptp(shapely.total_bounds(shapes.of_rows).reshape(2, 2), axis=0).max())


def _apply_given_system(placed: list[tuple[object, Shapes]], given: str) -> None:
    """GeoJSON that names no system is in degrees by its standard, but often not in fact."""
    is_geographic = plane.crs_of(given).is_geographic
    areas = [shapely.box(*shapely.total_bounds(own.of_rows)) for _, own in placed]
    takes = [
        own.crs is None
        or (own.crs == plane.DEGREES and not area.covered_by(ALL_DEGREES))
        or (own.is_assumed and (is_geographic or _span(own) > MAX_DEGREES))
        for (_, own), area in zip(placed, areas, strict=True)
    ]
    taken = [area for area, does in zip(areas, takes, strict=True) if does]
    for (source, own), area, does in zip(placed, areas, takes, strict=True):
        # A layer of one plant spans nothing, but lies beside the others.
        if does or (own.is_assumed and any(area.dwithin(each, each.length) for each in taken)):
            own.crs, own.is_assumed = given, False
        elif own.crs and plane.crs_of(given) != plane.crs_of(own.crs):
            reason = "is in degrees" if own.is_assumed else f"states {quoted(own.crs)}"
            message = f"--crs is not used for {quoted(source)}, which {reason}"
            # A flag that serves no other file was meant for this one.
            if not taken and _may_be_in(own, given):
                doubt("coordinates", f"{message}: leave the flag out, or correct the file's system")
            else:
                warn(message)


def _may_be_in(shapes: Shapes, crs: str) -> bool:
    """Whether the coordinates would make as much sense in this system as in their own."""
    assert shapes.crs
    if shapes.is_assumed:
        return _span(shapes) > TOWN_DEGREES
    return bool(plane.crs_of(shapes.crs).is_geographic == plane.crs_of(crs).is_geographic)


def _check_near(sources: list[object], points: list[np.ndarray], in_degrees: bool) -> None:
    def metres(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        starts, ends = np.broadcast_arrays(starts, ends)
        if in_degrees:
            return np.asarray(plane.EARTH.inv(*starts.T, *ends.T)[2])
        return np.asarray(np.hypot(*(starts - ends).T))

    centres = [each[[len(each) // 2]] for each in points]
    radii = [metres(centre, each).max() for centre, each in zip(centres, points, strict=True)]
    for one, other in combinations(range(len(points)), 2):
        apart = metres(centres[one], centres[other])[0]
        if apart - radii[one] - radii[other] > MAX_APART:
            raise InputError(
                f"{quoted(sources[one])} and {quoted(sources[other])} lie far apart, by "
                f"{apart / 1000:,.0f} km. One may have swapped axes, with the latitude or northing "
                "first, or another coordinate system than it is read in: see --crs"
            )


def _shapes_in(table: Table, decimal: str | None) -> Shapes:
    """A plain table's outlines or points, or else its lines."""
    shapes = read_shapes(table, "outline", dimension=2)
    if {"x", "y"} <= table.columns.keys():
        coordinates = read_points(table, decimal)
        placed = ~np.isnan(coordinates[:, 0]) & shapely.is_missing(shapes)
        shapes[placed] = shapely.points(coordinates[placed])
    elif "geometry" in table.columns:
        shapes = read_shapes(table, "geometry", dimension=1)
        is_filled = np.array(table.columns["geometry"], dtype=object) != ""
        if rows := np.flatnonzero(is_filled & shapely.is_missing(shapes)).tolist():
            cause = f"the geometry in {table.places(rows)} is no LINESTRING"
            _doubt_straight_links(table, f"{cause}, so the link is straight")
    elif "from" in table.columns and (heading := _heading_of_lines(table)):
        cause = f"the lines in {quoted(heading)} are not used, so the links are straight"
        _doubt_straight_links(table, f"{cause}: give {flag('geometry', heading)}")
    return Shapes(shapes, np.nan_to_num(shapely.length(shapes)), table.stated("crs"))


def _doubt_straight_links(table: Table, message: str) -> None:
    """A link's course changes the plan only if its length is measured along it."""
    if _needs_measuring(table) and not table.layout.is_waived("geometry"):
        doubt("shapes", message)
    else:
        warn(message)


def _heading_of_lines(table: Table) -> str | None:
    starts = "LINESTRING", "MULTILINESTRING"
    return next((h for h, c in table.others.items() if c and str(c[0]).startswith(starts)), None)
