"""Shapely geometries from what people have: a geometry, coordinates, WKT or GeoJSON, one or many."""

from __future__ import annotations

import math
import os
import re
import reprlib
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, Callable

from ..errors import InputError
from ..sheets.quantities import Given

_WKT = re.compile(r"(?i)\s*(multi)?(point|linestring|polygon)\s*(z|m|zm)?\s*(\(|empty\s*$)")


def shown(value: object) -> str:
    """Return a value as it would be typed, or its type where that takes more than a few words."""
    if isinstance(value, (str, os.PathLike)) and len(text := str(value)) < 200:
        return repr(text)
    if isinstance(value, (str, bytes, Real, list, tuple, dict, set)):
        return " ".join(reprlib.repr(value).split())
    return f"a value of the type {type(value).__name__}"


def is_wkt(value: object) -> bool:
    """Tell a geometry's text from a file's name."""
    return isinstance(value, str) and bool(_WKT.match(value))


def is_sequence(value: object) -> bool:
    """Tell whether a value is several values in a row."""
    single = isinstance(value, (str, bytes, Mapping)) or hasattr(type(value), "wkb") or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not single


def _is_position(value: Any) -> bool:
    sized = is_sequence(value) and hasattr(value, "__len__")
    return sized and len(value) in (2, 3) and all(isinstance(part, Real) for part in value)


def parsed(parse: Callable[[Any], Any], given: object) -> Any:
    """Return a geometry, or None if it is missing or cannot be read. In a file that costs only its own row."""
    from shapely.errors import ShapelyError

    try:
        return None if given is None else parse(given)
    except (ShapelyError, AssertionError, AttributeError, LookupError, NotImplementedError, TypeError, ValueError):
        return None


def geometry(value: Any) -> Any:
    """Return one geometry, or None for an empty cell."""
    if value is None or hasattr(type(value), "wkb"):
        return value
    if isinstance(value, float) and math.isnan(value):
        return None
    found = parsed(_built, value)
    if found is None:
        raise InputError(f"{shown(value)} is no geometry. Give a shapely geometry, WKT, or coordinates as (x, y).")
    return found


def _built(value: Any) -> Any:
    from shapely import wkt
    from shapely.geometry import LineString, Point, shape

    if isinstance(value, str):
        return wkt.loads(value) if is_wkt(value) else None
    if not is_sequence(value):
        return shape(value)
    parts = list(value)
    if _is_position(parts):
        return Point(parts)
    parts = [part.coords[0] if getattr(part, "geom_type", "") == "Point" else part for part in parts]
    return LineString(list(map(tuple, parts))) if len(parts) > 1 and all(map(_is_position, parts)) else None


def geometries(value: Any, points: bool) -> list[Any]:
    """Return a geometry for each row. A list of positions is one line, unless ``points`` are wanted."""
    if is_sequence(value):
        value = list(value)
        is_one = _is_position(value) or (not points and len(value) > 1 and all(map(_is_position, value)))
        if not is_one:
            return list(map(geometry, value))
    one = geometry(value)
    return list(getattr(one, "geoms", [one]))


def from_columns(places: Mapping[str, Given]) -> list[Any] | None:
    """Return the geometries that the columns of :func:`.lines.places` describe, or None if there are none."""
    from shapely import wkt
    from shapely.geometry import LineString, Point

    if "wkt" in places:
        return [parsed(wkt.loads, text or None) for text in places["wkt"].cells.texts()]
    rows = zip(*(given.cells.numbers()[0].tolist() for given in places.values()))
    make = Point if len(places) == 2 else lambda xy: LineString([xy[:2], xy[2:]])
    return [make(xy) if math.isfinite(sum(xy)) else None for xy in rows] if places else None
