"""Rays as 3D lines."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, text_column
from ..geo import wkb
from ..geo.lines import Lines
from ..tables.rows import Results, Rows

FRACTIONS = np.linspace(0, 1, 65)
"""Where along a line its ray has vertices."""
_BLOCK = 2_000


def labels(rows: Rows, index: Array, first: int = 0) -> Results:
    """Return the columns that lead back to some input lines. ``first`` lines came before the batch."""
    names = {name: text_column(rows.texts(name)) for name in ("from_id", "to_id")}
    return {"line_no": index + (first + 1.0), **{name: column[index] for name, column in names.items()}}


def ray_lines(
    lines: Lines, rows: Rows, heights: Array, results: Results, first: int = 0
) -> tuple[list[bytes], Results]:
    """Return the geometries and columns of the lines that have ``heights`` at :data:`FRACTIONS`."""
    index = np.flatnonzero(np.isfinite(heights[:, 0]))
    blobs: list[bytes] = []
    for start in range(0, len(index), _BLOCK):
        rows.log.check()
        some = index[start : start + _BLOCK]
        blobs += map(wkb.line, np.stack([*lines[some].along(FRACTIONS), heights[some]], axis=2))
    shown = {name: results[name][index] for name in ("ray_status", "clr_min", "corr_rec", "verdict")}
    return blobs, {**labels(rows, index, first), **shown}
