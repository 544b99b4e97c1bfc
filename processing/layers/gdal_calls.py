"""Direct calls of GDAL that behave the same whether or not another plugin turned its exceptions on."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from osgeo import gdal


@contextmanager
def gdal_failures() -> Iterator[list[str]]:
    """Collect GDAL's failures in this thread, some of which QGIS does not pass on."""
    failures: list[str] = []

    def collect(level: int, number: int, text: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(text)

    gdal.PushErrorHandler(collect)
    try:
        yield failures
    finally:
        gdal.PopErrorHandler()


@contextmanager
def opened(path: str, kind: int) -> Iterator[Any]:
    """Give a dataset, or None if it cannot be opened. A failure while it is read ends the block quietly."""
    with gdal_failures(), suppress(RuntimeError):
        try:
            dataset = gdal.OpenEx(path, kind)
        except RuntimeError:
            dataset = None
        yield dataset
