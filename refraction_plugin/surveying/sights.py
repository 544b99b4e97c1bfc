"""An observation is a row between two named stations. Its line on the map is optional."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..geo.frame import site_grid
from ..geo.lines import Lines, between
from ..tables.cells import Cells
from ..tables.rows import Rows, Table, header_key
from ..tables.status import Status
from ..text import tr

NAME_COLUMNS = ("from_id", "to_id")
READINGS = ("zenith", "slope_dist", "vert_dist", "mark_dh")
"""A line with one of these has been observed, and one without is only planned."""
_PROBE = np.array([[10.0], [20.0]])
"""An x and a y that only a CRS in degrees leaves as they are."""


@dataclass(frozen=True)
class Sights:
    """A batch of observations."""

    rows: Rows
    lines: Lines
    """One for each row. Its length is NaN where the row has no usable line."""
    faults: dict[int, str]
    """Why a row has no usable line."""

    def on_stated_grid(self) -> Sights:
        """Put back the site grid that the column xy_unit tells of. GeoJSON cannot store one, and opens in degrees.

        No sight spans a degree, so a grid that has since been tied to the Earth is left alone.
        """
        if "xy_unit" not in self.rows:
            return self
        frame, ends = self.lines.frame, self.lines.ends
        spans_a_degree = (np.abs(ends[:, 1, :2] - ends[:, 0, :2]) >= 1).any(axis=1)
        stated = np.isfinite(self.rows.peek("xy_unit"))
        if not ((spans_a_degree & stated).any() and np.allclose(frame.to_lonlat(*_PROBE), _PROBE)):
            return self
        self.rows.log.info(tr("The layer opened in degrees, but xy_unit shows that it is a site grid."))
        return replace(self, lines=between(ends, site_grid()))

    def require_lines(self, needed: Array = True, because: str = "") -> None:
        """Flag the rows of a mask that have no line as ``bad_geometry``. ``because`` leads the note."""
        lacking = np.isnan(self.lines.length) & needed
        self.rows.flag(lacking, Status.BAD_GEOMETRY, lambda row: because + self.faults[row])

    @cached_property
    def names(self) -> tuple[list[str], list[str]]:
        """The names of A and B. A station without one goes by its coordinates, and without those it is ""."""
        a, b = (
            [name or self._place(row, end) for row, name in enumerate(self.rows.texts(column))]
            for end, column in enumerate(NAME_COLUMNS)
        )
        return a, b

    @cached_property
    def named(self) -> Array:
        """Mask of the rows that know both their stations."""
        return np.array([bool(a and b) for a, b in zip(*self.names)], bool)

    def require_names(self) -> None:
        """Flag the rows of which a station has neither a name nor a position."""
        self.require_lines(~self.named, tr("a station has no name, and "))

    def _place(self, row: int, end: int) -> str:
        x, y = self.lines.ends[row, end, :2]
        return f"{x:.10g} {y:.10g}" if np.isfinite(x + y) else ""


def filled(table: Table, names: Collection[str], rows: Array = slice(None)) -> Array:
    """Tell whether some rows of a table have a value in any of these columns."""
    columns = (Cells.of(cells)[rows] for name, cells in table.items() if header_key(name) in names)
    return np.any([cells.valued for cells in columns], axis=0)
