"""Runs inside the real QGIS window: a user's mouse and keyboard, and the playing of steps."""

import faulthandler
import importlib
import json
import os
import sys
import time
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QLabel, QToolBar
from qgis.utils import iface

from .app import PLUGIN

FOLDER = Path(os.environ["DESKTOP_FOLDER"])
WINDOW, CANVAS, PROJECT = iface.mainWindow(), iface.mapCanvas(), QgsProject.instance()
UTM = QgsCoordinateReferenceSystem("EPSG:32616")
RAISED = []
"""What has gone wrong in the present step."""
_UNANSWERED = []
"""An entry for each half second in which a modal box was open and the step did nothing."""


def pause(milliseconds=60):
    _UNANSWERED.clear()
    QTest.qWait(milliseconds)
    QgsApplication.sendPostedEvents(None, QEvent.DeferredDelete)


def until(condition):
    end = time.monotonic() + 40
    while not condition():
        assert time.monotonic() < end, "waited in vain"
        pause(10)


def _in_window(widget, point):
    """Events go to the window, so they reach a widget only if it is visible and on top."""
    return widget.window().windowHandle(), widget.mapTo(widget.window(), point or widget.rect().center())


def move(widget, point=None):
    QTest.mouseMove(*_in_window(widget, point))
    pause(20)


def click(widget, point=None, button=Qt.LeftButton):
    move(widget, point)
    window, place = _in_window(widget, point)
    QTest.mouseClick(window, button, Qt.NoModifier, place)
    pause(20)


def drag(widget, start, end, midway=lambda: None):
    """Hold the left button from one point to another, and call something before letting go."""
    move(widget, start)
    window, place = _in_window(widget, start)
    QTest.mousePress(window, Qt.LeftButton, Qt.NoModifier, place)
    for point in ((start + end) / 2, end):
        move(widget, point)
    midway()
    QTest.mouseRelease(window, Qt.LeftButton, Qt.NoModifier, _in_window(widget, end)[1])
    pause(20)


def wheel(widget, point, notches):
    places = QPointF(point), QPointF(widget.mapToGlobal(point))
    turn = QWheelEvent(*places, QPoint(), QPoint(0, 120 * notches), Qt.NoButton, Qt.NoModifier, Qt.NoScrollPhase, False)
    QgsApplication.sendEvent(widget, turn)
    pause(20)


def enter(box, text):
    """Type over a box's text, and press Enter."""
    box.setFocus()
    QTest.keyClick(box, Qt.Key_A, Qt.ControlModifier)
    QTest.keyClick(box, Qt.Key_Delete)
    QTest.keyClicks(box, text)
    if QgsApplication.activePopupWidget():
        QgsApplication.activePopupWidget().hide()
    QTest.keyClick(box, Qt.Key_Return)


def pixel(x, y):
    """Where a point of the example's CRS is on the canvas."""
    point = QgsCoordinateTransform(UTM, CANVAS.mapSettings().destinationCrs(), PROJECT).transform(QgsPointXY(x, y))
    found = CANVAS.getCoordinateTransform().transform(point)
    return QPoint(round(found.x()), round(found.y()))


def click_map(x, y, off=(0, 0), button=Qt.LeftButton):
    click(CANVAS.viewport(), pixel(x, y) + QPoint(*off), button)


def press(key):
    """Click a button of the plugin's toolbar."""
    toolbar = WINDOW.findChild(QToolBar, "SightlineRefractionToolbar")
    click(toolbar.widgetForAction(WINDOW.findChild(QAction, f"SightlineRefraction{key}")))
    pause(200)


def dock():
    return qgis.utils.plugins[PLUGIN].window.dock


def tasks():
    return [task for task in QgsApplication.taskManager().activeTasks() if task.description() == "Sight line profile"]


def settled():
    """Wait for the dock's answer, and return its text. No task runs yet while it waits for further changes."""
    pause()
    until(lambda: not (dock()._soon.isActive() or dock()._worker._running or tasks()))
    pause()
    return dock().results.text.toPlainText()


def layer(name):
    return PROJECT.mapLayersByName(name)[0]


def drawn():
    pause(300)
    until(lambda: not CANVAS.isDrawing())
    pause()


def shot(name, widget=WINDOW):
    """Leave a picture for whoever wants to look."""
    drawn()
    widget.grab().save(str(FOLDER / f"{name}.png"))


def _close_a_forgotten_box():
    box = QgsApplication.activeModalWidget()
    _UNANSWERED[:] = [*_UNANSWERED, True] if box else []
    if len(_UNANSWERED) > 10:
        _UNANSWERED.clear()
        words = " ".join(label.text() for label in box.findChildren(QLabel))
        RAISED.append(f"Nothing answered the modal box “{box.windowTitle()}”: {words}")
        box.hide()  # this ends its exec, also if it refuses to close


def play(modules):
    """Once the window is up, call every function ``step_…`` in turn, and write down what each raised."""

    def all_steps():
        faulthandler.enable()
        failures = {}
        QTimer(WINDOW, interval=500, timeout=_close_a_forgotten_box).start()
        sys.excepthook = lambda *error: RAISED.append("".join(traceback.format_exception(*error)))
        WINDOW.setGeometry(0, 0, 1366, 860)
        WINDOW.activateWindow()
        pause(300)
        for module in map(importlib.import_module, modules):
            for name, step in vars(module).items():
                if name.startswith("step_"):
                    try:
                        step()
                    except Exception:
                        RAISED.append(traceback.format_exc())
                        shot(f"failed_{name}")
                    failures[name], RAISED[:] = "\n".join(RAISED), []
                    (FOLDER / "steps.json").write_text(json.dumps(failures))
        os._exit(0)

    QTimer.singleShot(0, all_steps)
