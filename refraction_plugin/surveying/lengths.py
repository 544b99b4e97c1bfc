"""How long each sight is: by its measured distance, else by its stations' coordinates."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, first_known
from ..text import tr
from .sights import Sights
from .stations import LENGTH_SLACK, ROUGH_WITHIN


def distances(sights: Sights, zenith: Array, needed: Array) -> tuple[Array, Array, Array]:
    """Return the slope distance, the measured length on the level, and the length from coordinates.

    All are in metres, with NaN for what is unknown. ``zenith`` is in radians. A row in the mask
    ``needed`` that has none of them is flagged.
    """
    rows, lines = sights.rows, sights.lines
    slope, horizontal = rows.optional("slope_dist"), rows.optional("hor_dist")
    level = first_known(slope * np.abs(np.sin(zenith)), horizontal)
    map_length = _map_length(sights, needed & np.isnan(level))
    sights.require_lines(needed & np.isnan(level) & rows.valid, tr("there is no distance, and "))
    if "slope_dist" in rows or "hor_dist" in rows:
        rows.note(needed & np.isnan(level) & rows.valid, tr("slope_dist is empty: used the line's length"))
    text = tr("slope_dist gives {level:.1f} m on the level, but the line is {length:.1f} m long")
    rows.note(
        needed & (np.abs(level - map_length) > ROUGH_WITHIN + LENGTH_SLACK * lines.length),
        lambda row: text.format(level=level[row], length=map_length[row]),
    )
    return slope, level, map_length


def _map_length(sights: Sights, used: Array) -> Array:
    """On a site grid, the column xy_unit says what the coordinates are in, else the CRS, else metres."""
    rows, length, unit = sights.rows, sights.lines.length, sights.lines.frame.grid_unit
    if unit is None:
        return length
    stated = rows.optional("xy_unit")
    if unit == 1 and (used & np.isnan(stated) & np.isfinite(length)).any():
        rows.log.warn(
            tr(
                "The lines are on a site grid or have no CRS, so lengths from their coordinates are taken as "
                "metres on the ground. If the coordinates are in degrees, feet or a map projection, set the CRS."
            )
        )
    return length * first_known(stated / unit, 1.0)
