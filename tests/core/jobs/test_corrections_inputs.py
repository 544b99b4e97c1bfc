"""corrections takes the lines and values that analysts have."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
)

from support import dems
from support.qgis_runs import Log, layer, run
from support.reference import q_standard

LINE = [(-700, 100), (1500, -300)]
NUMBERS = ("ray_len", "ray_az", "he_a", "he_b", "k_a", "corr_rec", "corr_ab", "rec_sd")


def assert_same(found, expected, rel=1e-6, names=NUMBERS):
    for name in names:
        assert found[name] == approx(np.broadcast_to(expected[name], len(found)), rel=rel), name


@pytest.fixture(scope="module")
def plain(valley):
    return run("corrections", INPUT=layer([LINE]), DEM=valley, C=-0.4)


@pytest.mark.parametrize(
    "crs", ["EPSG:4326", "EPSG:3857", "EPSG:32632", "EPSG:3035", "PROJ:+proj=utm +zone=32 +datum=WGS84 +units=us-ft"]
)
def test_the_lines_crs_changes_nothing(valley, plain, crs):
    line = dems.to_lonlat(LINE, target=crs.removeprefix("PROJ:"))
    assert_same(run("corrections", INPUT=layer([line], crs), DEM=valley, C=-0.4), plain)


def test_length_and_azimuth_are_geodesic(plain):
    azimuth, _, length = dems.WGS84.inv(*dems.to_lonlat(LINE).ravel())
    assert [*plain["ray_len"], *plain["ray_az"]] == approx([length, azimuth], abs=1e-6)


def test_a_crs_in_grads_from_paris(valley):
    lonlat = dems.to_lonlat(LINE)
    grads = (lonlat - [2.33722917, 0]) / 0.9
    found = run("corrections", INPUT=layer([grads], "EPSG:4807"), DEM=valley)
    assert found["ray_len"] == approx([dems.Geod(a=6378249.2, b=6356515).inv(*lonlat.ravel())[2]], abs=1e-4)


@pytest.mark.parametrize("west", [179.9, -180.1])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:32760"])
def test_across_the_antimeridian(tmp_path, reader, west, crs):
    def dem_from(name, left):
        transform = dems.rasterio.Affine(0.001, 0, left, 0, -0.001, -16.9)
        values = dems.grid(lambda x, y: dems.lopsided((x - left - 0.1) * 1e5, 0 * y), transform, (100, 200))
        return dems.write(tmp_path / name, values, transform, "EPSG:4326")

    home = np.array([(-0.02, -16.95), (0.03, -16.96)])
    expected = run("corrections", INPUT=layer([home], "EPSG:4326"), DEM=dem_from("home.tif", -0.1), C=-0.4)
    line = dems.to_lonlat([(179.98, -16.95), (-179.97, -16.96)], 4326, crs)
    assert_same(run("corrections", INPUT=layer([line], crs), DEM=dem_from("d.tif", west), C=-0.4), expected)


@pytest.mark.parametrize(("crs", "span"), [("EPSG:4326", 360), ("EPSG:3857", 2 * np.pi * 6378137)])
def test_a_dem_that_circles_the_globe(tmp_path, reader, crs, span):
    cell = span / 36_000
    transform = dems.rasterio.Affine(cell, 0, -span / 2, 0, -cell, 2 * cell)
    values = np.tile(300 + 200 * np.cos(np.arange(36_000) * 2 * np.pi / 10), (4, 1))
    dem = dems.write(tmp_path / "d.tif", values, transform, crs)
    lines = [[(179.98, 0), (-179.97, 0)], [(-0.02, 0), (0.03, 0)]]
    found = run("corrections", INPUT=layer(lines, "EPSG:4326", height_a=300.0, height_b=400.0), DEM=dem, C=-0.4)
    assert found["ray_status"] == ["ok", "ok"]
    assert_same(found, {name: found[name][1] for name in NUMBERS})


def test_the_projects_datum_transformation_is_used(tmp_path):
    transform = dems.rasterio.Affine(0.001, 0, 9.9, 0, -0.001, 46.1)
    values = dems.grid(lambda lon, lat: 500 + 10_000 * (lon - 9.9), transform, (200, 200))
    dem = dems.write(tmp_path / "d.tif", values, transform, "EPSG:4326")
    context, operations = QgsProcessingContext(), QgsProject().transformContext()
    shift = "+proj=pipeline +step +proj=affine +xoff=0.01"
    operations.addCoordinateOperation(*map(QgsCoordinateReferenceSystem, ("EPSG:4230", "EPSG:4326")), shift)
    context.setTransformContext(operations)
    lines = layer([[(10, 46), (10.01, 46)]], "EPSG:4230")
    assert run("corrections", context=context, INPUT=lines, DEM=dem)["ray_z_a"] == approx([1601.5])
    assert run("corrections", INPUT=lines, DEM=dem)["ray_z_a"] == approx([1490], abs=3)


@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        ("LineStringZ", "LineStringZ (-700 100 5, 1500 -300 7)"),
        ("LineStringZM", "LineStringZM (-700 100 5 1, 1500 -300 7 2)"),
        ("LineStringM", "LineStringM (-700 100 1, 1500 -300 2)"),
        ("MultiLineString", "MultiLineString ((-700 100, 1500 -300))"),
        ("LineString", "LineString (-700 100, -700 100, -150 0, 400.001 -100.002, 1500 -300)"),
        ("CompoundCurve", "CompoundCurve ((-700 100, 1500 -300))"),
    ],
)
def test_any_straight_line_is_taken_end_to_end(valley, plain, kind, shape):
    lines = layer([shape], kind=kind)
    found = run("corrections", INPUT=lines, DEM=valley, C=-0.4)
    assert_same(found, plain)
    assert found.features[0].geometry().asWkt() == next(lines.getFeatures()).geometry().asWkt()


def test_marks_come_from_the_column_then_z_then_the_dem(level):
    lines = layer([[(0, 0, 103), (900, 0, 104)]] * 2, kind="LineStringZ", mark_a=[101.0, None])
    with_z = run("corrections", INPUT=lines, DEM=level, USE_Z=True)
    assert [*with_z["dem_off_a"], *with_z["dem_off_b"]] == approx([1, 3, 4, 4])
    without = run("corrections", INPUT=lines, DEM=level)
    assert [*without["dem_off_a"], *without["dem_off_b"]] == approx([1, 0, 0, 0])
    assert without["ray_note"] == [None, "mark_a is empty: used the DEM"]


def test_selected_features_only(valley):
    lines = layer([LINE] * 3, name=["a", "b", "c"])
    QgsProject.instance().addMapLayer(lines)
    lines.selectByExpression("name <> 'b'")
    found = run("corrections", INPUT=QgsProcessingFeatureSourceDefinition(lines.id(), True), DEM=valley)
    QgsProject.instance().removeMapLayer(lines)
    assert found["name"] == ["a", "c"]


def test_override_beats_column_beats_constant(level):
    lines = layer([[(0, 0), (500, 0)]] * 3, Height_A=[" 1,5 ", "2", ""], mine=[7.0, None, None])
    found = run("corrections", INPUT=lines, DEM=level, HEIGHT_A=3)
    assert found["ray_z_a"] == approx([101.5, 102, 103])
    assert found["ray_note"] == [None, None, "height_a is empty: used the constant 3"]
    assert "height_a: the column, else the constant 3" in found.log
    assert "height_b: the constant 1.5" in found.log
    for override in (QgsProperty.fromField("mine"), QgsProperty.fromExpression("mine * 1")):
        found = run("corrections", INPUT=lines, DEM=level, HEIGHT_A=override)
        assert found["ray_z_a"] == approx([107, 102, 101.5])
        assert "override of height_a is empty" in found["ray_note"][1]
        assert "height_a: the data-defined override" in found.log


def test_weather_from_constants_columns_and_the_standard_atmosphere(level):
    line = [(0, 0), (100, 0)]
    lines = layer([line] * 3, TEMP_A=["−5,5", None, None], pres_a=[None, "1 001,5", None])
    found = run("corrections", INPUT=lines, DEM=level, PRESSURE=QgsProperty.fromField("pres_a"))
    kelvin = 288.15 - 0.0065 * 101.5
    standard = q_standard(101.5)
    expected = [standard * (kelvin / 267.65) ** 2, 501.57 * 1001.5 / kelvin**2, standard]
    assert found["k_a"] == approx(0.0277 * np.array(expected), rel=1e-6)
    found = run("corrections", INPUT=layer([line]), DEM=level, TEMPERATURE=30, PRESSURE=950)
    assert found["k_a"] == approx([0.0277 * 501.57 * 950 / 303.15**2], rel=1e-6)


BAD = [
    (None, {}, "bad_geometry", "no geometry"),
    ([(5, 5), (5, 5)], {}, "bad_geometry", "no length"),
    ([(0, 0), (500, 30), (1000, 0)], {}, "bad_geometry", "30.00 m off"),
    ([(0, 0), (1500, 0), (1000, 0)], {}, "bad_geometry", "bent"),
    ("MultiLineString ((0 0, 9 9), (9 9, 99 99))", {}, "bad_geometry", "2 parts"),
    ([(0, 0), (600_000, 0)], {}, "bad_geometry", "500 km"),
    ([(0, 0), (1e30, 0)], {}, "bad_geometry", "CRS"),
    (LINE, {"height_a": "tall"}, "bad_value", "“tall” is not a number"),
    (LINE, {"height_a": "1,2,3"}, "bad_value", "not a number"),
    (LINE, {"height_a": "inf"}, "bad_value", "not a number"),
    (LINE, {"height_a": "-2"}, "bad_value", "negative"),
    (LINE, {"pres_a": "72"}, "bad_value", "hPa"),
    (LINE, {"temp_a": "290"}, "bad_value", "°C"),
    (LINE, {"mark_b": "-9999"}, "bad_value", "mark_b is -9999"),
    ([(0, 0), (4000, 0)], {}, "no_dem", "beyond the DEM"),
    ([(-700, 0), (-100, 0)], {"mark_a": "690"}, "blocked", "under the DEM"),
    ([(-700, 0), (-100, 0)], {"mark_a": "708"}, "grazing", "0.1 m"),
    (LINE, {}, "ok", ""),
]


def test_each_bad_feature_comes_out_with_its_cause(valley):
    names = ("height_a", "pres_a", "temp_a", "mark_a", "mark_b")
    columns = {name: [values.get(name) for _, values, *_ in BAD] for name in names}
    lines = layer([shape for shape, *_ in BAD], kind="MultiLineString", number=range(len(BAD)), **columns)
    found = run("corrections", INPUT=lines, DEM=valley, C=-0.4)
    assert list(found["number"]) == list(range(len(BAD)))
    assert found["height_a"] == columns["height_a"]
    for row, (_, _, status, cause) in enumerate(BAD):
        assert found["ray_status"][row] == status, found["ray_note"][row]
        assert cause in found["ray_note"][row]
        for name in ("he_a", "k_a", "corr_rec", "rec_sd", "clr_mean"):
            assert np.isnan(found[name][row]) == (status not in ("ok", "grazing"))
    assert "18 lines: 1 ok, 1 grazing, 1 blocked, 1 no_dem, 7 bad_value, 7 bad_geometry" in found.log.lines[-2:]
    assert (found.outputs["COUNT"], found.outputs["COUNT_BAD_VALUE"]) == (18, 7)


def test_dem_sd_divides_grazing_from_blocked(level):
    line = layer([[(-2800, 0), (2800, 0)]], height_a=0.2, height_b=0.2)
    found = run("corrections", INPUT=line, DEM=level)
    assert found["ray_status"] == ["grazing"]
    assert 0.1 < found["he_a"][0] < 0.11
    assert run("corrections", INPUT=line, DEM=level, DEM_SD=0.2)["ray_status"] == ["blocked"]


def test_a_target_on_the_ground_does_not_graze(level):
    found = run("corrections", INPUT=layer([[(0, 0), (200, 0)]]), DEM=level, HEIGHT_B=0, HEIGHT_A=2)
    assert found["ray_status"] == ["ok"]
    assert "end at B is lower than 0.1 m" in found["ray_note"][0]


def test_an_empty_layer_gives_an_empty_layer(valley):
    found = run("corrections", INPUT=layer([]), DEM=valley)
    assert len(found) == 0
    assert "corr_rec" in found.names


def test_a_result_replaces_a_column_of_its_name(valley, plain):
    found = run("corrections", INPUT=layer([LINE], K_A="old", name="x"), DEM=valley, C=-0.4)
    assert [name.lower() for name in found.names].count("k_a") == 1
    assert "Results replace the columns K_A." in found.log
    assert_same(found, plain)
    assert run("corrections", INPUT=plain.layer, DEM=valley, C=-0.4).rows() == plain.rows()


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"PRESSURE": 72}, "PRESSURE is 72, outside 300 to 1100 hPa: give it in hPa"),
        ({"TEMPERATURE": 290}, "not in K"),
        ({"C": 40}, "sunshine"),
        ({"Z_FACTOR": 0}, "0.3048"),
        ({"DEM_SD": -1}, "DEM_SD"),
        ({"HEIGHT_B": -1}, "height_b.*negative"),
        ({"BAND": 2}, "no band 2"),
        ({"USE_Z": True}, "no Z values"),
        ({"C": QgsProperty.fromField("nope")}, "column “nope”"),
        ({"C": QgsProperty.fromExpression("1 +")}, "no valid expression"),
        ({"INPUT": layer([LINE], "")}, "has no CRS. Set it"),
        ({"INPUT": layer([[(50_000, 0), (51_000, 0)]])}, "do not overlap at all"),
        ({"INPUT": layer([LINE], temp_a=1.0, TEMP_A=2.0)}, "Two columns"),
    ],
)
def test_a_fault_of_the_whole_input_stops_the_run(valley, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("corrections", **{"INPUT": layer([LINE]), "DEM": valley, **parameters})


def test_a_dem_without_crs_stops_the_run(valley):
    dem = QgsRasterLayer(valley, "heights")
    dem.setCrs(QgsCoordinateReferenceSystem())
    with pytest.raises(QgsProcessingException, match="“heights” has no CRS"):
        run("corrections", INPUT=layer([LINE]), DEM=dem)


def test_warnings(level):
    line = [(0, 0), (900, 0)]
    assert not run("corrections", INPUT=layer([line]), DEM=level, C=-0.3).log.warnings
    assert "terrain term is off" in run("corrections", INPUT=layer([line]), DEM=level).log.warnings[0]
    far = run("corrections", INPUT=layer([line], mark_a=328.1, mark_b=328.1), DEM=level, C=-0.3)
    assert "feet" in far.log.warnings[0]
    assert "ellipsoidal" in far.log.warnings[0]
    assert "mark A is +228.1 m off the DEM" in far["ray_note"][0]
    high = run("corrections", INPUT=layer([line], mark_a=2000.0), DEM=level, PRESSURE=1013)
    assert "reduced to sea level" in high.log


def test_progress_rises_to_the_end(valley):
    log, seen = Log(), []
    log.progressChanged.connect(seen.append)
    run("corrections", log, INPUT=layer([LINE] * 5000), DEM=valley)
    assert seen == sorted(seen)
    assert seen[-1] == 100
    assert len(set(seen)) > 10


@pytest.mark.parametrize("at", [5, 30, 70])
def test_cancel_stops_at_the_next_step(valley, at):
    import processing

    log, later = Log(), []
    log.progressChanged.connect(lambda done: done >= at and (later.append(done), log.cancel()))
    parameters = {"INPUT": layer([LINE] * 9000), "DEM": valley, "OUTPUT": "memory:"}
    assert processing.run("refraction:corrections", parameters, feedback=log) == {}
    assert len(later) == 1
    assert "Cancelled" in log
