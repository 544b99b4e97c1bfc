"""Date-time fields reach the core with their own zone, and never with the computer's."""

import time

import pytest
from osgeo import gdal, ogr
from qgis.core import NULL, QgsExpressionContext, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime
from sightline_refraction.processing.layers import source, times
from sightline_refraction.processing.layers.features import Features
from sightline_refraction.processing.layers.files import Place
from sightline_refraction.processing.layers.formats import Cells
from sightline_refraction.processing.layers.source import plain
from sightline_refraction.processing.layers.times import KEEPS_ZONES
from sightline_refraction.refraction_plugin.log import Log

from support.qgis_runs import run

TIMES = [
    "2025-06-14T10:00:00",
    "2025-06-14T10:00:00Z",
    "2025-06-14T10:00:00+02:00",
    "2025-06-14T10:00:00.250-03:30",
    "2025-03-30T02:30:00",  # Berlin skips this hour
    None,
]


@pytest.fixture(autouse=True, params=["UTC0", "CET-1CEST,M3.5.0,M10.5.0/3"])
def clock(request, monkeypatch):
    monkeypatch.setenv("TZ", request.param)
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


def stored(path, driver):
    dataset = gdal.GetDriverByName(driver).Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
    table = dataset.CreateLayer("times", geom_type=ogr.wkbNone)
    numbers = {"zenith": 89, "slope_dist": 500, "height_a": 1, "height_b": 1}
    for name, kind in {"when": ogr.OFTDateTime, **dict.fromkeys(numbers, ogr.OFTReal)}.items():
        table.CreateField(ogr.FieldDefn(name, kind))
    for text in TIMES:
        row = ogr.Feature(table.GetLayerDefn())
        for name, value in {"when": text, **numbers}.items():
            row[name] = value
        table.CreateFeature(row)
    del row, table, dataset
    return QgsVectorLayer(str(path))


def times_of(layer):
    return plain([feature["when"] for feature in Features(layer, None, QgsExpressionContext())])


def test_qts_values_become_iso_text():
    day = QDate(2025, 3, 30)
    values = [
        QDateTime(day, QTime(2, 30)),
        QDateTime(day, QTime(2, 30), Qt.TimeSpec.UTC),
        QDateTime(day, QTime(2, 30, 0, 5), Qt.TimeSpec.OffsetFromUTC, 20_700),
        day,
        QTime(0, 0),
    ]
    expected = [
        "2025-03-30T02:30:00",
        "2025-03-30T02:30:00Z",
        "2025-03-30T02:30:00.005+05:45",
        "2025-03-30",
        "00:00:00",
    ]
    assert plain(values) == expected
    assert plain([NULL, QDateTime(), QDate(), QTime()]) == [None] * 4


@pytest.mark.parametrize(("suffix", "driver"), [("gpkg", "GPKG"), ("geojson", "GeoJSON")])
def test_the_zones_in_a_file_reach_the_text(tmp_path, suffix, driver):
    assert times_of(stored(tmp_path / f"in.{suffix}", driver)) == TIMES


@pytest.mark.parametrize("output", ["memory:", "{}/out.gpkg", "{}/out.geojson"])
@pytest.mark.parametrize("read_twice", [False, True])
def test_the_next_step_gets_the_same_times(tmp_path, monkeypatch, output, read_twice):
    if read_twice:
        monkeypatch.setattr(source, "_KEPT_UP_TO", 0)
        monkeypatch.setattr(source, "BLOCK", 1)
    found = run("heights", INPUT=stored(tmp_path / "in.gpkg", "GPKG"), OUTPUT=output.format(tmp_path))
    if KEEPS_ZONES or output == "memory:":
        assert times_of(found.layer) == TIMES
        assert "without their zone" not in found.log
    else:
        assert any("“when” without their zone" in text for text in found.log.warnings)


@pytest.mark.parametrize("kind", ["gpkg", "csv"])
def test_a_time_that_qt_6_has_moved_past_the_skipped_hour_is_read_again(tmp_path, monkeypatch, kind):
    """Qt 6 makes 03:30 of 02:30 on that day. On Qt 5 the test does so."""
    texts = ["2025-03-30T02:30:00", "2025-03-30T03:30:00", "2025-03-30T01:30:00", "2025-10-26T02:30:00"]
    path = tmp_path / "in.csv"
    content = "\n".join(["when,x,y", *(f"{text},1,2" for text in texts)])
    if kind == "csv":
        path.write_text(content.replace("03-30T02", "03-30T03") if time.daylight else content)
        layer = QgsVectorLayer(f"{path.as_uri()}?type=csv&xField=x&yField=y&crs=EPSG:4326", "", "delimitedtext")
    else:
        path.write_text(content)
        gdal.VectorTranslate(str(tmp_path / "in.gpkg"), gdal.OpenEx(str(path), open_options=["AUTODETECT_TYPE=YES"]))
        layer = QgsVectorLayer(str(tmp_path / "in.gpkg"))
    features = list(layer.getFeatures())
    path.write_text(content)
    assert isinstance(features[1]["when"], QDateTime)
    if time.daylight:
        features[0]["when"] = features[1]["when"]
    monkeypatch.setattr(times, "SHIFTS_SKIPPED_HOURS", True)
    restored = list(times.StoredZones(layer).restore(iter(features)))
    assert plain([feature["when"] for feature in restored]) == texts
    log = Log()
    Cells(Place(), [], log).prepare(restored, layer.fields())
    assert ["an hour later" in text for text in log.warnings] == [True] * time.daylight
