"""What GDAL is to open for a file, so that it reads this file and nothing else."""

import io
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any
from xml.parsers import expat

from etkp.files.disk import MAX_BYTES, TOO_LARGE, naming, read_source
from etkp.planning.gis import geojson
from etkp.planning.gis.geopackage import read_package
from etkp.problem.errors import InputError, quoted, warn

# GDAL picks a driver by the content, and some of its formats name further files or hosts to read.
# These starts leave it no choice. For JSON, the driver is named.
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
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class Dataset:
    """`source` gives what to open, anew each time, and `options` are those for reading it.

    `undeclared` names the Shapefiles that state no encoding. `features` are those of GeoJSON.
    `plan_prefixes` are those of the plans in a GeoPackage, the latest last.
    """

    format: str
    source: Callable[[], Any]
    options: dict[str, Any] = field(default_factory=dict)
    undeclared: frozenset[str] = frozenset()
    features: geojson.Features | None = None
    plan_prefixes: Sequence[str] = ()


@contextmanager
def opened(path: Path, encoding: str | None) -> Iterator[Dataset]:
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
    # GDAL gets the content or a copy, and never the user's path: pyogrio would split that at a "!".
    with tempfile.TemporaryDirectory() as scratch:
        if suffix == ".fgb":
            yield Dataset(suffix, lambda: io.BytesIO(content))
        elif suffix == ".shp":
            copy = _copy_shapefile(path, content, Path(scratch))
            yield _shapefiles(Path(scratch), [copy], encoding)
        elif suffix == ".zip":
            yield _shapefiles(Path(scratch), _unpacked(content, ".shp", Path(scratch)), encoding)
        elif suffix == ".kmz":
            yield _kml(_unpacked(content, ".kml", Path(scratch))[0].read_bytes(), Path(scratch))
        elif suffix == ".kml":
            yield _kml(content, Path(scratch))
        else:
            yield _json(path, content, Path(scratch))


def _read_bytes(path: Path) -> bytes:
    content = read_source(path)
    assert isinstance(content, bytes)
    return content


def _copy_shapefile(path: Path, content: bytes, folder: Path) -> Path:
    """Copy a Shapefile, whose .shp has this content, and its companions into a folder."""
    copy = folder / f"{path.stem}.shp"
    copy.write_bytes(content)
    for suffix in SHAPEFILE_PARTS[1:]:
        for spelling in suffix, suffix.upper():
            companion = path.resolve().with_suffix(spelling)
            if companion.exists():
                with naming(companion.name):
                    copy.with_suffix(suffix).write_bytes(_read_bytes(companion))
                break
    return copy


def _check_start(suffix: str, content: bytes) -> None:
    if not re.match(STARTS[suffix], content):
        raise InputError(f"the content is not that of a {suffix} file")


def _shapefiles(source: Path, files: list[Path], encoding: str | None) -> Dataset:
    for file in files:
        if not file.with_suffix(".shx").exists():
            raise InputError(
                f"a Shapefile is several files, and {quoted(file.stem + '.shx')} is missing"
            )
    undeclared = [
        file.stem for file in files if not (encoding or file.with_suffix(".cpg").exists())
    ]
    # Without ADJUST_TYPE, a wide column of whole numbers becomes floats, and long ids lose digits.
    options = {"encoding": encoding, "ADJUST_TYPE": "YES"}
    return Dataset(".shp", lambda: source, options, frozenset(undeclared))


def _unpacked(content: bytes, suffix: str, folder: Path) -> list[Path]:
    """An archive's files of one format, out of whichever of its folders, with their companions."""
    wanted = SHAPEFILE_PARTS if suffix == ".shp" else (suffix,)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {
                name: member
                for member in archive.infolist()
                if (name := PurePosixPath(member.filename.replace("\\", "/"))).suffix.lower()
                in wanted
                # macOS adds a hidden twin of each file.
                and not name.name.startswith("._")
            }
            if sum(member.file_size for member in members.values()) > MAX_BYTES:
                raise InputError(f"once it is unpacked, {TOO_LARGE}")
            is_ambiguous = len({name.name for name in members}) < len(members)
            files = []
            for name, member in members.items():
                stem = "_".join(name.with_suffix("").parts) if is_ambiguous else name.stem
                files.append(folder / f"{stem.replace('/', '')}{name.suffix.lower()}")
                files[-1].write_bytes(part := archive.read(member))
                if name.suffix.lower() == suffix:
                    _check_start(suffix, part)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, OSError, EOFError) as error:
        raise InputError(f"cannot be unpacked: {error}") from None
    if not (files := [file for file in files if file.suffix == suffix]):
        raise InputError(
            f"the archive holds no {suffix} file: unpack it, and name its layer's file"
        )
    return files


def _kml(content: bytes, scratch: Path) -> Dataset:
    try:
        # Well-formed XML has one root, so that no other format can follow the KML.
        expat.ParserCreate().Parse(content, True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(f"cannot be read as a layer: bad XML: {error}") from None
    (copy := scratch / "layer.kml").write_bytes(content)
    return Dataset(".kml", lambda: copy)


def _json(path: Path, content: bytes, scratch: Path) -> Dataset:
    driver = geojson.driver_of(content)
    cleaned = geojson.without_crs_links(content, driver)
    if cleaned:
        warn(f"{path}: its crs is a link, which is not followed: name the system with --crs")
        content = cleaned.encode()
    options = {}
    features = None
    if driver == "GeoJSON":
        # Names such as the parcel number 12-03-04 would otherwise become dates.
        options["DATE_AS_STRING"] = "YES"
        features = geojson.features_of(content)
    if features and (features.may_be_reordered() or geojson.has_late_type(content)):
        content = geojson.number_features(content)
    copy = scratch / f"{path.stem}.json"
    copy.write_bytes(content)
    return Dataset(".json", lambda: f"{driver}:{copy}", options, features=features)
