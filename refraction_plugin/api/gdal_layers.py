"""GeoPackages, shapefiles and other layers, through the optional package pyogrio."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from .. import adapters, provenance
from ..adapters import Source
from ..errors import InputError
from ..log import Log
from ..tables import cells
from ..tables.columns import COLUMNS
from ..text import listed
from .files import Address
from .shapes import parsed

_NOT_DATA = ("layer_styles", "qgis_projects")
_INDEXES = (".qix", ".sbn", ".sbx")


@contextmanager
def _pyogrio(path: str, verb: str, log: Log) -> Iterator[Any]:
    """Give the package. What GDAL warns of goes to the log, and what fails is an InputError."""
    try:
        import pyogrio
        import pyogrio.raw
        from pyogrio.errors import DataLayerError, DataSourceError
    except Exception as error:  # one built for another numpy raises ValueError
        remedy = "Install it with “pip install pyogrio”, or use GeoJSON or CSV."
        raise InputError(f"{path} needs the package pyogrio ({error}). {remedy}") from error
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield pyogrio
        except (DataLayerError, DataSourceError, OSError, UnicodeError) as error:
            raise InputError(f"{path} cannot be {verb}: {error}") from error
    for warning in caught:
        if issubclass(warning.category, RuntimeWarning):
            log.warn(f"{os.path.basename(path)}: {warning.message}")


def read(address: Address, encoding: str | None, log: Log) -> Source:
    """Read the chosen layer, or the only one. ``encoding`` serves a shapefile that states none."""
    from shapely import wkb

    path = address.path
    is_unmarked = address.suffix == ".shp" and not os.path.exists(path[:-3] + "cpg")
    with _pyogrio(path, "read", log) as pyogrio:
        layer = _chosen(address, [name for name, _ in pyogrio.list_layers(path) if name not in _NOT_DATA])
        options = {"layer": layer, "encoding": encoding if is_unmarked else None}
        meta, _, blobs, values = pyogrio.raw.read(path, **options, datetime_as_string=True)
        metadata = pyogrio.read_info(path, layer=layer).get("layer_metadata") or {}
    table = adapters.cells(dict(zip(meta["fields"], values)))
    for name, kind in zip(meta["fields"], meta["dtypes"]):
        if kind.startswith(("int", "bool")):  # with an empty cell, these come as floats
            plain: Any = bool if kind == "bool" else int
            table[name] = [None if cell != cell else plain(cell) for cell in table[name]]
    geometries = None if blobs is None else [parsed(wkb.loads, blob) for blob in blobs]
    # A GeoPackage has stand-ins for no CRS, one of which looks like degrees.
    crs = meta["crs"] if meta["crs"] and not CRS(meta["crs"]).name.startswith("Undefined") else None
    record = provenance.parse(metadata.get(provenance.LAYER_ITEM))
    return Source(table, geometries, crs, geometry_column=None, provenance=record)


def _chosen(address: Address, layers: list[str]) -> str:
    found = [name for name in layers if address.layer.casefold() in ("", name.casefold())]
    if len(found) == 1:
        return found[0]
    if not layers:
        raise InputError(f"{address.path} has no layer of features.")
    problem = f"has no layer {address.layer}" if address.layer else "has several layers"
    choice = f"Choose one of {listed(layers, 30)}, as in “{address.path}|layername={layers[0]}”."
    raise InputError(f"{address.path} {problem}. {choice}")


def check_writable(address: Address, log: Log) -> None:
    """Stop without pyogrio, and at a GeoPackage that it cannot open, since it would delete that."""
    with _pyogrio(address.path, "written", log) as pyogrio:
        if address.suffix == ".gpkg" and os.path.exists(address.path) and os.path.getsize(address.path):
            with open(address.path, "r+b"):
                pyogrio.list_layers(address.path)


def write(
    address: Address,
    columns: Mapping[str, Sequence[object]],
    geometries: Sequence[Any],
    crs: object,
    description: str,
    log: Log,
) -> None:
    """Write a shapefile, or a layer of a GeoPackage, whose other layers stay."""
    names: dict[str, str] = {}
    for name in columns:
        free = cells.free_name(name or "column", names)
        names[free.casefold()] = free
    shapes = [one for one in geometries if one is not None and not one.is_empty]
    kinds = {one.geom_type for one in shapes}
    is_alike = len({kind.removeprefix("Multi") for kind in kinds}) == 1
    if address.suffix == ".gpkg":
        # A user's column of one of these names stays an ordinary one.
        own = {"FID": cells.free_name("fid", names), "GEOMETRY_NAME": cells.free_name("geom", names)}
        options = {"driver": "GPKG", "layer_options": {**own, provenance.LAYER_ITEM: description}}
        options["dataset_options"] = {"VERSION": "1.2"}  # older GDALs warn of a later one
    elif is_alike:
        options = {"driver": "ESRI Shapefile", "encoding": "UTF-8"}
    else:
        found = listed(sorted(kinds)) or "none"
        raise InputError(f"A shapefile holds one kind of geometry, and {address.path} would get {found}. Use .gpkg.")
    kind = max(kinds, key=len) if is_alike else "Unknown"
    if is_alike and any(one.has_z for one in shapes):
        kind += " Z"
    values, masks = zip(*(_typed(name, column) for name, column in columns.items()))
    with _pyogrio(address.path, "written", log) as pyogrio:
        # The index of an earlier shapefile would hide the new one's features.
        for suffix in _INDEXES if address.suffix == ".shp" else ():
            Path(address.path).with_suffix(suffix).unlink(missing_ok=True)
        pyogrio.raw.write(
            address.path,
            np.array([blob or None for blob in adapters.blobs(geometries)], object) if shapes else None,
            list(values),
            list(names.values()),
            field_mask=list(masks),
            layer=address.layer or None,
            geometry_type=kind if shapes else None,
            crs=CRS.from_user_input(crs).to_wkt() if crs and shapes else None,
            promote_to_multi=kind.startswith("Multi"),
            **options,
        )


def _typed(name: str, column: Sequence[object]) -> tuple[Any, Any]:
    """Return a column as an array of the narrowest type that holds it, and the mask of its empty cells."""
    kinds = set(map(type, column)) - {type(None)} or {COLUMNS[name].kind if name in COLUMNS else str}
    empty = np.array([cell is None for cell in column], bool)
    fits = not any(isinstance(cell, int) and abs(cell) >= 2**63 for cell in column)
    if fits and (kinds <= {int, float} or kinds == {bool}):
        return np.array([cell or 0 for cell in column], float if float in kinds else kinds.pop()), empty
    texts = [json.dumps(cell, ensure_ascii=False) if isinstance(cell, (list, dict)) else cell for cell in column]
    return np.array([None if cell is None else str(cell) for cell in texts], object), None
