"""The weather table of a project or a result, read for the dock as the algorithms read it."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProject

from ....refraction_plugin.air.weather_table import WeatherTable
from ...algorithms.weather import Weather
from ...layers.inputs import open_inputs
from ...layers.timed import read_weather
from ...running.run import Run


def read(values: Mapping[str, object]) -> WeatherTable | None:
    """Read ``WEATHER_TABLE`` by the parameters of ``weather``. Raises ``InputError``."""
    algorithm, context = Weather(), QgsProcessingContext()
    algorithm.initAlgorithm()
    context.setProject(QgsProject.instance())
    inputs = open_inputs(algorithm, {"WEATHER_TABLE": values["WEATHER_TABLE"]}, context)
    return read_weather(Run(algorithm, dict(values), context, QgsProcessingFeedback(), inputs))
