"""A widget that shows one of the report's drawings at its own size, with a cursor and a zoom."""

from __future__ import annotations

import math
from typing import Callable

from qgis.PyQt.QtCore import QEvent, QPointF, QRectF, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QFontMetricsF, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from qgis.PyQt.QtSvg import QSvgRenderer
from qgis.PyQt.QtWidgets import QApplication, QSizePolicy, QWidget

from ....refraction_plugin.reports.panel import WHOLE, Drawing, Zoom, below

CURSOR = "#e7298a"
Artist = Callable[[float, float, Zoom], Drawing]
"""Draws for a width, a height and a zoom."""

_NOTCH = 1.4
"""How much one notch of the wheel zooms."""

_USUAL_LINE = 17
"""Pixels from one line of text to the next, in a font that matches the drawings'."""


class PlotView(QWidget):
    """Places along the horizontal axis are fractions of it, and NaN is nowhere."""

    hovered = pyqtSignal(float)
    clicked = pyqtSignal(float)
    zoomed = pyqtSignal()

    def __init__(self, narrowest: float) -> None:
        """``narrowest`` is the least fraction of the axis that it zooms to."""
        super().__init__()
        self.zoom, self._narrowest = WHOLE, narrowest
        self._grip: tuple[float, float] | None = None
        """The pixel and the place at which the button went down."""
        self._pans = False
        self._artist: Artist | None = None
        self._drawing: Drawing | None = None
        self._renderer = QSvgRenderer(self)
        self.cursor_at, self.reading = math.nan, ""
        self.setMouseTracking(True)
        self.setMinimumSize(220, 95)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def sizeHint(self) -> QSize:
        return QSize(400, self.minimumHeight())

    def set_artist(self, artist: Artist | None) -> None:
        """Show another drawing, or none."""
        self._artist, self._drawing = artist, None
        self.set_cursor(math.nan)

    def set_zoom(self, zoom: Zoom = WHOLE) -> None:
        """Show a part of the axis. One that reaches beyond an end is pushed back."""
        width = min(zoom[1] - zoom[0], 1)
        first = min(max(zoom[0], 0), 1 - width)
        self.zoom, self._drawing = WHOLE if width > 0.999 else (first, min(first + width, 1)), None
        self.update()
        self.zoomed.emit()

    def drawn_at(self, width: float, height: float) -> Drawing | None:
        """Return what it shows, at any size."""
        return self._artist(width, height, self.zoom) if self._artist else None

    def set_cursor(self, fraction: float, reading: str = "") -> None:
        """Mark a place, with a text beside it."""
        self.cursor_at, self.reading = fraction, reading
        self.update()

    def drawing(self) -> Drawing | None:
        """Return the drawing for the widget's present size."""
        size = self.width() / self._scale(), self.height() / self._scale()
        if self._artist and (self._drawing is None or (self._drawing.width, self._drawing.height) != size):
            self._drawing = self._artist(*size, self.zoom)
            self._renderer.load(self._drawing.document(self.font().family()).encode())
        return self._drawing

    def x_of(self, fraction: float) -> float:
        """Return the pixel of a place."""
        drawing = self.drawing()
        return math.nan if drawing is None else self._scale() * drawing.panel.x(fraction * drawing.panel.length)

    def _scale(self) -> float:
        """Grow with a large font, as on dense screens that Qt does not scale."""
        return max(1.0, min(self.fontMetrics().height() / _USUAL_LINE, self.height() / 130, self.width() / 220))

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor("white"))
        drawing = self.drawing()
        if drawing is not None:
            painter.setOpacity(1 if self.isEnabled() else 0.3)
            self._renderer.render(painter, QRectF(self.rect()))
            if self.zoom[0] <= self.cursor_at <= self.zoom[1]:
                self._paint_cursor(painter, self._scale() * drawing.panel.top, self._scale() * drawing.panel.bottom)
        painter.end()

    def _paint_cursor(self, painter: QPainter, top: float, floor: float) -> None:
        """The text stands on the first panel's ``floor``, where it hides only ground."""
        x = self.x_of(self.cursor_at)
        painter.setPen(QPen(QColor(CURSOR), 1.5))
        painter.drawLine(
            QPointF(x, top), QPointF(x, self.height() - self._scale() * below(self.height() / self._scale()))
        )
        size = QFontMetricsF(self.font()).size(0, self.reading)
        width = size.width() + 8
        left = max(min(x + 3, self.width() - width - 12), 0)
        box = QRectF(left, floor - size.height() - 1, width, size.height())
        painter.fillRect(box, QColor(255, 255, 255, 225))
        painter.setPen(QColor("#222"))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self.reading)

    def _fraction(self, x: float) -> float:
        """The margins count as the ends of what is shown."""
        left, right = self.x_of(0), self.x_of(1)
        return math.nan if math.isnan(left) else min(max((x - left) / (right - left), self.zoom[0]), self.zoom[1])

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self._artist:
            (first, last), fixed = self.zoom, self._fraction(event.position().x())
            factor = max(_NOTCH ** (-event.angleDelta().y() / 120), self._narrowest / (last - first))
            self.set_zoom((fixed - factor * (fixed - first), fixed + factor * (last - fixed)))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        holds = event.button() == Qt.MouseButton.LeftButton and self._artist and self.zoom != WHOLE
        self._grip, self._pans = (event.pos().x(), self.zoom[0]) if holds else None, False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is not None and self._artist:
            moved = event.pos().x() - self._grip[0]
            self._pans |= abs(moved) >= QApplication.startDragDistance()
            if self._pans:
                first = self._grip[1] - moved / (self.x_of(1) - self.x_of(0))
                self.set_zoom((first, first + self.zoom[1] - self.zoom[0]))
        self.hovered.emit(self._fraction(event.pos().x()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._artist and not self._pans:
            self.clicked.emit(self._fraction(event.pos().x()))
        self._grip, self._pans = None, False

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit(math.nan)
