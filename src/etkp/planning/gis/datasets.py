"""Opening a GIS file, so that GDAL reads this file and nothing else, and loses nothing of it.

GDAL is the library that reads GIS formats, and we call it through pyogrio. It chooses its *driver*,
the reader of one format, by a file's content, and some formats name further files or hosts to read.
So the content is checked against the suffix first, and GDAL gets the bytes or a copy in a scratch
folder. It never gets the user's path, which pyogrio would also split at a "!".

GDAL's reader of GeoJSON may skip features, reorder them and round their numbers. `JsonFeatures`
keeps what the file itself says, so that `layers` can put that right.
"""

import io
import json
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import Any
from xml.parsers import expat

from etkp.files.disk import MAX_BYTES, TOO_LARGE, prefix_errors, read_file
from etkp.planning.gis.geopackage import read_package
from etkp.problem.errors import InputError, quote, warn

# How the content of each format starts. Such a start leaves GDAL no choice of driver, except for
# JSON, whose driver is named when it is opened.
STARTS = {
    ".geojson": rb"(\xef\xbb\xbf)?\s*\{",
    ".json": rb"(\xef\xbb\xbf)?\s*\{",
    ".gpkg": rb"(?s)SQLite format 3\0.{52}GP",
    ".shp": rb"\x00\x00\x27\x0a",
    ".fgb": rb"fgb\x03fgb",
    ".kml": rb"(?s)(\xef\xbb\xbf)?(\s|<\?.*?\?>|<!--.*?-->)*+<(\w+:)?kml\b",
    ".kmz": rb"PK",
    ".zip": rb"PK",
}
# The files beside a .shp: its index, its attributes, its coordinate system and its encoding.
SHAPEFILE_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")

# GDAL's drivers for the kinds of JSON other than GeoJSON, each with a pattern that tells its kind.
OTHER_JSON_DRIVERS = {
    "ESRIJSON": rb'"geometryType"\s*:\s*"esriGeometry',
    "TopoJSON": rb'\A[^\[]*"type"\s*:\s*"Topology"',
    "GeoJSONSeq": rb"\A[^\n]*\}\s*\n\s*\{",
}
# Those patterns are looked for in this many bytes at the start, to spare a search of a large file.
DRIVER_SEARCH_BYTES = 100_000
# GDAL tells what a file is from its first few thousand bytes. It surely sees this many.
SNIFFED_BYTES = 1000
# In JSON, the coordinate system `crs` may be a link, which GDAL would fetch. Such a `crs` has the
# key `href` or `url`, unless their letters are escaped.
MAY_HAVE_CRS_LINK = re.compile(rb"""["'](href|url)["']|\\u00[04-7]""", re.IGNORECASE)
# GDAL ignores the case of the key of a feature's id.
ID_SPELLINGS = ("id", "ID", "Id", "iD")


@dataclass(frozen=True)
class JsonFeatures:
    """The features of a GeoJSON collection, as Python's own parser reads them.

    Attributes
    ----------
    members
        Each feature's JSON object, without the coordinates of its geometry.
    crs
        The collection's member `crs`, as text.
    """

    members: list[dict[str, Any]]
    crs: str

    def check_none_skipped(self, count: int) -> None:
        """Name the cause if GDAL read only `count` features. It skips other types in silence."""
        if count >= len(self.members):
            return
        for number, feature in enumerate(self.members, start=1):
            kind = feature.get("type")
            if kind != "Feature":
                stated = "no type" if kind is None else f"the type {quote(kind)}"
                raise InputError(f"feature {number} has {stated}, where it must have 'Feature'")

    def may_be_reordered(self) -> bool:
        """Whether sorting by id could change the order. GDAL sorts a file that it cannot stream.

        GDAL takes a feature's id from the member `id`, or else from a property of that name.
        """
        own_ids = [_find_id(feature) for feature in self.members]
        property_ids = [_find_id(feature.get("properties")) for feature in self.members]
        return not (_are_in_order(own_ids) and _are_in_order(property_ids))

    def restore_numbers(self, heading: str, cells: list[Any]) -> list[Any]:
        """A field's cells with the file's own numbers, where GDAL made text or floats of them."""
        restored = []
        for feature, cell in zip(self.members, cells, strict=True):
            properties = feature.get("properties")
            value = properties.get(heading) if isinstance(properties, dict) else None
            restored.append(value if type(value) in (int, float) else cell)
        return restored


@dataclass(frozen=True)
class Dataset:
    """A file that is ready for GDAL. It may hold several layers.

    Attributes
    ----------
    format
        One of ".gpkg", ".fgb", ".shp", ".kml" and ".json". An archive has that of its content.
    open
        Gives the path or stream to pass to pyogrio. A stream can be read only once, so each call
        of pyogrio needs a call of this.
    options
        The keywords that pyogrio needs to read the dataset.
    without_encoding
        The names of the Shapefiles whose encoding neither they nor the user state.
    features
        For a GeoJSON collection, what the file itself says.
    plan_prefixes
        For a GeoPackage, the prefix of the layers' names of each plan in it, the latest last.
    """

    format: str
    open: Callable[[], Any]
    options: dict[str, Any] = field(default_factory=dict)
    without_encoding: frozenset[str] = frozenset()
    features: JsonFeatures | None = None
    plan_prefixes: Sequence[str] = ()


@contextmanager
def open_dataset(path: Path, encoding: str | None) -> Iterator[Dataset]:
    """The dataset in a GIS file, for as long as the context lasts.

    `encoding` is that of a Shapefile's text, or None for the one that the Shapefile states.
    """
    suffix = path.suffix.lower()
    if suffix == ".gpkg":
        package = read_package(path)
        _check_start(suffix, package.content)
        yield Dataset(
            suffix, lambda: io.BytesIO(package.content), plan_prefixes=package.plan_prefixes
        )
        return

    content = _read_bytes(path)
    _check_start(suffix, content)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if suffix == ".fgb":
            yield Dataset(suffix, lambda: io.BytesIO(content))
        elif suffix == ".shp":
            copy = _copy_shapefile(path, content, scratch)
            yield _prepare_shapefiles(scratch, [copy], encoding)
        elif suffix == ".zip":
            shapefiles = _unpack(content, ".shp", scratch)
            yield _prepare_shapefiles(scratch, shapefiles, encoding)
        elif suffix == ".kmz":
            documents = _unpack(content, ".kml", scratch)
            yield _prepare_kml(documents[0].read_bytes(), scratch)
        elif suffix == ".kml":
            yield _prepare_kml(content, scratch)
        else:
            yield _prepare_json(path, content, scratch)


def _read_bytes(path: Path) -> bytes:
    content = read_file(path)
    assert isinstance(content, bytes)
    return content


def _check_start(suffix: str, content: bytes) -> None:
    if not re.match(STARTS[suffix], content):
        raise InputError(f"the content is not that of a {suffix} file")


# Shapefiles, archives and KML.


def _copy_shapefile(path: Path, content: bytes, folder: Path) -> Path:
    """Copy a Shapefile, whose .shp has this content, and its companions into a folder."""
    copy = folder / f"{path.stem}.shp"
    copy.write_bytes(content)
    for suffix in SHAPEFILE_COMPANIONS:
        for spelling in suffix, suffix.upper():
            companion = path.resolve().with_suffix(spelling)
            if companion.exists():
                with prefix_errors(companion.name):
                    copy.with_suffix(suffix).write_bytes(_read_bytes(companion))
                break
    return copy


def _prepare_shapefiles(folder: Path, files: list[Path], encoding: str | None) -> Dataset:
    """The dataset of a folder, in which each of these .shp files is a layer."""
    without_encoding = set()
    for file in files:
        if not file.with_suffix(".shx").exists():
            raise InputError(
                f"a Shapefile is several files, and {quote(file.stem + '.shx')} is missing"
            )
        if not encoding and not file.with_suffix(".cpg").exists():
            without_encoding.add(file.stem)
    # Without ADJUST_TYPE, a wide column of whole numbers becomes floats, and long ids lose digits.
    options = {"encoding": encoding, "ADJUST_TYPE": "YES"}
    return Dataset(".shp", lambda: folder, options, frozenset(without_encoding))


def _unpack(content: bytes, suffix: str, folder: Path) -> list[Path]:
    """Unpack an archive's files of one format into a folder, and return those with the suffix."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            files = _extract_members(archive, suffix, folder)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, OSError, EOFError) as error:
        raise InputError(f"cannot be unpacked: {error}") from None
    main_files = [file for file in files if file.suffix == suffix]
    if not main_files:
        raise InputError(
            f"the archive holds no {suffix} file: unpack it, and name its layer's file"
        )
    return main_files


def _extract_members(archive: zipfile.ZipFile, suffix: str, folder: Path) -> list[Path]:
    """Write the members with this suffix, and their companions, side by side into the folder."""
    wanted = (suffix, *SHAPEFILE_COMPANIONS) if suffix == ".shp" else (suffix,)
    members = {}
    for member in archive.infolist():
        path = PurePosixPath(member.filename.replace("\\", "/"))
        # macOS adds a hidden file of metadata for each file, under its name with "._" before it.
        if path.suffix.lower() in wanted and not path.name.startswith("._"):
            members[path] = member
    if sum(member.file_size for member in members.values()) > MAX_BYTES:
        raise InputError(f"once it is unpacked, {TOO_LARGE}")

    # If two of the archive's folders have a file of one name, the folders go into all names.
    have_names_in_common = len({path.name for path in members}) < len(members)
    files = []
    for path, member in members.items():
        stem = "_".join(path.with_suffix("").parts) if have_names_in_common else path.stem
        file = folder / f"{stem.replace('/', '')}{path.suffix.lower()}"
        content = archive.read(member)
        file.write_bytes(content)
        if path.suffix.lower() == suffix:
            _check_start(suffix, content)
        files.append(file)
    return files


def _prepare_kml(content: bytes, scratch: Path) -> Dataset:
    try:
        # Well-formed XML has one root, so no other format can follow the KML.
        expat.ParserCreate().Parse(content, True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(f"cannot be read as a layer: bad XML: {error}") from None
    copy = scratch / "layer.kml"
    copy.write_bytes(content)
    return Dataset(".kml", lambda: copy)


# JSON.


def _prepare_json(path: Path, content: bytes, scratch: Path) -> Dataset:
    driver = _choose_json_driver(content)
    without_links = _remove_crs_links(content, driver)
    if without_links is not None:
        warn(f"{path}: its crs is a link, which is not followed: name the system with --crs")
        content = without_links

    options = {}
    features = None
    if driver == "GeoJSON":
        # Names such as the parcel number 12-03-04 would otherwise become dates.
        options["DATE_AS_STRING"] = "YES"
        features = _parse_features(content)
    if features and (features.may_be_reordered() or _has_late_type(content)):
        content = _number_features(content)

    copy = scratch / f"{path.stem}.json"
    copy.write_bytes(content)
    return Dataset(".json", lambda: f"{driver}:{copy}", options, features=features)


def _choose_json_driver(content: bytes) -> str:
    start = content[:DRIVER_SEARCH_BYTES]
    for driver, pattern in OTHER_JSON_DRIVERS.items():
        if re.search(pattern, start):
            return driver
    return "GeoJSON"


def _remove_crs_links(content: bytes, driver: str) -> bytes | None:
    """The JSON without each `crs` that GDAL would fetch, or None if it has no such `crs`."""
    if not MAY_HAVE_CRS_LINK.search(content):
        return None
    has_link = False

    def build_object(members: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal has_link
        kept = {}
        for key, value in members:
            if key[:3].lower() == "crs" and _is_link(value):
                has_link = True
            else:
                kept[key] = value
        return kept

    # A sequence of GeoJSON has a document on each line.
    texts = content.splitlines() if driver == "GeoJSONSeq" else [content]
    try:
        documents = [
            json.loads(text, object_pairs_hook=build_object, strict=False)
            for text in texts
            if text.strip()
        ]
    except (ValueError, RecursionError) as error:
        raise InputError(f"cannot be read as a layer: bad JSON: {error}") from None
    if not has_link:
        return None
    return "\n".join(map(json.dumps, documents)).encode()


def _is_link(crs: object) -> bool:
    """Whether a `crs` has the type "link" or "url", in any spelling that GDAL accepts."""
    if not isinstance(crs, dict):
        return False
    return any(re.match(r"(?i)type\W+(link|url)", f"{key} {value}") for key, value in crs.items())


def _parse_features(content: bytes) -> JsonFeatures | None:
    """The features, or None if the content is no collection in valid JSON. GDAL then judges it."""

    def drop_coordinates(members: dict[str, Any]) -> dict[str, Any]:
        # The coordinates would take most of the memory, and GDAL reads them well.
        members.pop("coordinates", None)
        return members

    try:
        document = json.loads(content, object_hook=drop_coordinates, strict=False)
    except (ValueError, RecursionError):
        return None
    features = document.get("features")
    if not isinstance(features, list):
        return None
    members = [feature for feature in features if isinstance(feature, dict)]
    return JsonFeatures(members, str(document.get("crs")))


def _find_id(members: object) -> object:
    if isinstance(members, dict):
        for spelling in ID_SPELLINGS:
            if spelling in members:
                return members[spelling]
    return None


def _are_in_order(ids: list[Any]) -> bool:
    """Whether there are no ids, or all are ascending whole numbers that GDAL takes as they are."""
    if all(feature_id is None for feature_id in ids):
        return True
    if not all(type(feature_id) is int and 0 <= feature_id < 2**63 for feature_id in ids):
        return False
    return all(earlier < later for earlier, later in pairwise(ids))


def _has_late_type(content: bytes) -> bool:
    """Whether the collection's type comes so late that GDAL may not recognise it as GeoJSON."""
    return b'"type"' not in content[:SNIFFED_BYTES]


def _number_features(content: bytes) -> bytes:
    """The collection with its type first, and with each feature's position as the feature's id.

    GDAL then recognises the collection, and keeps the order of its features.
    """
    document = json.loads(content, strict=False)
    for position, feature in enumerate(document["features"]):
        if isinstance(feature, dict):
            for spelling in ID_SPELLINGS:
                feature.pop(spelling, None)
            feature["id"] = position
    return json.dumps({"type": "FeatureCollection"} | document).encode()
