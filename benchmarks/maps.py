"""Reading a town from GIS layers, which includes joining its streets and connecting its houses."""

import time
import warnings
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyogrio
import shapely

import etkp
from benchmarks.cases import SEED
from etkp.files.networks.read_options import ReadOptions
from etkp.files.networks.reader import read_network
from etkp.planning.gis.layer_reader import LayerReader

CORNER, CRS = np.array([500_000, 5_800_000]), "EPSG:25832"
BLOCK_METRES, HOUSES_PER_BLOCK, HOUSE_METRES = 100, 8, 8
REPEATS = 3


def maps() -> None:
    warnings.simplefilter("ignore", etkp.InputWarning)
    options = ReadOptions(sizes=[("pipe", 10**7, 100)])
    for count, has_outlines, suffix in product(
        (10_000, 100_000), (False, True), (".gpkg", ".geojson")
    ):
        with TemporaryDirectory() as folder:
            houses, streets = (Path(folder, name + suffix) for name in ("houses", "streets"))
            _write_town(houses, streets, count, has_outlines)
            seconds = []
            for _ in range(REPEATS):
                start = time.perf_counter()
                read_network(houses, streets, options, loops=True, maps=LayerReader())
                seconds.append(time.perf_counter() - start)
        kind = "outlines" if has_outlines else "points"
        print(f"{count:,} {kind} in {suffix}: {min(seconds):.2f} s", flush=True)


def _write_town(houses: Path, streets: Path, count: int, has_outlines: bool) -> None:
    """Bent streets on a grid, each a feature of one block's length. The first house is a plant."""
    random = np.random.default_rng([SEED, count])
    side = round((count / HOUSES_PER_BLOCK) ** 0.5)
    grid = np.arange(side**2).reshape(side, side)
    crossings = np.c_[divmod(grid.ravel(), side)] + random.uniform(-0.2, 0.2, (side**2, 2))
    ends = np.concatenate([np.c_[each[:-1].ravel(), each[1:].ravel()] for each in (grid, grid.T)])
    bends = crossings[ends].mean(axis=1) + random.uniform(-0.05, 0.05, (len(ends), 2))
    courses = np.stack([crossings[ends[:, 0]], bends, crossings[ends[:, 1]]], axis=1)
    names = np.array([f"street {number}" for number in range(len(ends))], dtype=object)
    _write(streets, shapely.linestrings(CORNER + BLOCK_METRES * courses), {"name": names})

    places = CORNER + BLOCK_METRES * random.uniform(0, side - 1, (count, 2))
    outlines = shapely.box(*places.T, *(places + HOUSE_METRES).T)
    demand = random.lognormal(2.8, 0.6, count).round(1)
    fields = {
        "node": np.array([f"house {number}" for number in range(count)], dtype=object),
        "demand": demand,
        "profit": (250 * demand).round(),
        "capacity": np.r_[demand.sum().round(), np.full(count - 1, np.nan)],
    }
    _write(houses, outlines if has_outlines else shapely.points(places), fields)


def _write(path: Path, shapes: np.ndarray, fields: dict[str, np.ndarray]) -> None:
    content = shapely.to_wkb(shapes), list(fields.values()), list(fields)
    pyogrio.raw.write(path, *content, geometry_type=shapes[0].geom_type, crs=CRS)
