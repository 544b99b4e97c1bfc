"""The command ``sightline-refraction``."""

import csv
import io
import json
import os
import shlex
import shutil
import subprocess
import sys

import pytest
from osgeo import gdal
from pytest import approx
from sightline_refraction.refraction_plugin.cli import main, options

from support.app import EXAMPLES, ROOT
from support.example_runs import BOOK, CONTROL, DEM, STATIONS
from support.qgis_runs import Columns, run
from support.surveys import RAW, heights_of, rw5, survey

LINES = str(EXAMPLES / "lines.geojson")


@pytest.fixture
def command(capsys):
    def call(*arguments):
        status = main(list(map(str, arguments)))
        return status, *capsys.readouterr()

    return call


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_the_main_job_is_the_algorithms(command, tmp_path):
    weather = ["--time", "2025-06-14 12:00", "--time-zone", "UTC-5", "--cloud", 20, "--ground", "dry grass"]
    status, printed, log = command("corrections", LINES, DEM, *weather, "-o", tmp_path / "out.geojson")
    expected = run("corrections", INPUT=LINES, DEM=DEM, TIME="2025-06-14 12:00-05:00", CLOUD=20, GROUND=2)
    found = Columns(tmp_path / "out.geojson")
    assert (status, printed, found.layer.crs().authid()) == (0, "", "EPSG:32616")
    assert found["corr_rec"] == approx(expected["corr_rec"], abs=1e-8, nan_ok=True)
    assert "warning: 12 lines: 11 ok, 1 blocked" in log and "%" not in log


def test_csv_goes_in_and_out_with_text_guarded(command, tmp_path):
    (tmp_path / "in.csv").write_text("name;x_a;y_a;x_b;y_b\n=1+1;752084;4057345;748844;4055863\n007;1;;2;3\n")
    assert "Give it with --crs" in command("corrections", tmp_path / "in.csv", DEM)[2]
    given = [DEM, "--crs", "EPSG:32616", "--c", -0.4]
    _, printed, _ = command("corrections", tmp_path / "in.csv", *given)
    rows = rows_of(printed)
    assert [(row["name"], row["ray_status"]) for row in rows] == [("'=1+1", "ok"), ("007", "bad_geometry")]
    (tmp_path / "again.csv").write_text(printed)
    assert rows_of(command("corrections", tmp_path / "again.csv", *given)[1]) == rows


def test_survey_is_the_algorithms(command, tmp_path):
    paths = {name: tmp_path / name for name in ("lines.csv", "points.geojson", "periods.csv", "report.html")}
    outputs = [part for pair in zip(("-o", "--stations", "--sessions", "--report"), paths.values()) for part in pair]
    inputs = ["--points", STATIONS, "--dem", DEM, "--fixed", CONTROL, "--time-zone", "America/New_York"]
    assert command("survey", RAW, *inputs, *outputs, "--quiet", "--strict") == (0, "", "")
    expected = survey(RAW, POINTS=STATIONS, DEM=DEM, FIXED=CONTROL, TIME_ZONE="America/New_York")
    assert heights_of(Columns(paths["points.geojson"])) == approx(expected.heights, abs=1e-7)
    assert [len(rows_of(paths[name].read_text())) for name in ("lines.csv", "periods.csv")] == [60, 7]
    assert "stations.geojson" in paths["report.html"].read_text()


def test_a_site_grid_is_not_written_as_degrees(command, tmp_path):
    assert command("survey", rw5(tmp_path / "job"), "--stations", tmp_path / "out.geojson", "--strict")[0] == 3
    assert "Site grid" in json.loads((tmp_path / "out.geojson").read_text())["crs"]["properties"]["name"]
    assert not Columns(tmp_path / "out.geojson").layer.crs().isGeographic()


def test_the_progress_bar_rises_and_is_cleared(command):
    log = command("survey", BOOK["OBSERVATIONS"], "--points", STATIONS, "--dem", DEM, "--progress")[2]
    shown = [int(part[-4:-1]) for part in log.split("\r") if part.endswith("%")]
    assert shown == sorted(shown) and len(set(shown)) > 4


def test_no_input_is_overwritten(command, tmp_path):
    lines, tile = shutil.copy(LINES, tmp_path), str(shutil.copy(DEM, tmp_path / "tile"))
    os.link(lines, tmp_path / "link.geojson")
    gdal.BuildVRT(str(tmp_path / "dem.vrt"), [tile]).FlushCache()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for output in (lines, tmp_path / "link.geojson", tile):
        status, _, log = command("corrections", lines, tmp_path / "dem.vrt", "-o", output)
        assert (status, "would overwrite" in log) == (1, True)
    assert command("survey", RAW, "-o", tmp_path / "a.csv", "--stations", f"{tmp_path}/./a.csv")[0] == 1
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["corrections", "missing.geojson", DEM], "missing.geojson cannot be read"),
        (["corrections", "missing.csv", DEM], "missing.csv cannot be read"),
        (["corrections", LINES, "missing.tif"], "missing.tif cannot be read"),
        (["corrections", "lines.gpkg", DEM], "LINES: lines.gpkg cannot be read"),
        (["corrections", DEM, LINES], "is a raster, and belongs in DEM. Are two arguments swapped?"),
        (["corrections", LINES, LINES], "DEM: "),
        (["corrections", LINES, DEM, "--weather-table", DEM], "--weather-table: "),
        (["corrections", LINES, DEM, "--time-zone", "Mars/Olympus"], "--time-zone: 'Mars/Olympus' is not known"),
        (["corrections", LINES, DEM, "--cloud", "nice"], "--cloud: "),
        (["corrections", LINES, DEM, "--model", "7"], "--model: '7' is none of"),
        (["corrections", LINES, DEM, "-o", "lines.xlsx"], "--output: lines.xlsx cannot be written as .xlsx"),
        (["corrections", LINES, DEM, "-o", "lines.csv|layername=a"], "has no layers"),
        (["corrections", CONTROL, DEM], "needs a column WKT"),
        (["corrections", LINES, DEM, "--crs", "nonsense"], "nonsense"),
        (["corrections", LINES, DEM, "--ground", "jelly", "--time", "2025-06-14 12:00Z"], "jelly"),
        (["corrections", LINES, DEM, "--pressure", "72"], "hPa"),
        (["corrections", LINES, DEM, "-o", "no/such/folder.csv"], "its folder is missing"),
        (["survey", RAW, "--stations", "heights.KML"], "--stations: heights.KML cannot be written as .kml"),
        (["survey", RAW, "--report", "r.pdf"], "--report: r.pdf cannot be written as .pdf. End it in .html"),
        (["survey", RAW, "--report", "r.csv"], "--report: r.csv cannot be written as .csv"),
        (["survey", RAW, "--sessions", "r.html"], "--sessions: r.html cannot be written as .html"),
        (["survey", RAW, "--points", DEM], "belongs in --dem"),
        (["survey", RAW, "--format", "dxf"], "is none of"),
        (["survey", RAW, "--length-unit", "rods"], "is none of"),
        (["survey", RAW, "--dem", "missing.tif"], "missing.tif cannot be read"),
        (["survey", RAW, "--fixed", RAW], "is no table but a raw file"),
        (["survey", "book.xlsx"], "FILE: book.xlsx cannot be read"),
        (["survey", DEM], "jacksboro.tif"),
    ],
)
def test_bad_input_gets_one_line_and_status_1(command, arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, printed, log = command(*arguments)
    assert (status, printed) == (1, "")
    assert log.splitlines()[-1].startswith("error: ") and message in log.splitlines()[-1]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("job", "parameter", "name"),
    [
        ("corrections", "TIME_ZONE", "--time-zone"),
        ("corrections", "INPUT", "LINES"),
        ("corrections", "DEM", "DEM"),
        ("corrections", "OUTPUT", "--output"),
        ("survey", "DEM", "--dem"),
        ("survey", "FILE", "FILE"),
        ("survey", "OBSERVATIONS", "FILE"),
        ("survey", "STATIONS", "--points"),
        ("survey", "STATION_CRS", "--crs"),
        ("survey", "ANGLE_UNIT", "--angle-unit"),
    ],
)
def test_a_parameter_is_named_as_the_help_does(capsys, job, parameter, name):
    with pytest.raises(SystemExit):
        main([job, "--help"])
    assert options.name_of(job, parameter) == name
    assert name in capsys.readouterr().out.split()


def test_one_line_in_a_words_weather(command, tmp_path):
    (tmp_path / "one.csv").write_text("x_a,y_a,x_b,y_b\n752084,4057345,748844,4055863\n")
    start = ["corrections", tmp_path / "one.csv", DEM, "--crs", "32616", "--time", "2025-06-14 18:00Z"]
    status, printed, log = command(*start, "--cloud", "overcast", "--model", "station values")
    assert (status, printed) == command(*start, "--cloud", "100", "--model", "1")[:2]
    assert log.endswith("1 line: 1 ok\n")


_INTERRUPTED_AT = """
import runpy, signal, sys
kind, name, fate = (sys.argv.pop(1) for _ in range(3))
def hook(event, arguments):
    global name
    if event == kind and name and str(arguments[0]).endswith(name):
        name = ""
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            if fate == "disguised":
                raise ImportError("initialization failed") from None
            if fate != "swallowed":
                raise
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(hook)
runpy.run_module("refraction_plugin", run_name="__main__")
"""


@pytest.mark.parametrize(
    ("event", "name", "fate"),
    [
        ("import", "numpy", "raised"),
        ("import", "pyproj", "disguised"),
        ("import", "scipy", "disguised"),
        ("import", "scipy", "swallowed"),
        ("open", "survey.rw5", "raised"),
        ("open", "heights.csv", "raised"),
    ],
)
def test_ctrl_c_at_any_time(tmp_path, event, name, fate):
    (tmp_path / "refraction_plugin").symlink_to(ROOT / "refraction_plugin")
    outputs = [tmp_path / "heights.csv", tmp_path / "report.html"]
    arguments = [event, name, fate, "survey", RAW, "--stations", outputs[0], "--report", outputs[1], "-q"]
    program = [sys.executable, "-c", _INTERRUPTED_AT, *arguments]
    done = subprocess.run(program, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr.splitlines()[-1], "Traceback" in done.stderr) == (130, "Interrupted.", False)
    if name == "heights.csv":
        assert len(rows_of(outputs[0].read_text())) == 7 and outputs[1].read_text().rstrip().endswith("</html>")
    else:
        assert not any(path.exists() for path in outputs)


@pytest.mark.parametrize(("arguments", "status"), [([], 2), (["survey", RAW, "--dme", "x"], 2), (["survey", "-h"], 0)])
def test_options_are_checked(command, arguments, status):
    with pytest.raises(SystemExit) as ended:
        command(*arguments)
    assert ended.value.code == status


def test_pip_installs_it_into_a_venv(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT / "refraction_plugin", source / "refraction_plugin")
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "venv", "--without-pip", "--system-site-packages", tmp_path / "venv"], check=True
    )
    pip = [
        tmp_path / "venv/bin/python",
        "-I",
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
    ]
    subprocess.run([*pip, source], check=True, capture_output=True)
    for name in ("qgis", "osgeo"):
        (tmp_path / f"{name}.py").write_text("raise ModuleNotFoundError('hidden')")
    arguments = [tmp_path / "venv/bin/sightline-refraction", "survey", RAW, "--fixed", CONTROL]
    done = subprocess.run(arguments, env={"PYTHONPATH": str(tmp_path)}, check=True, capture_output=True, text=True)
    found = {row["id"]: float(row["height"]) for row in rows_of(done.stdout)}
    assert found == approx(survey(RAW, FIXED=CONTROL).heights, abs=1e-7)


def test_the_manuals_commands_run(command, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    script = (ROOT / "docs/command.md").read_text().split("```")[1].removeprefix("bash").replace("\\\n", "")
    assert [command(*shlex.split(line)[1:])[0] for line in script.splitlines() if line] == [0, 0]
    assert len(rows_of((tmp_path / "heights.csv").read_text())) == 7


def test_a_zone_west_of_greenwich_is_no_option():
    given = options.with_offsets_attached(["weather", "--time-zone", "-04:00", "--c", "-0.3"])
    assert given == ["weather", "--time-zone=-04:00", "--c", "-0.3"]
