"""The symbols and labels of which the styles are made."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import (
    QgsLabelLineSettings,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsSimpleLineSymbolLayer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ..renamed import ALONG_THE_LINE, SYMBOL_ENABLED

_MOST_LABELLED = 5_000
"""On more lines than this, labels are set up but off: they would slow the map and hide it."""


def arrow(colour: str, width: float, dashes: str = "solid") -> QgsLineSymbol:
    """A line with an arrowhead, in a white casing for dark ground.

    It is shifted right and the head forward, so that the two directions of a pair show.
    """
    offset = str(0.2 + width / 2)
    casing = {"color": "#ffffff", "width": str(width + 0.5), "offset": offset, "capstyle": "flat"}
    line = QgsSimpleLineSymbolLayer.create({**casing, "color": colour, "width": str(width), "line_style": dashes})
    head = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "offset": offset})
    marker = {"name": "arrowhead", "outline_color": colour, "outline_width": str(width), "size": str(2.6 + width)}
    head.setSubSymbol(QgsMarkerSymbol.createSimple({**marker, "offset": "4,0"}))
    symbol = QgsLineSymbol.createSimple(casing)
    symbol.symbolLayer(0).setLocked(True)
    for part in (line, head):
        part.setRenderingPass(1)  # above all casings
        symbol.appendSymbolLayer(part)
    return symbol


def grey_unless(geometry: QgsWkbTypes.GeometryType, expressions: Iterable[str]) -> QgsSymbol:
    """A plain grey symbol that draws only the features for which none of the expressions holds."""
    symbol = QgsSymbol.defaultSymbol(geometry)
    symbol.setColor(QColor("#777777"))
    any_holds = " OR ".join(f"({expression})" for expression in expressions) or "false"
    enabled = QgsProperty.fromExpression(f"if({any_holds}, false, true)")
    symbol.symbolLayer(0).setDataDefinedProperty(SYMBOL_ENABLED, enabled)
    return symbol


def label_lines(layer: QgsVectorLayer, priority: int = 5) -> None:
    """Label lines with their rank, else with their stations' names, if they have either."""
    names = {name.lower() for name in layer.fields().names()}
    if "rank" in names:
        labels = _labels("'#' || \"rank\"")
    elif {"from_id", "to_id"} <= names:
        labels = _labels('"from_id" || \'–\' || "to_id"')
    else:
        return
    labels.priority = priority
    labels.placement, labels.dist = ALONG_THE_LINE, 1.2
    # Repeats of a line compete for one place, so only one of them is labelled.
    labels.lineSettings().setLineAnchorPercent(0.3)
    labels.lineSettings().setAnchorType(QgsLabelLineSettings.AnchorType.Strict)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(layer.featureCount() <= _MOST_LABELLED)


def label_points(layer: QgsVectorLayer, expression: str, priority: int) -> None:
    """Label points. Of two labels that collide, the one with the higher ``priority`` shows."""
    labels = _labels(expression)
    labels.dist, labels.priority = 2, priority
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def _labels(expression: str) -> QgsPalLayerSettings:
    text = QgsTextFormat()
    text.setSize(8)
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.7)
    labels = QgsPalLayerSettings()
    labels.fieldName, labels.isExpression = expression, True
    labels.setFormat(text)
    return labels
