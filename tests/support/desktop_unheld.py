"""Runs inside the real QGIS window and, like a user and unlike the other steps, keeps no Python object of it."""

import gc
import os
from pathlib import Path

from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QDialog
from qgis.utils import iface


def _class_of_the_dialog(button):
    iface.mainWindow().findChild(QAction, f"SightlineRefraction{button}").trigger()
    QTest.qWait(500)
    gc.collect()
    (dialog,) = [one for one in iface.mainWindow().findChildren(QDialog) if one.isVisible()]
    dialog.close()
    return type(dialog).__name__


def _open_the_dialogs():
    try:
        Path("classes.txt").write_text(" ".join(map(_class_of_the_dialog, ["Corrections", "Map", "Survey"])))
    finally:
        os._exit(0)


def play(_):
    QTimer.singleShot(1000, _open_the_dialogs)
