"""Coordinate systems with heights, and with units other than the metre."""

import warnings

import numpy as np
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsCoordinateReferenceSystem, QgsVectorFileWriter, QgsVectorLayer
from rasterio import Affine
from shapely.geometry import LineString
from sightline_refraction.processing.layers import crs as qgis_crs
from sightline_refraction.refraction_plugin import api
from sightline_refraction.refraction_plugin.geo import pyproj_frame

from support import dems
from support.qgis_runs import layer, run

US_FOOT = 1200 / 3937


@pytest.mark.parametrize(
    ("code", "vertical", "plane"),
    [
        ("EPSG:4326", None, 1),
        ("EPSG:4979", 1, 1),
        ("EPSG:32633", None, 1),
        ("EPSG:7415", 1, 1),
        ("EPSG:2274", None, US_FOOT),
        ("EPSG:8719", US_FOOT, US_FOOT),
        ("EPSG:7406", US_FOOT, 1),
    ],
)
def test_a_frame_knows_its_units(code, vertical, plane):
    for frame in (qgis_crs.frame(QgsCoordinateReferenceSystem(code), ""), pyproj_frame.frame(code, "")):
        assert (frame.vertical_unit, frame.plane_unit) == approx((vertical, plane), rel=1e-12)


@pytest.mark.parametrize(
    ("lines_crs", "flat_lines_crs", "dem_crs", "flat_dem_crs", "corner", "cell"),
    [
        (4979, 4326, 7415, 28992, (150_000, 460_000), 20),
        (9518, 4326, 7415, 28992, (150_000, 460_000), 20),
        (7405, 27700, 9518, 4326, (-2, 53), 2e-4),
    ],
)
def test_only_the_horizontal_parts_place_a_line(
    tmp_path, reader, lines_crs, flat_lines_crs, dem_crs, flat_dem_crs, corner, cell
):
    """On a plane that rises by 1 m a column and 2 m a row, a shift shows in the height under A."""
    transform = Affine(cell, 0, corner[0], 0, -cell, corner[1])
    rows, columns = np.indices((100, 100))
    dem = dems.write(tmp_path / "d.tif", 100.0 + columns + 2 * rows, transform, f"EPSG:{dem_crs}")
    ends = dems.to_lonlat([transform * (30.5, 40.5), transform * (70.5, 60.5)], flat_dem_crs, flat_lines_crs)
    ends = np.column_stack([ends, [50, 60]])
    found = run("corrections", INPUT=layer([ends], f"EPSG:{lines_crs}"), DEM=dem, HEIGHT_A=2)
    in_python = api.corrections([LineString(ends)], dem, f"EPSG:{lines_crs}", height_a=2)
    assert [found["ray_z_a"][0], in_python["ray_z_a"][0]] == approx([100 + 30 + 80 + 2] * 2, abs=0.01)


@pytest.fixture(scope="module")
def tennessee(tmp_path_factory):
    """Level ground at 300 m, and a line with both ends on it."""
    transform = Affine(100, 0, 2_000_000, 0, -100, 600_000)
    path = tmp_path_factory.mktemp("dem") / "d.tif"
    dem = dems.write(path, np.full((50, 50), 300.0), transform, "EPSG:2274", units=["m"])
    return dem, [(2_001_000, 599_000, 300 / US_FOOT), (2_003_000, 598_000, 300 / US_FOOT)]


def test_z_in_feet_is_converted_where_the_crs_says_so(tmp_path, tennessee):
    dem, line = tennessee
    plain, stored = str(tmp_path / "plain.gpkg"), str(tmp_path / "feet.gpkg")
    made = layer([line], "EPSG:2274", "LineStringZ")
    QgsVectorFileWriter.writeAsVectorFormatV3(
        made, plain, made.transformContext(), QgsVectorFileWriter.SaveVectorOptions()
    )
    gdal.VectorTranslate(stored, plain, dstSRS="EPSG:2274+6360", reproject=False)
    found = run("corrections", INPUT=QgsVectorLayer(stored), DEM=dem, USE_Z=True, HEIGHT_A=2)
    assert found["ray_z_a"] == approx([302])
    assert "Z is converted" in found.log
    in_python = api.corrections([LineString(line)], dem, "EPSG:2274+6360", use_z=True, height_a=2)
    assert in_python["ray_z_a"] == approx([302])


def test_heights_in_a_crs_in_feet_get_a_warning_where_it_says_nothing_of_them(tennessee):
    dem, line = tennessee
    by_z = run("corrections", INPUT=layer([line], "EPSG:2274", "LineStringZ"), DEM=dem, USE_Z=True)
    assert any("Z is taken as metres" in text for text in by_z.log.warnings)
    flat = [end[:2] for end in line]
    by_column = run("corrections", INPUT=layer([flat], "EPSG:2274", mark_a=300.0, mark_b=300.0), DEM=dem)
    assert any("mark_a and mark_b are taken as metres" in text for text in by_column.log.warnings)
    assert "taken as metres" not in run("corrections", INPUT=layer([flat], "EPSG:2274"), DEM=dem).log


def test_one_point_goes_through_pyproj_as_an_array_and_without_a_warning():
    frame, zero = pyproj_frame.frame("EPSG:32631", ""), np.zeros(1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        lon, lat = frame.to_lonlat(zero + 500_000, zero)
        end, _, _ = frame.geod.fwd(lon, lat, zero + 90, zero + 1000)
        _, _, length = frame.geod.inv(lon, lat, end, lat)
    assert not caught
    assert lon.shape == end.shape == length.shape == (1,)
    assert (end[0], length[0]) == approx((3 + np.degrees(1000 / 6378137), 1000), rel=1e-12)
