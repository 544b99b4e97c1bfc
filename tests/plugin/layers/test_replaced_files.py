"""Outputs into files that the project shows, and several outputs in one file."""

import numpy as np
import processing
import pytest
from pytest import approx
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer

from support.example_runs import CONTROL, DEM, STATIONS
from support.qgis_runs import Columns, Log, run
from support.surveys import RAW

SURVEY = {"FILE": str(RAW), "FIXED": str(CONTROL), "CRS": "EPSG:32616"}


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


def table_of(path, name):
    """As the dialog's Save to GeoPackage writes it, whether the output has geometries or not."""
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def test_all_layers_of_a_survey_go_into_one_geopackage(tmp_path):
    outputs = {name: table_of(tmp_path / "job.gpkg", name) for name in ("OUTPUT", "STATIONS", "SESSIONS")}
    processing.run("refraction:survey", {**SURVEY, "DEM": DEM, **outputs}, feedback=Log())
    layers = [QgsVectorLayer(f"{tmp_path}/job.gpkg|layername={name}") for name in outputs]
    assert [one.isSpatial() for one in layers] == [True, True, False]
    assert all(one.featureCount() for one in layers)


@pytest.mark.parametrize("name", ["table", "lines.gpkg", "lines.shp", "lines.geojson"])
def test_a_loaded_layer_gets_the_columns_values_and_crs_of_a_rerun(tmp_path, project, name):
    output = table_of(tmp_path / "job.gpkg", "lines") if name == "table" else str(tmp_path / name)
    source = f"{tmp_path}/job.gpkg|layername=lines" if name == "table" else output
    run("survey", **{**SURVEY, "CRS": "EPSG:26916"}, OUTPUT=output)
    shown = project.addMapLayer(QgsVectorLayer(source, "mine"))
    before = Columns(shown)["w_test"]
    expected = run("survey", **SURVEY, DEM=DEM)
    run("survey", **SURVEY, DEM=DEM, OUTPUT=output)
    for column in ("w_test", "he_a", "k_used"):
        assert Columns(shown)[column] == approx(expected[column], abs=1e-5, nan_ok=True)
    assert not np.allclose(before, expected["w_test"], atol=1e-3)
    assert (shown.name(), shown.crs().authid()) == ("mine", "EPSG:32616")


def test_a_loaded_map_gets_the_extent_of_a_rerun(tmp_path, project):
    path, given = str(tmp_path / "map.tif"), {"STATIONS": STATIONS, "DEM": DEM, "C": -0.3}
    processing.run("refraction:stationmap", {**given, "RADIUS": 2000, "OUTPUT": path}, feedback=Log())
    shown = project.addMapLayer(QgsRasterLayer(path))
    before = shown.extent().width()
    processing.run("refraction:stationmap", {**given, "RADIUS": 600, "OUTPUT": path}, feedback=Log())
    assert shown.extent() == QgsRasterLayer(path).extent()
    assert shown.extent().width() < before
