"""The ZIP, a clone and the wheel, each used from outside the checkout."""

import configparser
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from pytest import approx
from sightline_refraction import refraction_plugin

from support.app import EXAMPLES, PLUGIN, ROOT
from support.qgis_runs import Columns, run


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("dist") / "plugin.zip"
    call(sys.executable, ROOT / "scripts/package", path)
    return zipfile.ZipFile(path)


@pytest.fixture(scope="module")
def expected():
    return run("corrections", INPUT=EXAMPLES / "lines.geojson", DEM=EXAMPLES / "jacksboro.tif", C=-0.4)


@pytest.fixture
def checkout(tmp_path):
    """A git repository with the project's files as they are now."""
    copy = tmp_path / "checkout"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "dist", "__pycache__"))
    git = ["git", "-C", copy, "-c", "user.name=test", "-c", "user.email="]
    for command in (["init"], ["add", "."], ["commit", "-m", "All"]):
        call(*git, *command)
    return copy


def example_from_profile(home, folder, output, hidden=()):
    """Enable a plugin in a new profile and run its example through qgis_process."""
    stubs = home / "hidden"
    stubs.mkdir(exist_ok=True)
    for name in hidden:
        (stubs / f"{name}.py").write_text("raise ModuleNotFoundError('hidden')")
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(home), "PYTHONPATH": str(stubs)}
    environment["PATH"] = f"/usr/bin:{environment['PATH']}"
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    examples = home / "profiles/default/python/plugins" / folder / "examples"
    subprocess.run([program, "plugins", "enable", folder], env=environment, cwd=home, capture_output=True, check=False)
    inputs = [f"--INPUT={examples / 'lines.geojson'}", f"--DEM={examples / 'jacksboro.tif'}", "--C=-0.4"]
    return call(program, "run", "refraction:corrections", *inputs, f"--OUTPUT={output}", env=environment, cwd=home)


def assert_example(path, expected):
    found = Columns(path)
    assert found["ray_status"] == expected["ray_status"]
    assert [float(value or "nan") for value in found["corr_rec"]] == approx(expected["corr_rec"], nan_ok=True)


def test_the_example_has_every_kind_of_line(expected):
    assert sorted(expected["ray_status"]) == ["blocked"] + ["ok"] * 11
    assert (abs(expected["asym"]) < 0.05).any()
    assert (abs(expected["asym"]) > 0.3).any()


def test_the_zip_is_fit_for_the_plugin_manager(archive):
    names = archive.namelist()
    assert {name.split("/")[0] for name in names} == {PLUGIN}
    assert {f"{PLUGIN}/{name}" for name in ("metadata.txt", "__init__.py", "LICENSE")} <= set(names)
    shipped = [path for pattern in ("examples/*", "docs/**/*.*", "icons/*") for path in ROOT.glob(pattern)]
    assert {f"{PLUGIN}/{path.relative_to(ROOT)}" for path in shipped if path.suffix != ".xml"} <= set(names)
    assert not [name for name in names if "test" in name or "__pycache__" in name or "/." in name]
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read(f"{PLUGIN}/metadata.txt").decode())
    assert metadata["general"]["version"] == refraction_plugin.__version__
    assert f"{PLUGIN}/{metadata['general']['icon']}" in names


@pytest.mark.parametrize(
    ("suffix", "hidden"), [("gpkg", ()), ("shp", ()), ("csv", ("rasterio", "shapely", "scipy", "matplotlib"))]
)
def test_the_unpacked_zip_runs_the_example(tmp_path, archive, expected, suffix, hidden):
    archive.extractall(tmp_path / "profiles/default/python/plugins")
    log = example_from_profile(tmp_path, PLUGIN, tmp_path / f"out.{suffix}", hidden)
    assert ("through QGIS" if hidden else "with rasterio") in log
    assert_example(tmp_path / f"out.{suffix}", expected)


def test_the_zip_loads_without_the_windows_package_and_holds_the_manual(tmp_path, archive):
    archive.extractall(tmp_path)
    script = f"""
import sys
from qgis.core import QgsApplication
application = QgsApplication([], True, {str(tmp_path)!r})
application.initQgis()
import {PLUGIN}
plugin = {PLUGIN}.classFactory(None)
plugin.initGui()
print(application.processingRegistry().algorithmById("refraction:plan").name())
plugin.unload()
print([name for name in sys.modules if "processing.gui" in name])
from {PLUGIN}.processing import desktop
from {PLUGIN}.processing.gui.manual import Manual
print(Manual(desktop.ROOT, desktop.ROOT.parent / "manual").page(), flush=True)
"""
    name, imported, page = call(sys.executable, "-c", script, cwd=tmp_path).splitlines()
    assert (name, imported) == ("plan", "[]")
    assert (tmp_path / PLUGIN / "docs/images/result.png").as_uri() in Path(page).read_text(encoding="utf-8")


def test_a_clone_in_the_plugins_folder_runs_the_example(tmp_path, checkout, expected):
    call("git", "clone", checkout, tmp_path / "profiles/default/python/plugins/sightline-refraction")
    example_from_profile(tmp_path, "sightline-refraction", tmp_path / "out.gpkg")
    assert_example(tmp_path / "out.gpkg", expected)


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_pip_gives_the_api_without_qgis(tmp_path, checkout, expected, way):
    pip, offline = [sys.executable, "-I", "-m", "pip"], ["--no-deps", "--no-build-isolation", "--no-index"]
    package = f"git+{checkout.as_uri()}"
    if way == "wheel":
        call(*pip, "wheel", *offline, "--wheel-dir", tmp_path, checkout)
        (package,) = tmp_path.glob("sightline_refraction-*.whl")
        wheel = zipfile.ZipFile(package)
        needs = wheel.read(next(name for name in wheel.namelist() if name.endswith("/METADATA"))).decode()
        # Windows has no zones of its own.
        assert "Requires-Dist: tzdata\n" in needs
        assert re.search("Requires-Dist: pyogrio.*extra == .files.", needs)
    call(*pip, "install", *offline, "--target", tmp_path / "site", package)
    assert {path.name for path in (tmp_path / "site").iterdir() if "-" not in path.name} == {"refraction_plugin", "bin"}
    script = f"""
import sys
sys.modules["qgis"] = sys.modules["osgeo"] = None
from shapely.geometry import LineString
from refraction_plugin import corrections
line = LineString([(752084, 4057345), (748844, 4055863)])
print(corrections([line], {str(EXAMPLES / "jacksboro.tif")!r}, "EPSG:32616", c=-0.4)["corr_rec"][0])
"""
    assert float(call(sys.executable, "-c", script, cwd=tmp_path / "site")) == approx(expected["corr_rec"][0])


def test_the_readmes_first_command(tmp_path, checkout):
    weather = {"TIME": "2025-09-20T17:00Z", "CLOUD": 10, "WIND": 3, "GROUND": 1}
    expected = run("corrections", INPUT=EXAMPLES / "lines.geojson", DEM=EXAMPLES / "jacksboro.tif", **weather)
    printed = call(checkout / "scripts/example", tmp_path / "example.gpkg")
    assert "S3-S4  blocked" in printed
    assert_example(tmp_path / "example.gpkg", expected)
