"""The lines of a field book, and the two things done to them: averaging, and adding the levelling."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, grouped, unknown
from ..monitor import Monitor
from ..tables.rows import Results, Rows
from ..text import tr

_SET_UP = ("session", "height_a", "height_b", "dh_known")
"""Pointings between two stations are repeats only if these are the same too."""
_MEANS = ("slope_dist", "temp_a", "pres_a", "hum_a", "temp_b", "pres_b", "hum_b", "c_anom")
_WIDE_SPREAD = 60.0
"""Arcseconds."""


@dataclass(frozen=True)
class Book:
    """Lines as pairs of station indices, with their verdicts and columns."""

    pairs: Array
    rows: Rows
    columns: Results

    def take(self, index: Array) -> Book:
        """Return some of the lines."""
        columns = {name: values[index] for name, values in self.columns.items()}
        return Book(
            self.pairs[index], _verdicts(self.rows.status[index], self.rows.notes[index], self.rows.monitor), columns
        )

    def __add__(self, other: Book) -> Book:
        columns = {}
        for name, kind in {**other.columns, **self.columns}.items():
            blank = None if kind.dtype == object else np.nan
            parts = (book.columns.get(name, np.full(len(book.pairs), blank)) for book in (self, other))
            columns[name] = np.concatenate(list(parts))
        status, notes = (np.append(self.rows.status, other.rows.status), np.append(self.rows.notes, other.rows.notes))
        return Book(np.vstack([self.pairs, other.pairs]), _verdicts(status, notes, self.rows.monitor), columns)


def _verdicts(status: Array, notes: Array, monitor: Monitor) -> Rows:
    rows = Rows(len(status), {}, monitor)
    rows.status, rows.notes = status, notes
    return rows


def averaged(book: Book, face_two: Array) -> Book:
    """Merge repeated pointings. The two faces weigh the same, so that the index error cancels."""
    columns, usable = book.columns, book.rows.valid & np.isfinite(book.columns["zenith"])
    set_ups = zip(map(tuple, book.pairs.tolist()), *(map(repr, columns[name]) for name in _SET_UP if name in columns))
    keys = (key if usable[row] else row for row, key in enumerate(set_ups))
    groups = list(grouped(keys, range(len(usable))).values())
    merged = book.take(np.array([group[0] for group in groups], int))
    result = merged.columns
    result["obs_count"], result["zen_spread"] = np.ones(len(groups)), unknown(len(groups))
    for line, group in enumerate(groups):
        book.rows.monitor.check()
        if len(group) == 1:
            continue
        faces, zenith = face_two[group].astype(int), columns["zenith"][group]
        weights = 1 / np.bincount(faces)[faces]
        weights /= weights.sum()
        result["zenith"][line], result["zen_spread"][line] = weights @ zenith, 3600 * np.ptp(zenith)
        result["obs_count"][line], result["obs_row"][line] = len(group), ", ".join(columns["obs_row"][group])
        if "zenith_sd" in columns:
            result["zenith_sd"][line] = np.linalg.norm(weights * columns["zenith_sd"][group])
        for name in _MEANS:
            if name in columns and np.isfinite(columns[name][group]).any():
                result[name][line] = np.nanmean(columns[name][group])
    wide = result["zen_spread"] > _WIDE_SPREAD
    text = tr("the pointings spread over {spread:.0f}″")
    merged.rows.note(wide, lambda line: text.format(spread=result["zen_spread"][line]))
    if wide.any():
        book.rows.monitor.warn(tr("On {count} lines the pointings spread over more than 60″.").format(count=wide.sum()))
    return merged


def with_levelling(book: Book, levelling: Book) -> Book:
    """Put each levelled difference on the lines between its two stations, in either direction.

    One that finds no such line, or only lines that have another already, becomes a line of its own.
    """
    names = [name for name in ("dh_known", "dh_sd") if name in levelling.columns]
    for name in names:
        book.columns.setdefault(name, unknown(len(book.pairs)))
    free = np.flatnonzero(book.rows.valid & np.isnan(book.columns["dh_known"]))
    lines_of = grouped(map(frozenset, book.pairs[free].tolist()), free.tolist())
    alone = []
    for row, (pair, usable) in enumerate(zip(levelling.pairs.tolist(), levelling.rows.valid)):
        lines = lines_of.pop(frozenset(pair), None) if usable else None
        if lines is None:
            alone.append(row)
            continue
        for name in names:
            book.columns[name][lines] = levelling.columns[name][row]
        book.columns["dh_known"][lines] *= np.where(book.pairs[lines, 0] == pair[0], 1, -1)
    return book + levelling.take(np.array(alone, int))
