"""``survey``: from a file to adjusted heights, with whatever else there is."""

from html import escape
from xml.etree import ElementTree

import numpy as np
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsProcessingException
from scipy import sparse
from sightline_refraction.refraction_plugin.api import surveys
from sightline_refraction.refraction_plugin.network.least_squares import Solver

from support import app, example_survey
from support.dems import surface
from support.example_runs import BOOK, CONTROL, DEM, STATIONS
from support.qgis_runs import Columns, layer, run, table
from support.survey_studies import rms
from support.surveys import POINTS, RAW, heights_of, reading, rw5, survey, warned

TRUE = {name: station["true_height"] for name, station in example_survey.stations().items()}
USUAL = {"CRS": "EPSG:32616", "DEM": DEM, "FIXED": CONTROL, "TIME_ZONE": "America/New_York", "ZENITH_SD": 0.7}
CORNER = [748_000, 4_056_500, 750_200, 4_051_500]
"""It holds S2, S4 and S5."""


def errors(found):
    return np.array([found.heights[name] - TRUE[name] for name in found.stations["id"]])


def known(names, rise=0.0):
    chosen = [example_survey.stations()[name] for name in names]
    heights = {} if rise is None else {"height": [station["height"] + rise for station in chosen]}
    return layer([station["xy"] for station in chosen], "EPSG:32616", "Point", id=list(names), **heights)


@pytest.fixture(scope="module")
def usual():
    return survey(RAW, **USUAL)


@pytest.fixture(scope="module")
def without_dem():
    return survey(RAW, FIXED=CONTROL, ZENITH_SD=0.7)


def test_the_example_file_is_what_its_script_writes():
    assert (app.EXAMPLES / "survey.rw5").read_text().splitlines() == list(example_survey.records())


def test_the_example_finds_the_simulated_truth(usual, without_dem):
    assert not usual.log.warnings
    assert np.all(np.abs(errors(usual)) <= 2 * usual.stations["height_sd"] + 1e-9)
    assert rms(errors(usual)) < 0.5 * rms(errors(without_dem))
    assert usual.sessions["c_anom"] == approx([-0.5] * 4 + [0.2] * 3, abs=0.1)
    assert "k follows the terrain" in usual.log and "one k is estimated" in without_dem.log
    assert all(text in usual.report for text in ("survey.rw5", "jacksboro.tif", "control.csv", "EPSG:32616", "▲"))


@pytest.mark.parametrize("points", [lambda: STATIONS, lambda: known(["S4", "S7"]), lambda: known(["S4", "S7"], None)])
def test_any_two_known_stations_serve(usual, points):
    found = survey(RAW, **{**USUAL, "CRS": None}, POINTS=points())
    assert found.heights == approx(usual.heights, abs=0.002)
    assert np.abs(found["dem_off_a"]).max() < 0.3


def test_a_local_height_system_is_set_down_on_the_dem(usual):
    local = {"POINTS": known(["S1", "S2"], -300), "FIXED": table(id=["S1"], height=[TRUE["S1"] - 300])}
    found = survey(RAW, **{**USUAL, **local})
    assert warned(found.log, "-300.0 m off the DEM as a whole")
    assert found.stations["height"] + 300 == approx(usual.stations["height"], abs=0.004)


def test_a_field_book_gives_what_the_steps_give(tmp_path):
    lines = run("corrections", INPUT=run("sightlines", **BOOK).layer, DEM=DEM)
    adjusted = run("adjust", INPUT=lines.layer, FIXED=CONTROL, STATIONS="memory:")
    steps = heights_of(Columns(adjusted.outputs["STATIONS"]))
    gdal.VectorTranslate(str(tmp_path / "book.xlsx"), BOOK["OBSERVATIONS"], format="XLSX")
    for source in (
        {"FILE": BOOK["OBSERVATIONS"]},
        {"FILE": tmp_path / "book.xlsx"},
        {"OBSERVATIONS": BOOK["OBSERVATIONS"]},
    ):
        found = survey(**source, POINTS=STATIONS, DEM=DEM, FIXED=CONTROL)
        assert found.heights == approx(steps, abs=1e-8)
        assert found.log.warnings == [text for text in adjusted.log.warnings if "c is 0" not in text]


def test_times_without_a_zone_give_periods_and_a_hint():
    found = survey(RAW, **{**USUAL, "TIME_ZONE": None}, CLOUD=20)
    assert len(found.log.warnings) == 1 and "The times have no zone" in found.log.warnings[0]
    assert len(found.sessions) == 7 and "c_anom" not in found.names
    assert "starting from c = 0" in found.report


def test_the_weather_and_a_given_c_set_the_prior(usual):
    records = table(time=[f"2025-09-20 {hour}:00" for hour in range(10, 23)], cloud=100, wind=8)
    for weather in ({"CLOUD": 100, "WIND": 8}, {"WEATHER_TABLE": records}):
        assert np.abs(survey(RAW, **USUAL, **weather)["c_anom"]).max() < 0.6 * np.abs(usual["c_anom"]).max()
    assert set(survey(RAW, **USUAL, C=-0.25)["c_anom"]) == {-0.25}
    with pytest.raises(QgsProcessingException, match="Mars"):
        survey(RAW, **{**USUAL, "TIME_ZONE": "Mars/Olympus"})


def dem_like(path, **options):
    gdal.Translate(str(path), DEM, **options)
    return str(path)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda _: {"CRS": None}, "The survey has no CRS"),
        (lambda _: {"CRS": "EPSG:32617"}, "do not overlap"),
        (lambda _: {"POINTS": known(["S1"])}, "No line has a position"),
        (lambda path: {"DEM": dem_like(path, projWin=CORNER, projWinSRS="EPSG:32616")}, "lines that matter most"),
        (lambda path: {"DEM": dem_like(path, width=8, height=8)}, "too coarse"),
        (
            lambda path: {"DEM": dem_like(path, scaleParams=[[0, 1, 0, 3.28]], outputType=gdal.GDT_Float32)},
            "do not follow",
        ),
    ],
)
def test_a_dem_that_cannot_be_used_costs_only_a_warning(tmp_path, change, cause):
    given = {**USUAL, **change(tmp_path / "dem.tif")}
    found = survey(RAW, **given)
    (warning,) = [text for text in found.log.warnings if "The DEM is not used" in text]
    assert cause in warning and escape(warning) in found.report
    assert found.heights == survey(RAW, **{**given, "DEM": None}).heights


def test_control_is_never_taken_from_rough_heights():
    found = survey(RAW, POINTS=STATIONS)
    assert set(found.stations["held"]) == {None}
    assert warned(found.log, "free adjustment") and "free adjustment" in found.report


def test_heights_that_the_file_holds_are_control_unless_there_is_other(tmp_path):
    (tmp_path / "job.dat").write_text(".UNITS FEET\nE A 100 !\nE B 500\nL A-B 10.000 100 0.01\n")
    own = survey(tmp_path / "job.dat", LENGTH_UNIT=2)
    assert (own.stations["height_ft"], own.stations["held"]) == (approx([100, 110]), ["fixed", None])
    assert "those that job.dat holds" in own.report
    other = survey(tmp_path / "job.dat", FIXED=table(id=["B"], height=[34.0]))
    assert other.heights == approx({"A": 34 - 12_000 / 3937, "B": 34})
    assert warned(other.log, "not in metres")


def test_control_in_metres_beside_a_book_in_feet(tmp_path):
    file = rw5(tmp_path / "job", stated={"A": POINTS["A"]}, unit=1200 / 3937)
    for height in (100.0, 100 * 3937 / 1200):
        found = survey(file, FIXED=table(id=["A"], height=[height]), LENGTH_UNIT=2)
        assert found.heights["E"] == approx(92, abs=1e-3)
        assert warned(found.log, "control was taken in metres") == (height == 100)


def test_without_any_coordinates_the_survey_is_drawn_on_its_own_grid(tmp_path):
    found = survey(rw5(tmp_path / "job"))
    assert found.features[0].geometry().length() == approx(np.hypot(120, 30), abs=0.01)
    assert not found.layer.crs().isGeographic()


def test_inputs_that_cannot_be_used(tmp_path):
    (tmp_path / "notes.txt").write_text("Some words\nand more\n")
    file = rw5(tmp_path / "job.html")
    for given, message in [
        ({}, "Give a raw file or a field book"),
        ({"FILE": RAW, "OBSERVATIONS": BOOK["OBSERVATIONS"]}, "not both"),
        ({"FILE": tmp_path / "notes.txt"}, "No row of .* Nor is it a raw file"),
        ({"FILE": tmp_path / "missing.gsi"}, "is not a file"),
        ({"OBSERVATIONS": RAW}, "is no table but a raw file"),
        ({"FILE": file, "REPORT": file}, "would overwrite"),
    ]:
        with pytest.raises(QgsProcessingException, match=message):
            survey(**given)


def test_the_function_gives_the_same(usual):
    found = surveys.survey(RAW, **{name.lower(): value for name, value in USUAL.items()})
    assert heights_of(found.stations) == approx(usual.heights, abs=1e-7)
    assert list(found.lines) == usual.names
    assert all(found.lines.geometries) and "jacksboro.tif" in found.report


@pytest.mark.parametrize("with_table", [True, False])
def test_prague_agrees_with_gama(with_table):
    control = {"FIXED": app.data("networks/prague/control.csv")} if with_table else {}
    found = survey(app.data("instruments/2020-barta-phase_1-2TK.gkf"), **control)
    points = ElementTree.parse(app.data("instruments/2020-barta-phase_1-2TK.xml")).findall(".//{*}adjusted/{*}point")
    gama = {point.findtext("{*}id"): float(point.findtext("{*}z") or point.findtext("{*}Z")) for point in points}
    assert len(gama) == 13
    assert rms(np.array([found.heights[name] - height for name, height in gama.items()])) < 0.0003
    assert not found.log.warnings


@pytest.mark.parametrize("seed", range(3))
def test_side_shots_get_the_cofactors_of_the_dense_inverse(seed):
    draw = np.random.default_rng(seed)
    design = np.zeros((130, 90))
    design[:, :40] = draw.normal(size=(130, 40)) * (draw.random((130, 40)) < 0.2)
    design[np.arange(50), 40 + np.arange(50)] = draw.uniform(0.5, 2, 50)
    design, sd = design[:, draw.permutation(90)], draw.uniform(0.5, 2, 130)
    variances, redundancy = Solver(sparse.csr_matrix(design), sd).cofactors(lambda _: None)
    weighted = design / sd[:, None]
    inverse = np.linalg.inv(weighted.T @ weighted)
    assert variances == approx(np.diag(inverse))
    assert redundancy == approx(1 - np.diag(weighted @ inverse @ weighted.T), abs=1e-9)


def test_short_lines_and_free_stations_over_a_dem(tmp_path):
    """An instrument without a height is no ray along the ground, and a line of three cells gets no profile."""
    dem = surface(tmp_path / "dem.tif", lambda x, y: 100 + 0 * x)
    points = {"F": (0, 0, 101.5), "A": (900, 0, 100), "B": (0, 800, 100), "N": (25, 0, 100)}
    rows = [("F", name, *reading(points["F"], points[name], 0, 1.5)) for name in "ABN"]
    columns = dict(zip(("from", "to", "direction", "zenith", "slope_dist"), zip(*rows)))
    stations = layer([points[name][:2] for name in "AB"], kind="Point", id=["A", "B"], height=100.0)
    found = survey(OBSERVATIONS=table(**columns, height_a=0.0, height_b=1.5), ANGLE_UNIT=0, POINTS=stations, DEM=dem)
    assert found["he_a"][:2] == approx([1.5, 1.5], abs=0.05)
    assert found["k_source"] == ["c", "c", "normal"]
    assert "too coarse" in found["ray_note"][2] and not warned(found.log, "no terrain result")
