"""The map tool: two clicks draw a line, or one picks a line feature. An end of the line can be dragged."""

from __future__ import annotations

from qgis.core import QgsFeature, QgsGeometry, QgsPointLocator, QgsPointXY, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapToolIdentify, QgsSnapIndicator
from qgis.PyQt.QtCore import QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent
from qgis.PyQt.QtWidgets import QApplication

from ...layers.lasting import revived
from . import picking, snapping
from .overlay import Overlay, line_band, remove
from .question import Line


class LineTool(QgsMapToolIdentify):
    """Esc or the right button gives up a line that is half drawn."""

    drawn = pyqtSignal(object)
    picked = pyqtSignal(object)
    """Each with a :class:`Line`."""
    missed = pyqtSignal()
    dragged = pyqtSignal(int, QgsPointXY, str)
    """The end, 0 for A and 1 for B, its place in the canvas's CRS, and the name of the station there."""

    def __init__(self, canvas: QgsMapCanvas, overlay: Overlay) -> None:
        super().__init__(canvas)
        self._overlay = overlay
        self._held: tuple[int, QPoint] | None = None
        """The end on which the button went down, and where."""
        self._drags = False
        """Whether the next release ends a drag, and is no click."""
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._picks = False
        self._start: QgsPointXY | None = None
        self._start_name = ""
        self._last_pick: tuple[str, int] | None = None
        self._band = line_band(canvas, Qt.PenStyle.DashLine)
        self._snap = QgsSnapIndicator(canvas)
        canvas.destinationCrsChanged.connect(self.give_up)
        canvas.keyPressed.connect(self._key_in_a_drag)
        canvas.currentLayerChanged.connect(self._pick_afresh)

    def set_picking(self, picks: bool) -> None:
        """Choose between picking and drawing."""
        self._picks = picks
        self._pick_afresh()
        self.give_up()

    def _pick_afresh(self) -> None:
        self._last_pick = None

    def give_up(self) -> None:
        """Forget the first click, or let go of an end."""
        self._drags |= self._held is not None
        self._start = self._held = None
        self._band.reset()
        self._snap.setMatch(QgsPointLocator.Match())

    def close(self) -> None:
        """Leave the canvas for good."""
        self.canvas().unsetMapTool(self)
        self.canvas().destinationCrsChanged.disconnect(self.give_up)
        self.canvas().keyPressed.disconnect(self._key_in_a_drag)
        self.canvas().currentLayerChanged.disconnect(self._pick_afresh)
        self.give_up()
        remove(self._band)
        del self._snap

    def deactivate(self) -> None:
        self.give_up()
        super().deactivate()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.give_up()

    def _key_in_a_drag(self, event: QKeyEvent) -> None:
        """The canvas passes no key to its tool while a button is down."""
        if self._held is not None:
            self.keyPressEvent(event)

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            end = self._end_under(event)
            self._held, self._drags = None if end is None else (end, event.originalPixelPoint()), False

    def _end_under(self, event: QgsMapMouseEvent) -> int | None:
        return self._overlay.end_at(event.originalMapPoint()) if self._start is None else None

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        fixed = self._start
        if self._held is not None:
            end, down = self._held
            self._drags |= (event.originalPixelPoint() - down).manhattanLength() >= QApplication.startDragDistance()
            fixed = self._overlay.ends()[1 - end] if self._drags and self._overlay.ends() else None
        movable = self._held is not None or self._end_under(event) is not None
        self.setCursor(Qt.CursorShape.SizeAllCursor if movable else Qt.CursorShape.CrossCursor)
        if fixed is not None or not self._picks:
            place = snapping.place_of(event, self.canvas(), quickly=True)
            self._snap.setMatch(place.match)
            if fixed is not None:
                self._band.setToGeometry(QgsGeometry.fromPolylineXY([fixed, place.point]), None)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            self.give_up()
            return
        held, self._held = self._held, None
        if self._drags:
            self.give_up()
            if held is not None:
                place = snapping.place_of(event, self.canvas())
                self.dragged.emit(held[0], place.point, place.name)
        elif self._picks:
            self._pick(event)
        else:
            self._draw(snapping.place_of(event, self.canvas()))

    def _draw(self, place: snapping.Place) -> None:
        if self._start is None:
            self._start, self._start_name = place.point, place.name
        elif place.point != self._start:
            wkb = QgsGeometry.fromPolylineXY([self._start, place.point]).asWkb().data()
            self.give_up()
            system = revived(self.canvas().mapSettings().destinationCrs())
            self.drawn.emit(Line(wkb, system, {"from_id": self._start_name or None, "to_id": place.name or None}))

    def _pick(self, event: QgsMapMouseEvent) -> None:
        """Take the first line. A further click takes the next one there, of the same layer or of another."""
        found = self._lines_at(event)
        if not found:
            self.missed.emit()
            return
        keys = [(layer.id(), feature.id()) for layer, feature in found]
        at = (keys.index(self._last_pick) + 1) % len(keys) if self._last_pick in keys else 0
        self._last_pick = keys[at]
        self.picked.emit(picking.line_of(*found[at]))

    def _lines_at(self, event: QgsMapMouseEvent) -> list[tuple[QgsVectorLayer, QgsFeature]]:
        """The selected layer comes first, then results, each from the top. In a layer, the nearest line does."""
        layers = [
            layer
            for layer in self.canvas().layers()
            if isinstance(layer, QgsVectorLayer) and layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
        ]
        place, mode = event.pixelPoint(), QgsMapToolIdentify.IdentifyMode.TopDownAll
        found = []
        for layer in sorted(layers, key=lambda layer: (layer != self.canvas().currentLayer(), picking.rank(layer))):
            click = QgsGeometry.fromPointXY(self.toLayerCoordinates(layer, event.mapPoint()))
            lines = [QgsFeature(hit.mFeature) for hit in self.identify(place.x(), place.y(), [layer], mode)]
            lines.sort(key=lambda line: (float(f"{line.geometry().distance(click):.4g}"), line.id()))
            found += [(layer, line) for line in lines]
        return found
