"""The dock, which joins the map tool, the boxes, the worker and the plots."""

from __future__ import annotations

from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Callable

import numpy as np
from qgis.core import Qgis, QgsApplication, QgsPointXY, QgsProject
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSize, Qt, QTimer, pyqtSlot
from qgis.PyQt.QtWidgets import QBoxLayout, QDockWidget, QHBoxLayout, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from ....refraction_plugin.errors import InputError
from ....refraction_plugin.reports.panel import WHOLE
from ....refraction_plugin.text import tr
from ...layers import crs
from ...layers.lasting import revived
from . import adding, ends, remarks, saving
from .boxes import Scrolled
from .form import Form
from .layer_boxes import TargetBox
from .map_tool import LineTool
from .overlay import Overlay
from .question import Answer, Line
from .results import Results
from .worker import Worker

_SETTLING, _PATIENCE = 30, 300
"""Milliseconds for a burst of changes to end, and for an answer to come before the old one is greyed."""
_HEIGHT, _LEAST_HEIGHT, _LOW_WINDOW = 20, 13, 55
"""In lines of text: the dock's first height under the map, its least, and a window in which it goes beside the map."""


class Dock(QgsDockWidget):
    """Shows one line. It holds none of the project's layers, so the project may change at any time."""

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__(tr("Sight line"), iface.mainWindow())
        self.setObjectName("SightlineRefractionDock")
        self._iface = iface
        self._line: Line | None = None
        self._as_taken: Line | None = None
        """The line before its ends were swapped or dragged."""
        self._state: tuple[object, ...] = ()
        self._folder: Path | None = None
        self.overlay = Overlay(iface.mapCanvas(), self)
        self.tool = LineTool(iface.mapCanvas(), self.overlay)
        self.form, self.results, self._worker = Form(), Results(), Worker(self)
        self._soon = QTimer(self, singleShot=True, interval=_SETTLING, timeout=self._ask)
        self._late = QTimer(self, singleShot=True, interval=_PATIENCE, timeout=self.results.wait)
        self._buttons = QHBoxLayout(spacing=2)
        self.draw_button = self._mode(tr("Draw"), tr("Click the instrument's place, then the target's"), False)
        self.pick_button = self._mode(tr("Pick"), tr("Click a line, and again for the next one there"), True)
        self.swap_button = self._button("mActionReverseLine", tr("Swap A and B"), self._swap)
        self.zoom_button = self._button("mActionZoomToLayer", tr("Zoom the map to the line"), self.overlay.zoom)
        self.whole_button = self._button("mActionZoomOut", tr("Show the whole plots"), self._show_whole)
        self.copy_button = self._button("mActionEditCopy", tr("Copy the numbers"), self._copy)
        self.save_button = self._button("mActionSaveMapAsImage", tr("Save the plots…"), self._save)
        self.add_button = self._button(
            "", tr("Add the line to this layer, with its heights, time and weather"), self._add
        )
        self.add_button.setText(tr("Add to"))
        self.target = TargetBox()
        self._lay_out()

        self.tool.drawn.connect(self.show_line)
        self.tool.picked.connect(lambda line: self.show_line(line, picked=True))
        self.tool.dragged.connect(self._move_end)
        self.tool.missed.connect(lambda: self._tell(tr("There is no line here."), Qgis.MessageLevel.Info))
        self.tool.deactivated.connect(self._release_buttons)
        self.form.changed.connect(self._follow_form)
        self._worker.answered.connect(self._show)
        self._worker.failed.connect(self._fail)
        for view in (self.overlay, self.results.profile):
            view.hovered.connect(self.overlay.set_cursor)
            view.hovered.connect(self.results.set_cursor)
        for plot in (self.results.profile, self.results.day):
            plot.zoomed.connect(self._follow_zoom)
        self.results.hour_chosen.connect(self.form.when.set_hour)
        self.results.back_wanted.connect(self._go_back)
        self.closed.connect(self._put_away)
        QgsProject.instance().cleared.connect(self._reset)
        QgsProject.instance().layersRemoved.connect(self._follow_layers)
        self.forget()
        self._take_place()

    def _button(self, icon: str, tip: str, slot: Callable[[], None]) -> QToolButton:
        button = QToolButton(toolTip=tip, accessibleName=tip, autoRaise=bool(icon))
        if icon:
            button.setIcon(QgsApplication.getThemeIcon(f"/{icon}.svg"))
            button.setIconSize(QSize(*[self.fontMetrics().height() + 2] * 2))
        button.clicked.connect(lambda: slot())
        self._buttons.addWidget(button)
        return button

    def _mode(self, title: str, tip: str, picks: bool) -> QToolButton:
        button = self._button("", tip, lambda: self.start(picks))
        button.setText(title)
        button.setCheckable(True)
        return button

    def _lay_out(self) -> None:
        self.target.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.target.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 13))
        self._buttons.addWidget(self.target, 1)
        controls = QVBoxLayout(spacing=2)
        controls.addLayout(self._buttons)
        controls.addWidget(Scrolled(self.form))
        self.setWidget(QWidget())
        self._halves = QBoxLayout(QBoxLayout.Direction.TopToBottom, self.widget())
        self._halves.addLayout(controls)
        self._halves.addWidget(self.results, 1)
        self._halves.setContentsMargins(4, 2, 4, 2)
        self._halves.setSpacing(2)
        # Under another panel it is better cut off than that it pushes the window off the screen.
        self.widget().setMinimumHeight(_LEAST_HEIGHT * self.fontMetrics().lineSpacing())
        self._turn(Qt.Orientation.Vertical)

    def _take_place(self) -> None:
        """Under the map, the dock would leave a low window little of it."""
        window, right = self._iface.mainWindow(), Qt.DockWidgetArea.RightDockWidgetArea
        if window.height() < _LOW_WINDOW * self.fontMetrics().lineSpacing():
            self._iface.addTabifiedDockWidget(right, self, [], True)
            for name in ("ProcessingToolbox", "ResultsViewer"):
                other = window.findChild(QDockWidget, name)
                if other is not None and window.dockWidgetArea(other) == right and not other.isFloating():
                    window.tabifyDockWidget(self, other)  # also while it is closed
        else:
            self._turn(Qt.Orientation.Horizontal)
            self._iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self)
        self._take_size()
        self.dockLocationChanged.connect(self._follow_place)

    @pyqtSlot()
    def _take_size(self) -> None:
        if self.results.plots.orientation() == Qt.Orientation.Vertical:
            size, across = self.minimumSizeHint().width(), Qt.Orientation.Horizontal
        else:
            size, across = _HEIGHT * self.fontMetrics().lineSpacing(), Qt.Orientation.Vertical
        self._iface.mainWindow().resizeDocks([self], [size], across)

    def _follow_place(self, area: Qt.DockWidgetArea) -> None:
        at_a_side = area in (Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea)
        orientation = Qt.Orientation.Vertical if at_a_side else Qt.Orientation.Horizontal
        if area != Qt.DockWidgetArea.NoDockWidgetArea and orientation != self.results.plots.orientation():
            self._turn(orientation)
            QTimer.singleShot(0, self._take_size)

    def _turn(self, orientation: Qt.Orientation) -> None:
        """Put the boxes and the plots side by side, or one under the other."""
        wide = orientation == Qt.Orientation.Horizontal
        self._halves.setDirection(QBoxLayout.Direction.LeftToRight if wide else QBoxLayout.Direction.TopToBottom)
        self.results.plots.setOrientation(orientation)
        self.results.plots.setSizes([4000, 3000 if wide else 4000])

    def start(self, picks: bool = False) -> None:
        """Come to the front and take the mouse."""
        self.setUserVisible(True)
        self.tool.set_picking(picks)
        self._iface.mapCanvas().setMapTool(self.tool)
        self._iface.mapCanvas().setFocus()
        self.draw_button.setChecked(not picks)
        self.pick_button.setChecked(picks)

    def _release_buttons(self) -> None:
        self.draw_button.setChecked(False)
        self.pick_button.setChecked(False)

    def show_line(self, line: Line, picked: bool = False) -> None:
        """Take a new line. It is on the map at once, and in the plots when the DEM has answered."""
        self._as_taken = line
        self.form.take(line, picked)
        self._show_whole()
        self._put(line)

    def _put(self, line: Line) -> None:
        self._line = line
        self.overlay.show(np.array([(vertex.x(), vertex.y()) for vertex in ends.vertices(line)]), line.crs)
        self._outdate()

    def _go_back(self) -> None:
        if self._as_taken is not None and self._as_taken.origin is not None:
            self.show_line(replace(self._as_taken, origin=self._as_taken.origin.located()), picked=True)

    def _swap(self) -> None:
        if self._line is not None:
            self.form.swap()
            self.results.profile.set_zoom((1 - self.results.profile.zoom[1], 1 - self.results.profile.zoom[0]))
            self._put(ends.swapped(self._line))

    def _move_end(self, end: int, place: QgsPointXY, station: str) -> None:
        if self._line is None:
            return
        settings, x, y = self._iface.mapCanvas().mapSettings(), np.array([place.x()]), np.array([place.y()])
        if self._line.crs.isValid() and settings.destinationCrs().isValid():
            x, y = crs.transform(revived(settings.destinationCrs()), self._line.crs, settings.transformContext())(x, y)
        if np.isfinite(x + y).all():
            self.form.move_end(end, station)
            self._put(ends.moved(self._line, end, QgsPointXY(x[0], y[0])))

    @pyqtSlot()
    def _reset(self) -> None:
        self._folder = None
        self.form.reset()
        self.forget()

    def forget(self) -> None:
        """Drop the line."""
        self._line = self._as_taken = None
        self.form.fill({})
        self._outdate()
        self._show_whole()
        self.tool.give_up()
        self.overlay.clear()
        self.results.show_remark(None)
        self.results.say(
            tr("Click the instrument's place on the map, then the target's. Or press Pick and click a line.")
        )

    def _put_away(self) -> None:
        self._iface.mapCanvas().unsetMapTool(self.tool)
        self.forget()

    def shut(self) -> None:
        """Leave QGIS for good."""
        QgsProject.instance().cleared.disconnect(self._reset)
        self.closed.disconnect(self._put_away)
        self._worker.drop()
        self.tool.close()
        self.overlay.close()
        self._iface.removeDockWidget(self)
        sip.delete(self.tool)
        sip.delete(self)

    def _follow_form(self) -> None:
        if self.form.state() != self._state:
            self._outdate()

    @pyqtSlot("QStringList")
    def _follow_layers(self, removed: list[str]) -> None:
        if self._line and self._line.layer_id in removed:
            self._outdate()

    def _outdate(self) -> None:
        self._state = self.form.state()
        self._worker.drop()
        for button in (self.add_button, self.copy_button, self.save_button):
            button.setEnabled(False)
        for button in (self.swap_button, self.zoom_button):
            button.setEnabled(self._line is not None)
        for timer in (self._soon, self._late):
            timer.stop()
            if self._line is not None:
                timer.start()

    def _ask(self) -> None:
        if self._line is None:
            return
        try:
            question = self.form.question(self._line)
        except InputError as error:
            self._fail(str(error))
        else:
            self._worker.ask(self.form.dem.currentLayer().source(), question)

    def _show(self, answer: Answer) -> None:
        self._late.stop()
        self.results.show_answer(answer, self.form.doubts(), self.form.source_of_c())
        self._compare(answer.results)
        self.form.keep_dem()
        if np.isfinite(answer.path).all():
            self.overlay.show(answer.path, answer.line.crs)
        self.add_button.setEnabled(answer.results["ray_len"] is not None)
        self.copy_button.setEnabled(True)
        self.save_button.setEnabled(bool(answer.found.samples))

    def _fail(self, message: str) -> None:
        self._late.stop()
        self.results.say(message, warning=True)
        self._compare(None)

    def _compare(self, results: dict[str, object] | None) -> None:
        remark = None
        if self._line and self._as_taken and self._line.layer_id:
            layer = QgsProject.instance().mapLayer(self._line.layer_id)
            if layer is None:
                remark = remarks.Remark(tr("This line's layer has been removed."))
            elif self._line.origin is None:
                remark = remarks.unchecked(layer.name())
            else:
                moved = [tr("the ends")] if ends.vertices(self._line) != ends.vertices(self._as_taken) else []
                remark = remarks.compare(self._line.origin, results, moved + self.form.departures())
        self.results.show_remark(remark)

    def _show_whole(self) -> None:
        self.results.profile.set_zoom()
        self.results.day.set_zoom()

    def _follow_zoom(self) -> None:
        self.whole_button.setEnabled({self.results.profile.zoom, self.results.day.zoom} != {WHOLE})

    def _copy(self) -> None:
        if self.results.answer is not None:
            QgsApplication.clipboard().setText(saving.table(self.results.answer, self.form.dem.currentText()))
            self._tell(tr("The numbers are on the clipboard."), Qgis.MessageLevel.Success)

    def _save(self) -> None:
        figure = saving.figure(self.results, self.form.dem.currentText())
        path = saving.ask_for_file(self, self._folder)
        if path is None or figure is None:
            return
        try:
            saving.write(figure, path, self.font().family())
        except InputError as error:
            self._tell(str(error), Qgis.MessageLevel.Warning)
        else:
            self._folder = path.parent
            self._tell(tr("The plots are in {path}.").format(path=path), Qgis.MessageLevel.Success)

    def _add(self) -> None:
        answer, layer = self.results.answer, self.target.currentLayer()
        if answer is None:
            return
        if layer is None:
            layer = adding.scratch_layer(answer.line.crs)
            self.target.choose(layer.id())
        is_scratch = layer.providerType() == "memory" and not layer.isEditable()
        try:
            adding.add(answer, layer, self.form.record())
        except InputError as error:
            self._tell(str(error), Qgis.MessageLevel.Warning)
            return
        if is_scratch and layer.commitChanges():
            text = tr("The line is in “{layer}”.")
        else:
            text = tr("The line is in “{layer}”. Save the layer's edits to keep it.")
        self._tell(text.format(layer=layer.name()), Qgis.MessageLevel.Success)

    def _tell(self, text: str, level: Qgis.MessageLevel) -> None:
        self._iface.messageBar().pushMessage(self.windowTitle(), escape(text), level)
