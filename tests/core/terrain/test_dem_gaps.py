"""Gaps that no nodata value marks, against real level ground: through both readers and in Python."""

import numpy as np
import pytest
import rasterio
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterDataProvider
from rasterio import Affine
from rasterio.enums import ColorInterp
from scipy import ndimage
from shapely.geometry import LineString
from sightline_refraction.refraction_plugin import api
from sightline_refraction.refraction_plugin.terrain.patches import labels_of

from support import dems
from support.app import EXAMPLES
from support.qgis_runs import layer, run

TRANSFORM, SHAPE = dems.centred()
X, Y = dems.grid(lambda x, y: (x, y), TRANSFORM, SHAPE)
VALLEY = dems.lopsided(X, Y)
HOLE = np.hypot(X - 400, Y) < 300
ACROSS, BESIDE = [(-700, 0), (1500, 0)], [(-900, 900), (800, 950)]


def corrections(dem, lines=(ACROSS, BESIDE), z_factor=1.0):
    """Run in QGIS, and check that Python gives the same statuses."""
    found = run("corrections", INPUT=layer(lines), DEM=dem, Z_FACTOR=z_factor, HEIGHT_A=20, HEIGHT_B=20)
    shapes = [LineString(line) for line in lines]
    in_python = api.corrections(shapes, dem, dems.LOCAL_PROJ, z_factor=z_factor, height_a=20, height_b=20)
    assert list(in_python["ray_status"]) == found["ray_status"]
    return found


@pytest.mark.parametrize("nodata", [None, 255])
@pytest.mark.parametrize("dtype", ["float32", "int16", "uint16"])
def test_an_alpha_band_masks_any_type(tmp_path, reader, dtype, nodata):
    bands = np.stack([np.where(HOLE, 490, VALLEY), np.where(HOLE, 0, 255)]).astype(dtype)
    dem = dems.write(tmp_path / "d.tif", bands, TRANSFORM, nodata=nodata, alpha="yes")
    with rasterio.open(dem) as file:
        assert file.colorinterp[1] == ColorInterp.alpha
    assert corrections(dem)["ray_status"] == ["no_dem", "ok"]


@pytest.mark.parametrize("ground", [3, 500])
def test_a_missing_tile_of_a_mosaic_is_a_gap_however_low_the_land(tmp_path, reader, ground):
    values, tiles = np.full(SHAPE, ground, "int16"), []
    for top, bottom, left, right in ((0, 130, 0, 301), (130, 301, 0, 160), (130, 301, 190, 301)):
        corner = TRANSFORM * Affine.translation(left, top)
        tiles.append(dems.write(tmp_path / f"{top}_{left}.tif", values[top:bottom, left:right], corner))
    gdal.BuildVRT(str(tmp_path / "m.vrt"), tiles).FlushCache()
    assert corrections(str(tmp_path / "m.vrt"))["ray_status"] == ["no_dem", "ok"]


@pytest.mark.parametrize(
    ("value", "dtype", "z_factor", "scale"),
    [
        (0, "int16", 1, 1),
        (-99, "int16", 1, 1),
        (-99.9, "float32", 1, 1),
        (-999, "float32", 0.3048, 1),
        (32767, "int16", 0.3048, 1),
        (-9999, "int32", 0.01, 1),
        (-999, "int16", 1, 0.1),
    ],
)
def test_a_cliff_down_to_an_untagged_value_is_a_gap(tmp_path, reader, value, dtype, z_factor, scale):
    stored = np.where(HOLE, value, VALLEY / z_factor / scale).astype(dtype)
    found = corrections(dems.write(tmp_path / "d.tif", stored, TRANSFORM, scales=[scale]), z_factor=z_factor)
    assert found["ray_status"] == ["no_dem", "ok"]
    assert any(f"value {value * scale:g}. Those cells are taken for a gap" in text for text in found.log.warnings)


@pytest.mark.parametrize(("shore", "status"), [(np.full(256, 400.0), "no_dem"), (np.arange(256.0, 0, -1), "ok")])
def test_a_line_far_inside_is_judged_by_the_nearest_rim(tmp_path, reader, shore, status):
    """The rim lies exactly between two of the tiles in which a DEM is read, three tiles from the line."""
    values = np.zeros((300, 1300), "float32")
    values[:, :256] = shore
    dem = dems.write(tmp_path / "d.tif", values, Affine(5, 0, -5000, 0, -5, 700))
    assert corrections(dem, [[(300, 0), (900, 0)]])["ray_status"] == [status]


SHORE = np.hypot(X - 400, Y) - 300
LEVEL_GROUND = {
    "lake": np.maximum(0.1 * SHORE, 0),
    "fjord": np.maximum(2.5 * SHORE, 0),
    "high lake": np.where(HOLE, 350, VALLEY),
    "cliffs and a beach": np.where(HOLE, 0, np.where(Y < -100, 0.05 * SHORE, 150)),
    "quarry": np.where(HOLE, -40, 80),
    "depression": np.maximum(np.round(0.2 * SHORE - 99), -99),
    "polder": np.random.default_rng(1).integers(-2, 2, SHAPE),
    "sea": 0 * X,
}


@pytest.mark.parametrize("name", LEVEL_GROUND)
def test_real_level_ground_computes(tmp_path, reader, name):
    dem = dems.write(tmp_path / "d.tif", LEVEL_GROUND[name].astype("float32"), TRANSFORM)
    found = corrections(dem, [[(0, 0), (800, 0)]])
    assert found["ray_status"] == ["ok"]
    assert "cliff" not in found.log


def test_a_low_cliff_all_along_the_sea_computes_with_a_warning(tmp_path, reader):
    found = corrections(dems.write(tmp_path / "d.tif", np.where(X > 0, 0, 60.0), TRANSFORM), [[(-60, 0), (900, 0)]])
    assert found["ray_status"] == ["ok"]
    assert any("low cliff" in text for text in found.log.warnings)


def test_a_hole_inland_is_told_from_the_sea_beside_it(tmp_path, reader):
    coast = np.clip(0.5 * (800 - Y), 0, 300)
    assert corrections(dems.write(tmp_path / "d.tif", np.where(HOLE, 0, coast), TRANSFORM))["ray_status"] == [
        "no_dem",
        "ok",
    ]


@pytest.mark.parametrize("seed", range(4))
def test_untagged_gaps_in_real_terrain_give_what_tagged_ones_give(tmp_path, seed):
    with rasterio.open(EXAMPLES / "jacksboro.tif") as file:
        values, transform, crs = file.read(1), file.transform, file.crs
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=values.shape), 12)
    fill = (0, -99)[seed % 2]
    values = np.where(noise > np.quantile(noise, 0.85), fill, values).astype("int16")
    lines = [LineString(line) for line in dems.random_lines(EXAMPLES / "jacksboro.tif", 300, 100, 5000, seed)]
    tagged, untagged = (
        api.corrections(lines, dems.write(tmp_path / f"{tag}.tif", values, transform, crs, nodata=tag), "EPSG:4326")
        for tag in (fill, None)
    )
    assert 30 < list(tagged["ray_status"]).count("no_dem") < 270
    assert list(untagged["ray_status"]) == list(tagged["ray_status"])


@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
def test_patches_are_those_that_scipy_finds(share):
    mask = np.random.default_rng(7).random((60, 45)) < share
    ours, (theirs, count) = labels_of(mask), ndimage.label(mask)
    assert len(set(zip(ours.flat, theirs.flat))) == len(set(ours.flat)) == count + 1


def test_the_alpha_band_is_known_in_any_language(tmp_path, monkeypatch):
    monkeypatch.setenv("REFRACTION_DEM_READER", "qgis")
    monkeypatch.setattr(QgsRasterDataProvider, "colorInterpretationName", lambda *_: "Альфа")
    bands = np.stack([np.where(HOLE, 490, VALLEY), np.where(HOLE, 0, 255)]).astype("float32")
    dem = dems.write(tmp_path / "d.tif", bands, TRANSFORM, alpha="yes")
    assert corrections(dem)["ray_status"] == ["no_dem", "ok"]
    with pytest.raises(QgsProcessingException, match="imagery"):
        run("corrections", INPUT=layer([[(0, 0), (500, 0)]]), DEM=dem, BAND=2)
