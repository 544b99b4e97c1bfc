"""What the functions return."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import adapters
from ..errors import InputError
from ..log import Log
from ..provenance import Provenance
from ..tables import cells, stale
from ..tables.columns import COLUMNS
from ..tables.rows import Results, Table, header_key


class Result(dict[str, Any]):
    """The input table with the result columns added, ready for the next step.

    Result columns are numpy arrays, with NaN or None for what cannot be computed. ``warnings`` and
    ``messages`` hold the log. ``geometries`` holds each row's shapely geometry or None, in ``crs``.
    ``provenance`` says how it was made.
    """

    def __init__(
        self,
        results: Results,
        log: Log,
        table: Table | None = None,
        blobs: Sequence[bytes] = (),
        *,
        geometries: Sequence[Any] = (),
        crs: object = None,
        provenance: Provenance | None = None,
    ) -> None:
        kept = {} if table is None else {n: c for n, c in table.items() if header_key(n) not in results}
        super().__init__({**kept, **_emptied(table, results, log), **results})
        self.warnings = log.warnings
        self.messages = log.messages
        self.geometries = list(geometries) or adapters.shapes(blobs)
        self.crs = crs
        self.provenance = provenance
        self._index: Any = getattr(table, "_index" if isinstance(table, Result) else "index", None)

    def to_geodataframe(self) -> Any:
        """Return the columns and geometries as a GeoDataFrame, with the index of the table that came in."""
        try:
            import geopandas
        except Exception as error:  # one built for another numpy raises ValueError
            raise InputError(f"to_geodataframe needs the package geopandas ({error}). Install it.") from error
        columns = {name: values for name, values in self.items() if name != "geometry"}
        count = len(next(iter(columns.values())))
        frame = geopandas.GeoDataFrame(columns, self._index)
        shapes = geopandas.GeoSeries(self.geometries or [None] * count, frame.index, self.crs)
        return frame.set_geometry(shapes)


class Logged:
    """Gives a tuple of results the log and the record of its first, which are those of the whole call."""

    __slots__ = ()

    def _first(self: Any) -> Result:
        return self[0]

    @property
    def warnings(self) -> list[str]:
        """What should be looked into."""
        return self._first().warnings

    @property
    def messages(self) -> list[str]:
        """The rest of the log."""
        return self._first().messages

    @property
    def provenance(self) -> Provenance | None:
        """How it was made."""
        return self._first().provenance


def _emptied(table: Table | None, results: Results, log: Log) -> Results:
    """Return copies of the table's columns that have gone stale, with those cells empty."""
    if table is None:
        return {}
    watched = stale.watched(table)
    earlier = adapters.cells({name: column for name, column in table.items() if header_key(name) in watched})
    masks, emptied = stale.find(earlier, results, log), {}
    for name, column in earlier.items():
        if header_key(name) in masks:
            is_text = COLUMNS[header_key(name)].kind is str
            emptied[name] = np.array(column, object) if is_text else cells.numbers_in(column, log.check)[0]
            emptied[name][masks[header_key(name)]] = None if is_text else np.nan
    return emptied
