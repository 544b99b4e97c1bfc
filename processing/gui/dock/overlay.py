"""The dock's line and its cursor on the map."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsLineString, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem, QgsRubberBand, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal, pyqtSlot
from qgis.PyQt.QtGui import QColor

from ....refraction_plugin.arrays import Array
from ....refraction_plugin.errors import InputError
from ...layers import crs
from .plot_view import CURSOR

_NEAR = 25
"""Pixels from the line within which the mouse moves the cursor."""
_ON_AN_END = 9


def line_band(canvas: QgsMapCanvas, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QgsRubberBand:
    """Return an empty line that shows on any ground."""
    band = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
    band.setStrokeColor(QColor("#111"))
    band.setSecondaryStrokeColor(QColor("white"))
    band.setWidth(3)
    band.setLineStyle(style)
    return band


def remove(item: QgsMapCanvasItem) -> None:
    """Take an item off its canvas and destroy it."""
    item.scene().removeItem(item)
    sip.delete(item)


def _marker(canvas: QgsMapCanvas, shape: QgsVertexMarker.IconType, colour: str) -> QgsVertexMarker:
    marker = QgsVertexMarker(canvas)
    marker.setIconType(shape)
    marker.setIconSize(12)
    marker.setPenWidth(2)
    marker.setColor(QColor("white"))
    marker.setFillColor(QColor(colour))
    marker.hide()
    return marker


class Overlay(QObject):
    """A line from a square at A to a diamond at B. Places on it are fractions of its length, and NaN is nowhere."""

    hovered = pyqtSignal(float)

    def __init__(self, canvas: QgsMapCanvas, parent: QObject) -> None:
        super().__init__(parent)
        self._canvas = canvas
        self._path: tuple[Array, QgsCoordinateReferenceSystem] | None = None
        self._on_map: Array | None = None
        """The vertices in the canvas's CRS, as x + iy."""
        self._band = line_band(canvas)
        shapes = QgsVertexMarker.IconType.ICON_BOX, QgsVertexMarker.IconType.ICON_RHOMBUS
        self._ends = [_marker(canvas, shape, "#111") for shape in shapes]
        self._cursor = _marker(canvas, QgsVertexMarker.IconType.ICON_CIRCLE, CURSOR)
        canvas.destinationCrsChanged.connect(self._place)
        canvas.xyCoordinates.connect(self._follow)

    def show(self, path: Array, system: QgsCoordinateReferenceSystem) -> None:
        """Draw a line through vertices (vertex, xy) that lie at equal steps."""
        self._path = path, system
        self._place()

    def clear(self) -> None:
        """Draw nothing."""
        self._path = None
        self._place()

    def close(self) -> None:
        """Leave the canvas for good."""
        self._canvas.destinationCrsChanged.disconnect(self._place)
        self._canvas.xyCoordinates.disconnect(self._follow)
        for item in (self._band, *self._ends, self._cursor):
            remove(item)

    def ends(self) -> list[QgsPointXY]:
        """Return A and B in the canvas's CRS, or nothing."""
        return [] if self._on_map is None else [QgsPointXY(end.real, end.imag) for end in self._on_map[[0, -1]]]

    def end_at(self, place: QgsPointXY) -> int | None:
        """Return 0 for a place on A, and 1 for one on B."""
        pixels = [place.distance(end) / self._canvas.mapUnitsPerPixel() for end in self.ends()]
        return int(np.argmin(pixels)) if pixels and min(pixels) <= _ON_AN_END else None

    def zoom(self) -> None:
        """Let the line fill the map."""
        if self._on_map is not None:
            extent = self._band.asGeometry().boundingBox()
            extent.grow(max(extent.width(), extent.height()) / 8)
            if extent.isEmpty():
                self._canvas.setCenter(self.ends()[0])
            else:
                self._canvas.setExtent(extent)
            self._canvas.refresh()

    def set_cursor(self, fraction: float) -> None:
        """Mark a place on the line."""
        self._cursor.hide()
        if self._on_map is not None and np.isfinite(fraction):
            point = np.interp(fraction, np.linspace(0, 1, len(self._on_map)), self._on_map)
            self._cursor.setCenter(QgsPointXY(point.real, point.imag))
            self._cursor.show()

    @pyqtSlot()
    def _place(self) -> None:
        self._on_map = points = self._projected()
        self._band.reset()
        self._cursor.hide()
        for marker in self._ends:
            marker.setVisible(points is not None)
        if points is not None:
            self._band.setToGeometry(QgsGeometry(QgsLineString(points.real.tolist(), points.imag.tolist())), None)
        for marker, end in zip(self._ends, self.ends()):
            marker.setCenter(end)

    def _projected(self) -> Array | None:
        if self._path is None:
            return None
        (x, y), system, settings = self._path[0].T, self._path[1], self._canvas.mapSettings()
        if system.isValid() and settings.destinationCrs().isValid():
            try:
                x, y = crs.transform(system, settings.destinationCrs(), settings.transformContext())(x, y)
            except InputError:
                return None
        return x + 1j * y if np.isfinite(x + y).all() else None

    def _follow(self, mouse: QgsPointXY) -> None:
        if self._on_map is None:
            return
        steps, offsets = np.diff(self._on_map), complex(mouse.x(), mouse.y()) - self._on_map[:-1]
        with np.errstate(all="ignore"):
            along = np.clip(np.nan_to_num((offsets / steps).real), 0, 1)
        gaps = np.abs(offsets - along * steps)
        nearest = gaps.argmin()
        is_near = gaps[nearest] <= _NEAR * self._canvas.mapUnitsPerPixel()
        self.hovered.emit(float(nearest + along[nearest]) / len(steps) if is_near else np.nan)
