"""GeoJSON, which needs no library beyond the package's own."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pyproj import CRS
from pyproj.exceptions import CRSError

from .. import provenance
from ..adapters import Source
from ..errors import InputError
from .shapes import parsed


def read(path: str) -> Source:
    """Read a file. It is in WGS 84 unless it names its CRS, as GDAL writes it."""
    try:
        document = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not GeoJSON: {error}") from error
    return features(document, path, "EPSG:4326")


def features(document: Any, name: str, usual_crs: str | None) -> Source:
    """Read a collection of features, or one feature."""
    from shapely.geometry import shape

    try:
        rows = [document] if document["type"] == "Feature" else list(document["features"])
        properties = [row.get("properties") or {} for row in rows]
        table = {key: [own.get(key) for own in properties] for key in {key: 0 for own in properties for key in own}}
        crs = (document.get("crs") or {}).get("properties", {}).get("name", usual_crs)
        if crs:
            CRS.from_user_input(crs)
    except CRSError as error:
        raise InputError(f"The CRS that {name} names is not understood: {error}") from error
    except (AttributeError, LookupError, TypeError) as error:
        raise InputError(f"{name} is not GeoJSON with features.") from error
    record = provenance.parse(str(document.get("description")))
    geometries = [parsed(shape, row.get("geometry")) for row in rows]
    return Source(table, geometries, crs, geometry_column=None, provenance=record)


def text(columns: Mapping[str, Sequence[object]], geometries: Sequence[Any], crs: object, description: str) -> str:
    """Return a whole file."""
    from shapely.geometry import mapping

    document: dict[str, object] = {"type": "FeatureCollection", "description": description}
    if crs and not (system := CRS.from_user_input(crs)).equals("EPSG:4326", ignore_axis_order=True):
        code = system.to_authority(min_confidence=100)
        name = "urn:ogc:def:crs:{}::{}".format(*code) if code else system.to_wkt()
        document["crs"] = {"type": "name", "properties": {"name": name}}
    rows = [dict(zip(columns, row)) for row in zip(*columns.values())]
    document["features"] = [
        {"type": "Feature", "properties": row, "geometry": None if one is None else mapping(one)}
        for row, one in zip(rows, geometries or [None] * len(rows))
    ]
    return json.dumps(document, ensure_ascii=False) + "\n"
