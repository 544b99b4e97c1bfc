"""A level book, with one row for each position of the staff, as differences between its named points."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..log import Log
from ..records.settings import Settings
from ..sheets import headings, matching, vocabulary
from ..sheets.quantities import Given, Taken
from ..sheets.roles import STAFFS, Role
from ..sheets.sheet import Sheet
from ..tables.cells import Cells
from ..text import tr

_POINT_ROLE = Role("", "to_id", phrases=f"{vocabulary.TO}, {vocabulary.STATION_NAME}, {vocabulary.REMARK}")
_CHANGE_POINTS = frozenset(vocabulary.CHANGE_POINTS.split())
_LONGEST_STAFF = 50.0
"""More than any staff shows, in metres or feet."""


class _Position(NamedTuple):
    """A row. Readings are in metres: None if there is none, and NaN if it cannot be read."""

    name: str
    back: float | None
    fore: float | None
    intermediate: float | None


class _Difference(NamedTuple):
    row: int
    start: str
    end: str
    rise: float


def differences(sheet: Sheet, settings: Settings, log: Log) -> Taken | None:
    """Return from_id, to_id and dh_known, or None if the table is no such book."""
    taken = matching.take(sheet, (*STAFFS, _POINT_ROLE))
    if not {"backsight", "foresight", "to_id"} <= set(taken.columns) or "dh_known" in sheet.chosen.columns:
        return None
    positions = _positions(taken, settings.length_unit)
    read = [position for position in positions if position.back is not None or position.fore is not None]
    # A book starts with a lone backsight. A table with both readings of a set-up in a row may lack just that one.
    if not read or read[0].fore is not None or all(position.back is not None for position in read):
        return None
    refuse_millimetres(taken)
    taken.tell(settings.length_unit, log)
    taken.warn_of_unused(log, vocabulary.BESIDE_STAFFS)
    found = list(_reduced(positions))
    rows, starts, ends, rises = zip(*found) if found else ((), (), (), ())
    point = taken.columns["to_id"]
    columns = {
        "from_id": replace(point, cells=Cells.of(starts)),
        "to_id": replace(point, cells=Cells.of(ends)),
        "dh_known": Given(tr("backsight − foresight"), Cells.of(rises), "m", "m"),
    }
    return Taken(sheet, columns, np.array(rows, int))


def refuse_millimetres(taken: Taken) -> None:
    """Stop if readings without a unit are too large for a staff."""
    for given in (taken.columns[role.column] for role in STAFFS if role.column in taken.columns):
        values = given.cells.numbers()[0]
        values = np.abs(values[np.isfinite(values)])
        if not given.unit and len(values) and np.median(values) > _LONGEST_STAFF:
            text = tr("{table}: the readings in “{name}” are too large for a staff. Add their unit to it, as in [mm].")
            raise InputError(text.format(table=taken.sheet.name, name=given.name))


def _positions(taken: Taken, length_unit: int) -> list[_Position]:
    def readings(role: Role) -> list[float | None]:
        given = taken.columns.get(role.column)
        if given is None:
            return [None] * taken.sheet.count
        values = given.numbers(length_unit)
        values[list(taken.sheet.faults)] = np.nan
        return np.where(given.cells.valued, values, np.array(None)).tolist()

    names = taken.columns["to_id"].cells.texts().tolist()
    named = ("" if "".join(headings.words(name)) in _CHANGE_POINTS else name for name in names)
    return list(map(_Position, named, *map(readings, STAFFS)))


def _reduced(positions: list[_Position]) -> Iterator[_Difference]:
    """Carry the line of sight from set-up to set-up, as its height above the last named point with a backsight."""
    start, line_of_sight = "", math.nan
    turn, turn_height = "", math.nan
    backs = fores = 0.0
    for row, (name, back, fore, intermediate) in enumerate(positions):
        if back and fore and math.isclose(back, backs) and math.isclose(fore, fores):
            continue  # the sums that check the page
        backs, fores = backs + (back or 0), fores + (fore or 0)
        for reading in (intermediate, fore):
            if name and reading is not None:
                yield _Difference(row, start, name, line_of_sight - reading)
        if fore is not None:
            turn, turn_height = (name, 0.0) if name else (start, line_of_sight - fore)
        if back is not None:
            start, line_of_sight = (name, back) if name else (turn, turn_height + back)
            turn_height = math.nan
