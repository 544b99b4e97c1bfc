"""Lines, points and tables in Python, in every form that they may come in."""

import gzip
import json
import random
import shutil
import sqlite3
import sys
import zipfile

import numpy as np
import pytest
from pytest import approx
from shapely.geometry import LineString, MultiLineString, MultiPoint, Point, mapping
from sightline_refraction import refraction_plugin as api
from sightline_refraction.refraction_plugin.api import files

from support.app import EXAMPLES

DEM, RAW, CONTROL, STATIONS, BOOK, LINES = (
    EXAMPLES / name
    for name in ("jacksboro.tif", "survey.rw5", "control.csv", "stations.geojson", "fieldbook.csv", "lines.geojson")
)
CRS = "EPSG:32616"
A, B = (752084, 4057345), (748844, 4055863)
LINE = LineString([A, B])
FEATURE = {"type": "Feature", "properties": {"name": "a"}, "geometry": mapping(LINE)}
ONE_LINE = {
    "geometry": lambda: LINE,
    "parts": lambda: MultiLineString([LINE]),
    "coordinates": lambda: [A, B],
    "tuple": lambda: (list(A), list(B)),
    "array": lambda: np.array([A, B], float),
    "list of coordinates": lambda: [[A, B]],
    "array of lines": lambda: np.array([[A, B]]),
    "pair of points": lambda: [(Point(A), Point(B))],
    "generator": lambda: (line for line in [LINE]),
    "wkt": lambda: LINE.wkt,
    "list of wkt": lambda: [LINE.wkt],
    "geojson geometry": lambda: mapping(LINE),
    "geojson feature": lambda: FEATURE,
    "geojson features": lambda: [FEATURE],
    "geojson collection": lambda: {"type": "FeatureCollection", "features": [FEATURE]},
    "column": lambda: {"geometry": [LINE], "type": ["main"], "crs": ["mine"]},
    "row": lambda: {"geometry": LINE, "name": "a"},
    "rows": lambda: [{"geometry": LINE, "name": "a"}],
    "column of wkt": lambda: {"WKT": [LINE.wkt]},
    "columns of ends": lambda: dict(zip(("x_a", "y_a", "x_b", "y_b"), (*A, *B))),
}


@pytest.mark.parametrize("form", ONE_LINE)
def test_one_line(form):
    found = api.corrections(ONE_LINE[form](), DEM, CRS, c=-0.4)
    assert [list(line.coords) for line in found.geometries] == [[A, B]]
    assert found["corr_rec"] == approx(api.corrections([LINE], DEM, CRS, c=-0.4)["corr_rec"], abs=0)


def test_dataframes():
    import pandas

    frame = pandas.DataFrame({"WKT": [LINE.wkt, None], "height_a": [6, None]}, index=[7, 3])
    found = api.corrections(frame, DEM, CRS)
    assert found["he_a"][0] == api.corrections(LINE, DEM, CRS, height_a=6)["he_a"][0]
    assert list(found["ray_status"]) == ["ok", "bad_geometry"]
    with pytest.raises(api.InputError, match=r"^table: Two columns have the same name"):
        api.corrections(LINE, DEM, CRS, pandas.DataFrame([[1, 2]], columns=["height_a", "height_a"]))
    with pytest.raises(api.InputError, match=r"^lines: The table has no geometry"):
        api.corrections(frame[["height_a"]], DEM, CRS)


def test_a_cell_of_several_values_costs_only_its_row():
    found = api.weather([LINE, LINE], CRS, {"ground": [["snow"], "snow"]}, time="2025-06-14 18:00Z")
    assert list(found["ray_status"]) == ["bad_value", "ok"]


def test_one_point_or_several(tmp_path):
    def mapped(stations):
        return api.stationmap(stations, DEM, CRS, output=tmp_path / "map.tif", radius=400, c=-0.3).read("corr_rec")

    (tmp_path / "one.csv").write_text("id;east;north\nS1;{};{}\n".format(*A))
    one, two = mapped([Point(A)]), mapped([Point(A), Point(B)])
    assert np.isfinite(two).sum() > np.isfinite(one).sum() > 20
    for form in (Point(A), A, np.array(A), [A], Point(A).wkt, tmp_path / "one.csv"):
        assert np.array_equal(mapped(form), one, equal_nan=True), form
    for form in ([A, B], np.array([A, B]), MultiPoint([A, B])):
        assert np.array_equal(mapped(form), two, equal_nan=True), form
    assert api.weather(A, CRS, time="2025-06-14 18:00Z", cloud="clear")["c_anom"][0] < -0.2


def test_bare_points_are_numbered_stations():
    found = api.sightlines([A, B], CRS, max_distance=5000)
    assert (list(found["from_id"]), list(found["to_id"]), found.geometries[0].length) == (["1"], ["2"], LINE.length)


@pytest.mark.parametrize("kind", [str, lambda path: path], ids=["str", "Path"])
def test_a_path_of_lines_brings_its_columns_and_crs(kind):
    features = json.loads(LINES.read_text())["features"]
    table = {name: [one["properties"][name] for one in features] for name in features[0]["properties"]}
    expected = api.corrections([LineString(one["geometry"]["coordinates"]) for one in features], DEM, CRS, table)
    found = api.corrections(kind(LINES), DEM)
    assert found["to_id"] == table["to_id"]
    assert found["he_a"] == approx(expected["he_a"], abs=0, nan_ok=True)


def test_a_csv_of_observations_or_as_the_table(tmp_path):
    path = tmp_path / "rows.csv"
    path.write_text("My survey\nfrom_id;to_id;zenith;slope_dist;height_a;height_b\n007;B;60;10,0;6;6\n")
    lines = api.heights(path).lines
    assert (lines["from_id"], lines["dh"][0]) == (["007"], approx(5, abs=1e-4))
    expected = api.corrections(LINE, DEM, CRS, height_a=6, height_b=6)["clr_mean"]
    path.write_text("name\theight_a\theight_b\nMöll\t6\t6\n", "utf-16")
    assert api.corrections(LINE, DEM, CRS, path)["clr_mean"] == approx(expected, abs=0)


def test_stations_and_control_as_geojson_or_in_memory():
    rows = [(one["properties"], one["geometry"]["coordinates"]) for one in json.loads(STATIONS.read_text())["features"]]
    listed = [{**row, "east": east, "north": north} for row, (east, north) in rows]
    expected = api.survey(RAW, listed, {"id": "S1", "height": 379.8588}, DEM, CRS)
    found = api.survey(RAW, STATIONS, CONTROL, DEM)
    assert found.stations["height"] == approx(expected.stations["height"], abs=1e-9)
    assert "stations.geojson" in found.report
    held = api.survey(RAW, fixed=STATIONS).stations
    assert dict(zip(held["id"], held["height"])) == approx({row["id"]: row["height"] for row, _ in rows})


def test_results_serve_as_tables():
    raw = api.instrument(RAW, CRS)
    expected = api.survey(RAW, fixed=CONTROL, dem=DEM, crs=CRS)
    assert api.survey(raw.observations, raw.stations, CONTROL, DEM).stations["height"] == approx(
        expected.stations["height"], abs=1e-6
    )
    assert len(api.sightlines(expected.stations, max_distance=50_000).geometries) == 21


@pytest.fixture(params=["pdf", "zip", "gzip", "sqlite", "short", "noise", "doubles", "zeros"])
def binary(request, tmp_path):
    path, noise = tmp_path / "table.csv", random.Random(1).randbytes(5000)
    if request.param == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.write(CONTROL, "control.csv")
    elif request.param == "sqlite":
        database = sqlite3.connect(path)
        database.execute("create table control (id, height)")
        database.close()
    else:
        contents = {
            "pdf": b"%PDF-1.4\n1 0 obj\n",
            "gzip": gzip.compress(CONTROL.read_bytes()),
            "short": noise[:300],
            "noise": noise,
            "doubles": np.linspace(300, 900, 1000).tobytes(),
            "zeros": bytes(5000),
        }
        path.write_bytes(contents[request.param])
    return path


def test_a_binary_file_is_called_that(binary):
    calls = {
        "lines": lambda: api.corrections(binary, DEM, CRS),
        "fixed": lambda: api.survey(RAW, fixed=binary, encoding="latin-1"),
        "file": lambda: api.instrument(binary),
    }
    for name, call in calls.items():
        with pytest.raises(api.InputError, match=f"^{name}: .*table.csv is not text, but a"):
            call()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251", "shift_jis", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_text_is_not_taken_for_binary(tmp_path, encoding):
    for text in (
        "точка;высота\r\n" + "Репер Северный;100\r\n" * 400,
        "точка\nЖ",
        "\x02id,height\nS1,3\n\x03\x1a\0\0\0",
        "",
    ):
        (tmp_path / "text").write_bytes(text.encode(encoding))
        assert files.refuse_binary(str(tmp_path / "text")) is None


@pytest.mark.parametrize("driver", ["GTiff", "AAIGrid", "VRT"])
def test_lines_and_dem_swapped(tmp_path, driver):
    import rasterio.shutil

    rasterio.shutil.copy(DEM, tmp_path / "dem", driver=driver)
    with pytest.raises(api.InputError, match=r"^(lines|dem): .* Are two arguments swapped"):
        api.corrections(tmp_path / "dem", LINES)
    with pytest.raises(api.InputError, match=r"^lines: .*dem is a raster, and belongs in dem"):
        api.corrections(tmp_path / "dem", DEM)


def test_no_output_takes_the_place_of_an_input(tmp_path):
    path = tmp_path / "rows.csv"
    path.write_text(text := "from_id,to_id,zenith,slope_dist,k_a\nA,B,89,100,0.1\n")
    with pytest.raises(api.InputError, match=r"^output: Writing .* would overwrite lines"):
        api.export(path, format="csv", output=path)
    assert path.read_text() == text


def test_without_pyogrio_the_message_says_what_to_install(tmp_path, monkeypatch, capsys):
    from sightline_refraction.refraction_plugin.cli import main

    monkeypatch.setitem(sys.modules, "pyogrio", None)
    shutil.copy(CONTROL, tmp_path / "lines.shp")
    with pytest.raises(api.InputError, match=r"^lines: .*pip install pyogrio"):
        api.corrections(tmp_path / "lines.shp", DEM)
    assert main(["survey", str(RAW), "--stations", str(tmp_path / "out.gpkg")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("error: --stations: ") and "pip install pyogrio" in line


def test_a_frames_index_of_times_is_its_time_column():
    import pandas

    noon = "2025-06-14 12:00-05:00"
    records = pandas.DataFrame({"cloud": [20.0], "wind": [2.0]}, index=pandas.DatetimeIndex([noon]))
    found = api.weather(LINE, CRS, time=noon, weather_table=records)
    assert found["c_anom"] == approx(api.weather(LINE, CRS, time=noon, cloud=20, wind=2)["c_anom"])
