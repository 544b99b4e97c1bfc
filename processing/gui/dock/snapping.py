"""Where a click on the map lands: on a visible point nearby, else where the project's snapping says."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from qgis.core import (
    QgsCsException,
    QgsFeatureRequest,
    QgsPointLocator,
    QgsPointXY,
    QgsRectangle,
    QgsRenderContext,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent
from qgis.PyQt.QtCore import Qt

from .picking import station_name

_REACH = 12
"""Pixels."""
_LOCAL, _FEW = ("ogr", "memory", "delimitedtext", "spatialite"), 20_000
"""The providers, and the number of points, that can be searched at every move of the mouse."""
_MOST_SEEN = 500
"""Points of one layer within reach. Among more, nobody aims at one."""


class Place(NamedTuple):
    """A point in the canvas's CRS, with the name of the station there."""

    point: QgsPointXY
    name: str
    match: QgsPointLocator.Match


def place_of(event: QgsMapMouseEvent, canvas: QgsMapCanvas, quickly: bool = False) -> Place:
    """A point with a name goes before one without. With Ctrl nothing snaps. ``quickly`` skips slow layers."""
    mouse = event.originalMapPoint()
    if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
        return Place(mouse, "", QgsPointLocator.Match())
    near = [
        place
        for layer in canvas.layers()
        if isinstance(layer, QgsVectorLayer) and layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
        if layer.isInScaleRange(canvas.scale()) and layer.renderer() is not None
        if not quickly or (layer.providerType() in _LOCAL and layer.featureCount() <= _FEW)
        for place in _points_near(mouse, layer, canvas)
    ]
    if near:
        return min(near, key=lambda place: (not place.name, place.match.distance()))
    return Place(event.snapPoint(), "", event.mapPointMatch())


def _points_near(mouse: QgsPointXY, layer: QgsVectorLayer, canvas: QgsMapCanvas) -> Iterator[Place]:
    """Yield those that the layer's style draws."""
    settings, reach = canvas.mapSettings(), _REACH * canvas.mapUnitsPerPixel()
    try:
        spot = settings.mapToLayerCoordinates(layer, QgsRectangle.fromCenterAndSize(mouse, 2 * reach, 2 * reach))
    except QgsCsException:
        return
    context, style = QgsRenderContext.fromMapSettings(settings), layer.renderer().clone()
    context.expressionContext().appendScope(layer.createExpressionContextScope())
    style.startRender(context, layer.fields())
    try:
        for feature in layer.getFeatures(QgsFeatureRequest(spot).setLimit(_MOST_SEEN)):
            context.expressionContext().setFeature(feature)
            for vertex in feature.geometry().vertices() if style.willRenderFeature(feature, context) else ():
                point = settings.layerToMapCoordinates(layer, QgsPointXY(vertex))
                if (distance := point.distance(mouse)) <= reach:
                    match = QgsPointLocator.Match(QgsPointLocator.Type.Vertex, layer, feature.id(), distance, point)
                    yield Place(point, station_name(layer, feature), match)
    finally:
        style.stopRender(context)
