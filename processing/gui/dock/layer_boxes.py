"""The dock's two choices of a layer. QGIS's own box falls on any layer when its choice is removed."""

from __future__ import annotations

import os

from qgis.core import QgsProject, QgsRasterLayer
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal, pyqtSlot

from ....refraction_plugin.text import tr
from ...layers.dem import plausible
from ...renamed import LINE_LAYERS, RASTER_LAYERS
from .origin import file_name

_PICTURES = ["wms", "arcgismapserver"]


class DemBox(QgsMapLayerComboBox):
    """Unless it is told which, it takes only a raster that may hold heights."""

    changed = pyqtSignal()
    chosen = pyqtSignal()
    """The user has chosen. It comes before ``changed``."""

    def __init__(self) -> None:
        super().__init__()
        self._wanted: list[str] = []
        """Ids of layers and paths of files, the best first."""
        self._files: dict[str, QgsRasterLayer] = {}
        """Those that are not in the project. Opening them here leaves the project as it is."""
        self._id = ""
        self.setFilters(RASTER_LAYERS)
        self.setExcludedProviders(_PICTURES)
        self.activated.connect(lambda: self.choose(self.currentLayer()))
        QgsProject.instance().layersAdded.connect(self._settle)
        QgsProject.instance().layersRemoved.connect(self._settle)

    def layer_id(self) -> str:
        """Return the id of the choice. While layers come and go, QGIS's box shows others for a moment."""
        return self._id

    def prefer(self, *wanted: object) -> None:
        """Show the first that exists of some layers' ids and files."""
        self._wanted = [str(one) for one in wanted if one]
        paths = [one for one in self._wanted if os.path.isfile(one.partition("|")[0])]
        files = {path: self._files.get(path) or QgsRasterLayer(path, file_name(path)) for path in paths}
        self.setAdditionalLayers([layer for layer in files.values() if layer.isValid()])
        self._files, self._id = files, ""
        self._settle()

    def choose(self, layer: QgsRasterLayer | None) -> None:
        """Choose a layer as the user would."""
        if layer is not None and layer.id() != self._id:
            self._wanted.insert(0, layer.id())
            self.setLayer(layer)
            self._id = layer.id()
            self.chosen.emit()
            self.changed.emit()

    def shows(self, wanted: object) -> bool:
        """Tell whether the choice is the layer with an id, or a file."""
        layer = self.currentLayer()
        return layer is not None and wanted in (layer.id(), layer.source())

    @pyqtSlot()
    def _settle(self) -> None:
        layers = [self.layer(at) for at in range(self.count())]
        named = (one for name in self._wanted for one in layers if one.isValid() and name in (one.id(), one.source()))
        unasked = filter(plausible, sorted(layers, key=lambda one: one.id() != self._id))
        layer = next(named, None) or next(unasked, None)
        self.setCurrentIndex(layers.index(layer) if layer else -1)
        self._id = layer.id() if layer else ""
        self.changed.emit()


class TargetBox(QgsMapLayerComboBox):
    """The layer to add lines to. It is none, for a new one, until the user chooses."""

    def __init__(self) -> None:
        super().__init__()
        self._chosen = ""
        self.activated.connect(lambda: self.choose(self.currentLayer().id() if self.currentLayer() else ""))
        self.setFilters(LINE_LAYERS)
        self.setAllowEmptyLayer(True, tr("a new layer"))
        self.setCurrentIndex(0)
        QgsProject.instance().layersAdded.connect(self._restore)
        QgsProject.instance().layersRemoved.connect(self._restore)

    def choose(self, layer_id: str) -> None:
        """Choose a layer as the user would."""
        self._chosen = layer_id
        self._restore()

    @pyqtSlot()
    def _restore(self) -> None:
        layer = QgsProject.instance().mapLayer(self._chosen)
        if layer is None:
            self.setCurrentIndex(0)
        else:
            self.setLayer(layer)
