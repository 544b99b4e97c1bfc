"""The table of control heights."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Callable

import numpy as np

from ..log import Log
from ..sheets import matching, roles, vocabulary
from ..sheets.quantities import Taken
from ..sheets.sheet import Sheet
from ..sheets.units import LengthUnit
from ..surveying.stations import ROUGH_WITHIN
from ..tables.names import NameIndex
from ..tables.rows import Rows
from ..text import tr

_LIKE_MILLIMETRES = 0.5
"""A deviation without a unit that is this large or more is hardly in metres or feet."""


def read(sheet: Sheet, length_unit: int, log: Log, rough: Callable[[], Mapping[str, float]]) -> Rows:
    """Return the columns id, height and perhaps height_sd, in metres.

    ``length_unit`` is a :class:`LengthUnit`, and ``rough`` gives the stations' own heights in metres.
    """
    taken = matching.take(sheet, roles.CONTROL.roles)
    if length_unit != LengthUnit.METRES and _fits_only_as_metres(taken, length_unit, rough()):
        text = tr("{table}: the control was taken in metres, as only then does it fit the stations' heights.")
        log.warn(text.format(table=sheet.name))
        length_unit = LengthUnit.METRES
    rows = taken.rows(length_unit, log)
    if "height_sd" not in rows:
        taken.warn_of_unused(log, vocabulary.COORDINATES)
    warn_of_millimetres(taken, "height_sd", length_unit, log)
    return rows


def _fits_only_as_metres(taken: Taken, length_unit: int, rough: Mapping[str, float]) -> bool:
    """A book in feet may come with control in metres. Near 0 m the heights cannot tell."""
    names, heights, index = taken.columns["id"].cells, taken.columns["height"], NameIndex(list(rough))
    values = list(rough.values())
    own = np.array([next((values[at] for at in index.find(name)), np.nan) for name in names.texts()])
    as_metres, as_told = (np.abs(heights.numbers(unit) - own) for unit in (LengthUnit.METRES, length_unit))
    compared = np.isfinite(as_metres)
    fits, misses = as_metres[compared] <= ROUGH_WITHIN, as_told[compared] > ROUGH_WITHIN
    return bool(fits.all() and misses.any())


def warn_of_millimetres(taken: Taken, column: str, length_unit: int, log: Log) -> None:
    """Warn if most deviations in a column have no unit, and are too large for the length unit."""
    given = taken.columns.get(column)
    if given and not given.unit and given.typical() >= _LIKE_MILLIMETRES:
        text = tr(
            "{table}: standard deviations of about {value:g} were taken in {unit}. If they are millimetres, add "
            "[mm] to their heading."
        )
        log.warn(text.format(table=taken.sheet.name, value=given.typical(), unit=LengthUnit(length_unit).symbol))
