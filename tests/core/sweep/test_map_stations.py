"""Which station serves each cell of a map and how many see it, the legends, and a map given as a DEM."""

import numpy as np
import pytest
import rasterio
from qgis.core import QgsProcessingContext, QgsProcessingOutputLayerDefinition, QgsProject, QgsRasterLayer
from shapely.geometry import LineString, Point
from sightline_refraction import refraction_plugin as api
from sightline_refraction.processing.algorithms.stationmap import StationMap
from sightline_refraction.refraction_plugin.sweep.rasterio_canvas import station_names

from support import dems
from support.qgis_runs import Log, layer, run
from support.stationmap_studies import Map

PLACES = [(-3, 2), (9e4, 0), (403, 101), (-98, 304)]
NAMES = ["Kirchturm Süd", "off the DEM", '<b>"A=1" &amp; B</b>', "007"]


@pytest.fixture(scope="module")
def walls(tmp_path_factory):
    """Level ground with two walls of 20 m, and a hole."""

    def height(x, y):
        return np.where((x == -300) & (y == -100), np.nan, 100.0 + 20 * ((x == 200) | (y == -300)))

    return dems.surface(tmp_path_factory.mktemp("dem") / "walls.tif", height)


def test_the_bands_agree_with_lines_from_each_station(walls):
    found = Map(STATIONS=layer(PLACES, kind="Point", id=NAMES), DEM=walls, RADIUS=600, C=-0.4)
    cells = found.centres()[::2, ::2].reshape(-1, 2)
    rise, sd = np.full((2, len(PLACES), len(cells)), np.inf)
    for number in (0, 2, 3):
        near = np.hypot(*(cells - PLACES[number]).T) <= 600
        lines = run("corrections", INPUT=layer([[PLACES[number], cell] for cell in cells[near]]), DEM=walls, C=-0.4)
        rise[number, near], sd[number, near] = (np.nan_to_num(lines[n], nan=np.inf) for n in ("raise_b", "rec_sd"))
    station, seen_by, reached = found.at("served_by", cells), found.at("seen_by", cells), np.isfinite(rise).any(axis=0)
    assert np.array_equal(np.isfinite(station), reached)
    assert np.array_equal(np.isfinite(seen_by), reached)
    # The sweep's shared rays can step over the crest of a wall that is one cell thick.
    agreed = seen_by == (rise == 0).sum(axis=0)
    assert (reached & ~agreed).sum() <= 1
    reached &= agreed
    assert set(seen_by[reached]) == {0, 1, 2, 3}
    assert set(station[reached]) == {1, 3, 4}
    # The sweep shares its rays, so it may take the other of two stations that are nearly as good.
    chosen = station[reached].astype(int) - 1, np.flatnonzero(reached)
    assert (rise[chosen] <= 1.02 * rise.min(axis=0)[reached]).all()
    surest = np.where(rise == 0, sd, np.inf).min(axis=0)[reached]
    assert (sd[chosen] <= 1.05 * surest).all()


def test_the_bands_agree_with_a_map_of_each_station(valley):
    places = np.random.default_rng(4).uniform(-900, 900, (5, 2))
    shared = {"DEM": valley, "RADIUS": 9000, "C": -0.4}
    found = Map(STATIONS=layer(places, kind="Point"), **shared)
    alone = [Map(STATIONS=layer([place], kind="Point"), **shared) for place in places]
    rise, sd = (np.array([one[name] for one in alone]) for name in ("raise_b", "rec_sd"))
    np.testing.assert_array_equal(found["seen_by"], (rise == 0).sum(axis=0))
    np.testing.assert_array_equal(found["served_by"], np.lexsort([sd, rise], axis=0)[0] + 1)


def test_the_file_names_its_stations(walls, tmp_path):
    found = Map(STATIONS=layer(PLACES, kind="Point", Name=NAMES), DEM=walls, RADIUS=300)
    ours = api.stationmap(
        map(Point, PLACES), walls, dems.LOCAL_PROJ, {"id": NAMES}, output=tmp_path / "a.tif", radius=300
    )
    for path in (found.path, ours.path):
        assert station_names(path) == {1: NAMES[0], 3: NAMES[2], 4: NAMES[3]}
    for band in ("served_by", "seen_by"):
        np.testing.assert_array_equal(ours.read(band), found[band])
    assert [path.name for path in tmp_path.iterdir()] == ["a.tif"]


def legends(dem, stations, **parameters):
    """The labels of each style, with the colour of each, and the layer."""
    context, log = QgsProcessingContext(), Log()
    output = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
    given = {"STATIONS": stations, "DEM": dem, "OUTPUT": output, **parameters}
    path = StationMap().create().run(given, context, log)[0]["OUTPUT"]
    raster, found = QgsRasterLayer(path), {}
    context.layerToLoadOnCompletionDetails(path).postProcessor().postProcessLayer(raster, context, log)
    for style in raster.styleManager().styles():
        raster.styleManager().setCurrentStyle(style)
        renderer = raster.renderer()
        with rasterio.open(path) as file:
            values = np.unique(file.read(renderer.usesBands()[0]))
        shaded = {value: renderer.shader().shade(value) for value in values[np.isfinite(values)].tolist()}
        assert all(painted for painted, *_ in shaded.values())
        labels = {colour.getRgb(): label for label, colour in renderer.legendSymbologyItems()}
        found[style] = {value: labels[tuple(colour)] for value, (_, *colour) in shaded.items()}
        assert set(found[style].values()) == set(labels.values()), style
    return found


def test_legends_name_the_stations_and_list_only_what_is_used(walls, level):
    found = legends(walls, layer(PLACES, kind="Point", id=NAMES), RADIUS=600, C=-0.4)
    assert found["Best station, even where hidden"] == {1: NAMES[0], 3: NAMES[2], 4: NAMES[3]}
    assert found["How many stations see it"][2] == "Seen from 2 stations"
    alone = legends(level, layer(PLACES[:1], kind="Point"), RADIUS=300)
    assert set(alone["How high to aim"].values()) == {"Visible"}
    assert "Best station, even where hidden" not in alone


def test_the_map_opens_under_points_and_lines_but_over_the_dem(level):
    project, context, log = QgsProject(), QgsProcessingContext(), Log()
    context.setProject(project)
    stations, output = layer(PLACES[:1], kind="Point"), QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
    given = {"STATIONS": stations, "DEM": level, "RADIUS": 200, "OUTPUT": output}
    path = StationMap().create().run(given, context, log)[0]["OUTPUT"]
    raster, lines, dem = QgsRasterLayer(path), layer([PLACES[:2]]), QgsRasterLayer(level)
    for each in (dem, stations, lines, raster):
        project.addMapLayer(each, False)
        project.layerTreeRoot().insertLayer(0, each)
    context.layerToLoadOnCompletionDetails(path).postProcessor().postProcessLayer(raster, context, log)
    assert project.layerTreeRoot().layerOrder() == [lines, stations, raster, dem]


@pytest.mark.parametrize("bands", [6, 8], ids=["as released", "with the stations"])
def test_a_map_is_no_dem(level, tmp_path, bands):
    made = api.stationmap([Point(0, 0)], level, dems.LOCAL_PROJ, output=tmp_path / "a.tif", radius=300)
    with (
        rasterio.open(made.path) as file,
        rasterio.open(tmp_path / "b.tif", "w", **{**file.meta, "count": bands}) as to,
    ):
        to.write(file.read()[:bands])
        to.descriptions = file.descriptions[:bands]
    for band in (1, bands):
        with pytest.raises(api.InputError, match="is a station map"):
            api.corrections([LineString([(0, 0), (200, 0)])], tmp_path / "b.tif", dems.LOCAL_PROJ, band=band)
