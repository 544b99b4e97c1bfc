"""The lines that the dock picks, computes and adds, on awkward layers. The window itself is in test_desktop.py."""

import pytest
from pytest import approx
from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsRasterLayer, QgsVectorFileWriter, QgsVectorLayer
from sightline_refraction.processing.gui.dock import adding, picking
from sightline_refraction.processing.gui.dock.form import Form
from sightline_refraction.processing.gui.dock.question import answer
from sightline_refraction.processing.gui.dock.results import Results
from sightline_refraction.refraction_plugin.errors import InputError
from sightline_refraction.refraction_plugin.log import Log

from support.app import EXAMPLES
from support.qgis_runs import Columns, layer, run, wkt

DEM = str(EXAMPLES / "jacksboro.tif")
A, B = (752084, 4057345), (749420, 4054028)
UTM = "EPSG:32616"


@pytest.fixture(autouse=True)
def project():
    QgsProject.instance().addMapLayer(QgsRasterLayer(DEM, "dem"))
    yield
    QgsProject.instance().clear()


def picked(lines, zone="UTC-4"):
    """Return the answer for a layer's last line, and the dock's text."""
    form, line = Form(), picking.line_of(lines, list(lines.getFeatures())[-1])
    form.when.zone.setEditText(zone)
    form.take(line, picked=True)
    found = answer(form.question(line), Log())
    results = Results()
    results.show_answer(found, form.doubts())
    results.grab()
    return found, results.text.toPlainText()


def saved(lines, path, driver):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = driver
    QgsVectorFileWriter.writeAsVectorFormatV3(lines, str(path), QgsProject.instance().transformContext(), options)
    return QgsVectorLayer(str(path), path.stem)


@pytest.mark.parametrize(
    ("shape", "cells", "text"),
    [
        ([A, (751000, 4054000), B], {}, "the line is bent"),
        ([A, A], {}, "the line has no length"),
        ([A, (900000, 4057345)], {}, "not covered by the DEM"),
        ([(100000, 100000), (100500, 100000)], {}, "not covered by the DEM"),
        ([A, (A[0] + 1, A[1])], {}, "too coarse"),
        ([A, B], {"height_b": "tall"}, "height_b “tall” is not a number"),
        ([A, B], {"height_a": -1.0}, "height_a is negative"),
        ([A, B], {"ground": "mud"}, "ground “mud” is none of"),
        ([A, B], {"time": "03/04/2026 10:00"}, "is ambiguous"),
        ([A, B], {"from_id": "<h1>&amp;", "to_id": 7}, "<h1>&amp; → 7"),
    ],
)
def test_an_awkward_line_says_what_is_wrong(shape, cells, text):
    assert text in picked(layer([shape], UTM, **cells))[1]


@pytest.mark.parametrize(
    "cells",
    [
        {"time": "2025-06-14T09:30:00-07:00"},
        {"time": 45822.4, "wind": 4, "cloud": 80},
        {"time": "2025-06-14 09:30", "sensor_1": 1.0, "sensor_2": 4.0, "temp_1": 20.5, "temp_2": 20.0},
        {"time": "2025-06-14 09:30", "c_anom": 0.0, "c_sd": 0.05, "temp_a": 31.0, "pres_a": 970.0},
    ],
    ids=["own zone", "excel", "thermometers", "given zero"],
)
def test_a_picked_line_has_the_numbers_of_corrections(cells):
    lines = layer([[A, B]], UTM, **cells)
    found, expected = picked(lines)[0].results, run("corrections", INPUT=lines, DEM=DEM, TIME_ZONE="UTC-4")
    assert [found[name] for name in ("corr_rec", "rec_sd", "c_source")] == [
        expected[name][0] for name in ("corr_rec", "rec_sd", "c_source")
    ]


def test_a_c_that_was_predicted_for_a_layer_is_kept_though_the_boxes_give_another():
    lines = layer([[A, B]], UTM, time="2025-06-14 09:30", c_anom=0.9, c_sd=0.05, c_source="weather")
    found, expected = picked(lines)[0].results, run("corrections", INPUT=lines, DEM=DEM)
    assert [found["corr_rec"], found["rec_sd"]] == approx([expected["corr_rec"][0], expected["rec_sd"][0]])
    assert found["c_source"] == "weather"


def test_a_files_time_keeps_its_zone(tmp_path):
    feature = '"properties": {"time": "2025-06-14T09:30:00+02:00"}, "type": "Feature"'
    geometry = '"geometry": {"type": "LineString", "coordinates": [[-84.18, 36.62], [-84.2, 36.6]]}'
    (tmp_path / "a.geojson").write_text(f"{{{feature}, {geometry}}}")
    assert picked(QgsVectorLayer(str(tmp_path / "a.geojson")), "")[0].inputs["time"] == "2025-06-14T09:30:00+02:00"


@pytest.mark.parametrize(
    ("fields", "suffix"),
    [
        ("field=Time:datetime&field=ground:string", "gpkg"),
        ("field=time:time", ""),
        ("field=date:date&field=time:string(30)&field=cloud:integer", "shp"),
    ],
)
def test_an_added_line_gives_the_same_numbers_again(tmp_path, fields, suffix):
    found = picked(layer([[A, B]], UTM, time="2025-06-14 22:30", cloud="2/8", ground="snow", mark_a=380.3))[0]
    target = QgsVectorLayer(f"LineStringZ?crs={UTM}&{fields}", "target", "memory")
    if suffix:
        target = saved(target, tmp_path / f"a.{suffix}", QgsVectorFileWriter.driverForExtension(suffix))
    adding.add(found, target)
    assert target.commitChanges()
    again = run("corrections", INPUT=target, DEM=DEM, TIME_ZONE="UTC-4")
    assert again["corr_rec"] == approx([found.results["corr_rec"]], abs=1e-9)


@pytest.mark.parametrize(
    ("uri", "cause"),
    [
        (f"crs={UTM}&field=time:datetime", "set a zone"),
        (f"crs={UTM}&field=time:string(16)", "cannot hold 2025"),
        (f"crs={UTM}&field=height_a:integer", "cannot hold 1.5"),
    ],
)
def test_a_layer_that_would_change_a_value_is_left_as_it_was(uri, cause):
    target = QgsVectorLayer(f"LineString?{uri}", "target", "memory")
    feature = QgsFeature(target.fields())
    feature.setGeometry(QgsGeometry.fromWkt(wkt([B, A])))
    target.dataProvider().addFeature(feature)
    with pytest.raises(InputError, match=cause):
        adding.add(picked(layer([[A, B]], UTM, time="2025-06-14 09:00"), "")[0], target)
    assert (len(Columns(target)), len(target.fields()), target.isEditable()) == (1, 1, False)
