"""Swapping a line's ends and moving one, with the cells that belong to them. End 0 is A, and end 1 is B."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from qgis.core import QgsGeometry, QgsLineString, QgsPointXY

from .question import Line

_OF_THE_PLACE = (("from_id", "to_id"), ("mark_a", "mark_b"), ("temp_a", "temp_b"), ("pres_a", "pres_b"))
_OTHER = {one: other for pair in (*_OF_THE_PLACE, ("height_a", "height_b")) for one, other in (pair, pair[::-1])}


def vertices(line: Line) -> list[QgsPointXY]:
    """Return a line's vertices in its own CRS."""
    geometry = QgsGeometry()
    geometry.fromWkb(line.wkb)
    return [QgsPointXY(vertex) for vertex in geometry.vertices()]


def _through(line: Line, points: list[QgsPointXY]) -> Line:
    return replace(line, wkb=QgsLineString(points).asWkb().data())


def swapped(line: Line) -> Line:
    """Return the line from B to A."""
    return _through(line, vertices(line)[::-1])


def moved(line: Line, end: int, place: QgsPointXY) -> Line:
    """Return the straight line with one end at a place in the line's CRS."""
    first, *_, last = vertices(line)
    return _through(line, [first, place] if end else [place, last])


def swapped_cells(cells: Mapping[str, object]) -> dict[str, object]:
    """Return the cells of the line from B to A."""
    return {_OTHER.get(name, name): cell for name, cell in cells.items()}


def moved_cells(cells: Mapping[str, object], end: int, station: str) -> dict[str, object]:
    """Return the cells without those of an end's former place."""
    kept = {name: cell for name, cell in cells.items() if name not in [pair[end] for pair in _OF_THE_PLACE]}
    return kept | ({_OF_THE_PLACE[0][end]: station} if station else {})
