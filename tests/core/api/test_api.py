"""The Python API gives what the algorithms give."""

import inspect
import json
from datetime import datetime, timezone
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsApplication
from shapely.geometry import LineString, MultiLineString, Point
from sightline_refraction import refraction_plugin as api
from sightline_refraction.processing.provider import ALGORITHMS

from support import dems, example_runs
from support.example_runs import BOOK, CONTROL, DEM
from support.qgis_runs import Columns, run

CRS = "EPSG:32616"


@pytest.fixture(scope="module")
def book():
    listed = Columns(example_runs.STATIONS)
    points = [Point(*feature.geometry().asPoint()) for feature in listed.features]
    stations = {"id": listed["id"], "height": listed["height"], "geometry": points}
    lines = api.sightlines(stations, CRS, BOOK["OBSERVATIONS"], angle_unit="dms")
    terrain = api.corrections(lines.geometries, DEM, CRS, lines, c=-0.3)
    return lines.geometries, terrain, run("corrections", INPUT=run("sightlines", **BOOK).layer, DEM=DEM, C=-0.3)


def assert_same(result, columns):
    for name in columns.names:
        if columns.layer.fields().field(name).isNumeric():
            assert result[name] == approx(columns[name], rel=1e-6, abs=1e-8, nan_ok=True), name
        else:
            assert list(result[name]) == columns[name], name


def test_sightlines_and_corrections(book):
    assert_same(book[1], book[2])


def test_the_jobs_on_rows(book):
    lines, table, columns = book
    assert_same(api.basis(lines, CRS, table), run("basis", INPUT=columns.layer))
    shifted = run("controlshift", INPUT=columns.layer, GOOD_SESSION="noon")
    assert_same(api.controlshift(lines, CRS, table, good_session="noon"), shifted)
    one_way, pairs = api.heights(lines, CRS, table)
    found = run("heights", INPUT=columns.layer, RECIPROCAL="memory:")
    assert_same(one_way, found)
    assert_same(pairs, Columns(found.outputs["RECIPROCAL"]))
    assert len(pairs.geometries) == 15


def test_the_jobs_over_the_dem(book):
    lines, table, columns = book
    shared = {"INPUT": columns.layer, "DEM": DEM}
    assert_same(api.lateral(lines, DEM, CRS, table), run("lateral", **shared))
    traced, rays = api.raytrace(lines, DEM, CRS, table, c=0.2)
    assert_same(traced, run("raytrace", **shared, C=0.2))
    assert all(ray.has_z for ray in rays.geometries)
    profiles = api.profiles(lines, DEM, CRS, table, c=0.2)
    assert_same(profiles.samples, run("profiles", **shared, C=0.2))
    assert profiles.report.count("<svg") == 30


def test_adjust(book):
    lines, table, columns = book
    found, by_qgis = (
        api.adjust(lines, CRS, table, CONTROL),
        run("adjust", INPUT=columns.layer, FIXED=CONTROL, STATIONS="memory:"),
    )
    assert_same(found.lines, by_qgis)
    assert_same(found.stations, Columns(by_qgis.outputs["STATIONS"]))


def test_distances():
    table = {"slope_dist": [1117.8517], "temp_a": [6.8], "pres_a": ["960,8"], "hum_a": [58.6]}
    line = LineString([(500_000, 0), (501_117, 0)])
    found = api.distances([line], CRS, table, wavelength=850, reference_index=1.000281783, k=0.13)
    assert found["dist_true"] == approx([1117.8624], abs=2e-4)


def test_any_geometry_gets_a_row(valley):
    line = [(-700, 100, 713.0), (1500, -300, 569.0)]
    shapes = [LineString(line), MultiLineString([line]), None, LineString(), Point(0, 0)]
    found = api.corrections(shapes, valley, dems.LOCAL_PROJ, use_z=True)
    assert list(found["ray_status"]) == ["ok", "ok"] + ["bad_geometry"] * 3
    assert found["dem_off_a"][:2] == approx([1, 1], abs=1e-4)
    assert np.isnan(found["he_a"][2:]).all()
    assert "terrain term is off" in found.warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"crs": None}, "no CRS for the lines"),
        ({"crs": "EPSG:4326"}, "do not overlap"),
        ({"dem": "missing.tif"}, r"missing\.tif cannot be read"),
        ({"pressure": 72}, "hPa"),
        ({"table": {"height_a": [1, 2]}}, "2 values for 1 lines"),
    ],
)
def test_faults_of_the_whole_input(valley, changes, message):
    arguments = {"lines": [LineString([(1, 2), (1.1, 2)])], "dem": valley, "crs": dems.LOCAL_PROJ, **changes}
    with pytest.raises(api.InputError, match=message):
        api.corrections(**arguments)


@pytest.mark.parametrize("name", [kind.NAME for kind in ALGORITHMS])
def test_keywords_are_the_parameters_named_and_typed(name):
    signature = inspect.signature(getattr(api, name)).parameters
    assert all(p.annotation is not p.empty and p.kind is not p.VAR_KEYWORD for p in signature.values())
    algorithm = QgsApplication.processingRegistry().algorithmById(f"refraction:{name}")
    for parameter in algorithm.parameterDefinitions():
        key = parameter.name().lower()
        if not parameter.isDestination() and key not in ("input", "station_crs"):
            default = None if signature[key].default in ("", inspect.Parameter.empty) else signature[key].default
            assert default == parameter.defaultValue(), key


def test_a_misspelt_keyword_gets_the_list():
    with pytest.raises(api.InputError, match=r"no keyword hight_a. Did you mean height_a\? .* dem_sd") as caught:
        api.corrections([], DEM, CRS, hight_a=2)
    assert isinstance(caught.value, TypeError)


def test_a_geodataframe_brings_its_crs_and_comes_back(book):
    import geopandas

    stations = geopandas.GeoDataFrame.from_features(json.loads(Path(example_runs.STATIONS).read_text()), CRS)
    lines = api.sightlines(stations, observations=BOOK["OBSERVATIONS"], angle_unit="dms").to_geodataframe()
    lines = lines.rename_geometry("shape").to_crs(4326).set_index(np.arange(30)[::-1] + 100)
    found = api.corrections(lines, DEM, c=-0.3).to_geodataframe()
    assert (found.crs, list(found.index)) == (lines.crs, list(lines.index))
    assert found.geom_equals(lines.geometry).all()
    assert list(found["to_id"]) == list(book[1]["to_id"])
    assert found["corr_rec"].to_numpy() == approx(book[1]["corr_rec"], abs=1e-6)
    adjusted = api.adjust(found, fixed=CONTROL)
    assert adjusted.stations.to_geodataframe().to_crs(CRS).distance(stations.geometry).max() < 1e-3
    assert adjusted.sessions.to_geodataframe().geometry.isna().all()
    assert "says that it is in WGS 84" in api.heights(lines, "EPSG:4269")[0].warnings[0]


def test_a_result_is_the_next_steps_lines(book):
    lines, table, _ = book
    assert api.heights(table)[0]["dh"] == approx(api.heights(lines, CRS, table)[0]["dh"], abs=0)


def test_rows_without_geometry():
    table = {"from_id": ["A"], "to_id": ["B"], "zenith": [60], "slope_dist": [10], "height_a": [0], "height_b": [0]}
    assert api.heights(table)[0]["dh"] == approx([5], abs=1e-4)
    assert api.adjust(None, table=table, estimate=2).stations["height"] == approx([0, 5], abs=1e-4)


def test_time_and_weather(book):
    lines, table, columns = book
    by_qgis = run("corrections", INPUT=columns.layer, DEM=DEM, TIME="2025-06-14T18:00Z", CLOUD=20, GROUND=1)
    at = datetime(2025, 6, 14, 18, tzinfo=timezone.utc)
    records = {"time": ["2025-06-14 17:50Z"], "cloud": [20]}
    for found in (
        api.corrections(table, DEM, time=at, cloud=20, ground="moist grass"),
        api.corrections(lines, DEM, CRS, {**table, "When": [at] * 30}, time="when", weather_table=records, ground=1),
    ):
        assert found["corr_rec"] == approx(by_qgis["corr_rec"], abs=1e-8)
    assert api.weather(table, time=at, cloud=20, ground=1)["c_anom"] == approx(by_qgis["c_anom"], abs=1e-3)
