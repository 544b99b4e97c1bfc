"""What a project keeps of the DEM, zone, weather and accuracy."""

import shutil
from pathlib import Path

import pytest
from qgis.core import QgsProject, QgsProperty, QgsRasterLayer
from qgis.PyQt.QtCore import QObject
from sightline_refraction.processing import project_settings as kept

from support.app import EXAMPLES

DEM = EXAMPLES / "jacksboro.tif"
AIR = {"TIME_ZONE": "Europe/Vienna", "CLOUD": 0.0, "WIND": 2.5, "GROUND": 2, "ACCURACY": 0.015}


@pytest.fixture
def project():
    return QgsProject()


def add_dem(project, path):
    return project.addMapLayer(QgsRasterLayer(str(shutil.copy(DEM, path)), path.stem))


def test_settings_are_saved_with_their_project_only(project, tmp_path):
    dem = add_dem(project, tmp_path / "dem.tif")
    kept.write(project, {**AIR, "DEM": dem, "Z_FACTOR": 0.3048, "TIME": "2025-01-01 10:00"})
    assert project.isDirty()
    assert project.write(str(tmp_path / "one.qgz"))
    dem_id = dem.id()
    project.clear()
    assert kept.read(project) == {}
    assert project.read(str(tmp_path / "one.qgz"))
    assert kept.read(project) == {**AIR, "DEM": project.mapLayer(dem_id), "Z_FACTOR": 0.3048}


def test_a_file_that_is_not_loaded_is_kept_while_it_exists(project, tmp_path):
    path = Path(shutil.copy(DEM, tmp_path / "dem.tif"))
    kept.write(project, {"DEM": str(path)})
    assert kept.read(project) == {"DEM": str(path)}
    path.unlink()
    assert kept.read(project) == {}


def test_the_details_of_a_dem_go_with_it(project, tmp_path):
    feet, metres = add_dem(project, tmp_path / "feet.tif"), add_dem(project, tmp_path / "metres.tif")
    kept.write(project, {"DEM": feet, "Z_FACTOR": 0.3048})
    kept.write(project, {"DEM": feet.source()})
    assert kept.read(project) == {"DEM": feet, "Z_FACTOR": 0.3048}
    kept.write(project, {"DEM": metres.id(), "DEM_SD": 2})
    assert kept.read(project) == {"DEM": metres, "DEM_SD": 2}
    project.removeMapLayer(metres)
    assert kept.read(project) == {}


@pytest.mark.parametrize("value", [None, "", "much", float("nan"), QgsProperty.fromField("wind")])
def test_what_is_no_constant_clears_a_setting(project, value):
    kept.write(project, {"WIND": 3, "CLOUD": 10})
    kept.write(project, {"WIND": value})
    assert kept.read(project) == {"CLOUD": 10}


def test_a_watcher_hears_of_each_change_once(project, tmp_path):
    parent, heard = QObject(), []
    kept.Watcher(project, parent).changed.connect(lambda: heard.append(sorted(kept.read(project))))
    dem = add_dem(project, tmp_path / "dem.tif")
    kept.write(project, {"DEM": dem, "WIND": 3})
    assert project.write(str(tmp_path / "one.qgs"))
    kept.write(project, {"WIND": 3.0})
    assert not project.isDirty()
    kept.write(QgsProject(), {"WIND": 5})
    project.removeMapLayer(dem)
    project.clear()
    assert project.read(str(tmp_path / "one.qgs"))
    assert heard == [["DEM", "WIND"], ["WIND"], [], ["DEM", "WIND"]]
