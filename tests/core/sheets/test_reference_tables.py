"""The reference tables of lines and weather, through Python, against the same values in standard columns."""

import numpy as np
import pytest
from pytest import approx
from sightline_refraction import refraction_plugin as api

from support.app import EXAMPLES, data

KM_H, MPH, KNOT = 1 / 3.6, 0.44704, 1852 / 3600
TEMPERATURE, PRESSURE = np.array([22.4, 12.5, 17.8, 9.1]), np.array([1001.3, 1002.5, 999.4, 998.7])
"""Of the record that is nearest to each of the four lines."""


def corrected(lines, weather=None, **others):
    lines, weather = (name and data(f"../faults/tables/{name}.csv") for name in (lines, weather))
    dem, zone = EXAMPLES / "jacksboro.tif", "America/New_York"
    return api.corrections(lines, dem, "EPSG:32616", time_zone=zone, weather_table=weather, **others)


def celsius(fahrenheit):
    return (np.array(fahrenheit) - 32) / 1.8


def test_usual_headings_of_lines():
    usual, standard = corrected("lines-usual"), corrected("lines-standard")
    assert usual["corr_rec"] == approx(standard["corr_rec"], abs=1e-12)
    assert usual["corr_rec"][3] == approx(0.070, abs=0.0005)
    assert usual.warnings == []


@pytest.mark.parametrize(
    ("name", "columns", "cloud", "wind", "temperature", "pressure"),
    [
        ("de1252", "", [12.5, 25, 62.5, 87.5], KM_H * np.array([12.6, 5.4, 9.0, 18.7]), TEMPERATURE, np.nan),
        ("bft", "", [10, 20, 60, 90], 0.836 * np.array([3, 1, 2, 3]) ** 1.5, TEMPERATURE, PRESSURE),
        ("asos", "", [0, 20, 75, 100], KNOT * np.array([7, 3, 5, 10]), celsius([72.3, 54.5, 64, 48.4]), np.nan),
        ("meteostat", "wind=wspd [km/h]", np.nan, KM_H * np.array([12.6, 5.4, 9.0, 18.7]), TEMPERATURE, PRESSURE),
        (
            *("us", "", [10, 20, 60, 90], MPH * np.array([7.83, 3.36, 5.6, 11.6]), celsius([72.3, 54.5, 64, 48.4])),
            33.86389 * np.array([29.57, 29.60, 29.51, 29.49]),
        ),
    ],
    ids=["de1252", "bft", "asos", "meteostat", "us"],
)
def test_weather_of_common_services(name, columns, cloud, wind, temperature, pressure):
    found = corrected("lines-timed", f"weather-{name}", columns=columns)
    values = {"cloud": cloud, "wind": wind, "temp_a": temperature, "pres_a": pressure}
    table = {"time": found["time"], **{key: np.broadcast_to(value, 4) for key, value in values.items()}}
    dem = EXAMPLES / "jacksboro.tif"
    expected = api.corrections(found.geometries, dem, found.crs, table, time_zone="America/New_York")
    assert found["c_anom"] == approx(expected["c_anom"], abs=1e-9)
    assert found.warnings == []


def test_a_wind_of_unknown_unit_is_warned_of():
    (warning,) = corrected("lines-timed", "weather-meteostat").warnings
    assert "wind=wspd [unit]" in warning


def test_the_zone_above_the_header_counts():
    found = corrected("lines-timed", "weather-zone-above")
    assert found["c_anom"][0] == approx(-0.12, abs=0.005)
    assert any("the times are in UTC" in text for text in found.messages)


@pytest.mark.parametrize(("thousands", "decimal"), [",.", ".,"])
def test_coordinates_with_marks_between_their_thousands(tmp_path, thousands, decimal):
    text = "From E;From N;To E;To N;HI\n752|084;4|057|345;748|844_5;4|055|863;1_55\n"
    (tmp_path / "lines.csv").write_text(text.replace("|", thousands).replace("_", decimal))
    found = api.corrections(tmp_path / "lines.csv", EXAMPLES / "jacksboro.tif", "EPSG:32616", c=-0.3)
    assert list(found.geometries[0].coords) == [(752084, 4057345), (748844.5, 4055863)]
    assert found.warnings == []
