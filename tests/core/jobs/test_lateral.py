"""lateral against the closed form and a trace in three dimensions."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scipy.integrate import solve_ivp

from support import dems
from support.qgis_runs import layer, run
from support.reference import RHO, q_standard

R = dems.EAST_WEST_RADIUS
EASTWARD = [(-1000, 0), (1000, 0)]
HIGH = {"HEIGHT_A": 10, "HEIGHT_B": 10}


@pytest.fixture(scope="module")
def tilted(tmp_path_factory):
    """Rising to the south, which is to the right of an eastward line."""
    return dems.surface(tmp_path_factory.mktemp("dem") / "d.tif", lambda x, y: 1000 - 0.2 * y)


@pytest.mark.parametrize("azimuth", [0, 35, 90, 200, 270])
def test_a_tilted_plane_matches_the_closed_form(tilted, azimuth):
    east, north = 1000 * np.sin(np.radians(azimuth)), 1000 * np.cos(np.radians(azimuth))
    found = run("lateral", INPUT=layer([[(-east, -north), (east, north)]], k_a=0.8), DEM=tilted, **HIGH)
    slope, q = 0.2 * np.sin(np.radians(azimuth)), q_standard(1010 + 0.2 * north / 3)
    expected = RHO * (0.8 - 0.0342 * q) * slope * 2000 / (2 * R)
    assert [*found["lat_a"], *found["lat_b"]] == approx([expected, -expected], rel=3e-3, abs=1e-6)
    assert found["slope_x"] == approx([slope], abs=1e-6)


@pytest.mark.parametrize("gradient", [-0.1, 0.15])
def test_a_trace_in_three_dimensions_confirms_the_sign(tilted, gradient):
    def index(x, y, z):
        kelvin = 281.6 + gradient * (z + 0.2 * y)  # isotherms follow the ground; y is north
        return 1 + 501.57 / R * 897.6 * np.exp(-0.0342 * z / 281.6) / kelvin

    def bend(_, state):
        slopes = [(index(*(state[:3] + step)) - index(*(state[:3] - step))) / 2 for step in np.eye(3)]
        return [*state[3:], *slopes]

    # Aimed due east, the ray arrives at a point whose true azimuth differs from the measured 90°.
    x, y, z, to_x, to_y, _ = solve_ivp(bend, (0, 2000), [0, 0, 0, 1, 0, 0], rtol=1e-10, atol=1e-12).y[:, -1]
    k = -2 * R * z / x**2
    found = run("lateral", INPUT=layer([EASTWARD], k_obs=k, k_a=0.13), DEM=tilted, **HIGH)
    true = np.arctan2(x, y)
    assert found["lat_a"] == approx([(true - np.pi / 2) * RHO], rel=5e-3)
    assert found["lat_b"] == approx([(true - np.arctan2(to_x, to_y)) * RHO], rel=5e-3)
    assert found["k_source"] == ["k_obs"]


def test_the_slope_near_a_station_counts_most(tmp_path):
    dem = dems.surface(tmp_path / "d.tif", lambda x, y: 1000 - 0.2 * y * (1000 - x) / 2000)
    found = run("lateral", INPUT=layer([EASTWARD]), DEM=dem, K=0.8, **HIGH)
    scale = RHO * (0.8 - 0.0342 * q_standard(1010)) * 0.2 * 2000 / R
    assert [*found["lat_a"], *found["lat_b"]] == approx([scale / 3, -scale / 6], rel=1e-4)


def test_level_ground_gives_zero(level):
    found = run("lateral", INPUT=layer([EASTWARD], k_a=2.0), DEM=level)
    assert [*found["lat_a"], *found["lat_b"]] == [0, 0]


def test_lines_without_a_result(tilted):
    lines = layer([EASTWARD, [(0, -2998), (900, -2998)], EASTWARD], k_a=[None, 0.2, None], mark_a=[None, None, 900.0])
    found = run("lateral", INPUT=lines, DEM=tilted)
    assert found["ray_status"] == ["bad_value", "no_dem", "blocked"]
    assert np.isnan(found["lat_a"]).all()
    with pytest.raises(QgsProcessingException, match="neither k_obs nor k_a"):
        run("lateral", INPUT=layer([EASTWARD]), DEM=tilted)
