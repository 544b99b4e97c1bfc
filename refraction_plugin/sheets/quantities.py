"""The columns that were taken from a table, and their numbers in the standard units."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from ..monitor import Monitor
from ..physics.feet import FOOT, US_FOOT
from ..tables import cells
from ..tables.columns import COLUMNS
from ..tables.rows import Rows, header_key
from ..tables.status import Status
from ..text import listed, tr
from . import headings, units
from .sheet import Sheet
from .units import LengthUnit, Scale

_GROUP_OR_FRACTION = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL_MARK = re.compile(r"\d([.,])\d+\D*$")
_SAMPLE = 200


@dataclass(frozen=True)
class Given:
    """One of the user's columns."""

    name: str
    cells: Sequence[object]
    standard_unit: str = ""
    unit: str = ""
    """The unit that its heading names."""
    aside: str = ""
    """What its heading has in brackets, if that is not understood."""
    certain: bool = True
    """Whether the user chose it or gave it the standard name."""
    provisional: bool = False
    """Whether its heading leaves open that it is what it was taken for."""
    others: tuple[Given, ...] = ()
    """The columns that hold further pointings of the same row."""

    def cell_units(self) -> set[str]:
        """Return the units that its numbers are in, with "" for those of which nothing says it."""
        found = set()
        for cell in self.cells:
            with contextlib.suppress(ValueError):
                value, unit = units.split(cell)
                if value == value:
                    found.add(unit or self.unit)
        return found

    def converted(self, length_unit: int) -> Sequence[object]:
        """Return its numbers in the standard unit. A cell that is no such number stays as it is."""
        standard = self.standard_unit
        if not units.converts_to(standard):
            return self.cells
        default = Scale(LengthUnit(length_unit).metres if standard == "m" else 1.0)
        values = list(self.cells)
        for row, cell in enumerate(self.cells):
            with contextlib.suppress(ValueError):
                value, unit = units.split(cell)
                scale = units.scale(unit or self.unit, standard, length_unit) if unit or self.unit else default
                if scale:
                    values[row] = value * scale.factor + scale.offset
        return values


@dataclass(frozen=True)
class Taken:
    """Columns by their standard names. ``source`` holds each row's place in the sheet."""

    sheet: Sheet
    columns: dict[str, Given]
    source: list[int]

    def select(self, index: Sequence[int]) -> Taken:
        """Return some of the rows."""

        def part(given: Given) -> Given:
            return replace(given, cells=[given.cells[row] for row in index], others=tuple(map(part, given.others)))

        columns = {name: part(given) for name, given in self.columns.items()}
        return Taken(self.sheet, columns, [self.source[row] for row in index])

    def rows(self, length_unit: int, monitor: Monitor) -> Rows:
        """Return the rows in the standard units, and log what was taken for what."""
        monitor.info(f"{self.sheet.name}: " + ", ".join(self._account(name, length_unit) for name in self.columns))
        for warning in self.sheet.warnings:
            monitor.warn(warning)
        if not self.sheet.count:
            monitor.warn(tr("{table} has no rows.").format(table=self.sheet.name))
        self._warn_of_units(length_unit, monitor)
        table = {}
        for name, given in self.columns.items():
            monitor.check()
            table[name] = given.converted(length_unit)
        rows = Rows(len(self.source), table, monitor)
        faults = self.sheet.faults
        ragged = [row for row, at in enumerate(self.source) if at in faults]
        rows.flag(ragged, Status.BAD_VALUE, lambda row: faults[self.source[row]])
        for name, given in self.columns.items():
            if given.standard_unit == "m":
                _flag_doubtful_marks(name, given.cells, rows)
        return rows

    def warn_of_unused(self, monitor: Monitor, harmless: str = "", used: Collection[str] = ()) -> None:
        """Warn of the other columns that hold measurements, unless their heading is among the phrases ``harmless``."""
        used = {*used, *(one.name for given in self.columns.values() for one in (given, *given.others))}
        unused = [
            f"“{name}”"
            for name, values in self.sheet.columns.items()
            if name not in used
            and _is_quantity(self.sheet.heading(name), values)
            and not headings.match(self.sheet.heading(name), harmless, units.is_unit)
        ]
        if unused:
            text = tr(
                "{table}: these columns look like measurements, but were not used: {names}. If one is needed, "
                "choose it under Advanced or give it its standard name."
            )
            monitor.warn(text.format(table=self.sheet.name, names=listed(unused)))

    def _account(self, name: str, length_unit: int) -> str:
        given = self.columns[name]
        unit = given.unit or (LengthUnit(length_unit).symbol if given.standard_unit == "m" and length_unit else "")
        names = " + ".join(one.name for one in (given, *given.others))
        return f"{name} ← {names}" + (tr(" in {unit}").format(unit=unit) if unit else "")

    def _warn_of_units(self, length_unit: int, monitor: Monitor) -> None:
        """Warn of brackets that are no unit, and of bare numbers beside lengths in another system."""
        default = LengthUnit(length_unit)
        for given in self.columns.values():
            if given.aside and given.standard_unit:
                text = tr("{table}: “{aside}” in the heading “{name}” is no known unit, and was ignored.")
                monitor.warn(text.format(table=self.sheet.name, aside=given.aside, name=given.name))
        lengths = {given.name: given.cell_units() for given in self.columns.values() if given.standard_unit == "m"}
        scales = (units.scale(unit, "m") for found in lengths.values() for unit in found)
        other_system = {1.0} if length_unit else {FOOT, US_FOOT}
        bare = [f"“{name}”" for name, found in lengths.items() if "" in found]
        if bare and not length_unit and self.sheet.feet_in_title:
            text = tr("{table} says “{line}”, but {names} were taken in metres. For feet, set the length unit.")
            monitor.warn(text.format(table=self.sheet.name, line=self.sheet.feet_in_title[:60], names=listed(bare)))
        if bare and other_system & {scale.factor for scale in scales if scale}:
            text = tr(
                "{table} mixes feet and metres: the numbers without a unit in {names} were taken in {unit}. "
                "If that is wrong, set the length unit or add the unit to their headings."
            )
            monitor.warn(text.format(table=self.sheet.name, names=listed(bare), unit=default.symbol))


def _flag_doubtful_marks(name: str, given: Sequence[object], rows: Rows) -> None:
    """Flag 1,234 among decimal points and 1.234 among decimal commas, if the thousands would be plausible too."""
    texts = [cell.strip() if isinstance(cell, str) else "" for cell in given]
    doubtful = {row: found[1] for row, text in enumerate(texts) if (found := _GROUP_OR_FRACTION.fullmatch(text))}
    sure = (_DECIMAL_MARK.search(text) for row, text in enumerate(texts) if row not in doubtful)
    marks = {found[1] for found in sure if found}
    if len(marks) != 1 or name not in COLUMNS:
        return
    odd = [row for row, mark in doubtful.items() if mark not in marks]
    odd = [row for row in odd if COLUMNS[name].accepts(float(texts[row].replace(doubtful[row], "")))]
    text = tr("{name} “{cell}” may be thousands or a fraction: write it like the rest of its column")
    rows.flag(odd, Status.BAD_VALUE, lambda row: text.format(name=name, cell=texts[row]))


def _is_quantity(heading: str, values: Sequence[object]) -> bool:
    """Counters and codes are whole numbers without a unit. Later steps read the columns with their own names."""
    if header_key(heading) in COLUMNS and header_key(heading) not in ("dh", "height", "zenith", "prism", "azimuth"):
        return False
    texts = [text for text in map(cells.text_of, values[:_SAMPLE]) if text]
    numeric = [text for text in texts if re.fullmatch(r"[+−-]?\d[\d\s.,°'\"′″]*(m|ft|cm|mm|gon)?", text)]
    if len(numeric) <= len(texts) / 2 or all(re.fullmatch(r"\d+\.\d+\.\d+", text) for text in numeric):
        return False
    fractional = any(not text.lstrip("+−-").isdigit() for text in numeric)
    return fractional or bool(headings.unit_of(heading, units.is_unit))
