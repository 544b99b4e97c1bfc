"""Runs while the pool's threads expire, for a process of its own: a CRS that the main thread has made never dies.

Each scene uses systems that no other does.
"""

import json
import sys
import traceback
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr, osr
from pytest import approx, raises
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProject,
    QgsRasterLayer,
    QgsTask,
    QgsVectorLayer,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QThread, QThreadPool
from sightline_refraction.processing.layers import crs as frames
from sightline_refraction.processing.layers.lasting import is_dead

from .app import EXAMPLES
from .example_runs import BOOK, CONTROL, DEM, RAW
from .qgis_runs import Columns, Log, layer, run

Crs = QgsCoordinateReferenceSystem
LINE = [(300_000, 4_000_000), (301_800, 4_002_400)]
"""3 km long, and where UTM's scale shows."""
SIGHT = {"zenith": 87.0, "height_a": 1.5, "height_b": 1.5}
SCENES = {}
_kept = []


def scene(function):
    SCENES[function.__name__] = function


def pool():
    return QgsApplication.taskManager().findChild(QThreadPool) or QThreadPool.globalInstance()


def expire(*systems):
    """Use systems here, as the map does, which keeps them in the cache. Then let the idle threads end."""
    for system in systems:
        system.toWkt()
    pool().waitForDone()
    QThread.msleep(50)  # a thread cleans up after it has reported its end


def alive(system):
    return bool(system.toWkt())


def in_background(algorithm, meanwhile=lambda: None, **parameters):
    """Return the outputs of a task, with its temporary layers in place of their ids."""
    context, log, loop, ended = QgsProcessingContext(), Log(), QEventLoop(), []
    context.setProject(QgsProject.instance())
    if isinstance(algorithm, str):
        algorithm = QgsApplication.processingRegistry().algorithmById(algorithm)
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    task.executed.connect(lambda *outcome: (ended.extend(outcome), loop.quit()))
    meanwhile()
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert ended[0], log.lines
    _kept.append(context)
    store = context.temporaryLayerStore()
    return {name: (isinstance(value, str) and store.mapLayer(value)) or value for name, value in ended[1].items()}


def doomed(make):
    """Return a CRS that a thread of the pool has made, as another algorithm would, and that thread still alive."""
    made = []
    pool().setExpiryTimeout(30_000)
    task = QgsTask.fromFunction("", lambda _: made.append(make()), on_finished=lambda *_: made.append(None))
    QgsApplication.taskManager().addTask(task)
    while len(made) < 2:
        QCoreApplication.processEvents()
    made[0].toWkt()
    pool().setExpiryTimeout(20)
    return made[0]


def killed(definition):
    system = doomed(lambda: Crs(definition))
    expire()
    return system


def custom(meridian):
    return f"+proj=tmerc +lon_0={meridian} +k=0.9996 +x_0=500000 +ellps=WGS84 +units=m +no_defs"


def described(definition):
    system = osr.SpatialReference()
    system.SetFromUserInput(definition)
    return system


def stored_line(path, definition):
    """A GeoPackage that QGIS has had no part in."""
    dataset = gdal.GetDriverByName("GPKG").Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
    table = dataset.CreateLayer("lines", described(definition), ogr.wkbLineString)
    for name in SIGHT:
        table.CreateField(ogr.FieldDefn(name, ogr.OFTReal))
    row = ogr.Feature(table.GetLayerDefn())
    for name, value in SIGHT.items():
        row[name] = value
    row.SetGeometry(ogr.CreateGeometryFromWkt("LINESTRING ({} {}, {} {})".format(*LINE[0], *LINE[1])))
    table.CreateFeature(row)
    del row, table, dataset
    return str(path)


def stored_dem(path, definition):
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 100, 100, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform((298_000, 100, 0, 4_007_000, 0, -100))
    dataset.SetSpatialRef(described(definition))
    dataset.GetRasterBand(1).Fill(100)
    del dataset
    return str(path)


def assert_on_the_earth(found):
    """All these systems are one projection about different meridians."""
    expected = run("heights", INPUT=layer([LINE], "EPSG:32660", **SIGHT))["dh"]
    as_grid = run("heights", INPUT=layer([LINE], "", **SIGHT))["dh"]
    assert abs(as_grid - expected) > 0.005
    assert found["dh"] == approx(expected, abs=1e-5)
    assert alive(found.layer.crs())


@scene
def the_tutorials_steps_follow_each_other(folder):
    def step(name, output="OUTPUT", **parameters):
        result = in_background(f"refraction:{name}", **{output: "TEMPORARY_OUTPUT"}, **parameters)[output]
        expire(result.crs(), result.dataProvider().crs())
        assert alive(result.crs()) and alive(result.dataProvider().crs()) and not is_dead(Crs(result.crs().authid()))
        return result

    step("corrections", INPUT=str(EXAMPLES / "lines.geojson"), DEM=DEM)
    lines = step("heights", INPUT=step("basis", INPUT=step("corrections", INPUT=step("sightlines", **BOOK), DEM=DEM)))
    assert np.isfinite(step_values := Columns(lines)["he_a"]).sum() > len(step_values) / 2
    assert "he_a" in step("survey", FILE=RAW, CRS="EPSG:32616", DEM=DEM, FIXED=CONTROL).fields().names()
    step("instrument", FILE=RAW)
    step("plan", "rank:Ranked lines", STATIONS=BOOK["STATIONS"], DEM=DEM, MAX_DISTANCE=7000)


@scene
def no_kind_of_output_lets_a_crs_die(folder):
    for number, output in enumerate(["memory:", "{}.gpkg", "{}.gpkg|layername=a", "{}.shp", "{}.sqlite|layername=a"]):
        for kind, definition in enumerate([f"EPSG:{32601 + number}", custom(0.5 + number)]):
            path = stored_line(folder / f"in{number}{kind}.gpkg", definition)
            place = output.format(folder / f"out{number}{kind}")
            result = in_background("refraction:heights", INPUT=path, OUTPUT=place)["OUTPUT"]
            result = QgsVectorLayer(result) if isinstance(result, str) else result
            systems = result.crs(), result.dataProvider().crs(), QgsVectorLayer(path).crs()
            expire(*systems)
            assert all(map(alive, systems)), (output, definition)


@scene
def a_model_leaves_a_sound_result_and_usable_files(folder):
    """QGIS itself opens a model's files in the worker."""
    for number, definition in enumerate(["EPSG:32610", custom(10.5)]):
        path, dem = stored_line(folder / f"{number}.gpkg", definition), stored_dem(folder / f"{number}.tif", definition)
        model, step = QgsProcessingModelAlgorithm(), QgsProcessingModelChildAlgorithm("refraction:corrections")
        step.setChildId("step")
        for name, value in {"INPUT": path, "DEM": dem, "HEIGHT_A": 1.5, "HEIGHT_B": 1.5}.items():
            step.addParameterSources(name, [Source.fromStaticValue(value)])
        output = QgsProcessingModelOutput("out")
        output.setChildId("step")
        output.setChildOutputName("OUTPUT")
        step.setModelOutputs({"out": output})
        model.addChildAlgorithm(step)
        model.updateDestinationParameters()
        name = model.destinationParameterDefinitions()[0].name()
        result = in_background(model, **{name: "memory:"})[name]
        systems = result.crs(), QgsVectorLayer(path).crs(), QgsRasterLayer(dem).crs()
        expire(*systems)
        assert alive(result.crs())
        assert_on_the_earth(run("heights", INPUT=path))
        assert run("corrections", INPUT=path, DEM=dem)["ray_z_a"] == approx([101.5])


@scene
def lines_from_another_algorithm_are_no_site_grid(folder):
    for number, definition in enumerate(["EPSG:32620", custom(20.5)]):
        path = stored_line(folder / f"{number}.gpkg", definition)
        lines = in_background("native:dropmzvalues", INPUT=path, OUTPUT="memory:")["OUTPUT"]
        expire(lines.crs())
        assert_on_the_earth(Columns(in_background("refraction:heights", INPUT=lines, OUTPUT="memory:")["OUTPUT"]))
        assert alive(lines.crs()), "the layer itself is mended"


@scene
def a_crs_may_die_while_a_task_waits(folder):
    lines = layer([LINE], **SIGHT)
    lines.setCrs(doomed(lambda: Crs("EPSG:32622")))
    outputs = in_background("refraction:heights", meanwhile=expire, INPUT=lines, OUTPUT="memory:")
    assert_on_the_earth(Columns(outputs["OUTPUT"]))


@scene
def a_dead_dem_is_revived(folder):
    for number, definition in enumerate(["EPSG:32623", custom(23.5)]):
        path = stored_dem(folder / f"{number}.tif", definition)
        doomed(lambda path=path: QgsRasterLayer(path).crs())
        dem = QgsRasterLayer(path)
        expire()
        lines = stored_line(folder / f"{number}.gpkg", definition)
        assert run("corrections", INPUT=lines, DEM=dem)["ray_z_a"] == approx([101.5])


@scene
def dead_stations_and_parameters_are_revived(folder):
    book = folder / "book.csv"
    book.write_text("from_id,to_id,zenith,height_a,height_b\nA,B,87,1.5,1.5\n")
    table = folder / "stations.csv"
    table.write_text("id,east,north\nA,{},{}\nB,{},{}\n".format(*LINE[0], *LINE[1]))
    stations = layer(LINE, kind="Point", id=["A", "B"])
    stations.setCrs(killed("EPSG:32624"))
    cases = [
        lambda: {"STATIONS": stations},
        lambda: {"STATIONS": table, "STATION_CRS": killed("EPSG:32625")},
        lambda: {"STATIONS": table, "STATION_CRS": killed("EPSG:32626").authid()},
        lambda: (killed(f"PROJ:{custom(26.5)}"), {"STATIONS": table, "STATION_CRS": f"PROJ:{custom(26.5)}"})[1],
    ]
    for case in cases:
        assert_on_the_earth(run("heights", INPUT=run("sightlines", OBSERVATIONS=book, ANGLE_UNIT=0, **case()).layer))


@scene
def a_dead_crs_without_id_or_source_is_refused(folder):
    lines = QgsVectorLayer(stored_line(folder / "other.gpkg", "EPSG:32627"), "traverse")
    lines.setCrs(system := killed(f"PROJ:{custom(27.5)}"))
    if alive(system):
        return assert_on_the_earth(run("heights", INPUT=lines))  # this QGIS lets none die
    with raises(QgsProcessingException, match="lost the definition of the CRS of “traverse”"):
        run("heights", INPUT=lines)
    with raises(QgsProcessingException, match="lost the definition"):
        run("instrument", FILE=RAW, CRS=system)


@scene
def a_cached_transform_of_a_dead_crs_is_not_used(folder):
    system, context = doomed(lambda: Crs("EPSG:32628")), QgsCoordinateTransformContext()
    own = Crs(system)
    own.setCoordinateEpoch(own.coordinateEpoch() - 1)
    QgsCoordinateTransform(system, Crs("EPSG:4326"), context).transform(500_000, 0)
    expire()
    found = []

    def place():
        for source in (own, system):
            found.append(np.ravel(frames.transform(source, Crs("EPSG:4326"), context)(np.array([5e5]), np.zeros(1))))
        return system

    doomed(place)
    assert np.array(found) == approx(np.array([[-15, 0]] * 2), abs=1e-9)


def main():
    """Print, for each scene, its failure or nothing."""
    pool().setExpiryTimeout(20)
    outcomes = {"dies here": not alive(killed("EPSG:32659"))}
    for name, play in SCENES.items():
        (folder := Path(sys.argv[1]) / name).mkdir()
        try:
            play(folder)
            outcomes[name] = ""
        except BaseException:
            outcomes[name] = traceback.format_exc()
    print(json.dumps(outcomes), flush=True)
