"""The weather table of a project or a result, read for the dock as the algorithms read it."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProject

from ...refraction_plugin.air.station import Station
from ..algorithms.weather import Weather
from ..layers.inputs import open_inputs
from ..layers.timed import _station
from ..run import Run


def read(values: Mapping[str, object]) -> Station | None:
    """Read ``WEATHER_TABLE`` by the parameters of ``weather``. Raises ``InputError``."""
    algorithm, context = Weather(), QgsProcessingContext()
    algorithm.initAlgorithm()
    context.setProject(QgsProject.instance())
    inputs = open_inputs(algorithm, {"WEATHER_TABLE": values["WEATHER_TABLE"]}, context)
    return _station(Run(algorithm, dict(values), context, QgsProcessingFeedback(), inputs))
