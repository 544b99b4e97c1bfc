"""The columns of a weather table, as services and loggers write them."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..log import Log
from ..tables import times
from ..tables.cells import Cells
from ..text import listed, tr
from . import matching, roles, split_columns, units, vocabulary, weather_words
from .choices import UNUSED, how_to_choose
from .quantities import Given, Taken
from .sheet import Sheet

_CODES = (-99, -99.9, -999, -999.9, -7999, -9999, -9999.9, -99999, 999.9, 9999, 9999.9, 99999)
_MISSING = re.compile(r"(?i)m+|mq|-+|/+|\*+|missing")
"""What stands for no value."""
_SAMPLE = 50


def take(sheet: Sheet, log: Log) -> Taken:
    """Find the times and the quantities, and warn of a column that may be one of those which are lacking."""
    taken = _with_times(matching.take(split_columns.with_whole_times(sheet), roles.WEATHER.roles))
    for name in set(taken.columns) - set(times.READS):
        taken = taken.with_column(name, cells=_values(taken.columns[name]))
    used = {given.name for given in taken.columns.values()} | sheet.chosen.unused
    if (cloud := taken.columns.get("cloud")) and cloud.name.endswith("1"):
        # The layers of an airport's report.
        layers = [name for name in sheet.columns if name[:-1] == cloud.name[:-1] and name not in used]
        cells = [_values(Given(name, sheet.columns[name])) for name in layers if name[-1].isdigit()]
        taken = taken.with_column("cloud", cells=_most_covered([cloud.cells, *cells]))
    if not sheet.chosen.quiet:
        others = {name: units.folded(sheet.heading(name)) for name in sheet.columns if name not in used}
        for column in vocabulary.HINTS:
            if column not in taken.columns:
                _warn_of_likely(taken, column, others, log)
    return taken


def _warn_of_likely(taken: Taken, column: str, others: dict[str, str], log: Log) -> None:
    """Name the columns that may be a lacking quantity. ``others`` has the folded headings of those not taken."""
    hint = vocabulary.HINTS[column]
    likely = [
        name for name, text in others.items() if re.search(hint, text) and not re.search(vocabulary.NO_HINTS, text)
    ]
    if column == "wind" and not likely:
        # It matters most, and may hide under any code.
        explained = "|".join([r"[(\[]", vocabulary.NO_HINTS, *vocabulary.HINTS.values()])
        likely = [name for name in taken.unused(vocabulary.BESIDE_WEATHER) if not re.search(explained, others[name])]
    if likely:
        text = tr(
            "{table}: no column was taken for {column}. Is it among {names}? {choose} "
            "If not, {unused}=* ends this warning."
        )
        choose = how_to_choose(f"weather.{column}", likely[0] + tr(" [unit]"))
        names = listed([f"“{name}”" for name in likely])
        log.warn(text.format(table=taken.sheet.name, column=column, names=names, choose=choose, unused=UNUSED))


def _with_times(taken: Taken) -> Taken:
    """Where no heading gives the time of day, or the date, the first column that holds it does."""
    sheet, columns = taken.sheet, dict(taken.columns)
    # Numbers are times only under a heading that says so.
    samples = {name: cells[:_SAMPLE] for name, cells in sheet.columns.items() if name not in sheet.chosen.unused}
    written = {name: times.parts_in(cells) for name, cells in samples.items() if cells.numbers()[1].any()}
    for column, part in (("time", 1), ("date", 0)):
        found = (times.parts_in(columns[name].cells[:_SAMPLE])[part] for name in times.READS if name in columns)
        holding = sorted((name for name in written if written[name][part]), key=lambda name: not all(written[name]))
        if column not in columns and not any(found) and holding:
            columns[column] = Given(holding[0], sheet.columns[holding[0]], certain=False)
    if "time" not in columns:
        if "date" not in columns:
            raise matching.missing(sheet, roles.WEATHER["time"])
        columns["time"] = columns.pop("date")
    return replace(taken, columns=columns)


def _values(given: Given) -> Cells:
    cells = given.cells.blanked(np.isin(given.typed, _CODES) | given.cells.by_shape(_MISSING.fullmatch))
    calm = np.flatnonzero(cells.by_shape(lambda shape: shape.casefold() == "calm"))
    return cells.replaced(calm, ["0"] * len(calm)) if given.standard_unit == "m/s" else cells


def _most_covered(layers: list[Cells]) -> Cells:
    """The sky is as covered as its most covered layer says."""
    cover = np.array([weather_words.read(layer, weather_words.cloud_of)[0] for layer in layers])
    most, cells = np.nan_to_num(cover, nan=-1).argmax(axis=0), layers[0]
    for at, layer in enumerate(layers[1:], 1):
        cells = cells.replaced(np.flatnonzero(most == at), layer[most == at])
    return cells
