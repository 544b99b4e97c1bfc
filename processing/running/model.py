"""The models that come with the plugin, listed in the toolbox beside its algorithms."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback, QgsProcessingModelAlgorithm

from ...refraction_plugin.errors import InputError
from ...refraction_plugin.provenance import Provenance
from ...refraction_plugin.text import tr, translatable
from .. import desktop, project_settings
from ..layers import provenance
from ..layers.destinations import of_sink, refuse_overwriting
from ..layers.files import Place
from ..layers.inputs import open_inputs, places_read, refuse_tile_lists, with_stand_ins
from ..parameters.common import offered
from ..styles.vector_styles import Graded, style_on_load
from .algorithm import MODELS
from .feedback import in_ready_model

FOLDER = desktop.ROOT / "processing" / "models"
_RANKED = "rank:Ranked lines"
TITLES = {
    "fieldbook": translatable("Field book to adjusted heights"),
    "plan": translatable("Plan a network: rank the clear lines by refraction risk"),
}


class Model(QgsProcessingModelAlgorithm):
    """A model file under a short id that does not change with its title."""

    def __init__(self, key: str) -> None:
        super().__init__()
        self._key = key
        self._record: Provenance | None = None
        self._written: dict[Place, Provenance | None] = {}
        self.fromFile(str(FOLDER / f"{key}.model3"))
        # Not in the file, so that a user's copy of it knows nothing of the project.
        for definition in self.parameterDefinitions():
            if definition.name() in ("TIME", *project_settings.KINDS):
                offered(definition)

    def name(self) -> str:
        return self._key

    def displayName(self) -> str:
        return MODELS.numbered(self._key, tr(TITLES[self._key]))

    def groupId(self) -> str:
        return MODELS.id

    def group(self) -> str:
        return MODELS.heading()

    def helpUrl(self) -> str:
        return desktop.help_url(self._key)

    def createInstance(self) -> Model:
        return Model(self._key)

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        try:
            refuse_tile_lists(self, parameters)
            self._check_destinations(parameters, context)
        except InputError as error:
            return False, str(error)
        tables = [definition.name() for definition in self.parameterDefinitions() if definition.type() == "source"]
        return super().checkParameterValues(with_stand_ins(parameters, tables, context), context)

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> bool:
        # Tasks and other models run this one without checking its parameters.
        try:
            self._check_destinations(parameters, context)
        except InputError as error:
            raise QgsProcessingException(str(error)) from None
        return True

    def _check_destinations(self, parameters: dict[str, Any], context: QgsProcessingContext) -> None:
        """Each step knows only its own inputs, and the last may be one of QGIS's, which checks nothing."""
        refuse_overwriting(self, parameters, context, places_read(open_inputs(self, parameters, context)))

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        token = in_ready_model.set(True)
        try:
            results = super().processAlgorithm(parameters, context, feedback)
        finally:
            in_ready_model.reset(token)
        if self._key == "plan" and results.get(_RANKED):
            self._record_ranking(parameters.get(_RANKED), results, context)
        return results

    def _record_ranking(self, value: Any, results: dict[str, Any], context: QgsProcessingContext) -> None:
        """Hand the record past the last two steps, which are QGIS's own and drop it."""
        destination, temporary = of_sink(value, context), context.temporaryLayerStore()
        made = provenance.read(temporary.mapLayer(results["CHILD_RESULTS"]["terrain"]["OUTPUT"]))
        self._record = None if destination.appends else Provenance(self._key).after([made])
        self._written = {destination.place: self._record}
        provenance.store(destination.place, self._record)
        if (layer := temporary.mapLayer(results[_RANKED])) is not None:
            provenance.stamp(layer, self._record)

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        # The ranking ends with one of QGIS's own algorithms, which knows nothing of our styles.
        if self._key == "plan":
            for layer_id, details in context.layersToLoadOnCompletion().items():
                if details.postProcessor() is None and details.outputName == "OUTPUT":
                    style_on_load(context, layer_id, Graded("rec_sd", (0.005, 0.015, 0.04)), self._record)
            provenance.refresh(context.project(), self._written)
        return {}
