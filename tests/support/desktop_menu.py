"""Steps in the real window: the template, the manual, and unloading."""

from pathlib import Path

import processing
import qgis.utils
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QObject, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialogButtonBox, QLineEdit
from qgis.utils import iface

from . import qgis_runs
from .app import PLUGIN
from .desktop_dock import S1, S4, draw, let_go, stall_on_a_slow_dem, zoom_to_the_lines
from .mouse import (
    CANVAS,
    FOLDER,
    PROJECT,
    WINDOW,
    click,
    click_map,
    dock,
    layer,
    pause,
    press,
    settled,
    shot,
    tasks,
    until,
)


class Browser(QObject):
    """Takes the place of the user's browser."""

    def __enter__(self):
        self.opened = []
        QDesktopServices.setUrlHandler("file", self, "open")
        return self.opened

    def __exit__(self, *error):
        QDesktopServices.unsetUrlHandler("file")

    @pyqtSlot(QUrl)
    def open(self, url):
        self.opened.append(Path(url.toLocalFile()))


def menus():
    return [action.menu() for action in iface.pluginMenu().actions() if action.text() == "Sightline Refraction"]


def step_the_template_is_read_without_a_warning():
    def name_the_file():
        box = QgsApplication.activeModalWidget().findChild(QLineEdit, "fileNameEdit")
        box.setText(str(FOLDER / "book"))
        QTest.keyClick(box, Qt.Key_Return)

    QgsApplication.setAttribute(Qt.AA_DontUseNativeDialogs)
    QTimer.singleShot(700, name_the_file)
    press("Template")
    lines = qgis_runs.run("sightlines", OBSERVATIONS=FOLDER / "book.csv")
    assert (lines["ray_status"], lines.log.warnings) == (["ok", "ok"], [])


def step_the_menu_opens_the_manual_and_help_its_section():
    (menu,) = menus()
    with Browser() as opened:
        menu.popup(WINDOW.rect().center())
        shot("menu", menu)
        click(menu, menu.actionGeometry(menu.actions()[-1]).center())
        assert 'id="sightline-refraction"' in opened.pop().read_text()
        next(action for action in menu.actions() if action.text() == "Tutorial").trigger()
        assert 'id="tutorial"' in opened.pop().read_text()
        for name in ("corrections", "plan"):
            dialog = processing.createAlgorithmDialog(f"refraction:{name}")
            dialog.show()
            pause(200)
            click(dialog.buttonBox().button(QDialogButtonBox.Help))
            dialog.close()
            assert f"url=docs-reference.html#{name}" in opened[-1].read_text()
            assert f'id="{name}"' in opened[-1].with_name("docs-reference.html").read_text()
    pause()


def step_closing_the_dock_clears_the_map_and_the_button_brings_it_back():
    PROJECT.clear()
    press("Example")
    press("Tool")
    zoom_to_the_lines()
    draw(S1, S4)
    assert "S1 → S4" in settled()
    dock().close()
    assert CANVAS.mapTool() is not dock().tool
    press("Tool")
    assert dock().isVisible()
    assert CANVAS.mapTool() is dock().tool
    assert "Click the instrument's place" in settled()


def traces():
    named = [one.objectName() for one in WINDOW.findChildren(QObject) if "SightlineRefraction" in one.objectName()]
    return named, len(CANVAS.scene().items()), len(iface.messageBar().items())


def step_unloading_midway_leaves_nothing_behind():
    iface.messageBar().clearWidgets()
    assert qgis.utils.unloadPlugin(PLUGIN)
    pause(200)
    before = traces()
    assert before[0] == []
    assert qgis.utils.loadPlugin(PLUGIN)
    assert qgis.utils.startPlugin(PLUGIN)
    pause(200)
    with Browser() as opened:
        press("Manual")
    press("Tool")
    qgis_runs.run("corrections", INPUT=layer("lines"), DEM=layer("jacksboro"))
    zoom_to_the_lines()
    draw(S1, S4)
    assert "S1 → S4" in settled()
    stall_on_a_slow_dem(4)
    click_map(*S1)
    assert traces() != before
    assert qgis.utils.unloadPlugin(PLUGIN)
    let_go()
    until(lambda: not tasks())
    pause(200)
    assert traces() == before
    assert not menus()
    assert not opened[0].parent.exists()
    assert CANVAS.mapTool() is None
    assert QgsApplication.processingRegistry().providerById("refraction") is None
    # A connection that was left would raise here.
    click_map(*S4)
    PROJECT.clear()
    pause(200)
