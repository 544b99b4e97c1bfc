"""Work on an output file once QGIS has closed it."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from osgeo import gdal

from ...refraction_plugin.errors import Cancelled
from ...refraction_plugin.log import Log
from .files import Place, table_in
from .gdal_calls import gdal_failures, opened

_WRITE_ONLY = (".sql",)


def feature_count(place: Place) -> int | None:
    """Return how many features a file holds, or None if it is in a format that GDAL writes but cannot read."""
    if place.suffix in _WRITE_ONLY and os.path.isfile(place.path):
        return None
    with opened(place.path, gdal.OF_VECTOR) as dataset:
        layer = table_in(dataset, place)
        if layer is not None:
            return layer.GetFeatureCount()
    return 0


def add_spatial_index(place: Place, log: Log) -> bool:
    """Index a GeoPackage layer, and tell whether that worked.

    Left to itself, GDAL does this while it closes the file, for many seconds and deaf to a cancel.
    """
    with opened(place.path, gdal.OF_VECTOR | gdal.OF_UPDATE) as dataset, ThreadPoolExecutor(1) as helper:
        layer = table_in(dataset, place)
        if layer is None:
            return False
        table, column = (name.replace("'", "''") for name in (layer.GetName(), layer.GetGeometryColumn()))
        indexing = helper.submit(_ask, dataset, f"SELECT CreateSpatialIndex('{table}', '{column}')")
        try:
            while wait([indexing], 0.1).not_done:
                log.check()
        except Cancelled:
            while wait([indexing], 0.01).not_done:
                dataset.AbortSQL()
            raise
        return indexing.result()
    return False


def _ask(dataset: Any, question: str) -> bool:
    with gdal_failures():
        answer = dataset.ExecuteSQL(question)
        if answer is None:
            return False
        row = answer.GetNextFeature()
        yes = row is not None and bool(row.GetField(0))
        dataset.ReleaseResultSet(answer)
        return yes
