"""Every format that holds columns takes every row, and text stays text in those that a spreadsheet opens."""

import csv
import random
import zipfile

import processing
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayerUtils,
)
from sightline_refraction.processing.layers import destinations, formats
from sightline_refraction.refraction_plugin.tables.cells import text_of
from sightline_refraction.refraction_plugin.tables.guard import guarded, unguarded

from support.qgis_runs import Columns, Log, layer, run, table

LINE = [(500_000, 5_000_000), (500_300, 5_000_400)]
ANGLES = {"zenith": 89.0, "slope_dist": 500.0, "height_a": 1.5, "height_b": 1.5}
NAMES = ["=1+1", "-A1", "@SUM(1)", "+A1", " =A1", "of:=1+1"]
NO_COLUMNS = {"000", "dgn", "dxf", "gpx", "gxt", "txt", "xtf"}
"""Formats with fixed columns, or that need a schema."""
SUFFIXES = sorted({*QgsVectorFileWriter.supportedFormatExtensions(), "mif", "tsv", "dbf", "other"} - NO_COLUMNS)
FGB_NEEDS_GEOMETRY = int(gdal.VersionInfo()) < 3_07_00_00
INPUTS = {
    "lines": lambda: layer([LINE, None, LINE], "EPSG:32633", label=list("abc"), **ANGLES),
    "table": lambda: table(label=list("abc"), **ANGLES),
    "no crs": lambda: layer([LINE, None, LINE], "", label=list("abc"), **ANGLES),
}


@pytest.mark.parametrize("kind", INPUTS)
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_row_arrives_where_it_was_judged_to_go(tmp_path, suffix, kind):
    path, lines = str(tmp_path / f"out.{suffix}"), INPUTS[kind]()
    if (suffix == "fgb" and FGB_NEEDS_GEOMETRY) or (suffix, kind) == ("kml", "no crs"):
        pytest.skip("the format cannot hold this layer")
    written = processing.run("refraction:heights", {"INPUT": lines, "OUTPUT": path}, feedback=Log())["OUTPUT"]
    judged = destinations.of_sink(path, QgsProcessingContext()).place.path
    assert written.split("|")[0] == (judged[:-4] + ".dbf" if kind == "table" and judged.endswith(".shp") else judged)
    if suffix == "sql":
        assert (tmp_path / "out.sql").read_text().count("INSERT INTO") == 3
    elif suffix in ("ili", "itf"):
        assert len(Columns(written)) == 3  # without a model, INTERLIS names no columns
    else:
        found = Columns(written)
        assert found["label"] == list("abc")
        assert [float(dh) for dh in found["dh"]] == approx(run("heights", INPUT=lines)["dh"], abs=1e-6)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "sqlite", "kml", "tab", "gml", "csv", "ods"])
def test_stations_without_a_place_arrive(tmp_path, suffix):
    lines = layer([LINE, None], "EPSG:32633", from_id=["A", "B"], to_id=["B", "C"], **ANGLES)
    found = run(
        "adjust", INPUT=lines, FIXED=table(id=["A"], height=300.0), ESTIMATE=2, STATIONS=tmp_path / f"s.{suffix}"
    )
    assert len(Columns(found.outputs["STATIONS"])) == 3


@pytest.mark.parametrize("form", ["spatialite:dbname='{}' table=\"lines\" (geom)", "ogr:dbname='{}' table=\"lines\""])
def test_a_table_in_spatialite_is_a_success(tmp_path, form):
    path = tmp_path / "out.sqlite"
    gdal.GetDriverByName("SQLite").Create(str(path), 0, 0, 0, gdal.GDT_Unknown, ["SPATIALITE=YES"])
    processing.run("refraction:heights", {"INPUT": INPUTS["lines"](), "OUTPUT": form.format(path)})
    assert Columns(f"{path}|layername=lines")["label"] == list("abc")


@pytest.mark.parametrize("suffix", sorted(NO_COLUMNS))
def test_a_format_that_cannot_hold_the_columns_is_a_failure(tmp_path, suffix):
    with pytest.raises(QgsProcessingException, match="cannot be written"):
        run("heights", INPUT=INPUTS["lines"](), OUTPUT=tmp_path / f"out.{suffix}")


def test_a_feature_that_the_format_drops_is_a_failure(tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "layer_options", lambda *_: [])
    with pytest.raises(QgsProcessingException, match="cannot be written"):
        run("heights", INPUT=INPUTS["lines"](), OUTPUT=tmp_path / "out.fgb")


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_an_unsaved_feature_is_written(tmp_path, suffix):
    lines = run("heights", INPUT=INPUTS["lines"](), OUTPUT=tmp_path / "in.gpkg").layer
    lines.startEditing()
    values = {lines.fields().indexOf(name): value for name, value in {**ANGLES, "label": "new"}.items()}
    new = QgsVectorLayerUtils.createFeature(lines, QgsGeometry(), values)
    new["fid"] = "Autogenerate"
    assert lines.addFeature(new)
    found = run("heights", INPUT=lines, OUTPUT=tmp_path / f"out.{suffix}")
    lines.rollBack()
    assert sorted(found["label"]) == ["a", "b", "c", "new"]
    assert found["ray_status"] == ["ok"] * 4


@pytest.mark.parametrize("suffix", ["csv", "ods", "xlsx"])
def test_text_is_guarded_once_and_comes_back_in_a_chain(tmp_path, suffix):
    others = ["-0.5", "-0,5", "+1e-3", "'t Hoekje", "-", "A=1"]
    first = run("heights", INPUT=table(name=NAMES + others, **ANGLES), OUTPUT=tmp_path / f"first.{suffix}")
    assert first["name"] == [f"'{name}" for name in NAMES] + others
    assert "apostrophe" in first.log
    again = run("heights", INPUT=first.layer, OUTPUT=tmp_path / f"again.{suffix}")
    assert again["name"] == first["name"]
    assert run("heights", INPUT=again.layer, OUTPUT=tmp_path / "last.gpkg")["name"] == NAMES + others
    if suffix != "csv":
        with zipfile.ZipFile(tmp_path / f"first.{suffix}") as file:
            assert not any(b"table:formula" in (part := file.read(name)) or b"<f>" in part for name in file.namelist())


def test_headings_and_our_own_columns_are_guarded_and_numbers_are_not(tmp_path):
    lines = table(from_id=["=1+1"], to_id=["-A1"], remark="x", **{**ANGLES, "zenith": 91.0})
    lines.dataProvider().renameAttributes({2: "@remark"})
    lines.updateFields()
    control = table(id=["=1+1"], height=-3.0)
    outputs = {"OUTPUT": tmp_path / "lines.csv", "STATIONS": tmp_path / "stations.csv"}
    run("adjust", INPUT=lines, FIXED=control, ESTIMATE=2, **outputs)
    with open(outputs["STATIONS"], encoding="utf-8-sig") as file:
        heights = {row["id"]: float(row["height"]) for row in csv.DictReader(file)}
    assert heights == {"'=1+1": -3, "'-A1": approx(-11.71, abs=0.01)}
    assert "'@remark" in Columns(outputs["OUTPUT"]).names
    again = run("adjust", INPUT=outputs["OUTPUT"], FIXED=control, ESTIMATE=2, STATIONS="memory:")
    assert sorted(Columns(again.outputs["STATIONS"])["id"]) == ["-A1", "=1+1"]
    assert "@remark" in again.names


def test_the_guard_is_never_doubled_and_always_comes_off():
    chance = random.Random(4)
    for _ in range(5000):
        text = "".join(chance.choices("=+-@ \t1,.A(", k=chance.randint(1, 5)))
        safe = guarded(text)
        assert guarded(safe) == safe
        assert unguarded(safe) == text
        assert text_of(safe) == text_of(text)
        if safe.strip()[:1] in tuple("=+-@") and len(safe.strip()) > 1:
            assert set(safe.strip()[1:]) <= set("1,. \t")


def test_a_table_written_as_a_shapefile_is_loaded_from_its_dbf(tmp_path):
    context = QgsProcessingContext()
    output = QgsProcessingOutputLayerDefinition(str(tmp_path / "out.shp"), QgsProject.instance())
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("refraction:heights")
    assert algorithm.run({"INPUT": INPUTS["table"](), "OUTPUT": output}, context, Log())[1]
    assert list(context.layersToLoadOnCompletion()) == [str(tmp_path / "out.dbf")]
