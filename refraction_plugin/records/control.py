"""The heights that hold a network."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, first_known, unknown
from ..errors import InputError
from ..surveying.sights import Sights
from ..tables.names import NameIndex
from ..tables.rows import Rows
from ..text import listed, tr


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
        table.log.warn(tr("These control stations are on no line: {names}.").format(names=listed(strangers)))
    blank = [ids[row] for row in np.flatnonzero(np.isnan(heights))]
    if blank:
        text = tr("These control stations have no height and are free: {names}.")
        table.log.warn(text.format(names=listed(blank)))
    return height, sd
