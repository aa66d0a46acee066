"""Coordinate systems: settling that of each table, and moving all tables into one plane.

Streets are joined and measured in a plane whose unit is a true metre. The user's files may be in
degrees, in feet or in a projection that stretches lengths, and may state no system or a wrong one.
`bring_into_one_plane` decides which system each file is in, and reprojects its shapes.

A *system* is a coordinate reference system (CRS), given as any text that pyproj reads, such as
"EPSG:25832". A system is *assumed* if it is only the default of the file's format, as degrees are
for GeoJSON. Points are arrays of shape (count, 2), with the easting or longitude first.

To *doubt* input is to refuse it as ambiguous, or only to warn if the user has given `--accept`.
"""

from collections.abc import Sequence
from itertools import combinations
from numbers import Real
from typing import NamedTuple

import numpy as np
import pyproj
import shapely

from etkp.files.disk import prefix_errors
from etkp.files.networks.cells import read_shapes
from etkp.files.networks.read_options import ReadOptions
from etkp.files.tables.headers import column_flag
from etkp.files.tables.numbers import read_points
from etkp.files.tables.table import Shapes, Table
from etkp.problem.doubts import doubt
from etkp.problem.errors import InputError, quote, warn
from etkp.problem.units import Floats

DEGREES = "EPSG:4326"
EARTH = pyproj.Geod(ellps="WGS84")
# The greatest longitude and latitude. Some files count longitudes from 0 to 360.
DEGREE_LIMITS = (360, 90)
ALL_DEGREES = shapely.box(-360, -90, 360, 90)
# The EPSG codes of the first of the 60 zones of UTM on either side of the equator.
FIRST_NORTHERN_ZONE = 32601
FIRST_SOUTHERN_ZONE = 32701
ZONE_DEGREES = 6

# A projection is kept if its lengths are true to this share. National grids and UTM are that
# true, and Web Mercator is not.
MAX_DISTORTION = 0.005
# The length, in metres, of the steps by which a projection's scale is measured. The scale hardly
# changes over such a distance.
PROBE_METRES = 100
# The greatest error, in metres, of a change of datum that is trusted. A larger error can put a
# house on another street.
MAX_DATUM_ERROR = 5
# Coordinates that span more units than this are taken not to be degrees: no access network spans
# 10 degrees, and every one spans 10 metres.
MAX_DEGREES = 10
# Coordinates that span more units than this may be metres: a town spans less than a degree, and
# even a yard spans more than a metre.
TOWN_DEGREES = 1
# Layers with more metres than this between them are not of one town.
MAX_APART = 20_000
# A coordinate above this is one of a national or global grid, and not in a drawing's own metres.
# Such a grid may be in feet, or may stretch lengths as Web Mercator does.
MAX_LOCAL_COORDINATE = 100_000


class _FileShapes(NamedTuple):
    """The shapes of a table that has at least one, and the table's file, for messages."""

    file: object
    shapes: Shapes


def bring_into_one_plane(tables: list[Table], options: ReadOptions) -> None:
    """Give every table its `shapes`, all in one plane whose unit is a metre.

    A layer has its shapes already, and a plain table has them in its cells. If no file states a
    system and the options give none, the coordinates count as metres and stay as they are.
    """
    _check_tolerance(options.tolerance)
    all_shapes = [table.shapes or _read_shapes_in_cells(table, options.decimal) for table in tables]
    files = [
        _FileShapes(table.file, shapes)
        for table, shapes in zip(tables, all_shapes, strict=True)
        if not shapely.is_missing(shapes.of_rows).all()
    ]
    if options.crs:
        _apply_given_system(files, options.crs)
    systems = [shapes.crs for _, shapes in files if shapes.crs]

    joins_by_position = any(map(_is_joined_by_position, tables))
    if not systems:
        _check_metres(all_shapes, joins_by_position, any(map(_needs_measuring, tables)))
    points = [_locate_on_earth(file, shapes, systems) for file, shapes in files]
    if joins_by_position:
        _check_near_each_other(files, points, are_degrees=bool(systems))

    plane = ""
    if systems:
        plane = _choose_plane(np.concatenate(points), systems)
        _move_into_plane(files, systems, plane)
    for table, shapes in zip(tables, all_shapes, strict=True):
        shapes.crs = plane
        table.shapes = shapes


def parse_crs(text: str) -> pyproj.CRS:
    """The system that a text names, without heights. An unknown one is an `InputError`."""
    try:
        return pyproj.CRS.from_user_input(text).to_2d()
    except pyproj.exceptions.CRSError:
        raise InputError(f"{quote(text)} is no coordinate system, such as EPSG:25832") from None


def reproject(shapes: np.ndarray, crs: str, target: str, must_align: bool = False) -> np.ndarray:
    """Copies of the shapes in another system.

    Parameters
    ----------
    shapes
        An array of shapely geometries, in which None stays None.
    crs
        The system that the shapes are in.
    target
        The system to move them into.
    must_align
        Whether the shapes have to fit a layer of another datum. A change of datum that is only a
        guess is then a doubt: an error, unless the user has accepted it. Otherwise it shifts all
        shapes alike, changes no plan, and gets a warning.
    """
    transformer = _make_transformer(crs, target)
    shapes = shapely.transform(shapes, lambda points: _transform(points, transformer))
    points = shapely.get_coordinates(shapes)
    # PROJ makes a coordinate infinite if it cannot transform the point.
    limits = DEGREE_LIMITS if target == DEGREES else 1e300
    if not (abs(points) <= limits).all():
        raise _describe_misfit(crs)

    # A transformer that has several operations to choose from tells only afterwards which it used.
    operation = transformer
    if transformer.description.startswith("unavailable") and len(points):
        operation = transformer.get_last_used_operation()
    if "ballpark" in operation.description.casefold() or operation.accuracy > MAX_DATUM_ERROR:
        error = f"{operation.accuracy:g} m" if operation.accuracy > 0 else "hundreds of metres"
        message = (
            f"the change of datum from {quote(parse_crs(crs).name)} to "
            f"{quote(parse_crs(target).name)} is only a guess, and may shift the layer by "
            f"{error}: convert it in a GIS that has the right grid"
        )
        if must_align:
            doubt("coordinates", message)
        else:
            warn(message)
    return shapes


# Which system each file is in.


def _apply_given_system(files: list[_FileShapes], given: str) -> None:
    """Give the system of `--crs` to each file that states none, or whose own cannot be right.

    GeoJSON that names no system is in degrees by its standard, but often not in fact.
    """
    is_geographic = parse_crs(given).is_geographic
    boxes = [shapely.box(*shapely.total_bounds(shapes.of_rows)) for _, shapes in files]
    needs_system = [
        _needs_given_system(shapes, box, is_geographic)
        for (_, shapes), box in zip(files, boxes, strict=True)
    ]
    boxes_in_given = [box for box, needs in zip(boxes, needs_system, strict=True) if needs]

    for (file, shapes), box, needs in zip(files, boxes, needs_system, strict=True):
        # A layer of one plant spans nothing, so only its place beside the others shows its system.
        is_beside_them = any(box.dwithin(other, other.length) for other in boxes_in_given)
        if needs or (shapes.is_assumed and is_beside_them):
            shapes.crs = given
            shapes.is_assumed = False
        elif shapes.crs and parse_crs(given) != parse_crs(shapes.crs):
            reason = "is in degrees" if shapes.is_assumed else f"states {quote(shapes.crs)}"
            message = f"--crs is not used for {quote(file)}, which {reason}"
            # A flag that serves no other file was meant for this one.
            if not boxes_in_given and _may_be_in_system(shapes, given):
                doubt("coordinates", f"{message}: leave the flag out, or correct the file's system")
            else:
                warn(message)


def _needs_given_system(shapes: Shapes, box: shapely.Polygon, given_is_geographic: bool) -> bool:
    """Whether a file, whose shapes lie in the box, has no believable system of its own.

    `given_is_geographic` says that the system of `--crs` has longitudes and latitudes.
    """
    if shapes.crs is None:
        return True
    if shapes.crs == DEGREES and not box.covered_by(ALL_DEGREES):
        return True
    return shapes.is_assumed and (given_is_geographic or _measure_span(shapes) > MAX_DEGREES)


def _may_be_in_system(shapes: Shapes, crs: str) -> bool:
    """Whether the coordinates would make as much sense in this system as in their own."""
    assert shapes.crs
    if shapes.is_assumed:
        return _measure_span(shapes) > TOWN_DEGREES
    return bool(parse_crs(shapes.crs).is_geographic == parse_crs(crs).is_geographic)


def _measure_span(shapes: Shapes) -> float:
    """The longer side of the box around the shapes, in the unit of their coordinates."""
    corners = shapely.total_bounds(shapes.of_rows).reshape(2, 2)
    return float(np.ptp(corners, axis=0).max())


def _locate_on_earth(file: object, shapes: Shapes, systems: list[str]) -> Floats:
    """All vertices of a file's shapes: in degrees, or as they are if there are no `systems`.

    A file without a system is given the first of the `systems`, which the other files state.
    """
    if systems and shapes.crs is None:
        warn(f"{quote(file)} states no coordinate system, and gets {quote(systems[0])}")
        shapes.crs = systems[0]
    points: Floats = shapely.get_coordinates(shapes.of_rows)
    if shapes.crs:
        with prefix_errors(file):
            points = _convert_to_degrees(points, shapes.crs)
    if shapes.is_assumed and _measure_span(shapes) > MAX_DEGREES:
        doubt(
            "coordinates",
            f"{quote(file)} states no coordinate system, and is read as degrees, of which "
            f"it spans {_measure_span(shapes):.0f}. If its coordinates are metres, give --crs",
        )
    return points


# Checks that the coordinates mean what they are taken to mean.


def _check_tolerance(tolerance: object) -> None:
    if tolerance is None:
        return
    if not (isinstance(tolerance, Real) and 0 <= float(tolerance) < np.inf):
        raise InputError(f"the tolerance must be 0 or more metres, not {quote(tolerance)}")


def _is_joined_by_position(table: Table) -> bool:
    """Whether the table is a layer of lines that do not name their ends."""
    return table.is_layer and table.has_lines and "from" not in table.columns


def _needs_measuring(table: Table) -> bool:
    """Whether lengths are read from the table, and it leaves some of them to the map."""
    if "length" not in table.layout.names:
        return False
    if "length" not in table.columns:
        return True
    lengths = table.columns["length"]
    if "parent" not in table.columns:
        return "" in lengths
    # A node without a parent has no link, and so needs no length.
    parents = table.texts("parent")
    return any(parent and length == "" for parent, length in zip(parents, lengths, strict=True))


def _check_metres(all_shapes: list[Shapes], joins_by_position: bool, measures: bool) -> None:
    """Warn that coordinates without a system count as metres, or doubt it if they look otherwise.

    The unit can change a plan only if lines are joined by position, or lengths are measured.
    """
    points = np.concatenate([shapely.get_coordinates(shapes.of_rows) for shapes in all_shapes])
    if len(points):
        box = shapely.box(*points.min(axis=0), *points.max(axis=0))
        span = np.ptp(points, axis=0).max()
        may_be_degrees = box.covered_by(ALL_DEGREES) and span < MAX_DEGREES
        cause = "no coordinate system is stated, and the coordinates"
        if may_be_degrees and (measures or joins_by_position):
            doubt("coordinates", f"{cause} look like degrees: if so, give --crs {DEGREES}")
            return
        if measures and abs(points).max() > MAX_LOCAL_COORDINATE:
            doubt("coordinates", f"{cause} may not be true metres: name theirs with --crs")
            return
    warn("no coordinate system is stated, so coordinates count as metres: give --crs")


def _check_near_each_other(
    files: list[_FileShapes], points: list[Floats], are_degrees: bool
) -> None:
    """Refuse two files if the circles around their `points` lie over `MAX_APART` apart."""
    # Any point of a file will do as the centre of its circle.
    centres = [vertices[[len(vertices) // 2]] for vertices in points]
    radii = [
        _measure_distances(centre, vertices, are_degrees).max()
        for centre, vertices in zip(centres, points, strict=True)
    ]
    for one, other in combinations(range(len(files)), 2):
        apart = _measure_distances(centres[one], centres[other], are_degrees)[0]
        if apart - radii[one] - radii[other] > MAX_APART:
            raise InputError(
                f"{quote(files[one].file)} and {quote(files[other].file)} lie far apart, by "
                f"{apart / 1000:,.0f} km. One may have swapped axes, with the latitude or northing "
                "first, or another coordinate system than it is read in: see --crs"
            )


# Choosing the plane, and moving into it.


def _choose_plane(degrees: Floats, systems: Sequence[str]) -> str:
    """The first of the systems that has true metres at all these points, or else a zone of UTM."""
    # The scale is tested at the middle of the map, and at its outermost point on each side.
    middle = degrees[:, 0].argsort()[len(degrees) // 2]
    samples = degrees[[middle, *degrees.argmin(axis=0), *degrees.argmax(axis=0)]]
    for crs in systems:
        if _has_true_metres(crs, samples):
            return crs
    longitude, latitude = samples[0]
    first_zone = FIRST_NORTHERN_ZONE if latitude >= 0 else FIRST_SOUTHERN_ZONE
    zone = int((longitude + 180) % 360 // ZONE_DEGREES)
    return f"EPSG:{first_zone + zone}"


def _has_true_metres(crs: str, degrees: Floats) -> bool:
    """Whether a unit of the system is a metre on the ground, in every direction at these points."""
    transformer = _make_transformer(DEGREES, crs)
    here = _transform(degrees, transformer)
    north = _transform(_step_on_earth(degrees, azimuth=0.0), transformer)
    east = _transform(_step_on_earth(degrees, azimuth=90.0), transformer)
    if not np.isfinite([here, north, east]).all():
        return False
    # The singular values of the two steps are the least and the greatest scale in any direction.
    steps = np.stack([north - here, east - here], axis=1)
    scales = np.linalg.svd(steps, compute_uv=False) / PROBE_METRES
    return bool((abs(scales - 1) < MAX_DISTORTION).all())


def _step_on_earth(degrees: Floats, azimuth: float) -> Floats:
    """The points that lie `PROBE_METRES` from these, at an angle in degrees east of north."""
    azimuths = np.full(len(degrees), azimuth)
    distances = np.full(len(degrees), float(PROBE_METRES))
    longitudes, latitudes, _ = EARTH.fwd(degrees[:, 0], degrees[:, 1], azimuths, distances)
    return np.stack([longitudes, latitudes], axis=1)


def _move_into_plane(files: list[_FileShapes], systems: list[str], plane: str) -> None:
    """Reproject the files that are in another system, once their lines have been measured."""
    datums = [parse_crs(crs).datum for crs in systems]
    must_align = any(datum != datums[0] for datum in datums)
    for file, shapes in files:
        if shapes.crs and shapes.crs != plane:
            with prefix_errors(file):
                shapes.metres = _measure_lines(shapes.of_rows, shapes.crs)
                shapes.of_rows = reproject(shapes.of_rows, shapes.crs, plane, must_align)


def _measure_lines(shapes: np.ndarray, crs: str) -> Floats:
    """The length of each line, in metres along the ellipsoid. Any other shape has 0."""
    lines = shapes.copy()
    lines[shapely.get_dimensions(shapes) != 1] = None
    parts, shape_of_part = shapely.get_parts(lines, return_index=True)
    points, part_of_point = shapely.get_coordinates(parts, return_index=True)
    points = _convert_to_degrees(points, crs)
    steps = _measure_distances(points[:-1], points[1:], are_degrees=True)
    # The step from the last point of one part to the first of the next is on no line.
    steps[part_of_point[:-1] != part_of_point[1:]] = 0
    shape_of_step = shape_of_part[part_of_point[1:]]
    return np.bincount(shape_of_step, weights=steps, minlength=len(shapes)).astype(float)


def _measure_distances(starts: Floats, ends: Floats, are_degrees: bool) -> Floats:
    """The metres from each start to its end. A single start stands for all."""
    starts, ends = np.broadcast_arrays(starts, ends)
    if are_degrees:
        _, _, metres = EARTH.inv(starts[:, 0], starts[:, 1], ends[:, 0], ends[:, 1])
        return np.asarray(metres)
    steps = starts - ends
    return np.asarray(np.hypot(steps[:, 0], steps[:, 1]))


def _convert_to_degrees(points: Floats, crs: str) -> Floats:
    """Longitudes and latitudes for measuring, for which a guessed datum is good enough."""
    degrees = _transform(points, _make_transformer(crs, DEGREES))
    if not (abs(degrees) <= DEGREE_LIMITS).all():
        raise _describe_misfit(crs)
    return degrees


def _make_transformer(crs: str, target: str) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(parse_crs(crs), parse_crs(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{quote(crs)} is tied to no place on the Earth") from None


def _transform(points: Floats, transformer: pyproj.Transformer) -> Floats:
    return np.stack(transformer.transform(points[:, 0], points[:, 1]), axis=1)


def _describe_misfit(crs: str) -> InputError:
    return InputError(
        f"the coordinates do not fit the system {quote(crs)}: give the right one with --crs"
    )


# The shapes of a plain table that is read together with a layer.


def _read_shapes_in_cells(table: Table, decimal: str | None) -> Shapes:
    """A plain table's outlines or points, or else its lines."""
    shapes = read_shapes(table, "outline", dimension=2)
    if {"x", "y"} <= table.columns.keys():
        coordinates = read_points(table, decimal)
        is_point = ~np.isnan(coordinates[:, 0]) & shapely.is_missing(shapes)
        shapes[is_point] = shapely.points(coordinates[is_point])
    elif "geometry" in table.columns:
        shapes = read_shapes(table, "geometry", dimension=1)
        is_filled = np.array(table.columns["geometry"], dtype=object) != ""
        unusable = np.flatnonzero(is_filled & shapely.is_missing(shapes)).tolist()
        if unusable:
            cause = f"the geometry in {table.describe_rows(unusable)} is no LINESTRING"
            _doubt_straight_links(table, f"{cause}, so the link is straight")
    elif "from" in table.columns:
        heading = _find_unread_column_of_lines(table)
        if heading:
            cause = f"the lines in {quote(heading)} are not used, so the links are straight"
            _doubt_straight_links(table, f"{cause}: give {column_flag('geometry', heading)}")
    return Shapes(shapes, np.nan_to_num(shapely.length(shapes)), table.first_text("crs"))


def _doubt_straight_links(table: Table, message: str) -> None:
    """Tell the user that the links' lines go unused, with a doubt if that can change the plan.

    It can if lengths are measured, unless the user has said that there is no column `geometry`.
    """
    if _needs_measuring(table) and not table.layout.is_waived("geometry"):
        doubt("shapes", message)
    else:
        warn(message)


def _find_unread_column_of_lines(table: Table) -> str | None:
    for heading, cells in table.others.items():
        if cells and str(cells[0]).startswith(("LINESTRING", "MULTILINESTRING")):
            return heading
    return None
