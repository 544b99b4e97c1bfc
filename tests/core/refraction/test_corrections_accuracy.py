"""corrections against closed forms, the paper and a slow quadrature."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from sightline_refraction.refraction_plugin.physics import coefficients
from sightline_refraction.refraction_plugin.physics.atmosphere import Air

from support import dems, terrain_studies
from support.app import EXAMPLES
from support.qgis_runs import layer, run
from support.reference import Ground, q_standard

R = dems.EAST_WEST_RADIUS
MMHG = 1013.25 / 760


def test_level_ground_matches_the_closed_form(level):
    s, h0 = 4000, 2.0
    found = run("corrections", INPUT=layer([[(-2000, 0), (2000, 0)]]), DEM=level, HEIGHT_A=h0, HEIGHT_B=h0, C=-0.4)
    q = q_standard(102)
    sag = s**2 * (1 - 0.0277 * q) / (8 * R)
    # h = least + sag u² for u from −1 to 1, whose mean inverse is an arctangent.
    least = h0 - sag
    he = np.sqrt(least * sag) / np.arctan(np.sqrt(sag / least))
    k = q * (0.0277 - 0.4 / he)
    assert found["ray_status"] == ["ok"]
    assert found["ray_note"] == [None]
    expected = {"ray_len": s, "clr_min": least, "clr_mean": h0 - 2 * sag / 3, "he_a": he, "he_b": he, "k_a": k}
    expected |= {"k_b": k, "corr_ab": (0.13 - k) * s**2 / (2 * R), "k_a_norm": 0.0277 * q, "k_a_per_c": q / he}
    for name, value in expected.items():
        assert found[name] == approx([value], rel=5e-5), name
    assert found["corr_rec"] == approx([0], abs=1e-8)
    assert found["strat"] == ["low"]


def test_uniform_slope_matches_the_closed_form(tmp_path):
    dem = dems.surface(tmp_path / "d.tif", lambda x, y: 1500 + 0.3 * x, cell=30)
    h0, h1 = 1.5, 31.5
    found = run("corrections", INPUT=layer([[(0, 0), (100, 0)]]), DEM=dem, HEIGHT_A=h0, HEIGHT_B=h1)
    rise, log = h1 - h0, np.log(h1 / h0)
    assert found["he_a"] == approx([rise**2 / (2 * (h1 * log - rise))], rel=1e-4)
    assert found["he_b"] == approx([rise**2 / (2 * (rise - h0 * log))], rel=1e-4)


@pytest.mark.parametrize("floor_at", [0.0, 137.0])
def test_v_shaped_valley_matches_the_closed_form(tmp_path, floor_at):
    dem = dems.surface(tmp_path / "d.tif", lambda x, y: 500 + 0.3 * np.abs(x), cell=30)
    left, right, h0 = 200 + floor_at, 200, 1.5
    s, h1 = left + right, h0 + 0.6 * left * right / (left + right)
    found = run("corrections", INPUT=layer([[(-left, 0), (right, 0)]]), DEM=dem)
    mean_inverse = np.log(h1 / h0) / (h1 - h0)
    lever = (1 - h0 * mean_inverse) / (h1 - h0)  # ∫ u/h du up one side, from its station
    towards_b = left**2 * lever + right * (s * mean_inverse - right * lever)
    he_a, he_b = s**2 / (2 * (s**2 * mean_inverse - towards_b)), s**2 / (2 * towards_b)
    assert [*found["he_a"], *found["he_b"]] == approx([he_a, he_b], rel=1e-3)
    assert found["asym"] == approx([(he_a - he_b) / (he_a + he_b)], abs=5e-4)


def test_the_tie_fades_over_one_cell(level):
    line = layer([[(0, 0), (300, 0)]], mark_a=106.0, mark_b=99.0)
    found = run("corrections", INPUT=line, DEM=level, HEIGHT_A=1.5, HEIGHT_B=4)

    def h(x):
        ground = 100 + 6 * max(1 - x / 20, 0) - max(1 - (300 - x) / 20, 0)
        return 107.5 - 4.5 * x / 300 - x * (300 - x) * 0.83 / (2 * R) - ground

    assert found["he_a"] == approx(
        [300**2 / 2 / quad(lambda x: (300 - x) / h(x), 0, 300, points=[20, 280])[0]], rel=1e-3
    )
    assert [*found["dem_off_a"], *found["dem_off_b"]] == approx([6, -1])


def test_a_crest_between_half_cell_samples_blocks(tmp_path):
    dem = dems.surface(tmp_path / "d.tif", lambda x, y: np.where(x == 0, 200.0, 100.0))
    lines = [[(-500 - shift, 0), (500, 0)] for shift in np.linspace(0, 10, 11)]
    found = run("corrections", INPUT=layer(lines), DEM=dem, HEIGHT_A=97, HEIGHT_B=97)
    assert found["ray_status"] == ["blocked"] * 11


@pytest.mark.parametrize(
    ("kelvin", "rise", "c", "by_series", "by_stations"),
    [(288.15, 500, 0, 0.00602, 0.00583), (290, 300, 0.3, 0.02646, 0.02710)],
)
def test_maslichs_examples(kelvin, rise, c, by_series, by_stations):
    lower = Air(np.array([kelvin]), np.array([720 * MMHG]), np.array([0.0]))
    for model, expected in ((coefficients.series, by_series), (coefficients.station_values, by_stations)):
        k = model(lower.at(lower.height + rise), lower, np.array([[50.0], [30.0]]), np.array([False]))
        assert np.diff((k.normal + c * k.per_c)[:, 0]) == approx([expected], abs=6e-6)


@pytest.mark.parametrize(("dk", "s", "rise", "expected"), [(0.01, 10_000, 0, 0.0392), (0.05, 2000, 800, 0.00911)])
def test_the_correction_divides_by_sin2z(dk, s, rise, expected):
    found = coefficients.corrections(0.0, dk, 0.13, coefficients.height_per_k(s, rise, 6371000))
    assert found["corr_rec"] == approx(expected, rel=1.3e-3)


def test_the_models_on_a_falling_line(level):
    """The line of 5.6 km that falls 1461 m: each end sees the air a third of the way along."""
    line = layer([[(-2800, 0), (2800, 0)]], height_a=1000.0, height_b=0.5, mark_a=2101.0, mark_b=1639.5)
    by_model = [run("corrections", INPUT=line, DEM=level, MODEL=model, C=0) for model in range(3)]
    station = 0.0277 * (q_standard(1640) - q_standard(3101)) * (5600**2 + 1461**2) / (4 * R)
    assert by_model[1]["corr_rec"] == approx([station], rel=1e-4)
    assert by_model[0]["corr_rec"] == approx([station / 3], rel=2e-3)
    assert [1000 * found["corr_rec"][0] for found in by_model[:2]] == approx([7.0, 21.1], abs=0.05)
    kelvin = 288.15 - 0.0065 * 1640
    pressure = q_standard(1640) * kelvin**2 / 501.57 / MMHG
    assert by_model[2]["dk"] == approx([0.4 * pressure * 1461 / kelvin**3], rel=1e-4)


def test_maslichs_models_drop_c_on_high_rays_only(level):
    lines = layer([[(0, 0), (1000, 0)]] * 2, height_a=[100.0, 50.0], height_b=[60.0, 10.0])
    for model in (1, 2):
        found = run("corrections", INPUT=lines, DEM=level, C=0.3, MODEL=model)
        assert found["strat"] == ["high", "low"]
        assert found["dk_terrain"][0] == found["k_a_per_c"][0] == 0
        by_heights = 0.3 * q_standard(130) * (1 / found["he_b"][1] - 1 / found["he_a"][1])
        assert found["dk_terrain"][1] == approx(by_heights, rel=0.02)
    assert run("corrections", INPUT=lines, DEM=level, C=0.3)["dk_terrain"][0] > 0.003


@pytest.mark.parametrize("name", terrain_studies.REAL_DEMS)
def test_real_dems_agree_with_a_dense_quadrature(name):
    errors = terrain_studies.against_quadrature(name)
    assert np.mean(errors["he"] <= 0.01) >= 0.95
    assert np.mean(errors["corr_rec"] <= errors["allowed"]) >= 0.95


def test_long_lines_follow_the_geodesic(tmp_path):
    """150 km at 70° N, where the geodesic leaves the line of constant latitude by 1.2 km."""
    transform = dems.rasterio.Affine(0.01, 0, 0, 0, -0.002, 70.2)
    values = dems.grid(lambda lon, lat: 1000 - 50_000 * (lat - 70) + 0 * lon, transform, (110, 500))
    dem = dems.write(tmp_path / "d.tif", np.maximum(values, 0), transform, "EPSG:4326")
    line = [(0.5, 70.0), (4.5, 70.0)]
    found = run("corrections", INPUT=layer([line], "EPSG:4326"), DEM=dem, C=-0.3, HEIGHT_A=9, HEIGHT_B=9)
    slow = Ground(dem).section(line, 200_000, (9, 9)).quadrature(-0.3)
    for name in ("he_a", "clr_mean", "k_a"):
        assert found[name] == approx([slow[name]], rel=1e-3)


def test_a_coarse_dem_rarely_blocks_clear_lines(tmp_path):
    _, coarse = terrain_studies.on_coarsened("south_glacier.tif", tmp_path)
    assert coarse.outputs["COUNT_NO_DEM"] == 0
    assert coarse.outputs["COUNT_BLOCKED"] <= 0.02 * len(coarse)


@pytest.fixture(scope="module")
def hills():
    dem = str(EXAMPLES / "jacksboro.tif")
    return dem, dems.random_lines(dem, 400, 30, 9000, seed=7)


@pytest.mark.parametrize("model", range(3))
def test_reversing_a_line_swaps_its_ends(hills, model):
    dem, lines = hills
    shared = {"DEM": dem, "C": -0.4, "MODEL": model}
    there = run("corrections", INPUT=layer(lines, "EPSG:4326"), HEIGHT_A=2, HEIGHT_B=9, **shared)
    back = run("corrections", INPUT=layer(lines[:, ::-1], "EPSG:4326"), HEIGHT_A=9, HEIGHT_B=2, **shared)
    assert there["ray_status"] == back["ray_status"]
    assert {"ok", "grazing", "blocked"} == set(there["ray_status"])
    for one, other in (("he_a", "he_b"), ("k_a", "k_b"), ("corr_ab", "corr_ba"), ("clr_min", "clr_min")):
        assert there[one] == approx(back[other], rel=1e-3, abs=1e-5, nan_ok=True), one
    assert there["corr_rec"] == approx(-back["corr_rec"], rel=1e-3, abs=1e-5, nan_ok=True)


def test_a_line_does_not_depend_on_its_neighbours(hills):
    dem, lines = hills
    together = run("corrections", INPUT=layer(lines, "EPSG:4326"), DEM=dem, C=0.3)
    some = run("corrections", INPUT=layer(lines[::-7], "EPSG:4326"), DEM=dem, C=0.3)
    for name in ("he_a", "corr_rec", "rec_sd", "clr_mean"):
        assert some[name] == approx(together[name][::-7], rel=1e-10, nan_ok=True)


@pytest.mark.parametrize("model", range(3))
def test_the_parts_add_up(hills, model):
    dem, lines = hills
    shared = {"INPUT": layer(lines, "EPSG:4326"), "DEM": dem, "MODEL": model, "HEIGHT_A": 10}
    off, on = run("corrections", C=0, **shared), run("corrections", C=-0.5, **shared)
    assert on["k_a"] == approx(off["k_a_norm"] - 0.5 * off["k_a_per_c"], nan_ok=True)
    assert on["corr_rec"] == approx(off["corr_rec"] - 0.5 * off["rec_per_c"], nan_ok=True)
    assert on["dk"] == approx(on["dk_normal"] + on["dk_terrain"], nan_ok=True)
    assert on["corr_rec"] == approx((on["corr_ab"] - on["corr_ba"]) / 2, nan_ok=True)
