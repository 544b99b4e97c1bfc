"""Heights of instruments and targets that betray a unit which nobody has stated."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..log import Log
from ..tables.cells import loose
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


def with_centimetres(taken: Taken, length_unit: int, log: Log) -> Taken:
    """Take bare set-up heights in centimetres if they would else put every set-up on a tower, at three stations."""
    typed = {
        name: given.typed[given.typed > 0]
        for name in ("height_a", "height_b")
        if (given := taken.columns.get(name)) and given.cell_units() == {""} and not length_unit
        if _LARGE[0][0] <= given.typical() <= _LARGE[0][1]
    }
    if "height_a" not in typed or np.concatenate(list(typed.values())).min() < _LOWEST_IN_CENTIMETRES:
        return taken
    ends = ("from_id", "to_id")[: len(typed)]
    if len({loose(name) for end in ends for name in taken.columns[end].cells.labels()[1]}) < _MANY_TOWERS:
        return taken
    text = tr(
        "{table}: the heights in {names} look like centimetres, and were taken so. If not, add [m] to the heading."
    )
    log.warn(text.format(table=taken.sheet.name, names=listed([f"“{taken.columns[name].name}”" for name in typed])))
    return replace(
        taken, columns={**taken.columns, **{name: replace(taken.columns[name], unit="cm") for name in typed}}
    )


def warn(taken: Taken, length_unit: int, log: Log, rows: Rows | None = None) -> None:
    """Warn if the usual height above the marks is a tripod's in another unit. Poles and signals can be any height."""
    for name, what in (("height_a", tr("instrument heights")), ("height_b", tr("target heights"))):
        given = taken.columns.get(name)
        if given is None or given.unit:
            continue
        typed, usual = given.cells.numbers()[0], given.typical()
        tripod = [_TRIPOD_IN_METRES if length_unit else _TRIPOD_IN_FEET] if name == "height_a" else []
        for low, high, remedy in (*tripod, *_LARGE):
            if low <= usual <= high:
                text = tr("the {what} of about {usual:.4g} {unit} look like {remedy}")
                unit = LengthUnit(length_unit).symbol
                problem = text.format(what=what, usual=usual, unit=unit, remedy=tr(remedy))
                log.warn(f"{taken.sheet.name}: {problem}.")
                if rows and low >= _LARGE[0][0]:
                    rows.note((typed >= low) & (typed <= high), problem)
