"""Times as people have them, to instants. The zone comes from the value or from the user, never from a guess."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np

from ..arrays import Array, first_known, unknown
from ..errors import InputError
from ..text import option, tr, translatable
from . import cells, time_cells, zones
from .rows import Rows
from .status import Status
from .time_cells import Fault, Parts
from .zones import DAY

READS = ("time", "date")
_BLOCK = 20_000

_CAUSES = {
    Fault.UNREADABLE: translatable("is no date and time: write it as 2025-06-14 10:30"),
    Fault.IMPOSSIBLE: translatable("is no date or time that exists"),
    Fault.DAY_OR_MONTH: translatable(
        "is ambiguous, as the other dates do not tell whether the day or the month is first: set {order}"
    ),
    Fault.UNKNOWN_ZONE: translatable("ends in an unknown or ambiguous time zone: write an offset such as +02:00"),
    Fault.SKIPPED: translatable("lies in the hour that summer time skips: give the clock's offset, such as +01:00"),
    Fault.DOUBLED: translatable(
        "is ambiguous, as that hour comes twice when summer time ends: give the clock's offset, such as +02:00"
    ),
    Fault.NO_DATE: translatable("has no date: write it as 2025-06-14 10:30, or add a column date"),
    Fault.NO_CLOCK: translatable("has no time of day: write it as 2025-06-14 10:30"),
    Fault.NO_ZONE: translatable("has no time zone: set {zone} to a name such as Europe/Vienna, or to UTC+2"),
    Fault.TWO_DATES: translatable("holds two different dates"),
}


class Times(NamedTuple):
    """Instants, as arrays (row)."""

    seconds: Array
    """POSIX seconds, NaN where empty or bad. A time of day without a date lies on 1 January 1970."""
    offset: Array
    """The clock's offset from UTC in seconds. Where it is NaN, ``seconds`` takes the clock to show UTC."""


class Parsed(NamedTuple):
    """Times, and a :class:`Fault` (row) that says why one is missing although its cell is filled."""

    times: Times
    faults: Array


def parse(
    time: Sequence[object],
    date: Sequence[object] | None = None,
    zone: str = "",
    need_zone: bool = True,
    *,
    constant: str = "",
    orders: frozenset[bool] = frozenset(),
    day_first: bool | None = None,
    check: Callable[[], None] = lambda: None,
) -> Parsed:
    """Read plain cells, and flag nothing. An unknown ``zone`` stops the run.

    ``constant`` supplies the date, the time of day or both to the rows that lack them. Without ``need_zone``,
    values without a zone stand as they are, and a column may hold times of day alone. ``orders`` is what
    :func:`orders_in` found in other batches of the same columns, and ``day_first`` decides what is still open.
    """
    rules = zones.required(zone) if zone.strip() else None
    parts = time_cells.split(time, check)
    parts.settle(orders, day_first)
    if date is not None:
        dates = time_cells.split(date, check)
        dates.settle(orders, day_first)
        _add_dates(parts, dates)
    if constant.strip():
        _add_constant(parts, constant, orders, day_first)

    dated, clocked = np.isfinite(parts.day), np.isfinite(parts.clock)
    _blame(parts, dated & ~clocked, Fault.NO_CLOCK)
    if need_zone or dated.any():
        _blame(parts, clocked & ~dated, Fault.NO_DATE)
    zoneless = dated & clocked & np.isnan(parts.offset) & (parts.fault == Fault.NONE)
    if rules:
        time_cells.place_in(rules, parts, np.flatnonzero(zoneless))
    elif need_zone:
        _blame(parts, zoneless, Fault.NO_ZONE)
    seconds = first_known(parts.day, 0) * DAY + parts.clock - first_known(parts.offset, 0)
    seconds[parts.fault != Fault.NONE] = np.nan
    return Parsed(Times(seconds, np.where(np.isnan(seconds), np.nan, parts.offset)), parts.fault)


def _blame(parts: Parts, rows: Array, fault: Array) -> None:
    """Give a fault to the rows in a mask that have none yet."""
    parts.fault = np.where(rows & (parts.fault == Fault.NONE), fault, parts.fault)


def _add_dates(parts: Parts, dates: Parts) -> None:
    undated = np.isnan(parts.day)
    _blame(parts, undated, dates.fault)
    _blame(parts, (np.abs(parts.day - dates.day) > 1) & (dates.fault == Fault.NONE), Fault.TWO_DATES)
    parts.day = first_known(parts.day, dates.day)
    # A plain date is often stored as its midnight, so only a column with other hours holds times of day.
    if (dates.clock > 0).any():
        from_date = undated & np.isnan(parts.clock)
        parts.clock = np.where(from_date, dates.clock, parts.clock)
        parts.offset = np.where(from_date, dates.offset, parts.offset)


def _add_constant(parts: Parts, constant: str, orders: frozenset[bool], day_first: bool | None) -> None:
    typed = time_cells.split([constant], lambda: None)
    typed.settle(orders, day_first)
    if typed.fault[0]:
        raise InputError(cause(typed.fault[0], option("TIME"), constant) + ".")
    parts.offset = np.where(np.isnan(parts.clock), typed.offset, parts.offset)
    parts.day = first_known(parts.day, typed.day)
    parts.clock = first_known(parts.clock, typed.clock)


def orders_in(column: Sequence[object], check: Callable[[], None]) -> frozenset[bool]:
    """Return True if a date in the column must have its day first, and False if one must have its month first."""
    return frozenset(time_cells.split(column, check).orders())


def parts_in(column: Sequence[object]) -> tuple[bool, bool]:
    """Tell whether most filled cells of a column hold a date, and whether they hold a time of day."""
    parts, filled = time_cells.split(column, lambda: None), cells.Cells.of(column).filled.sum()
    return (~np.isnan(parts.day)).sum() > filled / 2, np.isfinite(parts.clock).sum() > filled / 2


def cause(fault: int, name: str, *given: object) -> str:
    """Say what is wrong with the cells that were ``given`` for a time."""
    shown = " ".join(filter(None, dict.fromkeys(map(cells.shown, given))))
    return f"{name} “{shown}” " + tr(_CAUSES[Fault(fault)]).format(order=option("DATE_ORDER"), zone=option("TIME_ZONE"))


def of_rows(
    rows: Rows,
    zone: str = "",
    need_zone: bool = False,
    column: str = "time",
    *,
    constant: str = "",
    orders: frozenset[bool] = frozenset(),
) -> Parsed:
    """Parse ``column`` with the column ``date`` beside it. A zone that the table states beats ``zone``."""
    date = rows.cells("date") if "date" in rows else None
    zone, day_first = rows.clock.zone or zone, rows.clock.day_first
    check = rows.log.check
    return parse(
        rows.cells(column), date, zone, need_zone, constant=constant, orders=orders, day_first=day_first, check=check
    )


def read(
    rows: Rows,
    zone: str = "",
    constant: str = "",
    need_zone: bool = True,
    column: str = "time",
    *,
    needed: Array = True,
    orders: frozenset[bool] = frozenset(),
) -> Times:
    """Read ``column``, with the column ``date`` beside it. See :func:`parse`.

    A bad time makes its row ``bad_value``, if that is among the ``needed``. Without ``need_zone``, a date
    with no time of day only gets a note. A ``constant`` that is of use to no row stops the run.
    """
    if column not in rows and "date" not in rows and not constant.strip():
        return Times(unknown(rows.count), unknown(rows.count))
    time = rows.cells(column)
    date = rows.cells("date") if "date" in rows else None
    times, faults = of_rows(rows, zone, need_zone, column, constant=constant, orders=orders)
    if column not in rows and date is None and faults.any():
        raise InputError(cause(faults[0], option("TIME"), constant) + ".")

    def note(row: int) -> str:
        given = [time[row]] if date is None else [date[row], time[row]]
        return cause(faults[row], column, *(given if any(map(cells.text_of, given)) else [constant]))

    wall = (times.seconds + times.offset)[np.isfinite(times.offset)]
    if need_zone and not constant and len(wall) > 1 and not (wall % DAY).any():
        rows.log.warn(tr("All times are midnight. If they are plain dates, add the time of day."))
    harmless = (faults == Fault.NO_CLOCK) & (not need_zone)
    rows.note(harmless & needed & (column in rows), note)
    rows.flag((faults != Fault.NONE) & ~harmless & needed, Status.BAD_VALUE, note)
    return times


def iso(times: Times) -> Array:
    """Return times as ISO text (row): None where there is none, and without an offset or date that is unknown."""
    texts = np.full(len(times.seconds), None, object)
    for start in range(0, len(texts), _BLOCK):
        known = start + np.flatnonzero(np.isfinite(times.seconds[start : start + _BLOCK]))
        offsets = times.offset[known]
        wall = np.round((times.seconds[known] + first_known(offsets, 0)) * 1000).astype(np.int64)
        stamps = wall.astype("datetime64[ms]").astype("datetime64[s]").astype("S19").tolist()
        part = np.array(list(map(bytes.decode, stamps)), object)
        fine, undated = wall % 1000 != 0, (wall >= 0) & (wall < 1000 * DAY)
        part[fine] += np.array([f".{rest:03}" for rest in (wall[fine] % 1000).tolist()], object)
        part[undated] = [text[11:] for text in part[undated].tolist()]
        for offset in np.unique(offsets[np.isfinite(offsets)]).tolist():
            part[offsets == offset] += zones.offset_text(offset)
        texts[known] = part
    return texts
