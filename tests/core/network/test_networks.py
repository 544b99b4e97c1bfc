"""adjust on surveys as people have them: without positions or control, with repeats, times and rough coordinates."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support import air_studies
from support.app import data
from support.network_studies import adjust, height_errors
from support.qgis_runs import layer, run, table
from support.reference import RHO

R = 6_371_000
PLACES = {"A": (0, 0), "B": (400, 300), "C": (100, 700), "D": (-350, 420), "E": (-90, -510)}
TRUE = {"A": 300.0, "B": 350.0, "C": 320.0, "D": 271.0, "E": 333.0}
PAIRS = [a + b for a in TRUE for b in TRUE if a != b]
PLAIN = {"ESTIMATE": 2, "SETUP_SD": 0}


def sights(pairs, k=0.13, noise=0.0, scale=1):
    """Columns of exact pointings. PLACES are metres on the ground at the instrument."""
    level = scale * np.array([np.hypot(*np.subtract(PLACES[b], PLACES[a])) for a, b in pairs])
    near, far = (R + np.array([TRUE[pair[end]] for pair in pairs]) for end in (0, 1))
    across, up = far * np.sin(level / near), far * np.cos(level / near) - near
    zenith = np.degrees(np.arctan2(across, up) - np.asarray(k) * across / (2 * R) + np.asarray(noise) / RHO)
    names = {"from_id": [pair[0] for pair in pairs], "to_id": [pair[1] for pair in pairs]}
    heights = {"height_a": [0.0] * len(pairs), "height_b": [0.0] * len(pairs)}
    return {**names, "zenith": zenith, "slope_dist": np.hypot(across, up), **heights}


def on_grid(pairs, places=PLACES, crs="", **columns):
    columns = {**sights(pairs), "slope_dist": None, **columns}
    return layer([[places[a], places[b]] for a, b in pairs], crs, **columns)


def test_distances_alone_make_a_network():
    found = adjust(table(**sights(PAIRS)), {"A": 300}, **PLAIN)
    assert height_errors(found, TRUE) == approx([0] * 5, abs=1e-6)
    assert not any(station.hasGeometry() for station in found.stations.features)
    assert found.stations["held"] == ["fixed", None, None, None, None]


def test_horizontal_distances_do_too():
    columns = sights(PAIRS)
    level = [float(np.hypot(*np.subtract(PLACES[b], PLACES[a]))) for a, b in PAIRS]
    lines = table(**{**columns, "slope_dist": None, "hor_dist": level})
    assert run("heights", INPUT=lines)["dh"] == approx([TRUE[b] - TRUE[a] for a, b in PAIRS], abs=1e-5)


@pytest.mark.parametrize(
    ("crs", "unit", "columns"),
    [
        ("", 1, {}),
        ("", 0.3048, {"xy_unit": 0.3048}),
        ('WKT:LOCAL_CS["site",LOCAL_DATUM["site",0],UNIT["foot",0.3048]]', 0.3048, {}),
    ],
    ids=["no CRS", "feet by column", "engineering CRS in feet"],
)
def test_lengths_from_a_site_grid(crs, unit, columns):
    places = {name: np.add(place, 5000) / unit for name, place in PLACES.items()}
    found = adjust(on_grid(PAIRS, places, crs, **columns), {"A": 300}, **PLAIN)
    assert height_errors(found, TRUE) == approx([0] * 5, abs=1e-5)
    assert ("taken as metres on the ground" in found.log) == (unit == 1)


def test_an_unplaced_row_passes_through_corrections_and_stays_in(level):
    columns = {**sights(["AB", "BA", "BC"], 0.17), "height_a": 1.5, "height_b": 1.5}
    terrain = run("corrections", INPUT=layer([[(0, 0), (400, 300)], [(400, 300), (0, 0)], None], **columns), DEM=level)
    assert (terrain["ray_status"][2], terrain["zenith"][2]) == ("bad_geometry", columns["zenith"][2])
    found = adjust(terrain.layer, {"A": 300})
    assert (found["ray_status"], found["k_source"]) == (["ok"] * 3, ["c", "c", "normal"])
    assert height_errors(found, TRUE) == approx([0] * 3, abs=5e-4)


def loop(**columns):
    return table(from_id=list("ABC"), to_id=list("BCA"), dh_known=[50.001, -30.002, -19.993], **columns)


def test_levelling_alone_is_weighted_by_its_length():
    found = adjust(loop(level_len=[1000.0, 2000.0, 3000.0]), {"A": 300}, LEVEL_SD=0.003)
    assert found["resid_lev"] == approx([-0.001, -0.002, -0.003], abs=1e-9)
    assert found.stations["height_sd"][1] == approx(0.003 * np.sqrt(1 * 5 / 6))


def test_a_free_network_keeps_the_mean_of_its_rough_heights():
    found = adjust(loop(mark_a=[301.0, 349.0, 321.5], dh_sd=0.01), None)
    assert found.stations["height"] - found.stations["height"][0] == approx([0, 49.999, 19.995])
    assert found.stations["height"].mean() == approx(np.mean([301, 349, 321.5]))
    normal = np.array([[2, -1, -1], [-1, 2, -1], [-1, -1, 2]]) / 0.01**2
    assert found.stations["height_sd"] == approx(np.sqrt(np.diag(np.linalg.pinv(normal))))
    assert "free adjustment" in found.log.warnings[0]
    assert found.stations["held"] == [None] * 3


def test_a_free_network_without_heights_starts_at_its_first_name():
    found = adjust(table(**sights(["CB", "BA", "ED"])), None, **PLAIN)
    heights = dict(zip(found.stations["id"], found.stations["height"]))
    assert heights == approx({"A": 0, "B": 50, "C": 20, "D": 0, "E": 62}, abs=1e-3)
    assert "set to 0 m: “A”, “D”. It falls into 2 parts" in found.log


@pytest.mark.parametrize(("unit", "metres"), [(1, 0.3048), (2, 1200 / 3937)])
def test_control_in_feet(unit, metres):
    lines = table(**sights(["AB"]), mark_a=[300.4])
    found = adjust(lines, {"A": 300 / metres}, LENGTH_UNIT=unit, **PLAIN)
    assert found.stations["height"] == approx([300, 350], abs=1e-6)
    assert found.stations["height_ft"] == approx([300 / metres, 350 / metres], abs=1e-5)
    assert "contradicts" not in found.log
    assert "the stations say 300.4 m. The control looks like feet" in adjust(lines, {"A": 300 / metres}, **PLAIN).log


def test_a_list_of_stations_as_control_is_noticed():
    assert "All 5 stations are held fixed" in adjust(table(**sights(PAIRS)), TRUE, **PLAIN).log


def test_repeats_share_their_set_up_heights():
    found = adjust(table(**sights(["AB"] * 16)), {"A": 300}, ESTIMATE=2, SETUP_SD=0.003, DISTANCE_SD=0)
    assert found.stations["height_sd"][1] == approx(np.hypot(0.003, 500 / RHO / 4), rel=1e-3)


def test_repeats_are_weighted_and_a_stray_one_is_flagged():
    noise, sd = np.array([0.5, -0.5, 0.3, 20, 60]), np.array([1, 1, 1, 1, 30.0])
    found = adjust(table(**sights(["AB"] * 5, noise=noise), zenith_sd=sd), {"A": 300}, **PLAIN)
    mean = np.average(noise, weights=sd**-2)
    assert height_errors(found, TRUE)[1] == approx(-mean * 500 / RHO, rel=1e-3)
    assert found["resid_sec"] == approx(mean - noise, abs=1e-3)
    assert found["w_test"] == approx((noise - mean) / np.sqrt(sd**2 - 1 / np.sum(sd**-2)), rel=1e-3)
    assert list(found["outlier"]) == [0, 0, 0, 1, 0]


def test_a_mean_counts_as_its_pointings_do():
    noise = np.random.default_rng(3).normal(0, 1, (4, len(PAIRS)))
    each = adjust(table(**sights(PAIRS * 4, noise=noise.ravel())), {"A": 300}, ESTIMATE=1)
    merged = adjust(table(**sights(PAIRS, noise=noise.mean(axis=0)), obs_count=[4] * 20), {"A": 300}, ESTIMATE=1)
    for name in ("height", "height_sd"):
        assert each.stations[name] == approx(merged.stations[name], abs=1e-9)


def test_a_length_from_coordinates_carries_their_error_once_for_both_ways():
    found = adjust(on_grid(["AB", "BA"]), {"A": 300}, POSITION_SD=2, **PLAIN)
    assert found.stations["height_sd"][1] == approx(0.1 * 2 * np.sqrt(2), rel=0.01)


def test_unchecked_whole_metres_count_as_rough_and_are_warned_of():
    found = adjust(on_grid(["AB", "BA"], {"A": (0, 0), "B": (401, 301)}), {"A": 300}, **PLAIN)
    assert abs(height_errors(found, TRUE)[1]) == approx(0.14, abs=0.001)
    assert found.stations["height_sd"][1] == approx(0.14, abs=0.005)
    assert any("If they are rougher, set" in text for text in found.log.warnings)


def test_measured_distances_show_how_rough_the_coordinates_are():
    random, within = np.random.default_rng(5), []
    for _ in range(10):
        places = {name: place + random.normal(0, 1.5, 2) for name, place in PLACES.items()}
        pairs = [pair for pair in PAIRS if "E" not in pair] + ["AE"]
        distances = [*sights(pairs)["slope_dist"][:-1], None]
        found = adjust(on_grid(pairs, places, slope_dist=distances), {"A": 300}, **PLAIN)
        within.append(abs(height_errors(found, TRUE)[-1]) < 2 * found.stations["height_sd"][-1] < 0.8)
    assert sum(within) >= 8


def timed(times, pairs, k, **columns):
    return table(**sights(pairs, k, scale=4), time=times, **columns)


def test_periods_come_from_the_times():
    times = [f"2025-06-14 {9 + 'ABCDE'.index(pair[0]):02}:{at % 4}0" for at, pair in enumerate(PAIRS)]
    k = [0.1 * "ABCDE".index(pair[0]) for pair in PAIRS]
    later = ["AB", "AC"], ["2025-06-14 10:40", "2025-06-14 11:10"], [-0.7, -0.7]
    found = adjust(timed(times + later[1], PAIRS + later[0], k + later[2]), {"A": 300}, ESTIMATE=1)
    periods = dict(zip(found.sessions["session"], found.sessions["k_period"]))
    expected = {f"{name} 2025-06-14 {9 + at:02}:00:00": 0.1 * at for at, name in enumerate("ABCDE")}
    assert periods == approx({**expected, "A 2025-06-14 10:40:00": -0.7}, abs=1e-4)


def test_labels_beat_times_and_an_unreadable_time_costs_no_row():
    times = ["2025-06-14 09:00", "2025-06-14 15:00", "after lunch", "2025-06-14 16:00"]
    lines = timed(times, ["AB", "BA", "BC", "CB"], 0.13, session=["x", "x", None, None])
    found = adjust(lines, {"A": 300}, ESTIMATE=1)
    assert (found["ray_status"], found.sessions["session"]) == (["ok"] * 4, ["x", None, "C 2025-06-14 16:00:00"])
    assert "The time cannot be read on 1 of" in found.log


def test_the_weathers_c_is_the_prior_and_counts_once_a_period():
    columns = {"k_a_norm": [0.16] * 2, "k_a_per_c": [1.0] * 2, "c_anom": [-0.4] * 2, "c_sd": [0.2] * 2}
    found = adjust(table(**sights(["AB", "AC"], -0.24, scale=4), **columns), {"A": 300}, ZENITH_SD=0.001, SETUP_SD=0)
    assert height_errors(found, TRUE) == approx([0] * 3, abs=1e-5)
    assert (found.sessions["c_anom"], found.sessions["c_sd"]) == (approx([-0.4]), approx([0.2]))
    assert found.stations["height_sd"][1] == approx(np.hypot(0.2, 0.05) * 2000**2 / (2 * R), rel=0.01)


def test_periods_lend_each_other_their_c_but_not_to_one_that_nothing_checks():
    """Twelve periods with the same air, and a last one whose only line leads nowhere else."""
    random, pairs = np.random.default_rng(6), [pair for pair in PAIRS if "E" not in pair] * 3 + ["AE"]
    per_c, session = random.uniform(0.2, 1, len(pairs)), [str(at // 3) for at in range(len(pairs))]
    angles = sights(pairs, 0.16 - 0.4 * per_c, random.normal(0, 2, len(pairs)), scale=2)
    lines = table(**angles, k_a_norm=[0.16] * len(pairs), k_a_per_c=per_c, session=session)
    pooled, apart = (adjust(lines, {"A": 300}, ZENITH_SD=2, COMPONENTS=on) for on in (True, False))
    errors = [np.abs(found.sessions["c_anom"][:12] + 0.4) for found in (pooled, apart)]
    assert errors[0].mean() < errors[1].mean()
    assert np.all(pooled.sessions["c_sd"][:12] < apart.sessions["c_sd"][:12])
    assert np.all(errors[0] < 2 * pooled.sessions["c_sd"][:12])
    assert np.isnan(pooled.sessions["c_anom"][12])
    assert pooled.stations["height_sd"][-1] == approx(apart.stations["height_sd"][-1], rel=0.1)


def test_an_implausible_c_and_a_failed_global_test_are_warnings():
    terrain = {"k_a_norm": [0.16] * 20, "k_a_per_c": np.linspace(0.3, 1, 20)}
    hot = adjust(table(**sights(PAIRS, 0.16 - 6 * terrain["k_a_per_c"], scale=4), **terrain), {"A": 300})
    assert any("implausible in the periods (no label) (c = -" in text for text in hot.log.warnings)
    noisy = adjust(table(**sights(PAIRS, noise=np.random.default_rng(1).normal(0, 4, 20))), {"A": 300}, **PLAIN)
    assert any("global test fails" in text for text in noisy.log.warnings)


def test_the_best_estimate_without_terrain_is_a_k_for_each_set_up():
    k = [0.13 + 0.1 * "ABCDE".index(pair[0]) for pair in PAIRS]
    found = adjust(table(**sights(PAIRS, k, scale=10)), {"A": 300}, ESTIMATE=3, ZENITH_SD=0.1)
    assert found.sessions["session"] == list("ABCDE")
    assert found.sessions["k_period"] == approx(k[::4], abs=1e-3)


def test_variance_components_find_levelling_that_is_worse_than_stated():
    random, count = np.random.default_rng(4), 160
    a = random.integers(0, 40, count)
    b, height = (a + random.integers(1, 40, count)) % 40, random.uniform(0, 9, 40)
    good = np.arange(count) % 2 == 0
    dh = height[b] - height[a] + random.normal(0, np.where(good, 0.001, 0.01))
    columns = {"from_id": a.astype(str), "to_id": b.astype(str), "dh_known": np.where(good, np.nan, dh)}
    zenith = np.where(good, np.degrees(np.arccos((dh - 0.87 * 206.3**2 / (2 * R)) / 206.3)), np.nan)
    lines = table(**columns, zenith=zenith, slope_dist=[206.3] * count, height_a=[0.0] * count, height_b=[0.0] * count)
    true = {str(at): value for at, value in enumerate(height)}
    found, stated = (adjust(lines, {"0": true["0"]}, COMPONENTS=on, **PLAIN) for on in (True, False))
    (line,) = [text for text in found.log.lines if "multiples of the stated" in text]
    assert [float(part.split()[-1].rstrip(".")) for part in line.split(", ")] == approx([1, 10], rel=0.2)
    assert np.std(height_errors(found, true)) < np.std(height_errors(stated, true)) / 2
    assert found.outputs["OUTLIER_COUNT"] <= 1


def test_when_all_rows_are_bad_the_error_gives_their_commonest_cause():
    lines = table(**{**sights(PAIRS[:3]), "height_a": [1550.0, 1620.0, 1.5], "zenith": [90.0, 90.0, None]})
    with pytest.raises(QgsProcessingException, match=r"None of the 3 rows .* on 2 of them, is: height_a is 1550"):
        adjust(lines, {"A": 300}, **PLAIN)


def test_the_report_repeats_earlier_warnings_and_opens_with_the_heights(tmp_path):
    lines = table(**sights(PAIRS), obs_warn=["Wrong <unit>?\nTall tripods."] + [None] * 19)
    found = adjust(lines, {"A": 300}, REPORT=tmp_path / "report.html", **PLAIN)
    page = (tmp_path / "report.html").read_text()
    assert found.log.warnings[:2] == ["Wrong <unit>?", "Tall tripods."]
    order = ["Read the warnings", "Wrong &lt;unit&gt;?", "300.0000", "▲ fixed", "Variance factor"]
    assert sorted(order, key=page.index) == order


@pytest.mark.parametrize("by_day", [True, False], ids=["by day", "round the clock"])
def test_surveys_through_measured_air(by_day):
    """A simulation on rays through the Cabauw mast's profiles."""
    ways = {way: air_studies.WAYS[way] for way in ("One k a period", "c and an offset of k")}
    found = air_studies.simulate(air_studies.books(range(20), by_day), data("dem/hintereisferner.tif"), ways)
    (peers, _), (ours, within) = found.values()
    assert ours <= 0.7 * peers
    assert within >= 0.88
