"""The lines of a field book."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, unknown
from ..monitor import Monitor
from ..surveying import periods
from ..tables import times
from ..tables.rows import Results, Rows
from ..text import tr


class RepeatKey(NamedTuple):
    """Pointings with one key share their set-up heights and their air."""

    set_up: tuple[object, ...]
    """The station, the labels of its occupation, the instrument's height, and the period."""
    target: int
    target_height: object


@dataclass(frozen=True)
class Book:
    """Lines as pairs of station indices, with their verdicts and columns."""

    pairs: Array
    rows: Rows
    columns: Results

    @property
    def has_angle(self) -> Array:
        """Mask of the usable lines with a zenith angle."""
        return self.rows.valid & np.isfinite(self.column("zenith"))

    def column(self, name: str) -> Array:
        """Return a numeric column, which is all NaN if the book has none."""
        values = self.columns.get(name)
        return unknown(len(self.pairs)) if values is None or values.dtype == object else values

    def times(self) -> times.Times:
        """Return the instants of the pointings, NaN where there is none."""
        return times.parse(self.values("time"), need_zone=False, check=self.rows.monitor.check).times

    def repeat_keys(self) -> list[RepeatKey]:
        """Return what tells each line's repeats from other pointings. Without a label, the time gives the period."""
        station, target = self.pairs.T.tolist()
        session, setup, height_a, height_b = map(self.values, ("session", "setup", "height_a", "height_b"))
        occupations = [(at, label or height) for at, label, height in zip(station, setup, height_a)]
        unlabelled = np.array([not label for label in session], bool) & self.has_angle
        starts = _plain(periods.starts(occupations, np.where(unlabelled, self.times().seconds, np.nan)))
        set_ups = zip(station, setup, height_a, session, starts)
        return [RepeatKey(*parts) for parts in zip(set_ups, target, height_b)]

    def values(self, name: str) -> list[object]:
        """Return a column's cells as keys, with None for the empty ones."""
        return _plain(self.columns.get(name, unknown(len(self.pairs))))

    def take(self, index: Array) -> Book:
        """Return some of the lines."""
        columns = {name: values[index] for name, values in self.columns.items()}
        return Book(
            self.pairs[index], _verdicts(self.rows.status[index], self.rows.notes[index], self.rows.monitor), columns
        )

    def __add__(self, other: Book) -> Book:
        columns = {}
        for name, kind in {**self.columns, **other.columns}.items():
            blank = None if kind.dtype == object else np.nan
            parts = (book.columns.get(name, np.full(len(book.pairs), blank)) for book in (self, other))
            columns[name] = np.concatenate(list(parts))
        status, notes = (np.append(self.rows.status, other.rows.status), np.append(self.rows.notes, other.rows.notes))
        return Book(np.vstack([self.pairs, other.pairs]), _verdicts(status, notes, self.rows.monitor), columns)

    def log_faults(self, table: str) -> None:
        """Warn of the bad rows one by one, and of their commonest cause if there are no others."""
        rows, columns = self.rows, self.columns
        bad = np.flatnonzero(~rows.valid).tolist()
        if bad and len(bad) == rows.count:
            # Causes that differ only in their numbers and quotations are of one kind.
            causes = rows.notes.tolist()
            kinds = ["".join(filter(str.isalpha, "".join(cause.replace("”", "“").split("“")[::2]))) for cause in causes]
            kind, count = Counter(kinds).most_common(1)[0]
            text = tr("No row of {table} is usable. The commonest cause, on {count} of {total} rows: {cause}.")
            rows.monitor.warn(text.format(table=table, count=count, total=rows.count, cause=causes[kinds.index(kind)]))
        if bad:
            labels = [f"{a} → {b}" for a, b in zip(columns["from_id"], columns["to_id"])]
            rows.log_faults(table, labels, [text.split()[-1] for text in columns["obs_row"]])


def _plain(values: Array) -> list[object]:
    """Return values that can be keys: NaN becomes None, and a length loses the last bits of its conversion."""
    if values.dtype == object:
        return values.tolist()
    return np.where(np.isnan(values), np.array(None), np.round(values, 9)).tolist()


def _verdicts(status: Array, notes: Array, monitor: Monitor) -> Rows:
    rows = Rows(len(status), {}, monitor)
    rows.status, rows.notes = status, notes
    return rows
