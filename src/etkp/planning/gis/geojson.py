"""What a layer in JSON says, and GDAL would lose, or would follow to another file."""

import json
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from etkp.problem.errors import InputError, quoted

OTHER_JSON_DRIVERS = {
    "ESRIJSON": rb'"geometryType"\s*:\s*"esriGeometry',
    "TopoJSON": rb'\A[^\[]*"type"\s*:\s*"Topology"',
    "GeoJSONSeq": rb"\A[^\n]*\}\s*\n\s*\{",
}
# A `crs` that GDAL would fetch has one of these keys, unless their letters are escaped.
MAY_HAVE_LINK = re.compile(rb"""["'](href|url)["']|\\u00[04-7]""", re.IGNORECASE)
# GDAL looks at some thousands of bytes to tell what a file is. It surely sees so many.
SNIFFED_BYTES = 1000
# GDAL ignores the case of this key.
ID_SPELLINGS = ("id", "ID", "Id", "iD")


@dataclass(frozen=True)
class Features:
    """The members of a collection's features, without their coordinates, and its `crs`."""

    members: list[dict[str, Any]]
    crs: str

    def check_count(self, count: int) -> None:
        """GDAL passes over a feature of another type in silence."""
        for number, feature in enumerate(self.members if count < len(self.members) else (), 1):
            if (kind := feature.get("type")) != "Feature":
                stated = "no type" if kind is None else f"the type {quoted(kind)}"
                raise InputError(f"feature {number} has {stated}, where it must have 'Feature'")

    def may_be_reordered(self) -> bool:
        """Whether sorting by id could change the order. GDAL sorts what it cannot stream.

        It takes a feature's id from the member `id`, or else from a property of that name.
        """
        own_ids = [_find_id(feature) for feature in self.members]
        property_ids = [_find_id(feature.get("properties")) for feature in self.members]
        return not (_keep_order(own_ids) and _keep_order(property_ids))

    def with_numbers(self, name: str, cells: list[Any]) -> list[Any]:
        """A field's cells with the file's own numbers, where GDAL made text or floats of them."""
        properties = (feature.get("properties") for feature in self.members)
        values = (each.get(name) if isinstance(each, dict) else None for each in properties)
        pairs = zip(values, cells, strict=True)
        return [value if type(value) in (int, float) else cell for value, cell in pairs]


def _find_id(members: object) -> object:
    if isinstance(members, dict):
        for spelling in ID_SPELLINGS:
            if spelling in members:
                return members[spelling]
    return None


def _keep_order(ids: list[Any]) -> bool:
    """Whether there are no ids, or all are ascending whole numbers that GDAL takes as they are."""
    if all(each is None for each in ids):
        return True
    if not all(type(each) is int and 0 <= each < 2**63 for each in ids):
        return False
    return all(earlier < later for earlier, later in pairwise(ids))


def has_late_type(content: bytes) -> bool:
    """Whether so much stands before the collection's type that GDAL may not know it for GeoJSON."""
    return b'"type"' not in content[:SNIFFED_BYTES]


def number_features(content: bytes) -> bytes:
    """The collection with each feature's position as its id, so that GDAL keeps their order."""
    document = json.loads(content, strict=False)
    for position, feature in enumerate(document["features"]):
        if isinstance(feature, dict):
            for spelling in ID_SPELLINGS:
                feature.pop(spelling, None)
            feature["id"] = position
    # GDAL knows GeoJSON by its start.
    return json.dumps({"type": "FeatureCollection"} | document).encode()


def driver_of(content: bytes) -> str:
    top = content[:100_000]
    return next((d for d, sign in OTHER_JSON_DRIVERS.items() if re.search(sign, top)), "GeoJSON")


def features_of(content: bytes) -> Features | None:
    """The features, or None if the content is no collection in strict JSON. GDAL judges that."""

    def without_coordinates(members: dict[str, Any]) -> dict[str, Any]:
        members.pop("coordinates", None)
        return members

    try:
        document = json.loads(content, object_hook=without_coordinates, strict=False)
    except (ValueError, RecursionError):
        return None
    if not isinstance(features := document.get("features"), list):
        return None
    return Features([each for each in features if isinstance(each, dict)], str(document.get("crs")))


def without_crs_links(content: bytes, driver: str) -> str:
    """The JSON without each `crs` that GDAL would fetch, or nothing if it has none."""
    if not MAY_HAVE_LINK.search(content):
        return ""
    dropped = []

    def is_link(crs: Any) -> bool:
        pairs = crs.items() if isinstance(crs, dict) else ()
        return any(re.match("(?i)type\\W+(link|url)", f"{key} {value}") for key, value in pairs)

    def cleaned(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        links = [pair for pair in pairs if pair[0][:3].lower() == "crs" and is_link(pair[1])]
        dropped.extend(links)
        return dict(pair for pair in pairs if pair not in links)

    texts = content.splitlines() if driver == "GeoJSONSeq" else [content]
    try:
        parts = [json.loads(t, object_pairs_hook=cleaned, strict=False) for t in texts if t.strip()]
    except (ValueError, RecursionError) as error:
        raise InputError(f"cannot be read as a layer: bad JSON: {error}") from None
    return "\n".join(map(json.dumps, parts)) if dropped else ""
