"""``stationmap`` against ``corrections`` on a line to each cell, and against GDAL's viewshed.

Tests assert on the measurements. The functions that end in ``_table`` yield a heading and then rows.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import processing
import rasterio
from osgeo import gdal
from qgis.core import QgsRasterLayer
from sightline_refraction.processing.algorithms.stationmap import StationMap
from sightline_refraction.refraction_plugin.tables.columns.planning import LINE_BANDS

from . import dems, workloads
from .app import EXAMPLES, data
from .qgis_runs import Log, layer, run

RADII = {
    "N45E006.hgt": 10_000,
    "hintereisferner.tif": 6_000,
    "south_glacier.tif": 2_500,
    "krovak_dsm.tif": 120,
    "jacksboro.tif": 6_000,
}


class Map:
    """A run of ``stationmap``: its bands by their descriptions, and its grid."""

    def __init__(self, log=None, context=None, **parameters):
        self.log = Log() if log is None else log
        given = {name: str(value) if isinstance(value, Path) else value for name, value in parameters.items()}
        start = time.perf_counter()
        self.outputs = processing.run(
            StationMap().create(), {"OUTPUT": "TEMPORARY_OUTPUT", **given}, feedback=self.log, context=context
        )
        self.seconds, self.path = time.perf_counter() - start, self.outputs["OUTPUT"]
        with rasterio.open(self.path) as file:
            self.names, self.transform, self.shape = file.descriptions, file.transform, file.shape

    def __getitem__(self, name):
        with rasterio.open(self.path) as file:
            return file.read(self.names.index(name) + 1, masked=True).filled(np.nan)

    def centres(self):
        """(row, column, xy)"""
        rows, columns = np.indices(self.shape) + 0.5
        return np.stack(self.transform * (columns, rows), axis=-1)

    def at(self, name, points):
        columns, rows = np.floor(~self.transform * np.transpose(points)).astype(int)
        return self[name][rows, columns]


def real(name):
    return str(EXAMPLES / name) if name == "jacksboro.tif" else data(f"dem/{name}")


def stations(points, dem, **columns):
    return layer(points, QgsRasterLayer(dem).crs(), "Point", **columns)


def places_on(dem, count, seed=1):
    """Stations off the cell centres: in turn anywhere, and on the highest of thirty places."""
    random = np.random.default_rng(seed)
    with rasterio.open(dem) as file:
        for number in range(count):
            cells = random.uniform(0.2, 0.8, (30 if number % 2 else 1, 2)) * (file.width, file.height)
            points = np.transpose(file.transform * cells.T)
            yield points[np.argmax([height[0] for height in file.sample(points)])]


def beside_corrections(dem, station, radius, most=4000, columns=None, **parameters):
    """Return the map's values and those of ``corrections``, on up to ``most`` random cells within the radius."""
    shared, columns = {"DEM": dem, "C": -0.4, **parameters}, columns or {}
    mapped = Map(STATIONS=stations([station], dem, **columns), RADIUS=radius, **shared)
    centres = np.random.default_rng(0).permutation(mapped.centres().reshape(-1, 2))[:most]
    ends = np.stack([np.broadcast_to(station, centres.shape), centres], axis=1)
    lines = run("corrections", INPUT=layer(ends, QgsRasterLayer(dem).crs(), **columns), **shared)
    within = (lines["ray_len"] < radius - 0.01) & (lines["ray_len"] > 0.01)
    ours = {name: mapped.at(name, centres)[within] for name in LINE_BANDS}
    return ours, {name: np.array(lines[name])[within] for name in (*LINE_BANDS, "clr_min", "ray_status")}


def pooled(pairs):
    return [{name: np.concatenate([part[name] for part in side]) for name in side[0]} for side in zip(*pairs)]


def agreement(ours, theirs):
    """Shares of cells. A share of no cells is 1."""
    clear, status = theirs["clr_min"] >= 1, theirs["ray_status"]

    def share(mask):
        return mask.mean() if len(mask) else 1.0

    def close(name, metres, part, where):
        allowed = np.maximum(metres, part * np.abs(theirs[name]))
        return (np.abs(ours[name] - theirs[name]) <= allowed)[where]

    return {
        "clear": int(clear.sum()),
        "corrections": share(close("corr_ab", 0.001, 0.05, clear) & close("corr_rec", 0.001, 0.05, clear)),
        "k_a": share(close("k_a", 0.002, 0.02, clear)),
        "deviations": share(close("ab_sd", 0.001, 0.15, clear) & close("rec_sd", 0.001, 0.15, clear)),
        "blocked": int((status == "blocked").sum()),
        "empty": share(np.isnan(ours["corr_rec"][status == "blocked"])),
        "grazing": share(np.isfinite(ours["corr_rec"][status == "grazing"])),
        "raise_b": share(close("raise_b", 0.5, 0.05, np.isin(status, ("blocked", "grazing")))),
        "visible": share(((ours["raise_b"] == 0) == (status == "ok"))[status != "no_dem"]),
        "no_dem": share(np.isnan(ours["raise_b"][status == "no_dem"])),
    }


def on_real(name, count=2, most=4000, **parameters):
    dem = real(name)
    pairs = [beside_corrections(dem, place, RADII[name], most, **parameters) for place in places_on(dem, count)]
    return agreement(*pooled(pairs))


def viewshed(dem, station, radius, k, path, height=1.5):
    """Return the seconds that GDAL takes. Its coefficient of curvature is 1 − k."""
    start, source = time.perf_counter(), gdal.Open(dem)
    heights, values = (height, 1.5), (1, 0, 2, 2)  # visible, hidden, out of range, nodata
    arguments = *map(float, station), *heights, *values, 1 - k, gdal.GVM_Edge, radius
    gdal.ViewshedGenerate(source.GetRasterBand(1), "GTiff", str(path), [], *arguments).FlushCache()
    return time.perf_counter() - start


def against_viewshed(dem, station, radius, folder, height=1.5):
    """Return the shares of cells that GDAL sees, that the map sees, and on which the two agree."""
    with rasterio.open(dem) as file:
        station = file.xy(*file.index(*station))  # GDAL moves its observer to the centre of a cell
    mapped = Map(STATIONS=stations([station], dem), DEM=dem, RADIUS=radius, HEIGHT_A=height)
    viewshed(dem, station, radius, float(np.nanmedian(mapped["k_a"])), folder / "viewshed.tif", height)
    with rasterio.open(folder / "viewshed.tif") as file:
        rows, columns = np.nonzero(file.read(1) < 2)
        theirs = file.read(1)[rows, columns] == 1
        centres = np.transpose(file.transform * (columns + 0.5, rows + 0.5))
    within = np.hypot(*(centres - station).T) < 0.99 * radius
    theirs, ours = theirs[within], mapped.at("raise_b", centres[within]) == 0
    return theirs.mean(), ours.mean(), (theirs == ours).mean()


def accuracy_table():
    yield (
        "DEM",
        "Clear by 1 m",
        "Both corrections within 1 mm or 5 %",
        "Both deviations within 1 mm or 15 %",
        "Blocked",
        "Of those, empty",
        "raise_b within 0.5 m or 5 %",
    )
    for name in RADII:
        found = on_real(name, count=8, most=8000)
        shares = {key: f"{100 * value:.1f} %" for key, value in found.items()}
        clear, blocked = f"{found['clear']:,}", f"{found['blocked']:,}"
        yield name, clear, shares["corrections"], shares["deviations"], blocked, shares["empty"], shares["raise_b"]


def viewshed_table(folder):
    """GDAL takes a DEM's units for metres, so only projected DEMs can be compared."""
    yield "DEM", "Visible by gdal_viewshed", "raise_b is 0", "Cells that agree", "At the worst of 8 stations"
    cases = [(name, real(name), RADII[name]) for name in ("south_glacier.tif", "krovak_dsm.tif")]
    cases.append(("jacksboro.tif, laid on 90 m cells", workloads.hill_dem(folder / "map_90.tif", 400), 10_000))
    for name, dem, radius in cases:
        found = np.array([against_viewshed(dem, place, radius, folder) for place in places_on(dem, 8)])
        yield name, *(f"{100 * share:.1f} %" for share in (*found.mean(axis=0), found[:, 2].min()))


def _summit(dem):
    """The highest cell near the middle."""
    with rasterio.open(dem) as file:
        first = file.height // 2 - 40
        middle = file.read(1, window=((first, first + 80), (first, first + 80)))
        return file.xy(*(first + np.array(np.unravel_index(middle.argmax(), middle.shape))))


def speed_table(folder, repeats=3):
    """``corrections`` runs from memory layer to memory layer, and the making of its lines is not counted."""
    yield "Case", "Cells", "Not blocked", "stationmap", "corrections", "Ratio", "gdal_viewshed", "Ratio"
    hills = workloads.hill_dem(folder / "map_hills.tif", 700, 30)
    plain = dems.write(folder / "map_plain.tif", workloads.hills(*[np.arange(700)] * 2) / 300, *_grid_of(hills))
    cases = [
        ("3 km on 30 m cells, from a summit", hills, 3000, 1.5),
        ("6 km on 30 m cells, from a summit", hills, 6000, 1.5),
        ("9 km on 30 m cells, from a summit", hills, 9000, 1.5),
        ("6 km on 30 m cells, over a plain from 10 m", plain, 6000, 10),
    ]
    for title, dem, radius, height in cases:
        station, shared = _summit(dem), {"DEM": dem, "C": -0.4, "HEIGHT_A": height}
        maps = [Map(STATIONS=stations([station], dem), RADIUS=radius, **shared) for _ in range(repeats)]
        centres = maps[0].centres()[np.isfinite(maps[0]["raise_b"])]
        lines = layer(np.stack([np.broadcast_to(station, centres.shape), centres], axis=1), workloads.UTM)
        slow = []
        for _ in range(repeats):
            start = time.perf_counter()
            processing.run("refraction:corrections", {"INPUT": lines, "OUTPUT": "memory:", **shared}, feedback=Log())
            slow.append(time.perf_counter() - start)
        ours = min(mapped.seconds for mapped in maps)
        gdals = min(viewshed(dem, station, radius, 0.15, folder / "viewshed.tif", height) for _ in range(repeats))
        seen = np.isfinite(maps[0]["k_a"]).sum() / len(centres)
        against = f"{min(slow):.1f} s", f"**{min(slow) / ours:.0f}× faster**", f"{gdals:.3f} s"
        yield (
            title,
            f"{len(centres):,}",
            f"{100 * seen:.0f} %",
            f"{ours:.2f} s",
            *against,
            f"{ours / gdals:.0f}× slower",
        )


def _grid_of(dem):
    with rasterio.open(dem) as file:
        return file.transform, file.crs


_MEASURE = """
import json, sys
sys.path.insert(0, sys.argv[1])
from support import app
app.start()
from support.stationmap_studies import Map, stations
point, parameters = json.loads(sys.argv[2])
seconds = Map(STATIONS=stations([point], parameters["DEM"]), **parameters).seconds
print(seconds, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def memory_table(folder):
    """Each case runs in a process of its own."""
    yield "Case", "stationmap", "Peak memory, QGIS included", "gdal_viewshed"
    dem = workloads.hill_dem(folder / "map_large.tif", 4200, 10)
    station = _summit(dem)
    for title, radius, height in (
        ("10 km on 10 m cells, from a summit", 10_000, 1.5),
        ("The same from 300 m above it", 10_000, 300),
        ("20 km on 10 m cells, near the limit", 20_000, 1.5),
    ):
        given = {"DEM": dem, "RADIUS": radius, "HEIGHT_A": height, "C": -0.4, "OUTPUT": str(folder / "map.tif")}
        command = [sys.executable, "-P", "-c", _MEASURE, str(Path(__file__).parents[1]), json.dumps([station, given])]
        seconds, kilobytes = map(float, subprocess.run(command, capture_output=True, check=True).stdout.split())
        gdals = viewshed(dem, station, radius, 0.15, folder / "viewshed.tif", height)
        yield title, f"{seconds:.1f} s", f"{kilobytes / 1024:.0f} MB", f"{gdals:.2f} s"
