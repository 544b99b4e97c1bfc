"""Background runs: no worker touches a layer, and nothing that one made dies with its thread."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication
from sightline_refraction.processing.layers import lasting

from support import thread_deaths
from support.app import EXAMPLES, ROOT
from support.example_runs import BOOK, DEM
from support.qgis_runs import Columns, Log, layer, run, run_as_task

LINE = [(-700, 100), (1500, -300)]


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


def test_background_and_main_thread_take_turns_while_the_pools_threads_expire():
    """In a new process, since a CRS that an earlier test made on the main thread would hide the fault."""
    script = "from support import app; app.start(); from support.thread_turns import main; main()"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT / "tests", capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "all turns agree" in done.stdout


@pytest.fixture(scope="module")
def scenes(tmp_path_factory):
    script = "from support import app; app.start(); from support.thread_deaths import main; main()"
    command = [sys.executable, "-c", script, tmp_path_factory.mktemp("scenes")]
    done = subprocess.run(command, cwd=ROOT / "tests", capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def test_the_scenes_can_kill_a_crs(scenes):
    assert scenes["dies here"]


@pytest.mark.parametrize("scene", thread_deaths.SCENES)
def test_while_the_pools_threads_expire(scenes, scene):
    assert not scenes[scene], scenes[scene]


def test_layers_may_be_removed_before_the_task_starts(project, reader):
    lines, dem = QgsVectorLayer(str(EXAMPLES / "lines.geojson")), QgsRasterLayer(DEM)
    project.addMapLayers([lines, dem])
    parameters = {"INPUT": lines.id(), "DEM": dem.id(), "C": QgsProperty.fromExpression("-0.2 * 2")}
    found = run_as_task("corrections", before_start=project.removeAllMapLayers, **parameters)
    expected = run("corrections", INPUT=EXAMPLES / "lines.geojson", DEM=DEM, C=-0.4)
    assert found["corr_rec"] == approx(expected["corr_rec"], nan_ok=True)


def test_tables_may_be_removed_before_the_task_starts(project):
    tables = {name: project.addMapLayer(QgsVectorLayer(str(BOOK[name]))).id() for name in ("STATIONS", "OBSERVATIONS")}
    found = run_as_task("sightlines", before_start=project.removeAllMapLayers, **{**BOOK, **tables})
    assert found.rows() == run("sightlines", **BOOK).rows()


def test_a_task_reads_the_selection_and_the_values_as_they_were(project, valley):
    lines = project.addMapLayer(layer([LINE] * 4, name=list("abcd")))
    lines.selectByIds([4, 2, 3])

    def meddle():
        lines.selectByIds([1])
        lines.dataProvider().truncate()

    choice = QgsProcessingFeatureSourceDefinition(lines.id(), True, 2)
    assert run_as_task("corrections", before_start=meddle, INPUT=choice, DEM=valley)["name"] == ["b", "c"]


@pytest.mark.skipif(not hasattr(QgsProcessingFeatureSourceDefinition(), "filterExpression"), reason="no filters")
def test_a_filter_and_a_selection_both_hold(project, valley):
    lines = project.addMapLayer(layer([LINE] * 4, name=list("abcd")))
    lines.selectByIds([2, 3, 4])
    choice = QgsProcessingFeatureSourceDefinition(lines.id(), True)
    choice.filterExpression = "name <> 'c'"
    assert run_as_task("corrections", INPUT=choice, DEM=valley)["name"] == ["b", "d"]


def test_iterating_goes_on_past_a_line_off_the_dem(tmp_path, valley, monkeypatch):
    from processing.gui import AlgorithmExecutor

    monkeypatch.setattr(AlgorithmExecutor, "handleAlgorithmResults", lambda *_: None)  # it needs the window
    lines = layer([LINE, [(9e4, 0), (9e4, 500)], LINE])
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("refraction:corrections")
    parameters, log = {"INPUT": lines, "DEM": valley, "OUTPUT": str(tmp_path / "out.gpkg")}, Log()
    assert AlgorithmExecutor.executeIterating(algorithm, parameters, "INPUT", QgsProcessingContext(), log)
    statuses = [Columns(tmp_path / f"out_{number}.gpkg")["ray_status"] for number in range(3)]
    assert statuses == [["ok"], ["no_dem"], ["ok"]]
    assert any("do not overlap" in text for text in log.warnings)


def test_workers_prepare_their_crs_while_the_main_thread_handles_events():
    crs = lasting.lasting_crs("EPSG:32616")
    with ThreadPoolExecutor(2) as pool:
        runs = [pool.submit(lasting.before_writing, crs) for _ in range(1000)]
        while not all(one.done() for one in runs[-2:]):
            QCoreApplication.processEvents()
    assert [one.exception() for one in runs] == [None] * len(runs)
