"""A map written with GDAL, which every QGIS has."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem

from ...refraction_plugin.arrays import Array
from ...refraction_plugin.provenance import RASTER_ITEM
from ...refraction_plugin.sweep.canvas import BANDS, OPTIONS, Canvas, Window, draft_of
from ...refraction_plugin.tables.columns import COLUMNS
from ..running.run import Run
from .files import Place
from .gdal_calls import gdal_failures


@contextmanager
def new_map(run: Run, name: str, extent: Window, geotransform: Sequence[float]) -> Iterator[GdalCanvas]:
    """Give the canvas of an output in the DEM's CRS, with the run's record. It replaces the file once it is whole."""
    run.outputs[name] = path = run.algorithm.parameterAsOutputLayer(run.parameters, name, run.context)
    with draft_of(path) as draft:
        yield GdalCanvas(draft, extent, geotransform, run.inputs["DEM"].crs, run.provenance.text())
    run.written[Place(path)] = run.provenance


class GdalCanvas(Canvas):
    """Creates the file, and opens it anew for each access, which empties GDAL's cache.

    Cells go as bytes, since GDAL's bridge to numpy is often built for another numpy.
    """

    def __init__(
        self, path: str, extent: Window, geotransform: Sequence[float], crs: QgsCoordinateReferenceSystem, record: str
    ) -> None:
        self._path = path
        options = [f"{name}={value}" for name, value in OPTIONS.items()]
        with _checked():
            driver = gdal.GetDriverByName("GTiff")
            dataset = _present(driver.Create(path, extent.width, extent.height, len(BANDS), gdal.GDT_Float32, options))
            dataset.SetGeoTransform(geotransform)
            dataset.SetProjection(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL))
            dataset.SetMetadataItem(RASTER_ITEM, record)
            for number, name in enumerate(BANDS, 1):
                dataset.GetRasterBand(number).SetDescription(name)
                dataset.GetRasterBand(number).SetUnitType(COLUMNS[name].unit)
                dataset.GetRasterBand(number).SetNoDataValue(math.nan)
            del dataset

    def read(self, window: Window) -> Array:
        with _checked():
            cells = _present(_present(gdal.Open(self._path)).ReadRaster(*_box(window)))
        return np.frombuffer(cells, np.float32).reshape(len(BANDS), window.height, window.width)

    def write(self, window: Window, values: Array) -> None:
        with _checked():
            _present(gdal.Open(self._path, gdal.GA_Update)).WriteRaster(*_box(window), values.tobytes())

    def tag(self, band: int, tags: Mapping[str, str]) -> None:
        with _checked():
            dataset = _present(gdal.Open(self._path, gdal.GA_Update))
            dataset.GetRasterBand(band).SetMetadata(dict(tags))
            del dataset


def _box(window: Window) -> tuple[int, int, int, int]:
    return window.column, window.row, window.width, window.height


def _present(result: Any) -> Any:
    if result is None:
        raise RuntimeError("GDAL gave no result")
    return result


@contextmanager
def _checked() -> Iterator[None]:
    """Turn GDAL's first failure into an OSError. A dataset must be closed within the block."""
    with gdal_failures() as failures:
        try:
            yield
        except RuntimeError as error:
            failures.append(str(error))
    if failures:
        raise OSError(failures[0])
