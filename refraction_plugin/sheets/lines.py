"""The attributes of sight lines, or of other rows that a job takes one by one, as standard columns.

Such a layer may have any other attributes. So a column that is known only by its heading must also bear that out.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..log import Log
from ..tables import times
from ..tables.cells import Cells
from ..tables.columns import COLUMNS
from ..tables.rows import Clock, Rows, Table, header_key
from ..text import listed, option, tr
from . import angles, headings, matching, roles, setup_heights, units, vocabulary
from .angles import AngleUnit
from .choices import UNUSED, Choice, Choices, how_to_choose
from .quantities import Given, Taken, flag_doubtful_marks
from .sheet import Sheet
from .units import LengthUnit

SAMPLE = 500
"""Rows by which a table's columns are judged."""
_TALLEST_SIGNAL = 50.0
"""Metres. A column of greater heights is in another unit, or holds the marks' own."""
_SMALL, _LARGEST_SMALL = {"height_a", "height_b", "cloud", "wind"}, 260.0
"""What changes a line's results most, and the most that those can be: a tripod's height in centimetres."""
_ENDS = ("from_id", "to_id")


def sample(name: str, table: Table, choices: Choices) -> Sheet:
    """Return the first rows of a layer or table, each of whose rows counts and whose fields are its header."""
    columns = {str(heading): Cells.of(column[:SAMPLE]) for heading, column in table.items()}
    return Sheet(name, columns, SAMPLE, choices.of(roles.LINES, name, dict(zip(columns, columns))))


def places(sheet: Sheet) -> dict[str, Given]:
    """Return the columns that hold the rows' geometries: as WKT, as the two ends of a line, or as a point."""
    found = matching.take(sheet, roles.PLACES).columns
    ways = (("wkt",), [role.column for role in roles.ENDS], ("east", "north"))
    return next(({name: found[name] for name in way} for way in ways if set(way) <= set(found)), {})


@dataclass(frozen=True)
class Attributes:
    """Which attributes hold the columns that a job reads. The cells in ``taken`` are only a sample."""

    taken: Taken
    passed_over: dict[str, str]
    """Why a column that seems to be one of these was not taken for it."""
    clock: Clock

    @classmethod
    def of(cls, sheet: Sheet, reads: Collection[str], log: Log, time: str = "") -> Attributes:
        """Judge a table by its first rows, and log what was taken for what. ``time`` may name the column of times."""
        if time and (found := sheet.find(time)):
            sheet = replace(
                sheet, chosen=sheet.chosen._replace(columns={**sheet.chosen.columns, "time": Choice(found)})
            )
        taken = _matched(sheet, reads)
        doubts = {column: _doubt(column, taken.columns) for column, given in taken.columns.items() if not given.certain}
        passed_over = {column: doubt for column, doubt in doubts.items() if doubt}
        for doubt in passed_over.values():
            log.warn(f"{sheet.name}: {doubt}")
        taken.warn_of([name for name in taken.unused(vocabulary.BESIDE_LINES) if _may_serve(name, taken, reads)], log)
        taken = replace(
            taken, columns={name: given for name, given in taken.columns.items() if name not in passed_over}
        )
        _tell(taken, log)
        return cls(taken, passed_over, taken.clock(log))

    @property
    def names(self) -> list[str]:
        """The attributes that :meth:`standardised` needs."""
        return [given.name for given in self.taken.columns.values()]

    @property
    def times(self) -> list[str]:
        """The attributes that hold the date and the time."""
        return [given.name for column, given in self.taken.columns.items() if column in times.READS]

    def standardised(self, table: Table) -> Table:
        """Return a batch of the table with the standard columns, in their units."""
        table = {str(name): column for name, column in table.items()}
        found = {
            name: cells
            for name, cells in table.items()
            if name not in self.taken.sheet.chosen.unused and header_key(name) not in self.taken.sheet.chosen.columns
        }
        for column, given in self.taken.columns.items():
            cells = table[given.name]
            if column == "zenith" and (given.unit or not given.certain or not _is_plain(cells)):
                cells = self._zenith(replace(given, cells=Cells.of(cells)))
            elif given.converts and (given.unit or (column != "cloud" and not _is_plain(cells))):
                cells = replace(given, cells=Cells.of(cells)).converted(LengthUnit.METRES)
            found[given.name if header_key(given.name) == column else column] = cells
        return found

    def describe(self, rows: Rows, table: Table) -> None:
        """Tell the rows of a batch what the header says, and flag the lengths that can be read in two ways."""
        rows.clock, rows.passed_over = self.clock, self.passed_over
        rows.headings = {column: given.name for column, given in self._renamed().items()}
        for column, given in self.taken.columns.items():
            if given.standard_unit == "m" and given.name in table and not _is_plain(table[given.name]):
                flag_doubtful_marks(column, Cells.of(table[given.name]), rows)

    def _renamed(self) -> dict[str, Given]:
        return {column: given for column, given in self.taken.columns.items() if header_key(given.name) != column}

    def _zenith(self, given: Given) -> Cells:
        """Bare numbers are decimal degrees. An angle that cannot be read stays as it is."""
        unit = angles.stated_unit(self.taken.columns["zenith"].cells, given.unit) or AngleUnit.DEGREES
        degrees, faults = angles.in_degrees(given.cells, unit)
        if headings.match(given.name, vocabulary.ELEVATION_ANGLE, angles.is_unit):
            degrees = 90 - degrees
        bad = np.flatnonzero(faults.astype(bool))
        return Cells.of(degrees).replaced(bad, given.cells[bad]) if len(bad) else Cells.of(degrees)


def _matched(sheet: Sheet, reads: Collection[str]) -> Taken:
    """A name of ours means only itself, and in a layer of ours the user's own columns have been read already."""
    is_ours, chosen = sheet.find("obs_status"), sheet.chosen.columns
    named = {choice.name for choice in chosen.values()} | {name for name in sheet.columns if header_key(name) in reads}
    candidates = {
        name: cells[:SAMPLE]
        for name, cells in sheet.columns.items()
        if name in named or not (is_ours or header_key(name) in COLUMNS)
    }
    known = {*chosen, *(role.column for role in roles.ATTRIBUTES)}.intersection(reads)
    wanted = [role for role in roles.LINES.roles if role.column in known]
    if "slope_dist" in reads:
        wanted.append(replace(roles.ANY_SD, faces=False))
    taken = matching.take(replace(sheet, columns=candidates), wanted)
    either = taken.columns.pop(roles.ANY_SD.column, None)
    if either and either.is_slope_distance():
        taken.columns.setdefault("slope_dist", replace(either, standard_unit="m"))
    return taken


def _is_plain(cells: Sequence[object]) -> bool:
    """Tell whether a column holds no text."""
    return not isinstance(cells, Cells) and str not in set(map(type, cells))


def _may_serve(name: str, taken: Taken, reads: Collection[str]) -> bool:
    """Tell whether an unused column of measurements may be one that the job lacks."""
    lacking = set(reads) - set(taken.columns)
    lacks_distance = {"slope_dist", "hor_dist"} <= lacking
    if header_key(name) in reads:
        return False
    for role in (*roles.ATTRIBUTES, *roles.PLACES, *roles.AMBIGUOUS):
        if role.match(name):
            return lacks_distance if role in roles.AMBIGUOUS else role.column in reads
    is_small = not Given(name, taken.sheet.columns[name]).typical() > _LARGEST_SMALL
    has_unit = headings.unit_of(name, units.is_unit)
    return bool(has_unit or lacks_distance or "zenith" in lacking or (is_small and lacking & _SMALL))


def _doubt(column: str, columns: dict[str, Given]) -> str:
    """Say why a column is not used although its heading fits, or return ""."""
    given, unit = columns[column], ""
    if not given.cells.filled.any():
        return ""
    if column in _ENDS:
        cause = "" if all(end in columns for end in _ENDS) else tr("no column names the other end")
    elif column in times.READS:
        cause = "" if any(times.parts_in(given.cells)) else tr("it holds no dates or times")
    elif column == "zenith":
        stated = angles.stated_unit(given.cells, given.unit) is not None
        cause, unit = "" if stated else tr("the unit of an angle is never guessed"), " [deg], [gon] or [dms]"
    elif column in ("height_a", "height_b") and not given.unit and given.typical() > _TALLEST_SIGNAL:
        cause, unit = tr("its values are too large for metres above a mark"), " [cm]"
    elif len(given.name) <= 2 and given.converts and not given.is_measured():
        cause = tr("its whole numbers may be codes")
    else:
        cause = "" if given.is_plausible(column) else tr("its values are not plausible")
    text = tr("“{name}” may be {column}, but is not used, as {cause}. If it is: {choose}")
    return cause and text.format(
        name=given.name, column=column, cause=cause, choose=how_to_choose(column, given.name + unit)
    )


def _tell(taken: Taken, log: Log) -> None:
    renamed = replace(taken, columns={n: g for n, g in taken.columns.items() if header_key(g.name) != n or g.unit})
    by_heading = replace(taken, columns={n: given for n, given in taken.columns.items() if not given.certain})
    taken.sheet.tell(log)
    if renamed.columns:
        renamed.tell(LengthUnit.METRES, log)
    if by_heading.columns:
        text = tr(
            "Up to version 1.1, {names} had no effect, so results may differ from that version's. To leave such a "
            "column out, set {option} to {unused}={name}."
        )
        names = [given.name for given in by_heading.columns.values()]
        quoted = listed([f"“{name}”" for name in names])
        log.info(text.format(names=quoted, option=option("COLUMNS"), unused=UNUSED, name=names[0]))
        setup_heights.warn(by_heading, LengthUnit.METRES, log)
    for name in (name for name in taken.sheet.columns if "\ufffd" in name):
        log.warn(garbled(name, taken.sheet.name))


def garbled(text: str, table: str) -> str:
    """Say that QGIS has read a layer in the wrong encoding."""
    message = tr(
        "The text “{cell}” in {name} is garbled: the file is in a legacy code page or UTF-16. Set the "
        "encoding in the layer's properties, or save the file as UTF-8."
    )
    return message.format(cell=text[:40], name=table)
