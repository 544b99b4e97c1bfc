"""Short headings of set-up heights, whose meaning depends on the headings beside them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..sheets import headings, units, vocabulary
from ..sheets.sheet import Sheet

_TARGET_BESIDE_I = ("v", "l", "t", "z", "m")
"""German, Russian and Spanish books put one of these beside i, the instrument's height."""
_INSTRUMENT_BESIDE_ANOTHER = ("hs", "ht")
"""Hauteur de station and hauteur des tourillons, if the target's height has a column of its own."""
_TO = f"to_id, {vocabulary.TO}"
_SHORTEST_POLE, _TALLEST_POLE = 0.5, 15.0


def spelt_out(sheet: Sheet) -> Sheet:
    """Return the sheet with such headings in full."""
    short = {name: _short(sheet.heading(name)) for name in sheet.columns}
    instrument, target = (
        [name for name in sheet.columns if headings.match(sheet.heading(name), phrases, units.is_unit)]
        for phrases in (f"height_a, {vocabulary.INSTRUMENT_HEIGHT}", f"height_b, {vocabulary.TARGET_HEIGHT}")
    )
    if not target and (found := _poles_beside_names(sheet)):
        meaning = "target height"
    elif not target and any(short[name] == "i" for name in instrument):
        found = [name for name in sheet.columns if short[name] in _TARGET_BESIDE_I and _like_poles(sheet, name)]
        meaning = "target height"
    elif not instrument and len(target) > 1:
        found = [name for word in _INSTRUMENT_BESIDE_ANOTHER for name in target if short[name] == word]
        meaning = "instrument height"
    else:
        return sheet
    if not found:
        return sheet
    unit = headings.unit_of(sheet.heading(found[0]), units.is_unit)
    return replace(sheet, headings={**sheet.headings, found[0]: f"{meaning} [{unit}]" if unit else meaning})


def _short(heading: str) -> str:
    readings = list(headings.readings(heading, lambda unit: bool(units.scale(unit, "m"))))
    return next((reading for reading in readings if reading.unit), readings[0]).words


def _poles_beside_names(sheet: Sheet) -> list[str]:
    """A plain "Rod" or "Prism" is its height, if another column names the point and it is no number or constant."""
    naming = [name for name in sheet.columns if headings.match(sheet.heading(name), _TO, units.is_unit)]
    poles = [name for name in naming if headings.match(sheet.heading(name), "TARGET", units.is_unit)]
    heights = {name: _numbers(sheet, name) for name in poles if len(naming) > 1 and _like_poles(sheet, name)}
    return [name for name, values in heights.items() if (values % 1).any() and np.median(values) >= _SHORTEST_POLE]


def _numbers(sheet: Sheet, name: str) -> Array:
    values = sheet.columns[name].numbers()[0]
    return values[np.isfinite(values)]


def _like_poles(sheet: Sheet, name: str) -> bool:
    """V may also be the vertical angle, but its values are not all small, positive and in whole millimetres."""
    values = _numbers(sheet, name)
    scale = units.scale(headings.unit_of(sheet.heading(name), units.is_unit) or "m", "m")
    if not scale or not len(values):
        return False
    return bool(((values >= 0) & (values * scale.factor <= _TALLEST_POLE) & (np.round(values, 3) == values)).all())
