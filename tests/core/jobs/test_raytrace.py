"""raytrace against scipy, corrections and closed forms."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scipy.integrate import quad
from sightline_refraction.refraction_plugin.physics import surface_layer

from support import dems, ray_studies
from support.qgis_runs import Columns, layer, run
from support.reference import RHO, Ground, q_standard

LINE = [(-700, 100), (1500, -300)]
SENSORS = {"SENSOR_1": 0.5, "SENSOR_2": 1.5, "SENSOR_3": 4.0}


def temperatures(g, b, heights=(0.5, 1.5, 4.0)):
    rise = np.subtract(heights, min(heights))
    return 20 - 0.0065 * rise + (g + 0.0065) * (np.log1p(b * rise) / b if b else rise)


def mast(values):
    return {f"TEMP_{n + 1}": float(value) for n, value in enumerate(values)}


@pytest.mark.parametrize("c", [-0.5, 0.4])
@pytest.mark.parametrize("name", ["hintereisferner.tif", "south_glacier.tif", "N45E006.hgt"])
def test_real_dems_agree_with_scipy(name, c):
    assert ray_studies.against_ode(name, c, count=6).max() <= 0.05


@pytest.mark.parametrize("c", [-0.5, 0.3])
def test_high_rays_agree_with_corrections(c):
    traced, integrated = ray_studies.against_corrections("hintereisferner.tif", c)
    high = integrated["clr_min"] >= 1
    assert high.sum() > 100
    for name in ("corr_rec", "corr_ab", "corr_ba"):
        assert traced[name][high] == approx(integrated[name][high], rel=0.01, abs=2e-4)


@pytest.mark.parametrize(("c", "length"), [(-0.5, 1800), (1.0, 6000), (2.0, 15_000)])
def test_low_rays_agree_with_scipy(tmp_path, c, length):
    """The last chord runs 2.9 m under the ground, and the inversion carries the ray over."""
    traced, integrated = ray_studies.over_level_ground(tmp_path, c, 1.5, [length])
    section = Ground(tmp_path / "plain.tif").section(dems.to_lonlat([(-length / 2, 0), (length / 2, 0)]), 2000)
    elevation = section.chord_elevations()[0] + traced["refr_a"][0] / RHO
    misses = [
        section.shoot(elevation + error / RHO, lambda h: -0.0065 + c / h, max_step=50).y[0, -1]
        for error in (-0.05, 0.05)
    ]
    assert misses[0] < 0 < misses[1]
    assert traced["ray_status"] == ["ok"]
    assert integrated["ray_status"] == ["blocked" if length > 10_000 else "ok"]


def test_a_uniform_gradient_gives_a_circular_arc(level):
    shared = {"INPUT": layer([[(0, 0), (2000, 0)]]), "DEM": level, "HEIGHT_A": 5, "HEIGHT_B": 5, "RAYS": "memory:"}
    found = run("raytrace", **shared, **SENSORS, **mast(temperatures(0.1, 0)))
    k = q_standard(105) * 0.1342
    assert [*found["k_a"], *found["k_b"], *found["layer_b"]] == approx([k, k, 0], rel=1e-4)
    assert found["refr_a"] == approx([k * 2000 / (2 * dems.EAST_WEST_RADIUS) * RHO], rel=1e-4)
    (ray,) = Columns(found.outputs["RAYS"]).features
    points = np.array([(point.x(), point.y(), point.z()) for point in ray.geometry().vertices()])
    x = points[:, 0]
    assert points[[0, -1], :2] == approx(np.array([(0, 0), (2000, 0)]), abs=1e-6)
    assert points[:, 2] == approx(105 - x * (2000 - x) * (1 - k) / (2 * dems.EAST_WEST_RADIUS), abs=1e-4)


def test_the_traced_k_gives_heights_the_true_difference(valley):
    traced = run("raytrace", INPUT=layer([LINE]), DEM=valley, C=-0.5)
    section = Ground(valley).section(dems.to_lonlat(LINE))
    zenith = 90 - np.degrees(section.chord_elevations()[0]) - section.trace(lambda h: -0.0065 - 0.5 / h)[0] / 3600
    columns = {"zenith": zenith, "height_a": 1.5, "height_b": 1.5, "mark_a": section.ground[0], "k_a": traced["k_a"]}
    assert run("heights", INPUT=layer([LINE], **columns))["dh"] == approx([section.end - section.start], abs=1e-4)


def test_reversing_a_line_swaps_its_ends(valley):
    found = run("raytrace", INPUT=layer([LINE, LINE[::-1]]), DEM=valley, C=0.4)
    assert found["refr_a"] == approx(found["refr_b"][::-1], rel=1e-5)
    assert found["corr_rec"][0] == approx(-found["corr_rec"][1], rel=1e-4)


def test_temperatures_give_back_g_and_b(valley):
    random = np.random.default_rng(6)
    g, b = random.uniform(-1, 1, 40), np.exp(random.uniform(np.log(0.2), np.log(3), 40))
    heights = np.array([random.permutation([0.5, 1.5, 4.0]) for _ in g])
    readings = np.array([temperatures(*row) for row in zip(g, b, heights)])
    columns = {
        f"{name}_{n + 1}": part[:, n] for name, part in (("temp", readings), ("sensor", heights)) for n in range(3)
    }
    found = run("raytrace", INPUT=layer([LINE] * 40, **columns), DEM=valley)
    assert found["layer_g"] == approx(g, rel=1e-7)
    assert found["layer_b"] == approx(b, rel=1e-7)


def test_a_fitted_layer_agrees_with_scipy_and_with_c(valley):
    shared = {"INPUT": layer([LINE]), "DEM": valley}
    found = run("raytrace", **shared, **SENSORS, **mast(temperatures(-0.6, 0.7)))
    slow = Ground(valley).section(dems.to_lonlat(LINE)).trace(lambda h: -0.0065 - 0.5935 / (1 + 0.7 * (h - 0.5)))
    assert [*found["refr_a"], *found["refr_b"]] == approx(slow, abs=0.05)
    as_c = run("raytrace", **shared, **SENSORS, **mast(temperatures(-0.0065 - 0.4 / 0.5, 2)))
    assert as_c["refr_a"] == approx(run("raytrace", **shared, C=-0.4)["refr_a"], rel=1e-6)


def test_the_papers_series_agrees_where_it_converges():
    heights = np.array([[0.5], [1.5], [4.0]])

    def error(b):
        readings = temperatures(-1.0, b)[:, None]
        series, exact = surface_layer.series_fit(heights, readings), surface_layer.fit(heights, readings)
        return abs(series.gradient[0] / exact.gradient[0] - 1), abs(series.decay[0] / exact.decay[0] - 1)

    assert error(0.01)[0] < 0.001
    assert error(0.01)[1] < 0.04
    assert error(2.0)[1] > 0.5


@pytest.mark.parametrize(
    ("readings", "sensors", "cause"),
    [
        ((20, 19, 19.5), (0.5, 1.5, 4), "fit no profile"),
        ((20, 19.9, 18), (0.5, 1.5, 4), "fit no profile"),
        ((20, 20.5, 19), (0.5, 1.5, 4), "fit no profile"),
        ((20, 19.5, 19), (0.5, 0.5, 4), "same height"),
        ((20, None, 19), (0.5, 1.5, 4), "is empty"),
        (temperatures(-0.5, 5, (2, 3, 6)), (2, 3, 6), "lower than the fitted profile"),
    ],
)
def test_temperatures_without_a_profile(valley, readings, sensors, cause):
    columns = {
        f"{name}_{n + 1}": [part[n]] for name, part in (("temp", readings), ("sensor", sensors)) for n in range(3)
    }
    found = run("raytrace", INPUT=layer([LINE], **columns), DEM=valley)
    assert found["ray_status"] == ["bad_value"]
    assert cause in found["ray_note"][0]
    assert np.isnan(found["refr_a"][0])


def test_rows_without_temperatures_take_c(valley):
    lines = layer([LINE] * 2, **{f"temp_{n + 1}": [value, None] for n, value in enumerate(temperatures(-0.6, 0.7))})
    found = run("raytrace", INPUT=lines, DEM=valley, C=0.3, **SENSORS)
    assert found["layer_g"] == approx([-0.6, 0.2935])
    assert "used c" in found["ray_note"][1]
    with pytest.raises(QgsProcessingException, match="sensor_1 is missing"):
        run("raytrace", INPUT=lines, DEM=valley)


def test_mirages_are_where_a_fan_of_rays_finds_two_or_none(tmp_path):
    lengths = [1500, 2000, 2600, 2800, 3400, 6000]
    traced, _ = ray_studies.over_level_ground(tmp_path, -0.5, 1.5, lengths)
    counts = []
    for length in lengths:
        section = Ground(tmp_path / "plain.tif").section(dems.to_lonlat([(-length / 2, 0), (length / 2, 0)]), 100)
        fan = [section.shoot(dip, lambda h: -0.0065 - 0.5 / h, 1e-7, 40).y[0] for dip in np.linspace(-0.0018, 0, 73)]
        counts.append(np.count_nonzero(np.diff([ray[-1] > 0 for ray in fan if ray.min() > -1.4])))
    assert counts == [1, 1, 2, 2, 0, 0]
    assert traced["ray_status"] == ["ok", "ok", "bad_value", "bad_value", "blocked", "blocked"]
    assert all("mirage" in note for note in traced["ray_note"][2:])
    assert np.isnan(traced["refr_a"][2:]).all()


def test_the_mirage_begins_and_ends_where_the_first_integral_says(tmp_path):
    """Over level ground h″ = A/h + B, so a ray that turns at a given height has a known length."""
    a, b = np.array([0.5 * q_standard(101), 1 - 0.0277 * q_standard(101)]) / dems.EAST_WEST_RADIUS

    def length(turn):
        return 2 * quad(lambda h: (2 * a * np.log(h / turn) + 2 * b * (h - turn)) ** -0.5, turn, 1.5)[0]

    first, last = length(0.1), max(map(length, np.linspace(0.4, 0.8, 21)))
    traced, _ = ray_studies.over_level_ground(tmp_path, -0.5, 1.5, [first - 20, first + 20, last - 20, last + 20])
    assert traced["ray_status"] == ["ok", "bad_value", "bad_value", "blocked"]


def test_statuses_are_as_in_corrections(valley):
    slope = [(-700, 0), (-100, 0)]
    lines = layer([slope, slope, [(0, 0), (4000, 0)], None, LINE], mark_a=[690.0, 708.0, None, None, None])
    expected = ["blocked", "grazing", "no_dem", "bad_geometry", "ok"]
    for c in (-0.05, 0, 0.05):
        found = run("raytrace", INPUT=lines, DEM=valley, C=c, RAYS="memory:")
        assert found["ray_status"] == expected
        assert list(Columns(found.outputs["RAYS"])["line_no"]) == [2, 5]
