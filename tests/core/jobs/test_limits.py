"""Work stays bounded: tiles, limits under a memory cap, and a disk that fills up."""

import json
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from sightline_refraction.refraction_plugin.terrain import sampler, tiles
from sightline_refraction.refraction_plugin.terrain.read_ahead import ReadAhead

from support import dems, workloads
from support.app import ROOT
from support.qgis_runs import layer, run


@pytest.fixture
def reads(monkeypatch):
    """The tiles that are read, in order."""
    seen, read = [], ReadAhead._read
    monkeypatch.setattr(ReadAhead, "_read", lambda self, *tile: (seen.append(tile), read(self, *tile))[1])
    return seen


def test_a_50_km_diagonal_reads_only_the_tiles_that_it_crosses(tmp_path, reader, reads):
    dem, line = workloads.diagonal_mosaic(tmp_path)
    found = run("corrections", INPUT=layer([line], workloads.UTM), DEM=dem, HEIGHT_A=90, HEIGHT_B=90)
    assert found["ray_status"] == ["ok"]
    assert found["ray_len"] == approx([50_000], abs=50)
    east, north = np.linspace(*line, 100_000).T
    crossed = {
        tile
        for aside in (-3, 0, 3)
        for tile in zip((workloads.NORTH - north + aside) // 256, (east - workloads.WEST) // 256)
    }
    assert set(reads) <= crossed
    assert len(reads) <= len(crossed) + 4


def test_lines_in_random_order_read_each_tile_about_once(tmp_path, monkeypatch, reads):
    dem = workloads.hill_dem(tmp_path / "d.tif", 3000, 30)
    ends = workloads.scattered(np.random.default_rng(0), np.full(3000, 1500.0), 90_000)
    shared = {"INPUT": layer(ends, workloads.UTM, number=range(3000)), "DEM": dem, "HEIGHT_A": 30, "C": -0.4}
    roomy = run("corrections", **shared)
    assert len(reads) == len(set(reads)) == 144
    reads.clear()
    monkeypatch.setattr(tiles, "WINDOW", 1024)
    monkeypatch.setattr(sampler, "_REGION", 512)
    cramped = run("corrections", **shared)
    assert len(reads) < 2.5 * 144
    assert list(cramped["number"]) == list(range(3000))
    for name in ("clr_min", "he_a", "rec_sd"):
        assert cramped[name] == approx(roomy[name], rel=1e-9, nan_ok=True)


def test_lines_longer_than_the_cache_is_wide(tmp_path, monkeypatch):
    dem = workloads.hill_dem(tmp_path / "d.tif", 1500, 10)
    ends = workloads.scattered(np.random.default_rng(1), np.full(40, 12_000.0), 15_000)
    shared = {"INPUT": layer(ends, workloads.UTM), "DEM": dem, "HEIGHT_A": 90, "HEIGHT_B": 90}
    roomy = run("corrections", **shared)
    monkeypatch.setattr(tiles, "WINDOW", 512)
    assert run("corrections", **shared)["he_a"] == approx(roomy["he_a"], rel=1e-12, nan_ok=True)


def in_child(body, folder):
    """Run code in a new QGIS. It calls ``attempt``, which gives a run's statuses and notes, or its error."""
    prelude = f"""
import json, resource, sys
sys.path.insert(0, {str(ROOT / "tests")!r})
from support import app
app.start()
import numpy as np, processing
from qgis.core import QgsProcessingException
from support import dems, workloads
from support.qgis_runs import Columns, Log, layer
folder, found = {str(folder)!r}, {{}}

def attempt(key, name, **parameters):
    try:
        outputs = processing.run("refraction:" + name, {{"OUTPUT": "memory:", **parameters}}, feedback=Log())
        result = Columns(outputs["OUTPUT"])
        found[key] = repr(result["ray_status"][:2] + result["ray_note"][:2])
    except QgsProcessingException as error:
        found[key] = str(error)
"""
    code = f"{prelude}\n{body}\nprint(json.dumps(found))"
    done = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def test_past_a_limit_the_refusal_is_clear_and_needs_little_memory(tmp_path):
    (tmp_path / "wide.vrt").write_text(
        f'<VRTDataset rasterXSize="9000000" rasterYSize="100000"><SRS>{workloads.UTM}</SRS>'
        "<GeoTransform>450000, 0.01, 0, 4100000, 0, -0.01</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><Metadata><MDI key="STATISTICS_MINIMUM">0</MDI>'
        '<MDI key="STATISTICS_MAXIMUM">0</MDI><MDI key="STATISTICS_MEAN">0</MDI>'
        '<MDI key="STATISTICS_STDDEV">0</MDI></Metadata></VRTRasterBand></VRTDataset>'
    )
    found = in_child(
        """
dem = folder + "/wide.vrt"
def lines(length, count=1):
    return layer([[(450100, 4099500), (450100 + length, 4099500)]] * count, workloads.UTM)
stations = layer(np.random.default_rng(0).uniform(0, 3000, (20_000, 2)), kind="Point", id=range(20_000))
attempt("warm", "corrections", INPUT=lines(5), DEM=dem)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 700_000_000, resource.RLIM_INFINITY))
for name in ("corrections", "raytrace"):
    attempt(name + " cells", name, INPUT=lines(80_000), DEM=dem)
    attempt(name + " at the limit", name, INPUT=lines(1990), DEM=dem)
attempt("length", "corrections", INPUT=lines(900_000), DEM=dem)
attempt("pairs", "sightlines", STATIONS=stations)
attempt("plots", "profiles", INPUT=lines(5, 501), DEM=dem, REPORT=folder + "/r.html")
attempt("points", "profiles", INPUT=lines(1900, 400), DEM=dem)
""",
        tmp_path,
    )
    for name in ("corrections", "raytrace"):
        assert "over the limit of 200000" in found[f"{name} cells"]
        assert "'ok'" in found[f"{name} at the limit"]
    assert "limit of 500 km" in found["length"]
    assert "More than 1000000 pairs" in found["pairs"]
    assert "501 plots is over the limit of 500" in found["plots"]
    assert "over 2000000 points" in found["points"]


def test_a_disk_that_fills_up_is_an_error_that_names_the_file(tmp_path):
    suffixes = ("gpkg", "shp", "csv", "geojson", "xlsx")
    dem = dems.surface(tmp_path / "d.tif", dems.lopsided)
    found = in_child(
        f"""
lines = layer([[(-700, 100 + at / 10), (1500, -300)] for at in range(3000)])
resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, resource.RLIM_INFINITY))
for suffix in {suffixes}:
    attempt(suffix, "corrections", INPUT=lines, DEM={dem!r}, C=-0.4, OUTPUT=f"{{folder}}/out.{{suffix}}")
lines = layer([[(-700, 100), (1500, -300)]] * 100)
attempt("html", "profiles", INPUT=lines, DEM={dem!r}, REPORT=folder + "/out.html")
""",
        tmp_path,
    )
    for suffix in (*suffixes, "html"):
        assert f"out.{suffix} cannot be written" in found[suffix]
