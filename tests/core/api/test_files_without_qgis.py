"""What Python and the command store says how it was made, and GeoPackages and shapefiles go through pyogrio."""

import importlib.util
import json
import shutil

import numpy as np
import processing
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsRasterLayer, QgsVectorLayer
from sightline_refraction import refraction_plugin as api
from sightline_refraction.processing.layers import provenance

from support.apart import Apart
from support.app import EXAMPLES, ROOT
from support.example_runs import BOOK, CONTROL, DEM, RAW, STATIONS
from support.qgis_runs import Columns, layer, run
from support.surveys import heights_of, rw5, survey

LINES = str(EXAMPLES / "lines.geojson")
ENDS = [(752084, 4057345), (748844, 4055863)]
WEATHER = {"TIME": "2025-09-20 13:00", "TIME_ZONE": "America/New_York", "CLOUD": 100, "GROUND": 2, "ACCURACY": 0.04}
OPTIONS = ["--time", WEATHER["TIME"], "--time-zone", WEATHER["TIME_ZONE"], "--cloud", "overcast"]
OPTIONS += ["--ground", "dry grass", "--accuracy", "0.04"]
pyogrio = pytest.mark.skipif(not importlib.util.find_spec("pyogrio"), reason="no pyogrio: see scripts/test-debian13")


@pytest.fixture(scope="module")
def apart():
    with Apart() as process:
        yield process


def save(made, path, name=""):
    given = {"INPUT": made, "OUTPUT": str(path), "LAYER_NAME": name}
    return processing.run("native:savefeatures", given)["OUTPUT"]


def layers_of(path):
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    return {dataset.GetLayer(at).GetName() for at in range(dataset.GetLayerCount())}


@pytest.fixture
def stored(tmp_path):
    return shutil.copy(ROOT / "tests/released/1.1/layers.gpkg", tmp_path)


@pytest.mark.parametrize("suffix", ["geojson", pytest.param("gpkg", marks=pyogrio)])
def test_the_plugin_and_python_read_how_the_command_made_a_layer(apart, tmp_path, suffix):
    path = tmp_path / f"out.{suffix}"
    apart.command("corrections", LINES, DEM, *OPTIONS, "-o", path)
    record = provenance.read(QgsVectorLayer(str(path)))
    assert (record.algorithm, record.version) == ("corrections", api.__version__)
    assert {**WEATHER, "DEM": DEM, "INPUT": LINES}.items() <= record.values.items()
    again = run("corrections", **record.values)
    assert Columns(path)["corr_rec"] == approx(again["corr_rec"], abs=1e-8, nan_ok=True)
    assert apart(api.lateral, path, DEM).provenance.earlier == (record,)


def test_the_plugin_reads_how_python_made_a_map(tmp_path):
    keywords = {name.lower(): value for name, value in WEATHER.items()}
    made = api.stationmap(STATIONS, DEM, output=tmp_path / "map.tif", radius=300, **keywords)
    record = provenance.read(QgsRasterLayer(made.path))
    assert record == made.provenance
    assert {**WEATHER, "DEM": DEM, "STATIONS": STATIONS, "RADIUS": 300}.items() <= record.values.items()
    assert made.stations == {number: f"S{number}" for number in range(1, 8)}


def test_a_chain_keeps_its_steps():
    book = api.sightlines(STATIONS, observations=BOOK["OBSERVATIONS"], angle_unit="dms")
    book["my time"] = ["2025-06-14 18:00Z"] * 30
    record = api.heights(api.corrections(book, DEM, time="my time")).pairs.provenance
    assert [step.algorithm for step in record.steps] == ["sightlines", "corrections", "heights"]
    control = api.survey(RAW, dem=DEM, crs=32616).stations
    assert [step.algorithm for step in api.adjust(book, fixed=control, estimate="k").provenance.steps] == [
        "sightlines",
        "adjust",
    ]
    values = record.step_with("DEM").values
    assert (values["TIME_OVERRIDE"], "TIME" in values, record.earlier[0].values["ANGLE_UNIT"]) == (
        '"my time"',
        False,
        3,
    )


@pyogrio
@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_lines_go_in_and_out(apart, tmp_path, suffix):
    columns = {"name": ["Möll <b>", None], "number": [7, None], "height_a": [6.0, None]}
    lines = save(layer([ENDS, ENDS[::-1]], "EPSG:32616", **columns), tmp_path / f"in.{suffix}")
    (tmp_path / "out.qix").touch()
    apart.command("corrections", lines, DEM, "--c", -0.4, "-o", tmp_path / f"out.{suffix}", "--strict")
    found, expected = Columns(tmp_path / f"out.{suffix}"), run("corrections", INPUT=lines, DEM=DEM, C=-0.4)
    assert (found.layer.crs().authid(), found.names) == ("EPSG:32616", expected.names)
    for name in set(expected.names) - {"fid"}:
        values = expected[name]
        assert found[name] == (values if isinstance(values, list) else approx(values, abs=1e-7, nan_ok=True)), name
    assert (tmp_path / "out.qix").exists() == (suffix != "shp")
    assert "int" in found.layer.fields().field("number").typeName().lower()
    assert [(vertex.x(), vertex.y()) for vertex in found.features[0].geometry().vertices()] == ENDS


@pyogrio
def test_a_layer_is_chosen_and_never_guessed(apart, stored):
    expected = Columns(f"{stored}|layername=heights")["dh"]
    assert apart(api.heights, f"{stored}|layername=Corrections").lines["dh"] == approx(expected, abs=1e-9)
    for name, problem in ((stored, "has several layers"), (f"{stored}|layername=x", "has no layer x")):
        with pytest.raises(api.InputError, match=rf"^lines: .*{problem}. Choose one of .*corrections.*\|layername="):
            apart(api.heights, name)


@pyogrio
def test_stored_tables_of_a_raw_file_with_their_times(apart, stored):
    tables = {"observations": f"{stored}|layername=pointings", "points": f"{stored}|layername=coordinates"}
    found = apart(api.survey, **tables, fixed=CONTROL, dem=DEM, time_zone="America/New_York", zenith_sd=0.7)
    assert heights_of(found.stations) == approx(heights_of(Columns(f"{stored}|layername=stations")), abs=1e-6)


@pyogrio
@pytest.mark.parametrize("time", ["2025-06-14T14:00:00", "2025-06-14T18:00:00Z", "2025-06-14T20:00:00+02:00"])
def test_a_field_of_times_keeps_its_zone(apart, tmp_path, time):
    feature = {"type": "Feature", "properties": {"time": time}, "geometry": {"type": "LineString", "coordinates": ENDS}}
    (tmp_path / "in.json").write_text(json.dumps(feature))
    gdal.VectorTranslate(str(tmp_path / "in.gpkg"), str(tmp_path / "in.json"), options="-a_srs EPSG:32616").FlushCache()
    found = apart(api.weather, tmp_path / "in.gpkg", time_zone="UTC-4")
    assert found["c_anom"] == approx(apart(api.weather, ENDS, 32616, time="2025-06-14 18:00Z")["c_anom"], abs=0)


@pyogrio
def test_a_surveys_outputs_share_a_geopackage_and_leave_its_other_layers(apart, stored):
    before = layers_of(stored)
    outputs = ["-o", stored, "--stations", f"{stored}|layername=new", "--sessions", stored]
    for _ in range(2):
        apart.command("survey", RAW, "--points", STATIONS, "--fixed", CONTROL, *outputs)
    assert layers_of(stored) == before | {"lines", "new", "sessions"}
    assert [len(Columns(f"{stored}|layername={name}")) for name in ("lines", "sessions", "heights")] == [60, 7, 30]
    expected = survey(RAW, POINTS=STATIONS, FIXED=CONTROL).heights
    assert heights_of(Columns(f"{stored}|layername=new")) == approx(expected, abs=1e-7)
    assert provenance.read(QgsVectorLayer(f"{stored}|layername=sessions")).algorithm == "survey"


@pyogrio
def test_no_input_layer_and_no_unreadable_geopackage_is_overwritten(apart, stored, tmp_path):
    lines, shapes = f"{stored}|layername=sightlines", save(LINES, tmp_path / "in.shp")
    (tmp_path / "damaged.gpkg").write_bytes(b"SQLite format 3\0 and the rest is lost")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for given, output in ((lines, stored), (lines, f"{stored}|layername=SightLines"), (shapes, shapes)):
        assert "would overwrite LINES" in apart.command("corrections", given, DEM, "-o", output, status=1)
    apart.command("corrections", lines, DEM, "-o", tmp_path / "damaged.gpkg", status=1)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    apart.command("corrections", lines, DEM, "-o", f"{stored}|layername=other")
    assert len(Columns(lines)) == len(Columns(f"{stored}|layername=other")) == 30


@pyogrio
def test_awkward_columns_and_geometries(apart, tmp_path):
    own = {"fid": "same", "geom": 1.5, "Name": "a", "name": "b", "tags": ["x", 1], "a_very_long_name": True}
    shapes = [{"type": "LineString", "coordinates": [[*end, 500] for end in ENDS]}, None]
    shapes.append({"type": "MultiLineString", "coordinates": [ENDS]})
    features = [{"type": "Feature", "properties": own, "geometry": shape} for shape in shapes]
    (tmp_path / "in.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    for suffix in ("gpkg", "shp"):
        log = apart.command("corrections", tmp_path / "in.json", DEM, "--crs", 32616, "-o", tmp_path / f"out.{suffix}")
        found = Columns(tmp_path / f"out.{suffix}")
        assert found.rows()[0][suffix == "gpkg" :][:6] == ["same", 1.5, "a", "b", '["x", 1]', True]
        assert found["ray_status"] == ["ok", "bad_geometry", "ok"]
        assert next(found.features[0].geometry().vertices()).z() == 500
    assert "warning: out.shp: Normalized/laundered field name: 'a_very_long_name'" in log


@pyogrio
def test_a_site_grid_and_a_layer_without_crs_are_not_taken_for_degrees(apart, tmp_path):
    apart.command("survey", rw5(tmp_path / "job"), "--stations", tmp_path / "grid.gpkg")
    assert "Site grid" in gdal.OpenEx(str(tmp_path / "grid.gpkg")).GetLayer().GetSpatialRef().ExportToWkt()
    bare = save(layer([ENDS], "", name="a"), tmp_path / "bare.gpkg")
    with pytest.raises(api.InputError, match="no CRS for the lines"):
        apart(api.corrections, bare, DEM)
    found = apart(api.corrections, bare, DEM, 32616, c=-0.3)
    assert (found.warnings, np.isfinite(found["he_a"]).all()) == ([], True)


@pyogrio
def test_files_that_are_not_what_their_names_say(apart, tmp_path):
    gdal.Translate(str(tmp_path / "dem.gpkg"), DEM, outputType=gdal.GDT_Float32).FlushCache()
    with pytest.raises(api.InputError, match=r"^lines: .* is a raster"):
        apart(api.corrections, tmp_path / "dem.gpkg", LINES)
    for name in ("text.gpkg", "text.shp"):
        with pytest.raises(api.InputError, match=rf"^lines: .*{name} cannot be read"):
            apart(api.corrections, shutil.copy(CONTROL, tmp_path / name), DEM)
    log = apart.command("survey", RAW, "-o", tmp_path / "a.csv", "--sessions", tmp_path / "periods.shp", status=1)
    assert "--sessions: A shapefile" in log and not (tmp_path / "a.csv").exists()
