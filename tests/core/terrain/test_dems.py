"""Every kind of DEM, through both readers."""

import re
import sys

import numpy as np
import pytest
import rasterio
from osgeo import gdal
from pytest import approx
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsRasterRange
from rasterio import Affine

from support import dems
from support.app import EXAMPLES
from support.qgis_runs import layer, run
from support.reference import Ground

gdal.UseExceptions()
LINES = [[(-700, 100), (1500, -300)], [(-900, -800), (800, 950)]]
TRANSFORM, SHAPE = dems.centred()
VALLEY = np.round(dems.grid(dems.lopsided, TRANSFORM, SHAPE) * 4) / 4


def corrections(dem, lines=LINES, **parameters):
    return run("corrections", INPUT=layer(lines), DEM=dem, C=-0.4, **parameters)


def assert_as_quadrature(found, plain_dem):
    for row, line in enumerate(dems.to_lonlat(np.reshape(LINES, (-1, 2))).reshape(-1, 2, 2)):
        section = Ground(plain_dem).section(line)
        assert found["ray_z_a"][row] == approx(section.start, abs=1e-4)
        for name in ("he_a", "he_b", "corr_rec"):
            assert found[name][row] == approx(section.quadrature(-0.4)[name], rel=5e-3)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return dems.write(tmp_path_factory.mktemp("dem") / "plain.tif", VALLEY, TRANSFORM)


@pytest.mark.parametrize(
    "transform",
    [
        Affine(12, 0, -1800, 0, -31, 4000),
        Affine.rotation(33) * Affine(20, 0, -3000, 0, -25, 3700),
        Affine(20, 0, -3000, 0, 20, -3000),
    ],
    ids=["oblong", "rotated", "south-up"],
)
def test_any_cell_shape(tmp_path, reader, transform):
    dem = dems.write(tmp_path / "d.tif", dems.grid(dems.lopsided, transform, SHAPE), transform)
    found = corrections(dem)
    assert ("rasterio" if reader == "rasterio" else "through QGIS") in found.log
    assert_as_quadrature(found, dem)


def test_scale_and_offset(tmp_path, reader, plain):
    stored = ((VALLEY - 400) * 4).astype("int16")
    dem = dems.write(tmp_path / "d.tif", stored, TRANSFORM, scales=[0.25], offsets=[400], nodata=-1)
    assert_as_quadrature(corrections(dem), plain)


def test_heights_in_feet(tmp_path, reader, plain):
    dem = dems.write(tmp_path / "d.tif", VALLEY / 0.3048, TRANSFORM, units=["ft"])
    assert_as_quadrature(corrections(dem, Z_FACTOR=0.3048), plain)
    found = corrections(dem)
    assert_as_quadrature(found, plain)
    assert "its heights are in “ft”" in found.log


def test_alpine_heights_in_feet_are_refused_by_line(tmp_path):
    found = corrections(dems.write(tmp_path / "d.tif", VALLEY + 10_000, TRANSFORM))
    assert found["ray_status"] == ["bad_value"] * 2
    assert "if it is in feet, set" in found["ray_note"][0]


def test_a_second_band(tmp_path, reader, plain):
    dem = dems.write(tmp_path / "d.tif", np.stack([0 * VALLEY, VALLEY]), TRANSFORM)
    assert_as_quadrature(corrections(dem, BAND=2), plain)


def test_a_vrt_mosaic(tmp_path, reader, plain):
    west = dems.write(tmp_path / "w.tif", VALLEY[:, :140], TRANSFORM)
    east = dems.write(tmp_path / "e.tif", VALLEY[:, 140:], TRANSFORM * Affine.translation(140, 0))
    gdal.BuildVRT(str(tmp_path / "m.vrt"), [west, east]).FlushCache()
    assert_as_quadrature(corrections(tmp_path / "m.vrt"), plain)


def test_a_layer_that_is_no_file(plain):
    gdal.Translate("/vsimem/d.tif", plain).FlushCache()
    found = corrections(QgsRasterLayer("/vsimem/d.tif"))
    assert "through QGIS" in found.log
    assert_as_quadrature(found, plain)


def with_hole(value, dtype="float32"):
    values = VALLEY.astype(dtype)
    values[155, 170] = value  # (400, −100), on the first line
    return values


def assert_first_line_uncovered(dem):
    found = corrections(dem)
    assert found["ray_status"] == ["no_dem", "ok"]
    assert int(re.search(r"no data (\d+) m from A", found["ray_note"][0])[1]) == approx(1118, abs=21)


@pytest.mark.parametrize(
    ("value", "nodata", "dtype"),
    [
        (np.nan, None, "float32"),
        (np.nan, np.nan, "float32"),
        (-3.4028234663852886e38, -3.4028234663852886e38, "float32"),
        (-99.9, -99.9, "float32"),
        (0, 0, "int16"),
        (-9999, None, "int16"),
        (32767, None, "int16"),
        (np.inf, None, "float64"),
    ],
)
def test_nodata(tmp_path, reader, value, nodata, dtype):
    assert_first_line_uncovered(dems.write(tmp_path / "d.tif", with_hole(value, dtype), TRANSFORM, nodata=nodata))


def test_nodata_under_a_scale(tmp_path, reader):
    values = with_hole(7, "int16")
    assert_first_line_uncovered(dems.write(tmp_path / "d.tif", values, TRANSFORM, nodata=7, scales=[0.5], offsets=[9]))


def test_nodata_set_in_the_layers_properties(tmp_path, reader):
    dem = QgsRasterLayer(dems.write(tmp_path / "d.tif", with_hole(7), TRANSFORM))
    dem.dataProvider().setUserNoDataValue(1, [QgsRasterRange(7, 7)])
    assert_first_line_uncovered(dem)


def test_a_mask_band(tmp_path, reader):
    dem = dems.write(tmp_path / "d.tif", with_hole(7), TRANSFORM)
    with rasterio.open(dem, "r+") as file:
        file.write_mask(with_hole(7) != 7)
    assert_first_line_uncovered(dem)


def test_the_outer_half_cell_is_covered(level, reader):
    found = corrections(level, [[(-3009, 3009), (-2000, 3009)], [(-3011, 0), (-2000, 0)]])
    assert found["ray_status"] == ["ok", "no_dem"]


def test_the_readers_agree_exactly(monkeypatch):
    dem = EXAMPLES / "jacksboro.tif"
    lines = layer(dems.random_lines(dem, 500, 50, 20_000, seed=3, margin=0), "EPSG:4326")
    by_rasterio = run("corrections", INPUT=lines, DEM=dem, C=-0.4)
    monkeypatch.setenv("REFRACTION_DEM_READER", "qgis")
    assert run("corrections", INPUT=lines, DEM=dem, C=-0.4).rows() == by_rasterio.rows()


def test_imagery_is_refused(tmp_path, reader):
    photo = dems.write(tmp_path / "photo.tif", np.zeros((3, *SHAPE), "uint8"), TRANSFORM)
    with pytest.raises(QgsProcessingException, match=r"photo\.tif is imagery"):
        corrections(photo)
    assert "hillshade" in corrections(dems.write(tmp_path / "s.tif", np.zeros(SHAPE, "uint8"), TRANSFORM)).log


def test_map_tiles_are_refused(tmp_path):
    tiles = QgsRasterLayer(f"type=xyz&url=file://{tmp_path}/{{z}}/{{x}}/{{y}}.png", "base map", "wms")
    with pytest.raises(QgsProcessingException, match="is imagery"):
        corrections(tiles)


@pytest.mark.parametrize("options", [{}, {"tiled": True, "compress": "deflate"}])
def test_a_truncated_dem_is_an_error_that_names_it(tmp_path, reader, options):
    path = tmp_path / "cut.tif"
    dems.write(path, VALLEY + np.random.default_rng(0).random(SHAPE), TRANSFORM, **options)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 3])
    with pytest.raises(QgsProcessingException, match=r"cut\.tif cannot be read"):
        corrections(path)


def test_a_mosaic_that_lost_a_file_is_an_error(tmp_path, reader):
    west = dems.write(tmp_path / "w.tif", VALLEY[:, :140], TRANSFORM)
    east = dems.write(tmp_path / "e.tif", VALLEY[:, 140:], TRANSFORM * Affine.translation(140, 0))
    gdal.BuildVRT(str(tmp_path / "m.vrt"), [west, east]).FlushCache()
    (tmp_path / "e.tif").unlink()
    with pytest.raises(QgsProcessingException, match=r"m\.vrt cannot be read.*e\.tif"):
        corrections(tmp_path / "m.vrt")


@pytest.mark.parametrize("error", ["ValueError", "AttributeError", "OSError", "ImportError"])
def test_a_rasterio_that_cannot_be_imported_gives_way_to_qgis(tmp_path, monkeypatch, valley, error):
    expected = corrections(valley)
    (tmp_path / "rasterio.py").write_text(f"raise {error}('numpy.dtype size changed')")
    monkeypatch.syspath_prepend(tmp_path)
    for name in [name for name in sys.modules if "rasterio" in name]:
        monkeypatch.delitem(sys.modules, name)
    found = corrections(valley)
    assert "read with rasterio" in expected.log and "read through QGIS" in found.log
    assert found["corr_rec"] == approx(expected["corr_rec"])
