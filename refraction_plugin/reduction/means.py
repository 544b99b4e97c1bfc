"""Repeated pointings as one line, merged just as the adjustment would merge them."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, first_known, grouped
from ..records.pointings import Book
from ..surveying.repeats import Repeats
from ..tables import times
from ..tables.rows import SEPARATOR

_MEANS = "slope_dist hor_dist temp_a pres_a hum_a temp_b pres_b hum_b c_anom c_sd cloud wind index_err"


def averaged(book: Book) -> Book:
    """Merge repeats into their weighted mean. Columns without a mean keep the first row's value."""
    levelled = [None if np.isnan(value) else value for value in book.column("dh_known").tolist()]
    keys = zip(book.repeat_keys(), levelled)
    usable = book.has_angle.tolist()
    repeats = Repeats.find((key if usable[row] else row for row, key in enumerate(keys)), book.column("zenith_sd"))
    merged = book.take(repeats.first)
    columns, result = book.columns, merged.columns
    result["zenith"] = repeats.weighted_mean(columns["zenith"]).astype(float)
    if "zenith_sd" in columns:
        result["zenith_sd"] = repeats.sd_of_mean(columns["zenith_sd"])
    for name in _MEANS.split():
        if np.isfinite(book.column(name)).any():
            result[name] = repeats.mean(columns[name])
    result["obs_count"] = repeats.size.astype(float)
    result["zen_spread"] = _spread_as_read(book, repeats)
    if np.isfinite(book.column("face")).any():
        _merge_faces(book, repeats, merged)
    if "time" in columns:
        _merge_times(book, repeats, merged)
    for line, rows in enumerate(grouped(repeats.group.tolist(), range(len(usable))).values()):
        book.rows.monitor.check()
        result["obs_row"][line] = ", ".join(dict.fromkeys(columns["obs_row"][rows]))
        notes = (part for note in book.rows.notes[rows] for part in note.split(SEPARATOR))
        merged.rows.notes[line] = SEPARATOR.join(filter(None, dict.fromkeys(notes)))
    return merged


def _extreme(pick: np.ufunc, values: Array, repeats: Repeats) -> Array:
    result = values[repeats.first]
    pick.at(result, repeats.group, values)
    return result


def _spread_as_read(book: Book, repeats: Repeats) -> Array:
    """Return the range of each line's readings in arcseconds, with the index error still in them."""
    index = first_known(book.column("index_err"), 0.0)
    seconds = 3600 * book.columns["zenith"] + np.where(book.column("face") == 2, -index, index)
    spread = _extreme(np.fmax, seconds, repeats) - _extreme(np.fmin, seconds, repeats)
    return np.where(repeats.size > 1, spread, np.nan)


def _merge_faces(book: Book, repeats: Repeats, merged: Book) -> None:
    """A mean of both faces has no face, and its direction is as in face one."""
    result = merged.columns
    mixed = repeats.mean(book.columns["face"]) != result["face"]
    if np.isfinite(merged.column("direction")).any():
        turned = mixed & (result["face"] == 2)
        result["direction"] = np.where(turned, (result["direction"] + 180) % 360, result["direction"])
    result["face"] = np.where(mixed, np.nan, result["face"])


def _merge_times(book: Book, repeats: Repeats, merged: Book) -> None:
    seconds, offset = book.times()
    if np.isnan(seconds).all():
        return
    offset = _extreme(np.fmax, offset, repeats)
    merged.columns["time"] = times.iso(times.Times(repeats.mean(seconds), offset))
    merged.columns["first_time"] = times.iso(times.Times(_extreme(np.fmin, seconds, repeats), offset))
