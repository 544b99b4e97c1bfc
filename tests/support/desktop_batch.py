"""Runs inside the real QGIS window (qgis --code): a batch of three rows, of which the second fails."""

import json
import os
import traceback
from pathlib import Path

from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.tools.dataobjects import createContext
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QTextEdit
from qgis.utils import iface

FOLDER, EXAMPLES = Path(os.environ["BATCH_FOLDER"]), Path(os.environ["BATCH_EXAMPLES"])


def batch():
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("refraction:corrections")
    dialog = BatchAlgorithmDialog(algorithm, parent=iface.mainWindow())
    dialog.show()
    panel = dialog.mainWidget()
    panel.checkLoadLayersOnCompletion.setChecked(True)
    panel.addRow(3 - panel.batchRowCount())
    for row, lines in enumerate([EXAMPLES / "lines.geojson", FOLDER / "elsewhere.geojson", EXAMPLES / "lines.geojson"]):
        values = {"INPUT": lines, "DEM": EXAMPLES / "jacksboro.tif", "C": -0.1 * row, "OUTPUT": FOLDER / f"{row}.gpkg"}
        for name, value in values.items():
            column, value = panel.parameter_to_column[name], str(value) if isinstance(value, Path) else value
            if name == "OUTPUT":
                panel.tblParameters.cellWidget(row + 1, column).setValue(value)
            else:
                panel.wrappers[row][column].setParameterValue(value, createContext())
    dialog.runAlgorithm()
    log = dialog.findChild(QTextEdit, "txtLog")
    while "Batch execution completed" not in log.toPlainText():
        QgsApplication.processEvents()
    renderers = [layer.renderer().type() for layer in QgsProject.instance().mapLayers().values()]
    return {"log": log.toPlainText(), "renderers": renderers}


def main():
    try:
        result = batch()
    except Exception:
        result = {"error": traceback.format_exc()}
    (FOLDER / "result.json").write_text(json.dumps(result))
    os._exit(0)


QTimer.singleShot(0, main)
