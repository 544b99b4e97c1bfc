"""A result says how it was made, wherever it goes."""

import random
import shutil
import sqlite3

import processing
import pytest
import rasterio
from osgeo import ogr
from pytest import approx
from qgis.core import (
    QgsApplication,
    QgsCoordinateTransformContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    QgsRemappingSinkDefinition,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from sightline_refraction.processing.layers.provenance import layer_from, read, source_of
from sightline_refraction.refraction_plugin import __version__
from sightline_refraction.refraction_plugin.provenance import OVERRIDE, Provenance, parse, public_source, replaced

from support import example_runs
from support.app import EXAMPLES
from support.example_runs import BOOK, DEM, NAMES, STATIONS
from support.qgis_runs import Columns, Log, run, run_as_task

LINES = str(EXAMPLES / "lines.geojson")
DAY = {"DEM": DEM, "TIME": "2025-09-20 13:00", "TIME_ZONE": "America/New_York", "CLOUD": 10, "WIND": 3, "GROUND": 1}
DAY["ACCURACY"] = 0.04
MAP = {"STATIONS": STATIONS, "RADIUS": 600, **DAY}


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("example")


def assert_of_the_day(record, **changed):
    assert record.version == __version__
    assert {name: record.step_with("DEM").values[name] for name in DAY} == DAY | changed


def test_any_text_comes_back_and_none_is_markup():
    draw = random.Random(7)
    parts = [*'"\\;:=<>&\n\r\u2028\x85 ,éЖ\ud83d', "; A = 1", "Sightline Refraction 9, x: ", "\\u003c"]
    for _ in range(300):
        values = {"A": "".join(draw.choices(parts, k=6)), "B": draw.uniform(-1, 1) * 10 ** draw.randint(-20, 20)}
        record = Provenance("b", {**values, "C": True, "D": 3}).after([Provenance("a", values, "1.0"), None])
        assert parse(f"Checked by me.\n{record.text()}\nAnd again.") == record
        assert len(record.text().splitlines()) == 2 and not set("<>&") & set(record.text().encode().decode())


def test_other_text_is_no_record_and_stays():
    assert parse(None) is parse("A survey") is parse("Sightline Refraction 1, a: B = nonsense") is None
    old, new = Provenance("a", {"K": 1}), Provenance("b", {"K": 2})
    assert replaced(f"Mine\n{old.text()}", new) == f"Mine\n{new.text()}"


@pytest.mark.parametrize(
    "source",
    [
        "dbname='survey' host=example.org user='anna' password='s3 cr\\'et?x s3' table=\"dem\"",
        "PG:dbname=survey host=example.org user=anna password=s3 table=dem",
        "MSSQL:server=example.org;database=survey;UID=x;PWD={s3 s3}",
        "/vsicurl/https://anna:s3@example.org/survey.tif",
        "/vsicurl/https://anna:s3%2Fs3%40@example.org/survey.tif?X-Amz-Signature=s3",
        "/vsicurl?header.Authorization=s3&url=https://example.org/a.tif",
        "identifier=survey&password=s3%20s3&url=https://example.org/wcs&username=anna",
        "identifier=survey&url=https%3A%2F%2Fanna%3As3%40example.org%2Fwcs%3Fsig%3Ds3",
        "OCI:anna/s3@survey",
        "<WCS_GDAL><ServiceURL>https://example.org/survey</ServiceURL><UserPwd>anna:s3</UserPwd></WCS_GDAL>",
    ],
)
def test_no_password_is_kept(source):
    kept = public_source(source)
    assert "s3" not in kept and "anna" not in kept
    assert "survey" in kept or "survey" not in source


def test_a_file_is_named_in_full_whatever_its_name(tmp_path, monkeypatch):
    (tmp_path / "user=me key=1%20.gpkg").touch()
    monkeypatch.chdir(tmp_path)
    assert public_source("user=me key=1%20.gpkg|layername=a") == f"{tmp_path}/user=me key=1%20.gpkg|layername=a"


@pytest.mark.parametrize("suffix", ["", ".gpkg"])
@pytest.mark.parametrize("name", [name for name in NAMES if name != "export"])
def test_every_output_says_how_it_was_made(name, suffix, folder, tmp_path, project):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"refraction:{name}")
    kinds = {output.name(): output.type() for output in algorithm.destinationParameterDefinitions()}
    layers = [output for output, kind in kinds.items() if kind != "fileDestination"]
    outputs = dict.fromkeys(kinds, "TEMPORARY_OUTPUT")
    if suffix:
        ending = ".tif" if name == "stationmap" else suffix
        outputs |= {output: str(tmp_path / f"{at}{ending}") for at, output in enumerate(layers)}
    given = example_runs.inputs(name, folder)
    results = processing.run(algorithm, given | outputs, feedback=Log())
    assert layers
    for result in map(results.get, layers):
        if isinstance(result, str):
            result = (QgsRasterLayer if name == "stationmap" else QgsVectorLayer)(result)
        record = read(result)
        assert record.algorithm == name or (name == "fieldbook" and record.algorithm in NAMES)
        if "DEM" in given and record.algorithm != "sightlines":
            assert record.step_with("DEM").values["DEM"] == DEM
        assert f"Sightline Refraction {__version__}, {record.algorithm}:" in result.htmlMetadata()


def test_the_record_is_enough_to_run_again():
    given = {"HEIGHT_B": QgsProperty.fromExpression("2 + 1"), "MODEL": 2, "ONE_WAY": True, "TEMPERATURE": 31.5}
    first = run_as_task("corrections", INPUT=LINES, **DAY, **given)
    values = read(first.layer).values
    assert "HEIGHT_B" not in values and "OUTPUT" not in values
    again = {
        name.removesuffix(OVERRIDE): QgsProperty.fromExpression(value) if name.endswith(OVERRIDE) else value
        for name, value in values.items()
    }
    assert run("corrections", **again).rows() == first.rows()


@pytest.mark.parametrize("output", ["memory:", "{}.gpkg", "{}.geojson", "{}.gpkg|layername=step"])
def test_a_chain_keeps_its_steps(output, tmp_path):
    result = run("sightlines", **BOOK).layer
    for name, given in {"corrections": DAY, "basis": {}, "heights": {}}.items():
        result = run(name, INPUT=result, OUTPUT=output.format(tmp_path / name), **given).layer
    assert [step.algorithm for step in read(result).steps] == ["sightlines", "corrections", "basis", "heights"]
    assert "GROUND = 1 (Moist grass)" in result.metadata().abstract()
    assert_of_the_day(read(result))


def test_the_latest_dem_step_counts_even_if_it_repeats_an_earlier_one():
    result = run("sightlines", **BOOK).layer
    for c in (-0.1, -0.1, 0.3, -0.1):
        result = run("corrections", INPUT=result, DEM=DEM, C=c).layer
    assert read(run("heights", INPUT=result).layer).step_with("DEM").values["C"] == -0.1


def test_each_layer_of_a_geopackage_has_its_own_and_a_rerun_replaces_it(tmp_path):
    path = tmp_path / "all.gpkg"
    for table, wind in (("calm", 1), ("windy", 5), ("windy", 9)):
        run("corrections", INPUT=LINES, OUTPUT=f"{path}|layername={table}", **DAY | {"WIND": wind})
    with sqlite3.connect(path) as database:
        texts = dict(database.execute("SELECT table_name, description FROM gpkg_contents"))
    assert (
        "WIND = 1.0 (m/s); GROUND = 1 (Moist grass)" in texts["calm"]
        and "WIND = 9.0" in texts["windy"]
        and "WIND = 5" not in texts["windy"]
    )
    assert 'TIME = "2025-09-20 13:00"; TIME_ZONE = "America/New_York"' in texts["calm"]
    assert_of_the_day(read(QgsVectorLayer(f"{path}|layername=windy")), WIND=9)


def test_a_map_holds_it_in_its_own_file(tmp_path):
    processing.run("refraction:stationmap", {**MAP, "OUTPUT": str(tmp_path / "map.tif")}, feedback=Log())
    assert [path.name for path in tmp_path.iterdir()] == ["map.tif"]
    with rasterio.open(tmp_path / "map.tif") as file:
        assert_of_the_day(parse(file.tags()["TIFFTAG_IMAGEDESCRIPTION"]))


@pytest.mark.parametrize("output", ["memory:", "{}.gpkg", "{}.shp", "{}.csv"])
def test_a_project_keeps_it_for_any_format(output, tmp_path, project):
    given = {"INPUT": LINES, **DAY, "OUTPUT": output.format(tmp_path / "out")}
    processing.runAndLoadResults("refraction:corrections", given, feedback=Log())
    assert project.write(str(tmp_path / "saved.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "saved.qgz"))
    (result,) = project.mapLayers().values()
    assert_of_the_day(read(result))


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_a_loaded_layer_follows_a_rerun_and_keeps_the_users_words(suffix, tmp_path, project):
    given = {"INPUT": LINES, **DAY, "OUTPUT": str(tmp_path / f"out{suffix}")}
    processing.runAndLoadResults("refraction:corrections", dict(given), feedback=Log())
    (result,) = project.mapLayers().values()
    metadata = result.metadata()
    metadata.setAbstract(f"For the bridge.\n{metadata.abstract()}")
    result.setMetadata(metadata)
    processing.run("refraction:corrections", given | {"WIND": 8}, feedback=Log())
    assert_of_the_day(read(result), WIND=8)
    assert result.metadata().abstract().startswith("For the bridge.") and "WIND = 3" not in result.htmlMetadata()


def test_the_file_is_believed_before_a_project_that_was_closed_meanwhile(tmp_path, project):
    given = {"INPUT": LINES, **DAY, "OUTPUT": str(tmp_path / "out.gpkg")}
    processing.runAndLoadResults("refraction:corrections", dict(given), feedback=Log())
    project.write(str(tmp_path / "saved.qgz"))
    project.clear()
    run("corrections", **given | {"WIND": 8})
    project.read(str(tmp_path / "saved.qgz"))
    assert_of_the_day(read(*project.mapLayers().values()), WIND=8)


def test_rows_of_two_runs_in_one_layer_have_no_record(tmp_path):
    first = run("corrections", INPUT=LINES, **DAY, OUTPUT=tmp_path / "out.gpkg")
    mapping = QgsRemappingSinkDefinition()
    mapping.setDestinationFields(first.layer.fields())
    mapping.setDestinationWkbType(first.layer.wkbType())
    mapping.addMappedField("corr_rec", QgsProperty.fromField("corr_rec"))
    output = QgsProcessingOutputLayerDefinition(f"ogr:{tmp_path / 'out.gpkg'}")
    output.setRemappingDefinition(mapping)
    processing.run("refraction:corrections", {"INPUT": LINES, **DAY, "WIND": 8, "OUTPUT": output}, feedback=Log())
    both = Columns(tmp_path / "out.gpkg")
    assert len(both) == 2 * len(first) and read(both.layer) is None


def test_an_export_with_its_metadata_keeps_it_until_a_run_replaces_the_file(tmp_path):
    def opened(name):
        layer = QgsVectorLayer(str(tmp_path / name))
        layer.loadDefaultMetadata()  # as QGIS's window does
        return layer

    result, options = run("corrections", INPUT=LINES, **DAY).layer, QgsVectorFileWriter.SaveVectorOptions()
    options.saveMetadata, options.layerMetadata = True, result.metadata()
    for options.driverName, name in (("GPKG", "copy.gpkg"), ("ESRI Shapefile", "copy.shp")):
        QgsVectorFileWriter.writeAsVectorFormatV3(
            result, str(tmp_path / name), QgsCoordinateTransformContext(), options
        )
        assert_of_the_day(read(opened(name)))
        run("corrections", INPUT=LINES, **DAY | {"WIND": 8}, OUTPUT=tmp_path / name)
        assert_of_the_day(read(opened(name)), WIND=8)


def test_a_temporary_layer_that_is_pointed_at_a_file_keeps_it(tmp_path):
    """These are the steps of Make Permanent."""
    result, path = run("corrections", INPUT=LINES, **DAY).layer, str(tmp_path / "kept.gpkg")
    options = QgsVectorFileWriter.SaveVectorOptions()
    QgsVectorFileWriter.writeAsVectorFormatV3(result, path, QgsCoordinateTransformContext(), options)
    result.setDataSource(path, result.name(), "ogr", result.dataProvider().ProviderOptions())
    assert result.providerType() == "ogr"
    assert_of_the_day(read(result))


def test_the_ranked_lines_of_a_plan_know_their_weather(tmp_path):
    path = str(tmp_path / "plan.gpkg")
    given = {"STATIONS": STATIONS, "MAX_DISTANCE": 7000, **DAY, "rank:Ranked lines": path}
    given.pop("ACCURACY")
    processing.run("refraction:plan", given, feedback=Log())
    dataset = ogr.Open(path)
    record = parse(dataset.GetLayer().GetMetadataItem("DESCRIPTION"))
    assert [step.algorithm for step in record.steps] == ["sightlines", "corrections", "plan"]
    assert record.step_with("DEM").values["WIND"] == approx(3)


def test_the_dem_is_found_in_a_project_that_has_moved(tmp_path, project):
    moved = project.addMapLayer(QgsRasterLayer(shutil.copy(DEM, tmp_path)))
    assert layer_from(project, source_of(moved)) is moved
    assert layer_from(project, "C:\\gone\\jacksboro.tif") is moved
    assert layer_from(project, DEM) is None, "that file exists, and this one may differ"
