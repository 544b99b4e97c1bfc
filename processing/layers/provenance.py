"""The record of how a result was made, on a layer and in its file."""

from __future__ import annotations

from qgis.core import QgsMapLayer

from ...refraction_plugin.provenance import Provenance, parse


def read(layer: QgsMapLayer | None) -> Provenance | None:
    """Return how a layer was made, or None if it does not say. Call this on the layer's thread."""
    return None if layer is None else parse(layer.metadata().abstract())
