"""The verdict on each line, and how much higher a target must be."""

import numpy as np
import pytest
from pytest import approx

from support import dems
from support.app import EXAMPLES
from support.qgis_runs import layer, run

LINE = layer([[(-700, 100), (1500, -300)]])
HILLS = str(EXAMPLES / "jacksboro.tif")


@pytest.mark.parametrize("name", ["corrections", "raytrace"])
@pytest.mark.parametrize(
    ("parameters", "verdict"),
    [
        ({"ACCURACY": 1}, "negligible"),
        ({"C": -0.5, "C_SD": 0.02, "DEM_SD": 0, "ACCURACY": 0.002}, "apply"),
        ({"DEM_SD": 0.1, "ACCURACY": 0.002}, "uncertain: measure c"),
        ({"C": -0.5, "C_SD": 0.05, "DEM_SD": 5, "ACCURACY": 0.002}, "uncertain: finer DEM"),
        ({"C": -0.5, "C_SD": 0.1, "DEM_SD": 0.1, "ACCURACY": 0.0002}, "uncertain: higher target"),
        ({"C": -0.5, "C_SD": 0.02, "DEM_SD": 0, "ONE_WAY": True}, "uncertain: observe both ways"),
    ],
)
def test_verdicts(valley, name, parameters, verdict):
    assert run(name, INPUT=LINE, DEM=valley, **parameters)["verdict"] == [verdict]


def test_the_verdict_follows_from_the_columns_and_its_remedy_helps_most():
    lines = layer(dems.random_lines(HILLS, 1500, 300, 5000, seed=3), "EPSG:4326")
    shared = {"INPUT": lines, "DEM": HILLS, "C": -0.4, "HEIGHT_A": 3, "HEIGHT_B": 10}
    found = run("corrections", DEM_SD=6, **shared)
    verdict, size, sd = np.array(found["verdict"]), np.abs(found["corr_rec"]), found["rec_sd"]
    lost_in_doubt = (size <= sd) & (2 * sd <= 0.01)
    assert (lost_in_doubt & (size + 2 * sd > 0.01)).any()
    assert np.array_equal(verdict == "negligible", (size + 2 * sd <= 0.01) | lost_in_doubt)
    assert (size > sd)[verdict == "apply"].all()
    assert np.array_equal(np.char.startswith(verdict, "uncertain"), 2 * sd > 0.01)
    assert np.array_equal(verdict == "blocked: higher target", np.array(found["ray_status"]) == "blocked")
    with_c = run("corrections", DEM_SD=6, C_SD=0.1, **shared)["rec_sd"]
    with_dem = run("corrections", DEM_SD=1.99, **shared)["rec_sd"]
    assert np.mean((with_c < with_dem)[verdict == "uncertain: measure c"]) > 0.95


def test_without_c_the_verdict_shows_the_risk(valley):
    found = run("corrections", INPUT=LINE, DEM=valley)
    assert abs(found["corr_rec"][0]) < 0.001
    assert found["verdict"] == ["uncertain: measure c"]
    example = run("corrections", INPUT=EXAMPLES / "lines.geojson", DEM=HILLS)
    assert set(example["verdict"]) == {"uncertain: measure c", "blocked: higher target"}


def test_the_rise_over_a_wall_has_a_closed_form(tmp_path):
    dem = dems.surface(tmp_path / "d.tif", lambda x, y: np.where(x == 0, 110.0, 100.0))
    shapes = [[(-207, 0), (800, 0)], [(100, 0), (900, 0)], [(0, 0), (90_000, 0)]]
    found = run("corrections", INPUT=layer(shapes), DEM=dem)
    sag = 207 * 800 * (1 - 0.168) / (2 * dems.EAST_WEST_RADIUS)
    assert found["raise_b"] == approx([(8.6 + sag) * 1007 / 207, 0, np.nan], abs=0.002, nan_ok=True)


@pytest.mark.parametrize(
    ("name", "c", "height_a"),
    [("corrections", 0, 1.5), ("corrections", 0, 0), ("raytrace", -0.5, 1.5), ("raytrace", 0.6, 1.5)],
)
def test_a_target_raised_by_raise_b_is_ok_and_a_lower_one_is_not(name, c, height_a):
    shapes = dems.random_lines(HILLS, 600 if name == "corrections" else 150, 50, 6000, seed=5)
    shared = {"DEM": HILLS, "C": c, "HEIGHT_A": height_a}
    found = run(name, INPUT=layer(shapes, "EPSG:4326"), **shared)
    assert np.array_equal(found["raise_b"] == 0, np.array(found["ray_status"]) == "ok")
    low = (found["raise_b"] > 0) & (found["raise_b"] < 990)
    rise = found["raise_b"][low]

    def statuses(heights):
        return np.array(run(name, INPUT=layer(shapes[low], "EPSG:4326", height_b=heights), **shared)["ray_status"])

    assert low.sum() > 50
    assert set(statuses(1.5 + rise)) == {"ok"}
    # A ray from the very ground is looked at more closely for raise_b than for its status.
    assert np.mean(statuses(1.5 + np.maximum(0.99 * rise - 0.05, 0)) == "ok") <= (0 if height_a else 0.03)


def test_a_raised_target_ends_a_mirage(tmp_path):
    dem = dems.surface(tmp_path / "d.tif", lambda x, y: 100 + 0 * x, 50, 80)
    shared = {"INPUT": layer([[(-3000, 0), (3000, 0)]]), "DEM": dem, "C": -0.5}
    found = run("raytrace", **shared)
    assert found["ray_status"] == ["blocked"]
    assert run("raytrace", HEIGHT_B=1.5 + found["raise_b"].item(), **shared)["ray_status"] == ["ok"]
