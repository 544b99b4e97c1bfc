"""What a DEM says of its unit, through both readers and in Python."""

import numpy as np
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import Qgis, QgsCoordinateReferenceSystem, QgsProcessingException, QgsRasterLayer
from rasterio import Affine
from shapely.geometry import LineString
from sightline_refraction.refraction_plugin import api
from sightline_refraction.refraction_plugin.errors import InputError
from sightline_refraction.refraction_plugin.terrain.units import metres_in

from support import dems
from support.qgis_runs import layer, run

FOOT, US_FOOT = 0.3048, 1200 / 3937
TRANSFORM = Affine(100, 0, 2_000_000, 0, -100, 600_000)
METRES = 300 + 4.0 * np.abs(np.indices((60, 60))[1] - 30)
LINE = [TRANSFORM * (5.5, 20.5), TRANSFORM * (50.5, 30.5)]
UNDER_A = 400


def write(path, unit=1.0, crs="EPSG:2274", **options):
    return dems.write(path, (METRES / unit).astype("float32"), TRANSFORM, crs, **options)


def corrections(dem, **parameters):
    return run("corrections", INPUT=layer([LINE], "EPSG:2274"), DEM=dem, C=-0.4, HEIGHT_A=2, **parameters)


@pytest.mark.parametrize("suffix", ["tif", "vrt", "gpkg", "img", "asc"])
@pytest.mark.parametrize(
    ("unit", "stated"), [(FOOT, {"units": ["ft"]}), (US_FOOT, {"crs": "EPSG:2274+6360"})], ids=["band", "crs"]
)
def test_a_dem_that_says_feet_is_converted(tmp_path, reader, suffix, unit, stated):
    expected = corrections(write(tmp_path / "metres.tif", units=["m"]))
    assert not expected.log.warnings
    dem = str(tmp_path / f"copy.{suffix}")
    gdal.Translate(dem, write(tmp_path / "feet.tif", unit, **stated)).FlushCache()
    found = corrections(dem)
    assert "The DEM is converted to metres" in found.log
    assert not found.log.warnings
    for result in (found, api.corrections([LineString(LINE)], dem, "EPSG:2274", c=-0.4, height_a=2)):
        assert result["ray_z_a"] == approx([UNDER_A + 2], abs=1e-4)
        assert result["corr_ab"] == approx(expected["corr_ab"], rel=1e-5)


def test_a_compound_crs_alone_names_the_unit(tmp_path, reader):
    dem = str(tmp_path / "d.vrt")
    gdal.Translate(dem, write(tmp_path / "d.tif", US_FOOT), outputSRS="EPSG:2274+6360").FlushCache()
    assert corrections(dem)["ray_z_a"] == approx([UNDER_A + 2], abs=1e-4)


def test_a_crs_that_the_user_set_names_the_unit(tmp_path, reader):
    dem = QgsRasterLayer(write(tmp_path / "d.tif", US_FOOT))
    dem.setCrs(QgsCoordinateReferenceSystem("EPSG:8719"))
    found = run("corrections", INPUT=layer([LINE], "EPSG:2230"), DEM=dem, HEIGHT_A=2)
    assert found["ray_z_a"] == approx([UNDER_A + 2], abs=1e-4)


@pytest.mark.skipif(Qgis.QGIS_VERSION_INT < 32600, reason="raster layers have no elevation properties")
@pytest.mark.parametrize(("scale", "unit", "said"), [(FOOT, FOOT, "is converted"), (3, 1, "is not applied")])
def test_the_layers_elevation_scale_counts_unless_it_is_an_exaggeration(tmp_path, reader, scale, unit, said):
    dem = QgsRasterLayer(write(tmp_path / "d.tif", unit))
    dem.elevationProperties().setEnabled(True)
    dem.elevationProperties().setZScale(scale)
    found = corrections(dem)
    assert found["ray_z_a"] == approx([UNDER_A + 2], abs=1e-4)
    assert said in found.log


@pytest.mark.parametrize(("says", "warnings"), [("m", 1), ("US survey foot", 0)])
def test_a_z_factor_wins_with_a_warning_if_the_file_disagrees(tmp_path, reader, says, warnings):
    found = corrections(write(tmp_path / "d.tif", FOOT, units=[says]), Z_FACTOR=FOOT)
    assert found["ray_z_a"] == approx([UNDER_A + 2], abs=1e-4)
    assert sum("although its heights are in" in text for text in found.log.warnings) == warnings


@pytest.mark.parametrize(("stated", "said"), [({}, "names no unit"), ({"units": ["degC"]}, "not understood")])
def test_metres_in_doubt_get_a_warning(tmp_path, reader, stated, said):
    found = corrections(write(tmp_path / "d.tif", **stated))
    assert found["ray_z_a"] == approx([UNDER_A + 2])
    assert any(said in text for text in found.log.warnings)


def test_units_are_read_as_whole_words():
    spellings = {
        FOOT: ["ft", "Feet", "international foot", "feet above sea level"],
        US_FOOT: ["US survey foot", "Foot_US", "ftUS", "us-ft", "U.S. Survey Feet"],
        1: ["m", "metre", "Meters", "m a.s.l.", "metres after levelling"],
        0.01: ["cm", "centimeters"],
        None: ["", "shift", "percent"],
    }
    for metres, names in spellings.items():
        assert [metres_in(name) for name in names] == [metres] * len(names)


def test_a_list_of_tiles_is_sent_to_a_virtual_raster(tmp_path):
    tiles = [write(tmp_path / name) for name in ("a.tif", "b.tif")]
    for dem in (tiles, ";".join(tiles)):
        with pytest.raises(QgsProcessingException, match="build a virtual raster"):
            corrections(dem)
        with pytest.raises(QgsProcessingException, match="build a virtual raster"):
            run("plan", DEM=dem)
    with pytest.raises(InputError, match="build a virtual raster"):
        api.corrections([LineString(LINE)], tiles, "EPSG:2274")
