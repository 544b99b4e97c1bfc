"""Runs inside the real QGIS window: opening Processing's dialogs, and filling their boxes, as a user does."""

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem
from qgis.gui import (
    QgsFileWidget,
    QgsMapLayerComboBox,
    QgsProcessingAlgorithmDialogBase,
    QgsProcessingToolboxTreeView,
    QgsProjectionSelectionWidget,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QComboBox,
    QDockWidget,
    QDoubleSpinBox,
    QLineEdit,
    QPushButton,
    QTextEdit,
    QToolButton,
    QWidget,
)

from .mouse import WINDOW, click, pause, until


def open_dialogs():
    return [one for one in WINDOW.findChildren(QgsProcessingAlgorithmDialogBase) if one.isVisible()]


def from_menu(title):
    """Choose an entry of the plugin's menu, and return the dialog that it opens, if any."""
    (action,) = (one for one in WINDOW.findChildren(QAction) if one.text() == title)
    before = open_dialogs()
    action.trigger()
    pause(200)
    return next((one for one in open_dialogs() if one not in before), None)


def meanwhile(start, use):
    """Call ``use`` while ``start`` waits for a dialog to close, and return what it returns."""
    outcome = []

    def attempt():
        try:
            outcome.append(use())
        except Exception as error:
            outcome.append(error)
            for dialog in filter(None, [QgsApplication.activeModalWidget(), *open_dialogs()]):
                dialog.close()

    QTimer.singleShot(300, attempt)
    start()
    until(lambda: outcome)
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]


def from_toolbox(title, use):
    """Double-click the entry whose title has these words, and hand its dialog to ``use``, which closes it."""
    toolbox = WINDOW.findChild(QDockWidget, "ProcessingToolbox")
    view = toolbox.findChild(QgsProcessingToolboxTreeView)
    model = view.model()

    def children(parent):
        return [model.index(row, 0, parent) for row in range(model.rowCount(parent))]

    (ours,) = (index for index in children(view.rootIndex()) if index.data() == "Sightline Refraction")
    (entry,) = (index for group in children(ours) for index in children(group) if title in index.data())
    view.setCurrentIndex(entry)
    return meanwhile(lambda: view.doubleClicked.emit(entry), lambda: (pause(200), use(open_dialogs()[-1]))[1])


def _part(widget, kind):
    """PyQt takes some of QGIS's widgets for their base class."""
    found = [one for one in (widget, *widget.findChildren(QWidget)) if one.inherits(kind.__name__)]
    return sip.cast(found[0], kind) if found else None


def box(dialog, title):
    """Return the one box outside Advanced whose title starts so."""
    boxes = (one for one in dialog.mainWidget().wrappers.values() if not one.parameterDefinition().isDestination())
    titled = (one.wrappedWidget() for one in boxes if one.parameterDefinition().description().startswith(title))
    (found,) = (widget for widget in titled if widget.isVisible())
    return found


def _type(edit, text):
    edit.setFocus()
    edit.selectAll()
    QTest.keyClick(edit, Qt.Key_Delete)
    QTest.keyClicks(edit, text)
    if QgsApplication.activePopupWidget():
        QgsApplication.activePopupWidget().hide()
    QTest.keyClick(edit, Qt.Key_Tab)


def _browse(widget, name):
    """Choose a file in the folder that the box's button opens."""

    def name_it():
        chooser = QgsApplication.activeModalWidget()
        assert name in chooser.directory().entryList()
        edit = chooser.findChild(QLineEdit, "fileNameEdit")
        edit.setText(name)
        QTest.keyClick(edit, Qt.Key_Return)

    QgsApplication.setAttribute(Qt.AA_DontUseNativeDialogs)
    meanwhile(widget.findChildren(QToolButton, options=Qt.FindDirectChildrenOnly)[-1].click, name_it)


def put(widget, text):
    """Enter a value in whatever way its box takes one."""
    if layers := _part(widget, QgsMapLayerComboBox):
        found = [layers.layer(at) for at in range(layers.count())]
        named = [one for one in found if one is not None and one.name() == text]
        layers.setLayer(max(named, key=lambda one: one.isSpatial() and one.featureCount()) if named[1:] else named[0])
    elif file := _part(widget, QgsFileWidget):
        _browse(file, text)
    elif crs := _part(widget, QgsProjectionSelectionWidget):
        crs.setCrs(QgsCoordinateReferenceSystem(text))
    elif isinstance(widget, QComboBox) and not widget.isEditable():
        assert widget.findText(text) >= 0, [widget.itemText(at) for at in range(widget.count())]
        widget.setCurrentIndex(widget.findText(text))
    else:
        _type(_part(widget, QDoubleSpinBox) or _part(widget, QLineEdit), text)


def fill(dialog, values):
    for title, text in values.items():
        put(box(dialog, title), text)


def values(dialog):
    return {name: one.parameterValue() for name, one in dialog.mainWidget().wrappers.items()}


def button(parent, title):
    (found,) = (one for one in parent.findChildren(QPushButton) if one.text() == title and one.isVisible())
    return found


def run(dialog, succeeds=True):
    """Press Run, and return the log."""
    ended = []
    dialog.algorithmFinished.connect(lambda succeeded, _: ended.append(succeeded))
    dialog.raise_()
    click(dialog.runButton())
    until(lambda: ended)
    pause()
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    assert ended == [succeeds], log
    return log
