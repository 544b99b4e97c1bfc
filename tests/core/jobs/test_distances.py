"""distances against a published example, NIST and direct integration."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support import ray_studies
from support.qgis_runs import layer, run

EXAMPLE = {"slope_dist": 1117.8517, "temp_a": 6.8, "pres_a": 960.8, "hum_a": 58.6, "k_a": 0.13}
INSTRUMENT = {"WAVELENGTH": 850, "REFERENCE_INDEX": 1.000281783}


def distances(parameters=INSTRUMENT, count=1, **columns):
    columns = {name: value for name, value in {**EXAMPLE, **columns}.items() if value is not None}
    return run("distances", INPUT=layer([[(0, 0), (1117, 0)]] * count, **columns), **parameters)


def test_the_published_example():
    found = distances()
    assert found["dist_true"] == approx([1117.8624], abs=2e-4)
    assert found["dist_ppm"] == approx(found["ends_ppm"], abs=1e-3)
    assert "taken as level" in found["ray_note"][0]
    assert "taken as raw" in found.log


def test_the_phase_index_agrees_with_nist():
    assert np.abs(ray_studies.phase_index_errors()).max() <= 1


@pytest.mark.parametrize("carrier", [0, 1])
@pytest.mark.parametrize(("gradient", "rise"), [(-0.0065, 1000), (-0.0098, 1000), (0.003, 1000), (-0.0065, -1000)])
def test_path_means_match_direct_integration(carrier, gradient, rise):
    assert abs(ray_studies.path_mean_error(carrier, gradient, rise)) <= 0.3


def test_an_error_in_k_costs_what_the_paper_says():
    found = distances(count=2, k_a=[0.16, 0.17], slope_dist=5000.0, dh=1000.0)
    assert np.diff(found["dist_ppm"]) == approx([0.8], abs=0.02)


def test_the_angle_and_the_marks_give_the_same_rise():
    columns = {"zenith": [60.0, None], "mark_a": 100.0, "mark_b": [100.0, 100 + 1117.8517 / 2]}
    by_angle, by_marks = distances(count=2, **columns)["dist_ppm"]
    assert by_angle == approx(by_marks, abs=0.01)
    assert by_angle > distances()["dist_ppm"][0] + 5


@pytest.mark.parametrize("carrier", [0, 1])
@pytest.mark.parametrize("applied", [1, 2])
def test_the_weather_correction_is_never_applied_twice(carrier, applied):
    at_b = {"temp_b": 3.0, "pres_b": 915.0, "hum_b": 70.0} if applied == 2 else {}
    raw = distances({**INSTRUMENT, "CARRIER": carrier}, dh=400.0, **at_b)
    shown = 1117.8517 * (1 + raw["ends_ppm"][0] / 1e6)
    found = distances({"WAVELENGTH": 850, "CARRIER": carrier, "APPLIED": applied}, dh=400.0, slope_dist=shown, **at_b)
    assert found["dist_true"] == approx(raw["dist_true"], abs=1e-6)
    assert list(found["ends_ppm"]) == [0]


def test_radio_has_the_papers_sensitivities():
    """+1.4 ppm for each K and −5.8 ppm for each mmHg of vapour pressure."""
    saturation = np.array([17.05, 18.18, 17.05]) * 1.004  # hPa at 15, 16 and 15 °C
    humidity = 100 * np.array([13, 13, 13 + 1.3332]) / saturation
    parameters = {"CARRIER": 1, "REFERENCE_INDEX": 1.00032}
    ppm = distances(parameters, 3, temp_a=[15.0, 16.0, 15.0], pres_a=1000.0, hum_a=humidity)["dist_ppm"]
    assert ppm[1:] - ppm[0] == approx([1.4, -5.8], rel=0.06)


def test_a_k_from_the_ground_is_not_carried_up_a_mountain_silently():
    found = distances(count=3, k_a=[0.16, -0.05, -3.0], dh=500.0)
    assert found["ray_status"] == ["ok", "ok", "bad_value"]
    assert found["ray_note"][0] is None
    assert "off the lapse rate" in found["ray_note"][1]


def test_empty_cells():
    found = distances(count=4, temp_a=[None, 5.0, 5.0, 5.0], hum_a=[50.0, None, 50.0, 50.0], k_a=[0.1, 0.1, None, 0.1])
    assert found["ray_status"] == ["bad_value", "ok", "ok", "ok"]
    assert (found["k_source"][2], found["k_used"][2]) == ("normal", approx(0.0277 * 501.57 * 960.8 / 278.15**2))
    assert "standard lapse rate" in found["ray_note"][2]
    assert "hum_a is empty: used the constant 60" in found["ray_note"][1]


@pytest.mark.parametrize(
    ("parameters", "columns", "message"),
    [
        ({"REFERENCE_INDEX": 1.0003}, {}, "wavelength"),
        ({"WAVELENGTH": 850}, {}, "reference index"),
        ({**INSTRUMENT, "WAVELENGTH": 0.85}, {}, "nanometres"),
        ({**INSTRUMENT, "REFERENCE_INDEX": 281.8}, {}, "the index itself"),
        (INSTRUMENT, {"temp_a": None}, "no column temp_a"),
        ({**INSTRUMENT, "CARRIER": 1}, {"hum_a": None}, "no column hum_a"),
    ],
)
def test_nothing_about_the_instrument_or_the_weather_is_guessed(parameters, columns, message):
    with pytest.raises(QgsProcessingException, match=message):
        distances(parameters, **columns)


def test_weather_in_the_wrong_unit_gets_a_warning():
    assert not distances(mark_a=450.0).log.warnings
    assert "mmHg" in distances(mark_a=450.0, pres_a=720.7).log.warnings[0]
    assert "fraction" in distances(hum_a=0.586).log.warnings[0]
