"""Values that betray a unit which nobody has stated."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..monitor import Monitor
from ..tables import cells
from ..tables.columns import COLUMNS
from ..tables.rows import Rows
from ..text import listed, tr, translatable
from .quantities import Taken
from .units import LengthUnit

_IN_FEET = translatable("feet. If they are, set the length unit")
_IN_METRES = translatable("metres. If they are, set the length unit to metres or add [m] to the heading")
_IN_CENTIMETRES = translatable("centimetres. If they are, add [cm] to the heading")
_IN_MILLIMETRES = translatable("millimetres. If they are, add [mm] to the heading")
_LARGE = ((100.0, 260.0, _IN_CENTIMETRES), (900.0, 2600.0, _IN_MILLIMETRES))
_MANY_TOWERS = 3
_LOWEST_IN_CENTIMETRES = 5.0
"""A smaller number is a height in metres, so its column is not all in centimetres."""
_TRIPOD_IN_FEET, _TRIPOD_IN_METRES = (3.3, 7.0, _IN_FEET), (1.0, 2.0, _IN_METRES)


def with_centimetres(taken: Taken, length_unit: int, monitor: Monitor) -> Taken:
    """Take bare set-up heights in centimetres if they would else put every set-up on a tower, at three stations."""
    typed = {}
    for name in ("height_a", "height_b"):
        given = taken.columns.get(name)
        if given and given.cell_units() == {""} and not length_unit:
            values = cells.numbers_in(given.cells, monitor.check)[0]
            if (values > 0).any() and _LARGE[0][0] <= np.median(values[values > 0]) <= _LARGE[0][1]:
                typed[name] = values[values > 0]
    ends = ("from_id", "to_id")[: len(typed)]
    stations = {cells.loose(cell) for end in ends for cell in taken.columns[end].cells}
    if "height_a" not in typed or len(stations) < _MANY_TOWERS:
        return taken
    if min(values.min() for values in typed.values()) < _LOWEST_IN_CENTIMETRES:
        return taken
    text = tr(
        "{table}: the heights in {names} look like centimetres, and were taken so. If not, add [m] to the heading."
    )
    monitor.warn(text.format(table=taken.sheet.name, names=listed([f"“{taken.columns[name].name}”" for name in typed])))
    return replace(
        taken, columns={**taken.columns, **{name: replace(taken.columns[name], unit="cm") for name in typed}}
    )


def warn_of_set_up_heights(taken: Taken, rows: Rows, length_unit: int) -> None:
    """Warn if the usual height above the marks is a tripod's in another unit. Poles and signals can be any height."""
    for name, what in (("height_a", tr("instrument heights")), ("height_b", tr("target heights"))):
        given = taken.columns.get(name)
        if given is None or given.unit:
            continue
        typed = cells.numbers_in(given.cells, rows.monitor.check)[0]
        if not (typed > 0).any():
            continue
        usual = float(np.median(typed[typed > 0]))
        tripod = [_TRIPOD_IN_METRES if length_unit else _TRIPOD_IN_FEET] if name == "height_a" else []
        for low, high, remedy in (*tripod, *_LARGE):
            if low <= usual <= high:
                text = tr("the {what} of about {usual:.4g} {unit} look like {remedy}")
                unit = LengthUnit(length_unit).symbol
                problem = text.format(what=what, usual=usual, unit=unit, remedy=tr(remedy))
                rows.monitor.warn(f"{taken.sheet.name}: {problem}.")
                rows.note((typed >= low) & (typed <= high) & (low >= _LARGE[0][0]), problem)


def without_doubtful_weather(taken: Taken, monitor: Monitor) -> Taken:
    """Leave out the implausible cells of weather that was found by its heading alone. They cost no row its angle."""
    columns = dict(taken.columns)
    for name in ("temp_a", "pres_a", "hum_a"):
        given = columns.get(name)
        if given is None or given.certain:
            continue
        values, unreadable = cells.numbers_in(given.converted(LengthUnit.METRES), monitor.check)
        bad = unreadable | (np.isfinite(values) & ~COLUMNS[name].accepts(values))
        if bad.any():
            text = tr(
                "{table}: {count} values in “{name}”, such as {cell}, are not plausible in {unit} and were not used. "
                "Add their unit to the heading."
            )
            first = cells.shown(given.cells[bad.argmax()])
            details = {"count": bad.sum(), "name": given.name, "cell": first, "unit": COLUMNS[name].unit}
            monitor.warn(text.format(table=taken.sheet.name, **details))
            # Of a column in the wrong unit, the plausible rest is wrong too.
            dropped = bad | (bad.sum() > np.isfinite(values).sum() / 10)
            columns[name] = replace(given, cells=[None if drop else cell for cell, drop in zip(given.cells, dropped)])
    return replace(taken, columns=columns)
