"""The Python API gives what the algorithms give."""

import numpy as np
import pytest
from pytest import approx
from shapely.geometry import LineString, MultiLineString, Point
from sightline_refraction import refraction_plugin as api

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
