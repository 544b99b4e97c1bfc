"""One column of cells to days, times of day and the offsets that the cells state."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Callable

import numpy as np

from ..arrays import Array, grouped, unknown
from . import cells, time_shapes, zones
from .cells import Cells
from .zones import DAY, HOUR

_BLOCK = 20_000
_EXCEL_EPOCH = -25569
"""The day, counted from 1970, that spreadsheets number 0."""
_EXCEL_DAYS = (10_000, 80_000)
_POSIX_SECONDS = (3e8, 4e9)
_YEARS = (1800, 2200)
_COMPACT = {8: "00000000", 10: "00000000t00", 12: "00000000t0000", 14: "00000000t000000"}
"""The shapes of 20250614 and 202506141030, with the T that they leave out."""
_COMPACT_DATE = re.compile(r"(19|20)\d\d((0[1-9]|1[0-2])([0-2]\d|3[01])([01]\d|2[0-4])|\d{4}|\d{8}|\d{10})")
"""Ten digits are also the POSIX seconds of the 2030s, so they must be a real date and hour."""


class Fault(IntEnum):
    """Why a cell gives no time."""

    NONE = 0
    UNREADABLE = 1
    IMPOSSIBLE = 2
    DAY_OR_MONTH = 3
    UNKNOWN_ZONE = 4
    SKIPPED = 5
    DOUBLED = 6
    NO_DATE = 7
    NO_CLOCK = 8
    NO_ZONE = 9
    TWO_DATES = 10


@dataclass
class Parts:
    """Arrays (row), NaN where a cell does not state that part."""

    day: Array
    """Days from 1970. Where day and month could change places, this takes the day to be first."""
    swapped: Array
    """The same with the month first. Either is -inf where that order gives no date."""
    dotted: Array
    """Mask of the dates with full stops, which have the day first unless their column shows otherwise."""
    clock: Array
    """Seconds from midnight."""
    offset: Array
    """Seconds east of Greenwich."""
    fault: Array

    def orders(self) -> set[bool]:
        """Return True if a date can only have its day first, and False if one can only have its month first."""
        by_day, by_month = np.isfinite(self.day), np.isfinite(self.swapped)
        shown = {True: by_day & np.isneginf(self.swapped), False: by_month & np.isneginf(self.day)}
        return {order for order, rows in shown.items() if rows.any()}

    def settle(self, elsewhere: frozenset[bool], day_first: bool | None) -> None:
        """Put each date in the order of its column, of which rows ``elsewhere`` may have shown some orders.

        ``day_first`` decides where the column does not.
        """
        orders = self.orders() | elsewhere
        if len(orders) != 1 and day_first is not None:
            orders = {day_first}
        either = np.isfinite(self.day) & np.isfinite(self.swapped) & (self.day != self.swapped)
        if len(orders) != 1:
            self.fault[either & (~self.dotted | bool(orders))] = Fault.DAY_OR_MONTH
        month_first = np.isneginf(self.day) | (either & (orders == {False}))
        self.day = np.where(month_first & ~np.isnan(self.swapped), self.swapped, self.day)
        self.fault[np.isneginf(self.day)] = Fault.IMPOSSIBLE
        self.day[np.isneginf(self.day)] = np.nan


def split(column: Sequence[object], check: Callable[[], None]) -> Parts:
    """Read text, numbers and Python's, numpy's and pandas' dates and times. ``check`` allows a cancel."""
    count, column = len(column), Cells.of(column)
    parts = Parts(
        day=unknown(count),
        swapped=unknown(count),
        dotted=np.zeros(count, bool),
        clock=unknown(count),
        offset=unknown(count),
        fault=np.zeros(count, np.int8),
    )
    numbers = unknown(count)
    for start in range(0, count, _BLOCK):
        check()
        texts, shapes = _texts(column[start : start + _BLOCK].texts().tolist())
        for shape, members in _alike(shapes).items():
            rows = start + np.array(members)
            alike = texts if len(members) == len(texts) else [texts[at] for at in members]
            if shape.strip("0") == "" and all(map(_COMPACT_DATE.fullmatch, alike)):
                shape = _COMPACT[len(shape)]
                alike = [f"{text[:8]}t{text[8:]}"[: len(shape)] for text in alike]
            elif time_shapes.NUMBER.fullmatch(shape):
                numbers[rows] = [float(text.replace(",", ".")) for text in alike]
                continue
            found = time_shapes.match(shape)
            if found:
                _read_alike(parts, rows, alike, found)
            elif shape != "nat" and not cells.is_empty(shape):
                parts.fault[rows] = Fault.UNREADABLE
    _read_numbers(parts, numbers)
    return parts


def _alike(texts: list[str]) -> dict[str, list[int]]:
    """Return the places of each text. Usually all are the same."""
    places = range(len(texts))
    return {texts[0]: list(places)} if texts.count(texts[0]) == len(texts) else grouped(texts, places)


def _texts(raw: list[str]) -> tuple[list[str], list[str]]:
    """Return the cells as tidy lower-case text, and their shapes."""
    joined = "\n".join(raw)
    untidy = any(mark in joined for mark in ("  ", "\t", "\r"))
    if untidy or not joined.isascii() or joined.count("\n") >= len(raw):
        joined = "\n".join(" ".join(text.translate(cells.TO_ASCII).split()) for text in raw)
    joined = joined.lower()
    return joined.split("\n"), joined.translate(time_shapes.TO_SHAPE).split("\n")


def _read_alike(parts: Parts, rows: Array, texts: list[str], found: re.Match[str]) -> None:
    """Read cells of one shape."""
    letters = np.frombuffer("".join(texts).encode("utf-32-le"), np.uint32).reshape(len(texts), -1)
    has = {name: text for name, text in found.groupdict().items() if text}

    def number(name: str) -> Array:
        value = np.zeros(len(texts), np.int64)
        for at in range(*found.span(name)) if name in has else ():
            value = value * 10 + letters[:, at] - ord("0")
        return value

    if "year" in has:
        year = number("year")
        if len(has["year"]) == 2:
            year += np.where(year < 70, 2000, 1900)
        if "first" in has:
            parts.day[rows] = _days(year, number("second"), number("first"))
            parts.swapped[rows] = _days(year, number("first"), number("second"))
            parts.dotted[rows] = has["mark"] == "."
        else:
            month = time_shapes.month_called(has["name"]) if "name" in has else number("month")
            parts.day[rows] = _days(year, month, number("day"))
    if "hour" in has:
        hour, minute = number("hour"), number("minute")
        seconds = number("seconds") + number("decimals") / 10 ** len(has.get("decimals", ""))
        impossible = (minute > 59) | (seconds >= 61)
        if "half" in has:
            impossible |= hour > 12
            hour = hour % 12 + (12 if has["half"] == "p" else 0)
        parts.clock[rows] = hour * HOUR + minute * 60 + seconds
        parts.fault[rows[impossible | (parts.clock[rows] > DAY)]] = Fault.IMPOSSIBLE
        # Spreadsheets store a time of day on their day 0.
        on_day_zero = rows[np.abs(parts.day[rows] - (_EXCEL_EPOCH + 1)) <= 1]
        parts.day[on_day_zero] = parts.swapped[on_day_zero] = np.nan
    if "zone" in has:
        start, end = found.span("zone")
        for name, members in _alike([text[start:end] for text in texts]).items():
            _read_zone(parts, rows[members], name.strip())


def _read_zone(parts: Parts, rows: Array, name: str) -> None:
    zone = zones.find(name, after_a_time=True)
    if zone is None:
        parts.fault[rows] = Fault.UNKNOWN_ZONE
    elif "/" not in name:
        parts.offset[rows] = zone(0)
    else:
        # Summer time depends on the date, so that must be beyond doubt.
        sure = np.isfinite(parts.day[rows]) & ~np.isfinite(parts.swapped[rows])
        parts.fault[rows[~sure]] = Fault.UNREADABLE
        place_in(zone, parts, rows[sure])


def place_in(zone: zones.Zone, parts: Parts, rows: Array) -> None:
    """Give rows, by index, the offset that their date and time have in a zone."""
    parts.offset[rows], showings = zones.offsets(zone, parts.day[rows] * DAY + parts.clock[rows])
    parts.fault[rows[showings == 0]] = Fault.SKIPPED
    parts.fault[rows[showings == 2]] = Fault.DOUBLED


def _days(year: Array, month: Array, day: Array) -> Array:
    """Return days from 1970, or -inf where there is no such date."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first, next_first = (
        start.astype("datetime64[D]").astype(float) for start in (months, months + np.timedelta64(1, "M"))
    )
    real = (month >= 1) & (month <= 12) & (day >= 1) & (day <= next_first - first)
    return np.where(real & (year >= _YEARS[0]) & (year <= _YEARS[1]), first + day - 1, -np.inf)


def _read_numbers(parts: Parts, numbers: Array) -> None:
    """Read spreadsheets' serial dates and fractions of a day, POSIX seconds, and numpy's nanoseconds."""

    def within(low: float, high: float) -> Array:
        return (numbers >= low) & (numbers < high)

    serial = within(*_EXCEL_DAYS)
    posix = within(*_POSIX_SECONDS)
    nanoseconds = within(_POSIX_SECONDS[0] * 1e9, _POSIX_SECONDS[1] * 1e9)
    # Beside 10.30, which may be hours and minutes or decimal hours, 0.30 is no fraction of a day.
    fraction = within(0, 1) & ~within(1, _EXCEL_DAYS[0]).any()
    parts.fault[~np.isnan(numbers) & ~(serial | posix | nanoseconds | fraction)] = Fault.UNREADABLE
    dated = serial | posix | nanoseconds
    seconds = np.select([serial, posix], [(numbers + _EXCEL_EPOCH) * DAY, numbers], numbers / 1e9)
    parts.day[dated], parts.clock[dated] = np.divmod(np.round(seconds[dated], 3), DAY)
    parts.clock[fraction] = np.round(numbers[fraction] * DAY, 3)
    parts.offset[posix] = 0
    if not parts.clock[serial].any():
        parts.clock[serial] = np.nan
