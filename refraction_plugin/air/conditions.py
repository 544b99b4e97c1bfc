"""Cloud and ground as people note them: by number or by word."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import repeat
from typing import Callable

import numpy as np

from ..arrays import Array, first_known
from ..errors import InputError
from ..tables import cells
from ..tables.columns import COLUMNS
from ..tables.rows import Rows
from ..tables.status import Status
from ..text import option, tr
from .prediction import Ground

_GROUNDS = {
    Ground.UNKNOWN: "unknown, mixed",
    Ground.MOIST_GRASS: "moist grass, moist, wet grass, green grass, grass, meadow, lawn, pasture",
    Ground.DRY_GRASS: "dry grass, dry, steppe, prairie, stubble",
    Ground.BARE: "bare or paved, bare, paved, bare ground, bare soil, rock, lava, sand, gravel, asphalt, concrete",
    Ground.SNOW: "snow",
}
_SKIES = {
    0: "clear, sunny, cloudless, skc, clr",
    20: "few, mostly clear, mostly sunny",
    45: "scattered, sct, partly cloudy",
    75: "broken, bkn, cloudy, mostly cloudy",
    100: "overcast, ovc, fog, rain",
}
_GROUND_CALLED = {word: float(ground) for ground, words in _GROUNDS.items() for word in words.split(", ")}
_SKY_CALLED = {word: float(cloud) for cloud, words in _SKIES.items() for word in words.split(", ")}
_WITH_UNIT = re.compile(r"(.*?) ?(%|/ ?8|o[kc]tas?|/ ?10)")


def _words(cell: object) -> str:
    return " ".join(cells.text_of(cell).casefold().replace("_", " ").replace("-", " ").split())


def _cloud_of(cell: object) -> float:
    found = _WITH_UNIT.fullmatch(cells.text_of(cell).casefold())
    if found:
        return cells.number(found[1]) * (1 if found[2] == "%" else 10 if found[2].endswith("10") else 12.5)
    return _SKY_CALLED[_words(cell)] if _words(cell) in _SKY_CALLED else cells.number(cell)


def ground_of(cell: object) -> float:
    """Return the class that a number or a word stands for, NaN if it is empty. Raises ValueError otherwise."""
    value = _GROUND_CALLED[_words(cell)] if _words(cell) in _GROUND_CALLED else cells.number(cell)
    return value if np.isnan(value) else float(Ground(value))  # type: ignore[arg-type]


def _each_once(column: Sequence[object], value_of: Callable[[object], float]) -> tuple[Array, Array]:
    """Return a column's values, and a mask of the cells that have none."""
    values = {}
    for cell in set(column):
        try:
            values[cell] = value_of(cell)
        except ValueError:
            values[cell] = np.inf
    found = np.fromiter(map(values.get, column, repeat(np.nan)), float, len(column))
    return np.where(np.isinf(found), np.nan, found), np.isinf(found)


def cloud(rows: Rows) -> Array:
    """Return the rows' own cloud in per cent, NaN where they have none."""
    column = rows.cells("cloud")
    numbers, written = _each_once(column, cells.number)
    doubt_unit(numbers[np.isfinite(numbers)], rows)
    if not written.any():
        return rows.setting("cloud", None)
    values, unreadable = _each_once(column, _cloud_of)
    unreadable |= np.isfinite(values) & ~COLUMNS["cloud"].accepts(values)
    text = tr("cloud “{cell}” is not understood: give per cent, eighths such as 3/8, clear or overcast")
    rows.flag(unreadable, Status.BAD_VALUE, lambda row: text.format(cell=cells.shown(column[row])))
    values[unreadable] = np.nan
    rows.warn_if_unused("cloud", values, "cloud")
    return values


def doubt_unit(clouds: Array, rows: Rows) -> None:
    """Warn of plain numbers that look like fractions or oktas. Either would be taken for a clear sky."""
    if not clouds.any():
        return
    if clouds.max() <= 1:
        rows.monitor.warn(tr("The cloud is never over 1, and is taken as per cent. Is it a fraction? Then give 0–100."))
    elif clouds.max() <= 9 and (clouds % 1 == 0).all():
        rows.monitor.warn(
            tr("The cloud is never over 9, and is taken as per cent. Is it in oktas? Then write 3/8, or give 0–100.")
        )


def ground(rows: Rows, constant: object) -> Array:
    """Return each row's class of ground: its own, else the constant."""
    classes = tr("0 unknown, 1 moist grass, 2 dry grass, 3 bare or paved, 4 snow")
    try:
        usual = first_known(ground_of(constant), Ground.UNKNOWN)
    except ValueError:
        text = tr("{ground} “{cell}” is none of: {classes}.")
        raise InputError(text.format(ground=option("GROUND"), cell=cells.shown(constant), classes=classes)) from None
    column = rows.cells("ground")
    values, unreadable = _each_once(column, ground_of)
    text = tr("ground “{cell}” is none of: {classes}")
    rows.flag(unreadable, Status.BAD_VALUE, lambda row: text.format(cell=cells.shown(column[row]), classes=classes))
    rows.warn_if_unused("ground", values, "ground")
    return first_known(values, usual)
