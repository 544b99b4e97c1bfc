"""Pointings put together from an adjustment's input, which may list angles and distances apart."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from ..log import Log
from .raw_file import Columns


def joined(pointings: Columns, log: Log) -> Columns:
    """Give each zenith angle the direction and distance that other rows have for its line.

    The stations are still numbers. Rows that have given all they had are dropped.
    """
    has_zenith = ~np.isnan(pointings["zenith"])
    has_direction = ~np.isnan(pointings["direction"])
    has_distance = ~(np.isnan(pointings["slope_dist"]) & np.isnan(pointings["hor_dist"]))
    if has_zenith.all() and has_distance.all():
        return pointings
    lines = list(zip(pointings["from_id"].tolist(), pointings["to_id"].tolist()))
    spent = np.zeros(len(lines), bool)

    # A distance serves every zenith angle on its line, from either end.
    measured = {lines[row]: row for row in np.flatnonzero(has_distance).tolist()}
    for count, row in enumerate(np.flatnonzero(has_zenith & ~has_distance).tolist()):
        if not count % 10_000:
            log.check()
        donor = measured.get(lines[row], measured.get(lines[row][::-1]))
        if donor is not None:
            _take_distance(pointings, row, donor)
            spent[donor] = not has_zenith[donor] and not has_direction[donor]

    # A direction serves one zenith angle in its own face, and brings its set-up along.
    waiting: dict[tuple[float, float], deque[int]] = {}
    for row in np.flatnonzero(has_direction & ~has_zenith).tolist():
        waiting.setdefault(lines[row], deque()).append(row)
    for row in np.flatnonzero(has_zenith & ~has_direction & (pointings["face"] == 1)).tolist():
        if waiting.get(lines[row]):
            donor = waiting[lines[row]].popleft()
            for name in ("direction", "setup"):
                pointings[name][row] = pointings[name][donor]
            spent[donor] = True
    return {name: column[~spent] for name, column in pointings.items()} if spent.any() else pointings


def _take_distance(pointings: Columns, row: int, donor: int) -> None:
    """Copy a distance. A slope distance between other heights is brought to those of the zenith angle."""
    rise = float(pointings["height_b"][row]) - float(pointings["height_a"][row])
    donor_rise = float(pointings["height_b"][donor]) - float(pointings["height_a"][donor])
    is_reversed = pointings["from_id"][donor] != pointings["from_id"][row]
    shift = rise + donor_rise if is_reversed else rise - donor_rise
    zenith = math.radians(pointings["zenith"][row])
    square = float(pointings["slope_dist"][donor]) ** 2 - (shift * math.sin(zenith)) ** 2
    if square > 0:
        pointings["slope_dist"][row] = shift * math.cos(zenith) + math.sqrt(square)
    pointings["hor_dist"][row] = pointings["hor_dist"][donor]
