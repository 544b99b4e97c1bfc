"""Lengths and height differences of a book's rows in metres, good enough to compare with the stations."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, first_known
from ..geo.frame import MEAN_RADIUS
from ..records.pointings import Book
from ..records.stations import Stations
from ..surveying.stations import LENGTH_SLACK


def level(book: Book) -> Array:
    """Return the measured lengths on the level."""
    return first_known(book.column("slope_dist") * np.sin(np.radians(book.column("zenith"))), book.column("hor_dist"))


def offset(book: Book) -> Array:
    """Return the instrument's height above its mark, less the target's."""
    return first_known(book.column("height_a"), 0.0) - first_known(book.column("height_b"), 0.0)


def dh(book: Book, map_length: Array) -> Array:
    """Return mark B minus mark A from the angles, without refraction."""
    length = first_known(level(book), map_length)
    with np.errstate(divide="ignore", invalid="ignore"):
        return length / np.tan(np.radians(book.column("zenith"))) + length**2 / (2 * MEAN_RADIUS) + offset(book)


def lengths_are(book: Book, stations: Stations, ratio: float) -> bool:
    """Tell whether most measured lengths are about ``ratio`` times those from the coordinates."""
    found = level(book) / stations.lengths(book.pairs)
    found = found[np.isfinite(found)]
    return bool(len(found)) and (np.abs(found / ratio - 1) < LENGTH_SLACK).mean() > 0.5
