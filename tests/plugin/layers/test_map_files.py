"""A station map as a file: how it replaces another, and that it is no DEM."""

import os

import numpy as np
import processing
import pytest
from osgeo import gdal
from qgis.core import QgsApplication, QgsProcessingException, QgsRasterLayer
from sightline_refraction.processing.layers.dem import plausible
from sightline_refraction.refraction_plugin.jobs.stationmap import StationMap

from support import dems, example_runs
from support.example_runs import DEM, STATIONS
from support.qgis_runs import Log, layer


def make_map(path):
    given = {"STATIONS": STATIONS, "DEM": DEM, "RADIUS": 600, "C": -0.3, "OUTPUT": str(path)}
    return processing.run("refraction:stationmap", given, feedback=Log())["OUTPUT"]


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    """One of today, and one with nothing but the names of the first six bands."""
    folder = tmp_path_factory.mktemp("maps")
    new, old = make_map(folder / "new.tif"), str(folder / "old.tif")
    dataset = gdal.Translate(old, new, bandList=range(1, 7))
    dataset.SetMetadata({})
    del dataset
    return new, old


@pytest.mark.parametrize("name", ["corrections", "profiles", "raytrace", "lateral", "stationmap", "survey"])
def test_a_map_is_refused_as_a_dem(name, maps, reader, tmp_path_factory):
    given = example_runs.inputs(name, tmp_path_factory.getbasetemp()) | {"OUTPUT": "TEMPORARY_OUTPUT"}
    for path, band in zip(maps, (7, 1)):
        with pytest.raises(QgsProcessingException, match="is a station map"):
            processing.run(f"refraction:{name}", given | {"DEM": path, "BAND": band}, feedback=Log())


def test_only_heights_are_a_plausible_dem(maps, tmp_path):
    transform, shape = dems.centred(half=5)
    shade = dems.write(tmp_path / "a.tif", np.full(shape, 180, "uint8"), transform)
    photo = dems.write(tmp_path / "b.tif", np.full((3, *shape), 900, "uint16"), transform, photometric="RGB")
    others = [*map(QgsRasterLayer, (*maps, shade, photo, str(tmp_path / "none.tif"))), layer([None]), None]
    assert [plausible(other) for other in others] == [False] * len(others)
    assert plausible(QgsRasterLayer(DEM, "jacksboro"))
    assert not plausible(QgsRasterLayer(DEM, "Slope"))


def test_a_map_that_is_held_open_stops_the_run_before_the_work(tmp_path, monkeypatch):
    """Windows's refusal to rename an open file is put in its place."""
    path = tmp_path / "map.tif"
    path.write_bytes(b"the earlier map")

    def held(*paths):
        raise PermissionError(13, "The process cannot access the file")

    monkeypatch.setattr(os, "rename", held)
    monkeypatch.setattr(StationMap, "draw", lambda *_: pytest.fail("it has started"))
    with pytest.raises(QgsProcessingException, match="Remove its layer from the project"):
        make_map(path)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"the earlier map"


def test_the_draft_lies_in_the_maps_own_folder_whose_rights_it_inherits(tmp_path, monkeypatch):
    moves, replace = [], os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: (moves.append(paths), replace(*paths)))
    make_map(tmp_path / "map.tif")
    assert [os.path.dirname(path) for path in moves[0]] == [str(tmp_path)] * 2


def test_every_qgis_is_offered_geotiff_alone():
    provider = QgsApplication.processingRegistry().providerById("refraction")
    assert provider.supportedOutputRasterLayerExtensions() == ["tif"]
    ((driver, suffix),) = provider.supportedOutputRasterLayerFormatAndExtensions()
    assert gdal.GetDriverByName(driver).GetMetadataItem("DMD_EXTENSION") == suffix == "tif"
