"""The day's curve against ``corrections`` at single hours, its clock, and the best hours."""

from datetime import datetime, timezone

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsProject, QgsRasterLayer
from qgis.PyQt.QtGui import QImage, QPainter
from qgis.PyQt.QtSvg import QSvgRenderer
from shapely.geometry import LineString
from sightline_refraction import refraction_plugin
from sightline_refraction.processing.gui.dock.question import Line, Question, answer
from sightline_refraction.processing.layers.dem import DemChoice
from sightline_refraction.processing.layers.inputs import raster_input
from sightline_refraction.refraction_plugin.air.day import HOURS
from sightline_refraction.refraction_plugin.jobs.corrections import Settings
from sightline_refraction.refraction_plugin.log import Log
from sightline_refraction.refraction_plugin.refraction.day_curves import best_hours
from sightline_refraction.refraction_plugin.reports import day_plot, line_plot

from support.app import EXAMPLES
from support.qgis_runs import layer, run, table, wkt

DEM = str(EXAMPLES / "jacksboro.tif")
LINE = [(752084, 4057345), (749420, 4054028)]
UTM = "EPSG:32616"


def asked(cells, **settings):
    line = Line(QgsGeometry.fromWkt(wkt(LINE)).asWkb().data(), QgsCoordinateReferenceSystem(UTM), cells)
    dem = DemChoice(raster_input(QgsRasterLayer(DEM)), 1, 1.0)
    return answer(Question(line, Settings(**settings), dem, QgsProject.instance().transformContext()), Log())


def report(tmp_path, lines, **parameters):
    run("profiles", INPUT=lines, DEM=DEM, REPORT=tmp_path / "r.html", **parameters)
    return (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("one_way", "names"), [(False, ("corr_rec", "rec_sd")), (True, ("corr_ab", "ab_sd"))])
@pytest.mark.parametrize("date", ["2025-06-14", "2025-03-09"], ids=["summer", "clocks change"])
def test_each_hour_has_the_numbers_of_corrections(date, one_way, names):
    cells = {"cloud": "2/8", "wind": 2.0, "ground": "dry grass", "temp_a": 28.0, "mark_a": 380.5, "height_b": 3.0}
    # A given c changes the line's own correction, but not the curve.
    curve = asked(
        {**cells, "time": f"{date} 10:00", "c_anom": 0.7}, time_zone="America/New_York", one_way=one_way
    ).curve
    hours = [0, 1.5, 3.25, 7, 8.75, 13, 19.5, 23.75]
    lines = layer([LINE] * len(hours), UTM, time=[f"{date} {day_plot.time_of_day(hour)}" for hour in hours], **cells)
    expected = run("corrections", INPUT=lines, DEM=DEM, TIME_ZONE="America/New_York")
    at = np.searchsorted(HOURS, hours)
    assert curve.correction[at] == approx(expected[names[0]], abs=1e-9)
    assert curve.sd[at] == approx(expected[names[1]], abs=1e-9)
    assert (curve.clock.date, curve.clock.hour) == (date, 10)


def test_solar_time_has_the_sun_highest_at_noon():
    curve = asked({"time": "2025-06-14 09:00"}).curve
    assert curve.clock.zone == ""
    # 84.18° west, on a day when the true sun keeps mean time. Its day is 14.5 hours long.
    assert datetime.fromtimestamp(curve.clock.seconds[48], timezone.utc).isoformat() == "2025-06-14T17:37:00+00:00"
    assert HOURS[curve.daylight][[0, -1]] == approx([4.75, 19.25], abs=0.25)


def test_on_a_clear_day_the_best_hours_avoid_noon_and_night():
    curve = asked({"time": "2025-06-14 09:00", "cloud": 0, "ground": 2}).curve
    best = HOURS[curve.best]
    assert (best < 8).any()
    assert (best > 16).any()
    assert not ((best > 9) & (best < 15)).any()
    assert curve.daylight[curve.best].all()
    assert "not assured" in day_plot.advice(curve)


def test_best_hours_by_hand():
    terrain, sd, light = np.array([0, 1, 1.5, 9, 20.0]), np.array([0.1, 2, 2, 1, 0.5]), np.arange(5) > 0
    assert best_hours(terrain, sd, light, 0.5, 1).tolist() == [False, True, True, False, False]
    assert best_hours(terrain, sd, light, 2, 1).tolist() == [False, False, False, True, False]
    assert best_hours(terrain, sd, light, 2, 3).tolist() == [False, True, True, True, False]
    assert best_hours(terrain, sd, light, 25, 1).tolist() == light.tolist()
    assert best_hours(terrain, sd, np.zeros(5, bool), 0.1, 1).tolist() == [True, False, False, False, False]


@pytest.mark.parametrize(
    ("columns", "parameters", "axis"),
    [
        ({}, {}, "local solar time, at an equinox, as no date is set"),
        ({"time": "2025-12-01 10:00"}, {}, "local solar time, 2025-12-01"),
        ({"time": "2025-06-14T23:00-05:00"}, {}, "UTC-05:00, 2025-06-14"),
        ({"time": "2025-06-15T01:00Z"}, {"TIME_ZONE": "America/New_York"}, "America/New_York, 2025-06-14"),
        ({"time": "soon", "cloud": "grey", "ground": "mud"}, {"C": -0.2}, "local solar time, at an equinox"),
    ],
)
def test_the_report_names_the_day_and_the_clock(tmp_path, columns, parameters, axis):
    page = report(tmp_path, layer([LINE, None], UTM, **columns), **parameters)
    assert f"Hour in {axis}" in page
    assert page.count("Best hours: ") == 1
    assert "nan" not in page


def test_the_python_api_reports_the_curve_too():
    assert "Best hours: " in refraction_plugin.profiles([LineString(LINE)], DEM, UTM).report


def test_the_reports_curve_follows_the_weather_table(tmp_path):
    hours = [f"2025-06-14 {hour:02}:00" for hour in range(24)]
    when = {"TIME": "2025-06-14 12:00", "TIME_ZONE": "UTC-5"}
    pages = [
        report(tmp_path, layer([LINE], UTM), **when, **weather).split("Best hours: ")[1]
        for weather in ({"WEATHER_TABLE": table(time=hours, cloud=100, wind=9)}, {"CLOUD": 100, "WIND": 9}, {})
    ]
    assert pages[0] == pages[1] != pages[2]


@pytest.mark.parametrize("size", [(220, 130), (500, 240), (900, 500)])
def test_qt_draws_both_plots_at_any_size(size):
    found = asked({"time": "2025-06-14 09:00"})
    for drawing in (line_plot.draw(found.found, 0, *size), day_plot.draw(found.curve, *size)):
        image = QImage(*size, QImage.Format.Format_RGB32)
        image.fill(0xFFFFFF)
        painter = QPainter(image)
        QSvgRenderer(drawing.document("DejaVu Sans").encode()).render(painter)
        painter.end()
        white = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8).reshape(-1, 4)[:, 1] == 255
        assert 0.05 < 1 - white.mean() < 0.8
