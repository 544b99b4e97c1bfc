"""The table of control heights."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ..arrays import Array, first_known, unknown
from ..errors import InputError
from ..monitor import Monitor
from ..sheets import matching, vocabulary
from ..sheets.quantities import Taken
from ..sheets.roles import CONTROL_ROLES
from ..sheets.sheet import Sheet
from ..sheets.units import LengthUnit
from ..surveying.sights import Sights
from ..surveying.stations import ROUGH_WITHIN
from ..tables import cells
from ..tables.names import NameIndex
from ..tables.rows import Rows
from ..text import listed, tr

_LIKE_MILLIMETRES = 0.5
"""A deviation without a unit that is this large or more is hardly in metres or feet."""


def read(
    sheet: Sheet, choices: Mapping[str, str], length_unit: int, monitor: Monitor, rough: Mapping[str, float]
) -> Rows:
    """Return the columns id, height and perhaps height_sd, in metres.

    ``length_unit`` is a :class:`LengthUnit`, and ``rough`` holds the stations' own heights in metres.
    """
    taken = matching.take(sheet, CONTROL_ROLES, choices)
    if length_unit != LengthUnit.METRES and _fits_only_as_metres(taken, length_unit, rough):
        text = tr("{table}: the control was taken in metres, as only then does it fit the stations' heights.")
        monitor.warn(text.format(table=sheet.name))
        length_unit = LengthUnit.METRES
    rows = taken.rows(length_unit, monitor)
    if "height_sd" not in rows:
        taken.warn_of_unused(monitor, vocabulary.COORDINATES)
    elif "" in taken.columns["height_sd"].cell_units():
        warn_of_millimetres(rows, "height_sd", sheet.name, length_unit)
    return rows


def rough_heights(sights: Sights) -> dict[str, float]:
    """Return the heights that lines give their stations."""
    ends = zip(sights.names, ("mark_a", "mark_b"))
    heights = (pair for names, column in ends for pair in zip(names, sights.rows.peek(column).tolist()))
    return {name: height for name, height in heights if math.isfinite(height)}


def by_station(names: list[str], table: Rows) -> tuple[Array, Array]:
    """Return each station's control height, NaN if it has none, and its standard deviation, 0 if it is fixed."""
    ids, heights = table.texts("id"), table.optional("height")
    deviations = first_known(table.optional("height_sd"), 0.0)
    for row in np.flatnonzero(~table.valid)[:1]:
        text = tr("Control heights, row {row} ({name}): {cause}.")
        raise InputError(text.format(row=row + 1, name=ids[row], cause=table.notes[row]))
    index, strangers = NameIndex(names), []
    height, sd = unknown(len(names)), unknown(len(names))
    for row in np.flatnonzero(np.isfinite(heights)):
        found = index.find(ids[row])
        if len(found) != 1:
            strangers.append(f"“{ids[row]}”")
        elif np.isnan(height[found[0]]) or (height[found[0]], sd[found[0]]) == (heights[row], deviations[row]):
            height[found[0]], sd[found[0]] = heights[row], deviations[row]
        else:
            raise InputError(tr("Station “{name}” has two control heights. Keep one.").format(name=ids[row]))
    if strangers:
        table.monitor.warn(tr("These control stations are on no line: {names}.").format(names=listed(strangers)))
    blank = [ids[row] for row in np.flatnonzero(np.isnan(heights))]
    if blank:
        text = tr("These control stations have no height and are free: {names}.")
        table.monitor.warn(text.format(names=listed(blank)))
    return height, sd


def _fits_only_as_metres(taken: Taken, length_unit: int, rough: Mapping[str, float]) -> bool:
    """A book in feet may come with control in metres. Near 0 m the heights cannot tell."""
    names, heights, index = taken.columns["id"].cells, taken.columns["height"], NameIndex(list(rough))
    values = list(rough.values())
    own = np.array([next((values[at] for at in index.find(cells.text_of(name))), np.nan) for name in names])
    as_metres, as_told = (
        np.abs(cells.numbers_in(heights.converted(unit), lambda: None)[0] - own)
        for unit in (LengthUnit.METRES, length_unit)
    )
    compared = np.isfinite(as_metres)
    fits, misses = as_metres[compared] <= ROUGH_WITHIN, as_told[compared] > ROUGH_WITHIN
    return bool(fits.all() and misses.any())


def warn_of_millimetres(rows: Rows, column: str, table: str, length_unit: int) -> None:
    """Warn if most deviations in a column are too large for the length unit."""
    unit = LengthUnit(length_unit)
    values = [cell / unit.metres for cell in rows.cells(column) if isinstance(cell, float) and cell > 0]
    if values and np.median(values) >= _LIKE_MILLIMETRES:
        text = tr(
            "{table}: standard deviations of about {value:g} were taken in {unit}. If they are millimetres, add "
            "[mm] to their heading."
        )
        rows.monitor.warn(text.format(table=table, value=np.median(values), unit=unit.symbol))
