"""The table of observations that ``instrument`` wrote. It is in metres and degrees, and a blank cell is a blank."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, first_known, text_column, unknown
from ..fieldbook import labels
from ..records.pointings import Book
from ..records.settings import Settings
from ..records.stations import Stations
from ..sheets import matching
from ..sheets.angles import AngleUnit
from ..sheets.roles import OBSERVATION_ROLES
from ..sheets.sheet import Sheet
from ..tables import cells, chain
from ..tables.columns import COLUMNS, INPUT_NAMES
from ..tables.rows import Results, Rows, header_key
from ..tables.status import Status
from ..text import listed, tr

_VERDICTS = ("ray_status", "ray_note", "obs_status", "obs_note", "obs_warn", "obs_row")
_WEATHER = ("temp_a", "pres_a", "hum_a")
_ALWAYS = ("from_id", "to_id", "zenith")


def read(sheet: Sheet, stations: Stations, settings: Settings) -> Book:
    """Read the rows as they stand. Columns that are empty throughout are left out."""
    monitor = stations.monitor
    if settings.elevation or settings.angle_unit not in (None, AngleUnit.DEGREES):
        text = tr("{table} is from an instrument's file, so its angle unit is known. The one chosen is not used.")
        monitor.info(text.format(table=sheet.name))
    table = {name: values for name, values in sheet.columns.items() if name in _ALWAYS or _has_values(values)}
    for role in OBSERVATION_ROLES:
        if chosen := settings.fields.get(role.setting):
            if (name := sheet.find([chosen])) is None:
                raise matching.missing(sheet, role, settings.fields)
            table[role.column] = sheet.columns[name]
    rows = Rows(sheet.count, table, monitor)
    chain.repeat_warnings(rows)
    rows.flag(list(sheet.faults), Status.BAD_VALUE, sheet.faults.__getitem__)
    rows.notes = np.where(rows.notes == "", np.array(rows.texts("obs_note"), object), rows.notes)
    unusable = rows.peek("usable") == 0
    rows.status[unusable] = Status.BAD_VALUE
    rows.note(unusable & (rows.notes == ""), tr("usable is 0"))
    pairs = stations.locate(rows, exact=True)
    columns = {"zenith": unknown(rows.count), **_values(rows, table), **labels.read(rows, sheet.name)}
    columns["obs_row"] = np.arange(1, rows.count + 1).astype(str).astype(object)
    return Book(pairs, rows, columns)


def _has_values(values: Array) -> bool:
    return any(map(cells.text_of, values))


def _values(rows: Rows, table: dict[str, Array]) -> Results:
    """Return the standard columns, judged, and the others as they are."""
    columns = {}
    for name, values in table.items():
        key = header_key(name)
        if key in (*_VERDICTS, "from_id", "to_id", "fid"):
            continue
        if key in _WEATHER:
            # A sensor's nonsense must not cost a pointing its height.
            numbers = rows.peek(key)
            columns[key] = np.where(COLUMNS[key].accepts(numbers), numbers, np.nan)
        elif key == "zenith":
            columns[key] = _zenith(rows)
        elif key in COLUMNS and COLUMNS[key].kind is not str:
            columns[key] = rows.optional(key) if key in INPUT_NAMES else rows.peek(key)
        else:
            columns[name] = text_column(map(cells.text_of, values))
    return columns


def _zenith(rows: Rows) -> Array:
    degrees, unreadable = cells.numbers_in(rows.cells("zenith"), rows.monitor.check)
    impossible = unreadable | (degrees < 0) | (degrees > 180)
    rows.flag(impossible & rows.valid, Status.BAD_VALUE, tr("zenith is no angle from 0° to 180°"))
    plumb = np.isfinite(degrees) & ~COLUMNS["zenith"].accepts(degrees)
    rows.flag(plumb & rows.valid, Status.BAD_VALUE, tr("the angle points straight up or down"))
    return np.where(plumb, np.nan, degrees)


def without_plan_rows(book: Book) -> Book:
    """Leave out the pointings that have only a direction or a horizontal distance."""
    in_plan = np.isnan(first_known(book.column("zenith"), book.column("dh_known"))) & book.rows.valid
    if in_plan.any():
        text = tr("{count} pointings have no zenith angle. They serve only to place stations, and get no row.")
        book.rows.monitor.info(text.format(count=in_plan.sum()))
    return book.take(np.flatnonzero(~in_plan))


def log_faults(book: Book, table: str) -> None:
    """Warn of the bad rows by kind. The file's reader has told of those that are not usable."""
    bad = np.flatnonzero(~book.rows.valid & (book.column("usable") != 0))
    lines: dict[str, list[int]] = {}
    for row in bad.tolist():
        lines.setdefault("".join(filter(str.isalpha, "".join(book.rows.notes[row].split("“")[:1]))), []).append(row)
    for same in lines.values():
        numbers = [cells.text_of(number) for number in book.column("file_line")[same].tolist()]
        text = tr("{table}: line {lines} of the file can give no height. The first: {cause}.")
        book.rows.monitor.warn(text.format(table=table, lines=listed(numbers), cause=book.rows.notes[same[0]]))
