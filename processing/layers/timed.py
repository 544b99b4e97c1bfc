"""The input of the algorithms that take the time and the weather."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, TypeVar

from ...refraction_plugin.air import weather_table
from ...refraction_plugin.air.settings import OVERRIDABLE, WeatherSettings
from ...refraction_plugin.errors import InputError
from ...refraction_plugin.jobs.job import Job
from ...refraction_plugin.tables import times
from ...refraction_plugin.tables.rows import header_key
from ...refraction_plugin.text import option, tr
from ..run import Run
from .source import BLOCK, Batch, LineSource, plain
from .tables import field_choices, read_sheet

Settings = TypeVar("Settings", bound=WeatherSettings)

_YEAR_LAST = re.compile(r"\s*\d\d?[-/.] ?\d\d?[-/.]")


class TimedSource(LineSource[Settings]):
    """Adds to the settings what no single value holds: the weather table, and the order of day and month."""

    def __init__(self, run: Run, job: Job[Settings], name: str = "INPUT") -> None:
        fields = {header_key(field.name()): field for field in run.source(name).fields()}
        chosen = header_key(run.value("TIME"))
        column = chosen if chosen and chosen in fields else ""
        overridden = frozenset(key for key in OVERRIDABLE if run.override(key.upper()) is not None)
        if "cloud" in overridden and "cloud" in fields and not fields["cloud"].isNumeric():
            text = tr("{cloud} has an override, and the lines have a text column cloud. Use only one.")
            raise InputError(text.format(cloud=option("CLOUD")))
        job = replace(job, reads=(*job.reads, column or "time"))
        super().__init__(run, job, name, station=_station(run), time_column=column, overridden=overridden)
        if column:
            self.settings = replace(self.settings, time="")

    def batches(self, size: int | None, share: float) -> Iterator[Batch]:
        """Yield the batches. Where there are several, the whole layer settles whether 03/04 is in March."""
        if self.settings.predicts and size is not None and not 0 <= self.source.featureCount() <= size:
            self.settings = replace(self.settings, date_orders=self._date_orders())
        return super().batches(size, share)

    def _date_orders(self) -> frozenset[bool]:
        wanted = (self.settings.time_column or "time", "date")
        places = [at for at, name in enumerate(self.source.fields().names()) if header_key(name) in wanted]
        features, orders = iter(self.source), frozenset[bool]()
        while places and (block := [feature.attributes() for feature in islice(features, BLOCK)]):
            self._run.monitor.check()
            columns = {at: plain([values[at] for values in block]) for at in places}
            # A column that starts with other forms, such as ISO text, is not read twice.
            places = [at for at in places if _may_need_order(columns[at])]
            orders = orders.union(*(times.orders_in(columns[at], self._run.monitor.check) for at in places))
        return orders


def _may_need_order(cells: Any) -> bool:
    return not any(cells) or any(isinstance(cell, str) and _YEAR_LAST.match(cell) for cell in cells)


def _station(run: Run) -> weather_table.Station | None:
    if not run.given("WEATHER_TABLE"):
        return None
    offered = [role for role in weather_table.ROLES if run.algorithm.parameterDefinition(role.setting.upper())]
    choices = field_choices(run, offered)
    sheet = read_sheet(run, "WEATHER_TABLE", weather_table.ROLES, choices)
    return weather_table.read(
        sheet, run.monitor, choices, run.value("WEATHER_ZONE") or "", run.value("TIME_ZONE") or ""
    )
