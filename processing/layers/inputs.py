"""The input layers of a run, opened before it leaves QGIS's main thread.

Two background tasks that open one GeoPackage at the same time deadlock inside QGIS.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsMapLayer, QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeatureSource

from . import files
from .files import Place


@dataclass(frozen=True)
class Input:
    """``layer`` is None if QGIS cannot open it, and ``source`` for a raster too."""

    layer: QgsMapLayer | None
    source: QgsProcessingFeatureSource | None
    place: Place


def open_inputs(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> dict[str, Input]:
    """Open every layer parameter that has a value."""
    inputs = {}
    for definition in algorithm.parameterDefinitions():
        name, kind = definition.name(), definition.type()
        if kind not in ("source", "raster") or files.is_blank(parameters.get(name)):
            continue
        if kind == "raster":
            layer, source = algorithm.parameterAsRasterLayer(parameters, name, context), None
        else:
            layer, source = (
                files.layer_of(parameters[name], context),
                algorithm.parameterAsSource(parameters, name, context),
            )
        place = Place(files.unloadable_text(parameters[name], context)) if layer is None else files.of_layer(layer)
        inputs[name] = Input(layer, source, place)
    return inputs
