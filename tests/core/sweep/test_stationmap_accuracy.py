"""The map agrees with ``corrections`` on a line to each cell, with closed forms, and with GDAL's viewshed."""

import numpy as np
import pytest
from pytest import approx
from rasterio import Affine

from support import dems, workloads
from support import stationmap_studies as studies
from support.stationmap_studies import Map, agreement, beside_corrections, stations

HILLS = workloads.hills(np.arange(100, 240), np.arange(100, 240))
"""Real terrain with cells of about 90 m."""
METRES = Affine(90, 0, -6300, 0, -90, 6300)


def assert_agrees(found, clear=100, blocked=100):
    assert found["clear"] >= clear
    assert found["blocked"] >= blocked
    assert found["corrections"] >= 0.95
    assert found["empty"] >= 0.98
    for name in ("k_a", "deviations", "raise_b", "visible", "no_dem"):
        assert found[name] >= 0.95, name
    assert found["grazing"] >= 0.85


@pytest.mark.parametrize("name", studies.RADII)
def test_on_real_dems(name):
    assert_agrees(studies.on_real(name))


GRIDS = {
    "rotated": (Affine.rotation(33) * METRES, dems.LOCAL_PROJ),
    "south up": (Affine(90, 0, -6300, 0, 90, -6300), dems.LOCAL_PROJ),
    "oblong": (Affine(45, 0, -3150, 0, -135, 9450), dems.LOCAL_PROJ),
    "feet": (Affine(300, 0, 6_000_000, 0, -300, 2_100_000), "EPSG:2227"),
    "antimeridian": (Affine(1 / 1200, 0, 179.94, 0, -1 / 1200, -16.7), "EPSG:4326"),
    "degrees at 78° north": (Affine(1 / 600, 0, 15, 0, -1 / 1200, 78), "EPSG:4326"),
    "Web Mercator at 60° north": (Affine(180, 0, 1e6, 0, -180, 8.4e6), "EPSG:3857"),
    "across the pole": (METRES, "EPSG:3031"),
}


@pytest.mark.parametrize("grid", GRIDS)
def test_on_any_grid(tmp_path, grid):
    transform, crs = GRIDS[grid]
    dem = dems.write(tmp_path / "dem.tif", HILLS, transform, crs)
    assert_agrees(agreement(*beside_corrections(dem, transform * (66.2, 73.9), 5000, HEIGHT_A=25)))


@pytest.mark.parametrize("cell", [(0.1, 70.3), (139.9, 139.8), (3.5, 0.5)])
def test_at_the_edge_of_the_dem(tmp_path, cell):
    dem = dems.write(tmp_path / "dem.tif", HILLS, METRES)
    assert_agrees(agreement(*beside_corrections(dem, METRES * cell, 6000, HEIGHT_A=60)))


def test_gaps_cast_the_shadows_that_corrections_finds(tmp_path, reader):
    values = HILLS.copy()
    values[50:58, 80:90] = values[90, 40] = values[:, :25] = -9999
    dem = dems.write(tmp_path / "dem.tif", values, METRES, nodata=-9999)
    ours, theirs = beside_corrections(dem, METRES * (66.2, 73.9), 5000, HEIGHT_A=60)
    assert (theirs["ray_status"] == "no_dem").sum() > 200
    assert_agrees(agreement(ours, theirs))


def test_lines_between_scattered_gaps_keep_their_values(tmp_path):
    values = np.where(np.random.default_rng(0).random(HILLS.shape) < 0.01, np.nan, HILLS)
    dem = dems.write(tmp_path / "dem.tif", values, METRES)
    assert_agrees(agreement(*beside_corrections(dem, METRES * (66.2, 73.9), 5000, HEIGHT_A=150)))


@pytest.mark.parametrize(
    ("columns", "parameters"),
    [
        ({}, {"C": 0.8, "C_SD": 0.1, "K_REF": 0.2, "UPPER_SD": 0.2, "HEIGHT_A": 10, "HEIGHT_B": 6}),
        ({}, {"C": 0, "HEIGHT_A": 10}),
        ({}, {"C": 0, "TIME": "2025-06-14 11:00", "TIME_ZONE": "UTC+1", "CLOUD": 10, "GROUND": 3, "HEIGHT_A": 10}),
        ({}, {"TEMPERATURE": -25, "PRESSURE": 900, "DEM_SD": 0.5, "HEIGHT_A": 10}),
        ({}, {"DEM_SD": 0, "Z_FACTOR": 0.3048, "HEIGHT_A": 10}),
        ({"height_a": 30.0, "height_b": 3.0, "c_anom": 0.25, "c_sd": 0.05}, {"C": 0}),
        ({"mark_a": float(HILLS[73, 66]) + 20}, {}),
    ],
    ids=["inversion", "no c", "weather", "cold", "feet", "columns", "mark"],
)
def test_with_any_settings(tmp_path, columns, parameters):
    dem = dems.write(tmp_path / "dem.tif", HILLS, METRES)
    assert_agrees(agreement(*beside_corrections(dem, METRES * (66.2, 73.9), 5000, columns=columns, **parameters)))


@pytest.mark.parametrize("heights", [(0, 30), (30, 0), (30, 0.05)])
def test_an_end_on_the_ground_may_climb_away(tmp_path, heights):
    dem = dems.write(tmp_path / "dem.tif", HILLS, METRES)
    ours, theirs = beside_corrections(dem, METRES * (66.2, 73.9), 4000, HEIGHT_A=heights[0], HEIGHT_B=heights[1])
    found, ok = agreement(ours, theirs), theirs["ray_status"] == "ok"
    assert ok.sum() > 100
    assert (ours["raise_b"][ok] == 0).mean() >= 0.95
    assert min(found["visible"], found["empty"]) >= 0.98
    assert np.isclose(ours["corr_rec"], theirs["corr_rec"], rtol=0.1, atol=0.001)[ok].mean() >= 0.9


def test_over_level_ground_the_horizon_is_that_of_the_closed_form(tmp_path):
    dem = dems.surface(tmp_path / "sea.tif", lambda x, y: 0 * x, cell=100.0, half=160)
    mapped = Map(STATIONS=stations([(0, 0)], dem), DEM=dem, RADIUS=16_000, HEIGHT_A=2.1, HEIGHT_B=1)
    k = 0.0277 * 501.57 * 1013.25 / 288.15**2
    radius = dems.EAST_WEST_RADIUS / (1 - k)
    distances = np.arange(100, 16_000, 100.0)
    beyond = np.maximum(distances - np.sqrt(2 * radius * 2.0), 0)  # the ray keeps 0.1 m above the ground
    points = np.column_stack([distances, 0 * distances])
    assert mapped.at("raise_b", points) == approx(np.maximum(0.1 + beyond**2 / (2 * radius) - 1, 0), abs=0.005)
    assert mapped.at("k_a", points)[:80] == approx(k, abs=1e-4)


def test_on_a_tilted_plane_k_is_that_of_a_parallel_ray(tmp_path):
    dem = dems.surface(tmp_path / "slope.tif", lambda x, y: 0.3 * x - 0.1 * y, cell=2.0, half=60)
    mapped = Map(STATIONS=stations([(0, 0)], dem), DEM=dem, RADIUS=120, HEIGHT_A=2, HEIGHT_B=2, C=-0.5)
    within = np.hypot(*mapped.centres().T).T < 119.9
    assert (mapped["raise_b"][within] == 0).all()
    assert mapped["k_a"][within] == approx(501.57 * 1013.25 / 288.15**2 * (0.0277 - 0.5 / 2), rel=0.003)


def test_visibility_is_that_of_gdal(tmp_path):
    """From a tower, since GDAL 3.6 hides too much from a tripod on a slope. GDAL 3.10 does not."""
    dem = dems.write(tmp_path / "dem.tif", HILLS, METRES)
    theirs, ours, agreeing = studies.against_viewshed(dem, METRES * (66.5, 73.5), 5000, tmp_path, height=300)
    assert 0.2 < min(theirs, ours) < 0.9
    assert agreeing >= 0.97
