"""heights, basis and controlshift against the papers, real surveys and exact geometry."""

import numpy as np
import pytest
from pyproj import Transformer
from pytest import approx
from qgis.core import QgsProcessingException

from support import dems, survey_studies
from support.app import data
from support.qgis_runs import Columns, layer, run
from support.reference import RHO, q_standard

R = dems.EAST_WEST_RADIUS
MARKS = {"height_a": 0.0, "height_b": 0.0}


def east(*lengths):
    return [[(0, 0), (length, 0)] for length in lengths]


def level_zenith(length, k):
    """The angle of a level line, in degrees."""
    return 90 + np.degrees((1 - np.asarray(k)) * np.asarray(length) / (2 * R))


def test_soloviev_table_1():
    found = survey_studies.soloviev_first_method()
    assert found["k_used"] == approx([0.04] * 3, abs=0.005)
    assert found["dh"] == approx([-24.41, -56.51, 90.11], abs=0.03)
    assert found["k_source"] == ["k_a"] * 3


def test_soloviev_tables_4_and_5():
    found = survey_studies.soloviev_second_method()
    assert found["dh"][4] == approx(-162.33, abs=0.03)
    assert found["dh_shift"] == approx([0, 0, 0.445, 0.445, 0.445], abs=0.01)
    assert found["shift_gap"][4] == approx(0.005, abs=0.01)
    direct = run("controlshift", INPUT=survey_studies.soloviev_periods().layer, GOOD_SESSION=" NOON ")
    twice = run("controlshift", INPUT=found.layer, GOOD_SESSION="noon")
    anew = run("controlshift", INPUT=run("heights", INPUT=found.layer).layer, GOOD_SESSION="noon")
    for other in (direct, twice, anew):
        assert other["dh"] == approx(found["dh"])
        assert other["dh_shift"] == approx(found["dh_shift"])


def test_droks_lines():
    errors = survey_studies.drok()
    assert errors["basis"] <= 0.009
    assert errors == approx({"basis": 0.0065, "same k": 0.049, "k = 0.13": 0.0248, "k = 0": 0.0192}, abs=3e-4)


def test_modane_from_csv():
    errors = survey_studies.one_way_errors(*survey_studies.modane(), k=0.12)
    assert len(errors) == 57
    assert survey_studies.rms(errors) <= 0.002


def test_the_urban_network_from_csv():
    errors = survey_studies.one_way_errors(*survey_studies.urban(), k=0.13)
    assert len(errors) == 258
    assert survey_studies.rms(errors) <= 0.008


def test_modane_on_srtm_says_that_the_dem_is_too_coarse():
    found = run("corrections", INPUT=survey_studies.modane()[0].layer, DEM=data("dem/N45E006.hgt"), C=-0.3)
    assert len(found) == 61
    assert ["too coarse" in (note or "") for note in found["ray_note"]] == list(found["ray_len"] < 300)
    assert "grazing" in found["ray_status"]
    assert "The DEM is too coarse for 59 of 61 lines" in found.log
    assert "from the DEM" in found.log


def exact_sight(lon, lat, azimuth, length, h_a, h_b, xi, eta):
    """The line's ends, and the angle and distance of a straight ray, in geocentric coordinates."""
    lon_b, lat_b, _ = dems.WGS84.fwd(lon, lat, azimuth, length)
    to_xyz = Transformer.from_crs(4979, 4978, always_xy=True).transform
    ray = np.subtract(to_xyz(lon_b, lat_b, h_b), to_xyz(lon, lat, h_a))
    phi, lam = np.radians(lat) + xi / RHO, np.radians(lon) + eta / RHO / np.cos(np.radians(lat))
    up = np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
    distance = np.linalg.norm(ray)
    return [(lon, lat), (lon_b, lat_b)], np.degrees(np.arccos(up @ ray / distance)), distance


@pytest.mark.parametrize("azimuth", [30, 120, 210, 300])
@pytest.mark.parametrize("lat", [46.5, -37.8])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3395", "PROJ:+proj=tmerc +lon_0=-10 +datum=WGS84"])
def test_the_deflections_sign_on_the_ellipsoid(azimuth, lat, crs):
    """The last CRS has 12° of grid convergence here, so a grid azimuth would be centimetres off."""
    line, zenith, distance = exact_sight(7, lat, azimuth, 5000, 1001.6, 1902.1, 20, -13)
    shared = {"zenith": zenith, "height_a": 1.6, "height_b": 2.1, "xi_a": 20.0, "eta_a": -13.0}
    shapes = [dems.to_lonlat(line, 4326, crs.removeprefix("PROJ:"))] * 2
    found = run("heights", INPUT=layer(shapes, crs, mark_a=1000.0, slope_dist=[distance, None], **shared), K=0)
    assert found["dh"] == approx([900, 900], abs=2e-4)
    assert found["dh_type"] == ["ellipsoidal"] * 2
    found = run("heights", INPUT=layer(shapes, crs, mark_a=950.0, geoid_a=50.0, geoid_b=50.4, **shared), K=0)
    assert found["dh"] == approx([899.6, 899.6], abs=2e-4)
    assert found["dh_type"] == ["orthometric"] * 2


def test_the_geoid_is_not_subtracted_from_an_angle_that_follows_it():
    lines = layer(east(3000), zenith=level_zenith(3000, 0.13), geoid_a=50.0, geoid_b=50.3, **MARKS)
    found = run("heights", INPUT=lines)
    assert found["dh"] == approx([0], abs=1e-4)
    assert found["dh_type"] == ["plumb_line"]
    assert "geoid is not applied" in found["ray_note"][0]


def test_observed_k_and_gradient_are_not_limited():
    k = np.array([-4, 0.13, 16])
    lines = layer(east(2000, 2000, 2000), zenith=level_zenith(2000, k), dh_known=0.0, mark_a=0.0, **MARKS)
    found = run("heights", INPUT=lines, TEMPERATURE=10, PRESSURE=1000)
    assert found["k_obs"] == approx(k / np.sin(np.radians(found["zenith"])), abs=1e-5)
    assert found["grad_obs"] == approx(k / (501.57 * 1000 / 283.15**2) - 0.0342, rel=1e-3)


def test_each_row_says_which_k_it_used():
    lines = layer(east(2000, 2000), zenith=level_zenith(2000, 0.5), k_a=[0.5, None], **MARKS)
    found = run("heights", INPUT=lines, K=0.2)
    assert (list(found["k_used"]), found["k_source"]) == ([0.5, 0.2], ["k_a", "constant"])
    assert found["dh"] == approx([0, 0.3 * 2000**2 / (2 * R)], abs=1e-6)
    assert found["ray_note"] == [None, "k_a is empty: used the constant 0.2"]


def test_an_empty_instrument_height_is_a_bad_value_and_a_missing_column_is_said():
    lines = layer(east(500, 500, 500), zenith=[90, 90, None], height_a=[1.5, None, 1.5], height_b=1.5)
    found = run("heights", INPUT=lines, HEIGHT_A=1.5)
    assert found["ray_status"] == ["ok", "bad_value", "bad_value"]
    assert found["ray_note"][1:] == ["height_a is empty", "there is no zenith angle"]
    assert np.isnan(found["dh"][1:]).all()
    bare = layer(east(500), zenith=90.0)
    assert "taken as 0 m" in run("heights", INPUT=bare).log.warnings[0]
    assert run("heights", INPUT=bare, HEIGHT_A=1.7, HEIGHT_B=1.2)["dh"] == approx(found["dh"][0] + 0.5)


def test_a_missing_station_height_is_said_where_it_matters():
    found = run("heights", INPUT=layer(east(3000), zenith=80.0, **MARKS))
    assert "shortens dh by 83 mm for each 1000 m" in found["ray_note"][0]


def test_an_angle_in_gon_is_said_to_contradict_the_marks():
    found = run("heights", INPUT=layer(east(500, 500), zenith=[90.0, 100.0], mark_a=20.0, mark_b=20.5, **MARKS))
    assert found["ray_note"] == [None, "the angle misses the marks' heights by -88.6 m"]
    assert "decimal degrees" in found.log.warnings[0]


def test_reciprocal_pairs():
    there, back = [(0, 0), (4000, 0)], [(4000, 0), (0, 0)]
    k = [0.3, -0.1, 0.5, 0.5, 0.2, 0.0, 0.1]
    lines = layer(
        [there, back, back, there, there, back, [(0, 0), (0, 4000)]],
        from_id=list("ABBAABA"),
        to_id=list("BAABBAC"),
        session=["am", "AM ", "pm", "pm", "x", "y", "am"],
        zenith=level_zenith(4000, k),
        **MARKS,
    )
    found = run("heights", INPUT=lines, RECIPROCAL="memory:")
    pairs, per_k = Columns(found.outputs["RECIPROCAL"]), 4000**2 / (2 * R)
    assert (pairs["from_id"], pairs["to_id"], pairs["session"]) == (["A"] * 3, ["B"] * 3, ["am", "pm", None])
    assert pairs["k_mean"] == approx([0.1, 0.5, 0.1], abs=1e-5)
    assert pairs["dh_mean"] == approx([0.2 * per_k, 0, 0.1 * per_k], abs=1e-5)
    assert pairs["dh_miss"] == approx(np.array([-0.06, 0.74, -0.06]) * per_k, abs=1e-5)
    assert "different periods" in pairs["ray_note"][2]
    assert found.outputs["PAIR_COUNT"] == 3


def test_basis_fits_c_to_several_references_and_flags_a_group_without_one():
    length, he = np.array([500, 900, 2000, 700, 700]), np.array([3.0, 8, 25, 5, 5])
    k = q_standard(0) * (0.0244 - 0.4 / he)
    lines = layer(
        east(*length),
        from_id=["A", "A", "A", "A", "B"],
        session=["1", "1.0", "1", "2", "1"],
        zenith=level_zenith(length, k),
        he_a=he,
        dh_known=[0, 0, None, None, None],
        **MARKS,
    )
    found = run("basis", INPUT=lines)
    assert found["c_anom"][:3] == approx(-0.4 - 0.0033 * he[:3], abs=1e-4)
    assert found["k_a"][:3] == approx(k[:3], abs=1e-4)
    assert np.isnan(found["k_a"][3:]).all()
    assert found["ray_status"][2:] == ["ok", "bad_value", "bad_value"]
    assert "A / 2, B / 1" in found.log.warnings[0]
    heights = run("heights", INPUT=found.layer)
    assert heights["k_source"][2:] == ["k_a", "constant", "constant"]
    assert "no usable reference line" in heights["ray_note"][3]


def test_a_reference_with_the_wrong_sign_is_not_used():
    lines = layer(east(1000, 900), from_id="A", zenith=89.0, dh_known=[-17.5, None], **MARKS)
    found = run("basis", INPUT=lines, METHOD=1)
    assert "check its sign" in found["ray_note"][0]
    assert np.isnan(found["k_a"]).all()


@pytest.mark.parametrize(("scaling", "expected"), [(0, 0.25), (1, 0.45), (2, 0.9)])
def test_the_shift_scales_and_a_group_without_control_keeps_its_raw_value(scaling, expected):
    lines = layer(
        east(1000, 2000, 1000, 2000, 3000, 500),
        from_id=list("AAAAAB"),
        to_id=list("12123C"),
        session=["good", "good", "poor", "poor", "poor", "poor"],
        dh=[10, 20, 9.9, 19.6, 30, 7],
        he_a=[None, None, 10, 10, 20, 10],
    )
    found = run("controlshift", INPUT=lines, GOOD_SESSION="good", SCALING=scaling)
    assert found["dh"][4] == approx(30 + expected)
    assert found["shift_gap"][4] == approx(0 if scaling else 0.3, abs=1e-6)
    assert (found["ray_status"][5], found["dh_raw"][5]) == ("bad_value", 7)
    assert np.isnan(found["dh"][5])


@pytest.mark.parametrize(
    ("name", "columns", "parameters", "message"),
    [
        ("heights", {}, {}, "no column zenith"),
        ("basis", {"zenith": 90.0}, {}, "no column dh_known"),
        ("basis", {"zenith": 90.0, "dh_known": 0.0}, {}, "no column he_a. Run"),
        ("controlshift", {"dh": 1.0, "session": "am"}, {"GOOD_SESSION": "noon"}, "The periods are: am"),
    ],
)
def test_what_is_missing_is_named(name, columns, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        run(name, INPUT=layer(east(500), **columns), **parameters)
