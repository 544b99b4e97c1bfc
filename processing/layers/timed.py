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
from ..running.run import Run
from .features import plain
from .source import BLOCK, Batch, LineSource
from .tables import read_sheet

Settings = TypeVar("Settings", bound=WeatherSettings)

_YEAR_LAST = re.compile(r"\s*\d\d?[-/.] ?\d\d?[-/.]")


class TimedSource(LineSource[Settings]):
    """Adds to the settings what no single value holds: the weather table, and the order of day and month."""

    def _prepared(self, job: Job[Settings]) -> tuple[Job[Settings], Settings]:
        run, fields = self._run, {header_key(field.name()): field for field in self.source.fields()}
        chosen = header_key(run.value("TIME"))
        column = chosen if chosen and chosen in fields else ""
        overridden = frozenset(key for key in OVERRIDABLE if run.override(key.upper()) is not None)
        if "cloud" in overridden and "cloud" in fields and not fields["cloud"].isNumeric():
            text = tr("{cloud} has an override, and the lines have a text column cloud. Use only one.")
            raise InputError(text.format(cloud=option("CLOUD")))
        settings = run.settings(job.settings, station=read_weather(run), time_column=column, overridden=overridden)
        return replace(job, reads=(*job.reads, column or "time")), replace(settings, time="") if column else settings

    def batches(self, size: int | None, share: float) -> Iterator[Batch]:
        """Yield the batches. Where there are several, the whole layer settles whether 03/04 is in March."""
        if self.settings.predicts and size is not None and not 0 <= self.source.featureCount() <= size:
            self.settings = replace(self.settings, date_orders=self._date_orders())
        return super().batches(size, share)

    def _date_orders(self) -> frozenset[bool]:
        places = [at for at, name in enumerate(self.source.fields().names()) if name in self.attributes.times]
        features, orders = iter(self.source), frozenset[bool]()
        while places and (block := [feature.attributes() for feature in islice(features, BLOCK)]):
            self._run.log.check()
            columns = {at: plain([values[at] for values in block]) for at in places}
            # A column that starts with other forms, such as ISO text, is not read twice.
            places = [at for at in places if _may_need_order(columns[at])]
            orders = orders.union(*(times.orders_in(columns[at], self._run.log.check) for at in places))
        return orders


def _may_need_order(cells: Any) -> bool:
    return not any(cells) or any(isinstance(cell, str) and _YEAR_LAST.match(cell) for cell in cells)


def read_weather(run: Run) -> weather_table.WeatherTable | None:
    """Read ``WEATHER_TABLE``, if it was given."""
    sheet = read_sheet(run, "WEATHER_TABLE")
    return sheet and weather_table.read(sheet, run.log, run.value("WEATHER_ZONE") or "", run.value("TIME_ZONE") or "")
