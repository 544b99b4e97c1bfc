"""Layers with nothing to compute, and lines in awkward places, through every algorithm."""

import numpy as np
import pytest
from pytest import approx

from support import dems
from support.qgis_runs import layer, run, table
from support.reference import Ground

LINE = [(-700, 100), (1500, -300)]
COLUMNS = {"zenith": 93.7, "slope_dist": 2240.0, "dh_known": -143.0, "he_a": 20.0, "k_a": 0.1, "session": "am"}
COLUMNS |= {"height_a": 1.5, "height_b": 1.5, "temp_a": 10.0, "pres_a": 930.0}
OVER_DEM = ("corrections", "raytrace", "lateral", "profiles")
ON_ROWS = ("heights", "basis", "controlshift", "distances")


def run_any(name, lines, dem, folder):
    others = {"RAYS": "memory:", "RECIPROCAL": "memory:", "REPORT": folder / "report.html", "GOOD_SESSION": "am"}
    return run(name, INPUT=lines, DEM=dem, C=-0.3, WAVELENGTH=850, REFERENCE_INDEX=1.00028, **others)


@pytest.mark.parametrize("name", OVER_DEM + ON_ROWS)
@pytest.mark.parametrize("shapes", [[], [None], [[(5, 5), (5, 5)], [(0, 0), (1e30, 0)]]], ids=len)
def test_no_usable_geometry(name, shapes, valley, tmp_path):
    """Without a distance, nothing stands in for the line."""
    columns = {key: value for key, value in COLUMNS.items() if key != "slope_dist" or name == "distances"}
    found = run_any(name, layer(shapes, **columns), valley, tmp_path)
    status = "COUNT_OK" if name == "distances" else "COUNT_BAD_GEOMETRY"
    assert found.outputs["COUNT"] == found.outputs[status] == len(shapes)


@pytest.mark.parametrize("name", OVER_DEM + ON_ROWS)
@pytest.mark.parametrize("cell", ["?", 1e300, -1e300])
def test_one_row_of_nonsense_leaves_the_other_alone(name, cell, valley, tmp_path):
    columns = {key: [cell, value] for key, value in COLUMNS.items() if key != "session"}
    lines = layer([LINE] * 2, session="am", **{k: list(map(str, v)) for k, v in columns.items()})
    found = run_any(name, lines, valley, tmp_path)
    assert (found.outputs["COUNT_BAD_VALUE"], found.outputs["COUNT_OK"]) == (1, 1)


@pytest.mark.parametrize("name", OVER_DEM)
@pytest.mark.parametrize("status", ["BLOCKED", "NO_DEM"])
def test_no_line_with_a_result(name, status, tmp_path):
    wall = np.nan if status == "NO_DEM" else 900.0
    dem = dems.surface(tmp_path / "d.tif", lambda x, y: np.where(np.abs(x) < 50, wall, 500))
    assert run_any(name, layer([LINE] * 2, **COLUMNS), dem, tmp_path).outputs[f"COUNT_{status}"] == 2


@pytest.mark.parametrize("average", [False, True])
def test_field_books_with_nothing_in_them(average):
    stations, book = (
        layer([(0, 0), (9, 9)], kind="Point", id=["a", "b"], height=1.0),
        table(to=[], station=[], angle=[]),
    )
    assert len(run("sightlines", STATIONS=stations, OBSERVATIONS=book, ANGLE_UNIT=0, AVERAGE=average)) == 0
    assert len(run("sightlines", STATIONS=layer([], kind="Point", id="a"))) == 0
    book = table(to=["x"], station=["y"], angle=[90.0])
    found = run(
        "sightlines", STATIONS=layer([], kind="Point", id="a"), OBSERVATIONS=book, ANGLE_UNIT=0, AVERAGE=average
    )
    assert found["ray_status"] == ["bad_value"]


@pytest.mark.parametrize("line", [[(-2000, 300), (2500, 100)], [(-2000, 0), (2000, 0)]], ids=["by", "over"])
def test_at_the_south_pole(tmp_path, line):
    dem = dems.surface(tmp_path / "d.tif", lambda x, y: 2800 + 0.05 * np.abs(x - 500), crs="EPSG:3031")
    lonlat = dems.to_lonlat(line, 3031)
    found = run("corrections", INPUT=layer([lonlat], "EPSG:4326"), DEM=dem, C=0.3)
    assert found["he_a"] == approx([Ground(dem).section(lonlat).quadrature(0.3)["he_a"]], rel=5e-3)


def test_a_dem_of_one_cell(tmp_path, reader):
    dem = dems.surface(tmp_path / "d.tif", lambda x, y: 100 + 0 * x, cell=5000, half=0)
    found = run("corrections", INPUT=layer([[(0, 0), (100, 0)]]), DEM=dem)
    assert found["he_a"] == approx([1.5], abs=1e-3)
    assert "too coarse" in found["ray_note"][0]
