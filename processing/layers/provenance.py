"""The record of how a result was made, on a layer and in its file. Call these on the layer's thread."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from osgeo import gdal
from qgis.core import QgsDataProvider, QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QThread
from qgis.PyQt.QtXml import QDomDocument

from ...refraction_plugin.provenance import LAYER_ITEM, RASTER_ITEM, Provenance, parse, public_source, replaced
from . import files
from .files import Place
from .gdal_calls import opened

HELD_BY = (".gpkg", ".geojson")
"""The formats of layers that have room for the record."""


def read(layer: QgsMapLayer | None) -> Provenance | None:
    """Return how a layer was made, or None if it does not say.

    Its file is believed before the project, since it may have been made again after the project was saved.
    """
    if layer is None or not layer.isValid():
        return None
    known = parse(layer.metadata().abstract())
    if layer.providerType() == "gdal":
        with opened(layer.source(), gdal.OF_RASTER) as dataset:
            return (dataset and parse(dataset.GetMetadataItem(RASTER_ITEM))) or known
    elif layer.providerType() == "ogr":
        place = files.of_layer(layer)
        # GDAL parses all of a GeoJSON file to open it.
        if place.suffix == ".gpkg" or (known and place.suffix in HELD_BY):
            return stored(place) or known
    return known


def stored(place: Place) -> Provenance | None:
    """Return the record of a layer in a file."""
    with opened(place.path, gdal.OF_VECTOR) as dataset:
        table = files.table_in(dataset, place)
        return None if table is None else parse(table.GetMetadataItem(LAYER_ITEM))
    return None


def stamp(layer: QgsMapLayer, record: Provenance | None) -> None:
    """Put a record, or none, in place of that in a layer's abstract. A project saves it with the layer."""
    metadata = layer.metadata()
    metadata.setAbstract(replaced(metadata.abstract(), record))
    layer.setMetadata(metadata)


def store(place: Place, record: Provenance | None) -> None:
    """Put a record, or none, in place of that of a layer which is in a GeoPackage already."""
    if place.suffix == ".gpkg":
        with opened(place.path, gdal.OF_VECTOR | gdal.OF_UPDATE) as dataset:
            table = files.table_in(dataset, place)
            if table is not None:
                table.SetMetadataItem(LAYER_ITEM, replaced(table.GetMetadataItem(LAYER_ITEM) or "", record))
            del table, dataset


def renew_sidecar(place: Place, record: Provenance | None) -> None:
    """Replace the record in the QMD file that QGIS leaves beside an export, if a run has written over that export."""
    document = QDomDocument()
    with suppress(OSError, ValueError):
        path = Path(place.path).with_suffix(".qmd")
        document.setContent(path.read_bytes())
        text = document.elementsByTagName("abstract").item(0).firstChild()
        if parse(text.nodeValue()):
            text.setNodeValue(replaced(text.nodeValue(), record))
            path.write_text(document.toString(), encoding="utf-8")


def refresh(project: QgsProject | None, written: Mapping[Place, Provenance | None]) -> None:
    """Give the project's layers whose files a run has written the new data and records. A step of a model cannot."""
    if project is None or project.thread() != QThread.currentThread() or not any(place.path for place in written):
        return
    for layer in project.mapLayers().values():
        if layer.isValid() and layer.providerType() in ("ogr", "gdal", "delimitedtext"):
            shown = files.of_layer(layer)
            for record in (record for place, record in written.items() if place.overwrites(shown)):
                _reopen(layer)
                stamp(layer, record)


def _reopen(layer: QgsMapLayer) -> None:
    """QGIS keeps the old fields, values, extent and CRS of a file that was replaced, and reads columns by place."""
    layer.reload()
    if not layer.isEditable():
        options = QgsDataProvider.ProviderOptions()
        options.transformContext = layer.transformContext()
        layer.setDataSource(layer.source(), layer.name(), layer.providerType(), options)
    layer.triggerRepaint()


def source_of(layer: QgsMapLayer) -> str:
    """Return what a record calls a layer: its source without secrets, or its name if it is stored nowhere."""
    if layer.providerType() in ("memory", "virtual"):
        return f"{layer.providerType()}:{layer.name()}"
    is_text = layer.providerType() == "delimitedtext"
    return public_source((is_text and files.of_layer(layer).path) or layer.source())


def layer_from(project: QgsProject, source: object) -> QgsMapLayer | None:
    """Return the project's layer that a record names. For a file that has moved, it is the only one of that name."""
    layers = [(source_of(layer), layer) for layer in project.mapLayers().values() if layer.isValid()]
    source = str(source)
    same = [layer for own, layer in layers if own == source]
    if same or os.path.exists(source.partition("|")[0]):
        return same[0] if same else None
    # Windows's paths split at either slash.
    moved = {own: layer for own, layer in layers if PureWindowsPath(own).name == PureWindowsPath(source).name}
    return next(iter(moved.values())) if len(moved) == 1 else None
