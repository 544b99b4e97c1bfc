"""No form of output overwrites an input or another output."""

import os
import shutil

import numpy as np
import processing
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProject,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from sightline_refraction.processing.running.algorithm import Algorithm

from support import dems
from support.app import EXAMPLES
from support.example_runs import BOOK, CONTROL, DEM
from support.qgis_runs import Columns, Log, layer, run

LINE = [(-700, 100), (1500, -300)]
LINES = "survey.gpkg|layername=lines"


def save(made, path):
    return processing.run("native:savefeatures", {"INPUT": made, "OUTPUT": path})["OUTPUT"]


@pytest.fixture(autouse=True)
def survey(tmp_path, monkeypatch, valley):
    """The working folder has survey.gpkg, with the layers lines and other."""
    monkeypatch.chdir(tmp_path)
    for name in ("lines", "other"):
        output = f"ogr:dbname='{tmp_path}/survey.gpkg' table=\"{name}\" (geom)"
        run("corrections", INPUT=layer([LINE], name="a"), DEM=valley, OUTPUT=output)
    yield tmp_path / "survey.gpkg"
    QgsProject.instance().clear()


def assert_refused(algorithm, kept, **parameters):
    before = kept.read_bytes()
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        processing.run(f"refraction:{algorithm}", parameters, feedback=Log())
    assert kept.read_bytes() == before


def appending(destination, onto):
    mapping = QgsRemappingSinkDefinition()
    mapping.setDestinationFields(onto.fields())
    mapping.setDestinationWkbType(onto.wkbType())
    mapping.addMappedField("name", QgsProperty.fromExpression("name || ' is ' || ray_status"))
    definition = QgsProcessingOutputLayerDefinition(destination)
    definition.setRemappingDefinition(mapping)
    return definition


@pytest.mark.parametrize(
    "output",
    [
        "survey",
        "{folder}/survey",
        "./survey.gpkg",
        "folder/../survey.gpkg",
        "soft.gpkg",
        "hard",
        "survey.gpkg|layername=LINES",
        "ogr:survey.gpkg",
        "ogr:dbname='survey.gpkg'",
        "ogr:dbname='soft.gpkg' table=\"lines\" (geom)",
    ],
)
def test_every_name_of_the_input_is_refused(survey, valley, output):
    os.mkdir("folder")
    os.symlink(survey, "soft.gpkg")
    os.link(survey, "hard.gpkg")
    output = output.format(folder=survey.parent)
    for value in (output, QgsProcessingOutputLayerDefinition(output), QgsProperty.fromValue(output)):
        assert_refused("corrections", survey, INPUT=f"{survey}|layername=lines", DEM=valley, OUTPUT=value)


def test_a_name_without_an_extension_is_judged_whatever_the_default_format(survey, valley):
    context = QgsProcessingContext()
    context.setPreferredVectorFormat("shp")
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("corrections", context=context, INPUT=LINES, DEM=valley, OUTPUT="survey")
    assert run("corrections", context=context, INPUT=LINES, DEM=valley, OUTPUT="new").outputs["OUTPUT"] == "new.gpkg"


def test_a_layer_name_after_the_file_adds_that_layer(survey, valley):
    run("corrections", INPUT=f"{survey}|layername=lines", DEM=valley, OUTPUT=f"{survey}|layername=the third")
    assert [len(Columns(f"{survey}|layername={name}")) for name in ("lines", "other", "the third")] == [1, 1, 1]


def test_a_file_of_one_layer_ignores_a_layer_name(valley):
    assert run("corrections", INPUT=LINES, DEM=valley, OUTPUT="new.csv|layername=x").outputs["OUTPUT"] == "new.csv"


def test_a_new_table_keeps_features_whose_fid_repeats(survey, valley):
    run("corrections", INPUT=layer([LINE] * 3, fid=5), DEM=valley, OUTPUT=f"{survey}|layername=third")
    assert list(Columns(f"{survey}|layername=third")["fid"]) == [5, 5, 5]


@pytest.mark.parametrize("form", ["{}|layername={}", "ogr://{}|layername={}", "ogr:dbname='{}' table=\"{}\" (geom)"])
def test_appending_is_counted_and_never_goes_into_the_input(survey, valley, form):
    lines, other = (QgsVectorLayer(f"{survey}|layername={name}") for name in ("lines", "other"))
    assert_refused(
        "corrections", survey, INPUT=lines, DEM=valley, OUTPUT=appending(form.format(survey, "lines"), lines)
    )
    run("corrections", INPUT=lines, DEM=valley, OUTPUT=appending(form.format(survey, "other"), other))
    assert Columns(f"{survey}|layername=other")["name"] == ["a", "a is ok"]


def test_the_name_that_qgis_completes_is_judged(tmp_path, valley):
    shutil.copy(EXAMPLES / "lines.geojson", "lines.json.geojson")
    assert_refused("heights", tmp_path / "lines.json.geojson", INPUT="lines.json.geojson", OUTPUT="lines.json")


def test_sidecars_are_inputs_too(tmp_path, valley):
    gdal.Translate("dem.asc", valley).FlushCache()
    assert_refused("corrections", tmp_path / "dem.prj", INPUT=LINES, DEM="dem.asc", OUTPUT="dem.shp")
    save(layer([LINE], name="a"), "lines.shp")
    assert_refused("corrections", tmp_path / "lines.dbf", INPUT="lines.dbf", DEM=valley, OUTPUT="lines.shp")
    assert_refused(
        "profiles", tmp_path / "lines.shx", INPUT="lines.shp", DEM=valley, OUTPUT="memory:", REPORT="lines.shx"
    )


def test_the_sources_of_a_vrt_are_inputs_too(tmp_path, survey, valley):
    gdal.Translate("tile.gpkg", valley, outputType=gdal.GDT_Float32).FlushCache()
    # GDAL saves statistics into a VRT as its pool closes it. By then a relative name means another folder.
    inner, outer = str(tmp_path / "inner.vrt"), str(tmp_path / "outer.vrt")
    gdal.BuildVRT(inner, [str(tmp_path / "tile.gpkg")]).FlushCache()
    gdal.BuildVRT(outer, [inner]).FlushCache()
    assert_refused("corrections", tmp_path / "tile.gpkg", INPUT=LINES, DEM=outer, OUTPUT="tile")
    source = f'<OGRVRTLayer name="lines"><SrcDataSource>{survey}</SrcDataSource></OGRVRTLayer>'
    (tmp_path / "lines.vrt").write_text(f"<OGRVRTDataSource>{source}</OGRVRTDataSource>")
    assert_refused("corrections", survey, INPUT="lines.vrt", DEM=valley, OUTPUT="survey.gpkg")


def test_joined_layers_and_the_sources_of_virtual_ones_are_inputs_too(survey, valley):
    stored, joining = QgsVectorLayer(f"{survey}|layername=lines", "stored"), layer([LINE], name="a")
    QgsProject.instance().addMapLayers([stored, joining])
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(stored)
    join.setJoinFieldName("name")
    join.setTargetFieldName("name")
    assert joining.addJoin(join)
    by_name = QgsVectorLayer("?query=select * from stored", "v", "virtual")
    embedded = QgsVectorLayer(f"?layer=ogr:{survey}:t&query=select * from t", "v", "virtual")
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    for lines in (joining, by_name, embedded):
        with pytest.raises(QgsProcessingException, match="would overwrite"):
            run("corrections", context=context, INPUT=lines, DEM=valley, OUTPUT=survey)


def test_two_outputs_never_share_a_file_but_may_share_a_geopackage(survey):
    shared = {"INPUT": run("sightlines", **BOOK).layer, "FIXED": CONTROL, "ESTIMATE": 2}
    for outputs in ({"STATIONS": "both"}, {"REPORT": "both.gpkg"}, {"SESSIONS": "both.gpkg|layername=s"}):
        assert_refused("adjust", survey, **shared, OUTPUT="both.gpkg", **outputs)
    assert not os.path.exists("both.gpkg")
    found = run("adjust", **shared, OUTPUT="both.gpkg|layername=a", STATIONS="both.gpkg|layername=b")
    assert len(Columns(found.outputs["STATIONS"])) == found.outputs["STATION_COUNT"] > 0


@pytest.mark.parametrize("name", ["fieldbook", "plan"])
def test_a_model_keeps_the_inputs_of_all_its_steps(tmp_path, name):
    stations = shutil.copy(EXAMPLES / "stations.geojson", tmp_path)
    model = QgsApplication.processingRegistry().createAlgorithmById(f"refraction:{name}")
    parameters = {**BOOK, "STATIONS": stations, "FIXED": CONTROL, "DEM": DEM}
    parameters[model.destinationParameterDefinitions()[0].name()] = stations
    assert_refused(name, tmp_path / "stations.geojson", **parameters)
    log = Log()
    assert not model.prepare(parameters, QgsProcessingContext(), log)
    assert "would overwrite" in log


class Copying(Algorithm):
    """Has the kinds of parameter that are no vector layers."""

    NAME = TITLE = "copying"

    def parameters(self):
        yield QgsProcessingParameterFile("FILE", "Raw file")
        yield QgsProcessingParameterRasterLayer("DEM", "DEM")
        yield QgsProcessingParameterFileDestination("TEXT", "Text", optional=True)
        yield QgsProcessingParameterRasterDestination("MAP", "Map", optional=True)

    def execute(self, run):
        run.outputs["done"] = True


def test_files_and_rasters_are_judged_like_layers(tmp_path):
    (tmp_path / "job.gsi").write_text("")
    inputs = {"FILE": "job.gsi", "DEM": dems.write("dem.tif", np.ones((3, 3)), dems.centred()[0])}
    for outputs in ({"TEXT": "./job.gsi"}, {"MAP": "dem.tif"}, {"MAP": "dem"}, {"MAP": "a.tif", "TEXT": "a.tif"}):
        with pytest.raises(QgsProcessingException, match="would overwrite"):
            processing.run(Copying().create(), {**inputs, **outputs})
    assert processing.run(Copying().create(), {**inputs, "MAP": "map.tif", "TEXT": "job.dat"})["done"]


def test_a_text_file_that_qgis_cannot_open_is_an_input_of_a_model_too(tmp_path):
    book = tmp_path / "book.csv"
    book.write_text((EXAMPLES / "fieldbook.csv").read_text(encoding="utf-8"), encoding="utf-16")
    parameters = {**BOOK, "OBSERVATIONS": str(book), "FIXED": CONTROL, "DEM": DEM}
    model = QgsApplication.processingRegistry().createAlgorithmById("refraction:fieldbook")
    outputs = {output.name(): "TEMPORARY_OUTPUT" for output in model.destinationParameterDefinitions()}
    assert processing.run(model, {**parameters, **outputs}, feedback=Log())
    assert_refused("fieldbook", book, **parameters, **{**outputs, next(iter(outputs)): str(book)})
