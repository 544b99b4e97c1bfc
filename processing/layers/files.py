"""Which file lies behind a layer or a destination."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
)
from qgis.PyQt.QtCore import QVariant

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".psv")


@dataclass(frozen=True)
class Place:
    """A file, and a layer in it. ``path`` is empty for what is no file."""

    path: str = ""
    layer: str = ""

    def overwrites(self, other: Place) -> bool:
        """Tell whether writing here destroys ``other``. Without a layer name the whole file is replaced."""
        if not (self.path and other.path) or os.path.realpath(self.path) != os.path.realpath(other.path):
            return False
        return not self.layer or not other.layer or self.layer.casefold() == other.layer.casefold()


def is_blank(value: Any) -> bool:
    """Tell whether a parameter was left empty."""
    return value is None or isinstance(value, QVariant) or (isinstance(value, str) and not value)


def _unwrapped(value: Any, context: QgsProcessingContext) -> Any:
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    elif isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    return value.value(context.expressionContext())[0] if isinstance(value, QgsProperty) else value


def layer_of(value: Any, context: QgsProcessingContext) -> QgsMapLayer | None:
    """Return the layer that a parameter's value names."""
    value = _unwrapped(value, context)
    return value if isinstance(value, QgsMapLayer) else QgsProcessingUtils.mapLayerFromString(str(value), context)


def unloadable_text(value: Any, context: QgsProcessingContext) -> str:
    """Return the path of a delimited text file that QGIS cannot open, such as one in UTF-16, else ""."""
    path = _unwrapped(value, context)
    is_text = isinstance(path, str) and path.lower().endswith(TEXT_SUFFIXES) and os.path.isfile(path)
    return path if is_text and layer_of(path, context) is None else ""


def of_layer(layer: QgsMapLayer) -> Place:
    """Return where a layer is stored."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    name = parts.get("layerName") or ""
    if not name and layer.providerType() == "ogr":
        first = layer.dataProvider().subLayers()[:1]
        name = first[0].split(layer.dataProvider().sublayerSeparator())[1] if first else ""
    return Place(parts.get("path") or "", name)


def of_destination(value: Any, context: QgsProcessingContext) -> Place:
    """Return where an output parameter's value points."""
    text = _unwrapped(value, context)
    if not isinstance(text, str) or not text:
        return Place()
    if text.startswith("ogr:"):
        uri = QgsDataSourceUri(text[4:])
        return Place(uri.database(), uri.table())
    is_file = os.path.splitext(text)[1] and not text.startswith(("memory:", "postgis:", "postgres:"))
    return Place(text) if is_file else Place()
