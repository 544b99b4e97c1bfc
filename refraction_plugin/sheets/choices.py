"""What the user says of the tables of a run where their data cannot: columns, the order of dates, the encoding."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import Any, Callable, NamedTuple

from ..errors import InputError
from ..tables.rows import header_key
from ..text import listed, option, tr, translatable
from . import units
from .roles import Kind, Role

UNUSED = "unused"
"""In place of a standard name: the column is to be left alone."""
_BETWEEN = re.compile(r"[;\n]|,(?=\s*[\w.]+\s*=)")
_WITH_UNIT = re.compile(r"(.+?)\s*[\[(]([^\[\]()]+)[\])]")


class DateOrder(IntEnum):
    """Saved models hold these numbers."""

    FROM_DATA = 0
    DAY_FIRST = 1
    MONTH_FIRST = 2


DATE_ORDER_TITLES = (translatable("From the data"), translatable("Day first"), translatable("Month first"))


class Choice(NamedTuple):
    """A column of a table, and its unit if the user has added one."""

    name: str
    unit: str = ""


class Chosen(NamedTuple):
    """What holds for one table."""

    columns: Mapping[str, Choice] = {}
    """By their standard names."""
    unused: frozenset[str] = frozenset()
    day_first: bool | None = None
    quiet: bool = False
    """Whether the other columns need no warning."""
    warnings: tuple[str, ...] = ()


class _Entry(NamedTuple):
    """``table`` is the name of a kind, or "" for any."""

    table: str
    column: str
    heading: str

    def may_mean(self, kind: Kind) -> bool:
        return self.table in ("", kind.name) and (self.column == UNUSED or kind.role(self.column) is not None)


class Choices:
    """``COLUMNS``, the pickers of single columns, ``DATE_ORDER`` and ``ENCODING``.

    ``kinds`` are the tables that the run reads. ``value`` gives a parameter by its name in lower case, or None.
    """

    def __init__(self, kinds: Iterable[Kind] = (), value: Callable[[str], Any] = lambda name: None) -> None:
        self.encoding: str | None = value("encoding") or None
        self._day_first = (None, True, False)[value("date_order") or DateOrder.FROM_DATA]
        self._unread = list(kinds)
        self._entries = list(_pickers(self._unread, value)) + _listed(value("columns") or "", self._unread)
        self._quiet = [entry for entry in self._entries if entry[1:] == (UNUSED, "*")]
        self._unmet = [entry for entry in self._entries if entry not in self._quiet]
        self._seen: list[tuple[Kind, str, list[str]]] = []

    def headings(self, kind: Kind, role: Role) -> set[str]:
        """Return the keys of the headings that were chosen for a role, with and without a unit."""
        chosen = (entry.heading for entry in self._entries if entry.column == role.column and entry.may_mean(kind))
        return {header_key(form) for heading in chosen for form in (heading, _WITH_UNIT.sub(r"\1", heading))}

    def of(self, kind: Kind, table: str, headings: Mapping[str, str]) -> Chosen:
        """Return what holds for a table with these columns and their headings. Stops at a choice that no table has."""
        names = {
            header_key(text): name for texts in (headings.values(), headings) for name, text in zip(headings, texts)
        }
        columns, unused, warnings = {}, set(), []
        for entry in (entry for entry in self._entries if entry.may_mean(kind)):
            parts = _WITH_UNIT.fullmatch(entry.heading)
            if header_key(entry.heading) in names:
                choice = Choice(names[header_key(entry.heading)])
            elif parts and header_key(parts[1]) in names:
                choice = Choice(names[header_key(parts[1])], units.key(parts[2]))
            else:
                continue
            role = kind.role(entry.column)
            if role is None:
                unused.add(choice.name)
            elif choice.unit and not role.takes_unit(choice.unit):
                text = tr("{option}: “{unit}” is no unit of {name}. It may be in: {units}.")
                details = {"name": entry.column, "units": units.examples(role.standard_unit) or role.standard_unit}
                raise InputError(text.format(option=option("COLUMNS"), unit=parts and parts[2], **details))
            else:
                columns[entry.column] = choice
                if entry not in self._unmet and role.standard_unit:
                    text = tr(
                        "{option}: {entry} holds for {table} too. For one table alone, write as in {first}.{entry}."
                    )
                    details = {
                        "entry": f"{entry.column}={entry.heading}",
                        "first": next(own.name for own, _, _ in self._seen if entry.may_mean(own)),
                    }
                    warnings.append(text.format(option=option("COLUMNS"), table=table, **details))
            self._unmet = [other for other in self._unmet if other != entry]
        self._seen.append((kind, table, list(headings)))
        self._unread = [other for other in self._unread if other.name != kind.name]
        for entry in self._unmet:
            if not any(map(entry.may_mean, self._unread)):
                causes = (
                    lacking(name, entry.heading, own.role(entry.column), found)
                    for own, name, found in self._seen
                    if entry.may_mean(own)
                )
                raise InputError(" ".join(causes))
        quiet = any(entry.may_mean(kind) for entry in self._quiet)
        return Chosen(columns, frozenset(unused), self._day_first, quiet, tuple(warnings))


def _pickers(kinds: list[Kind], value: Callable[[str], Any]) -> Iterable[_Entry]:
    for kind in kinds:
        for role in kind.pickers:
            heading = value(f"{role.setting}_field") or value(role.setting)
            if isinstance(heading, str) and heading:
                yield _Entry(kind.name, role.column, heading)


def _listed(columns: str, kinds: list[Kind]) -> list[_Entry]:
    entries = []
    for part in filter(str.strip, _BETWEEN.split(columns)):
        name, _, heading = map(str.strip, part.partition("="))
        table, _, column = header_key(name).rpartition(".")
        entries.append(_Entry(table, column, heading))
        if not heading:
            text = tr(
                "{option}: write “{part}” as a standard name, = and your heading, such as zenith=V; to_id=Point no."
            )
            raise InputError(text.format(option=option("COLUMNS"), part=part.strip()))
        if not any(map(entries[-1].may_mean, kinds)):
            known = list(dict.fromkeys(role.column for kind in kinds for role in kind.in_header or kind.roles))
            text = tr(
                "{option}: “{name}” is no standard name in the tables that were given ({tables}). The standard name "
                "comes first, then = and your heading. Such names are: {names}."
            )
            names = listed(list(dict.fromkeys([*difflib.get_close_matches(column, known), *known])), 60)
            tables = listed([kind.name for kind in kinds])
            raise InputError(text.format(option=option("COLUMNS"), name=name, tables=tables, names=names))
    return entries


def how_to_choose(column: str, heading: str = "…") -> str:
    """Return the sentence that tells how to choose a column."""
    return tr("Set {option} to {name}={heading}.").format(option=option("COLUMNS"), name=column, heading=heading)


def lacking(table: str, heading: str, role: Role | None, columns: list[str]) -> str:
    """Say that a table has no such column."""
    text = tr("The table {name} has no column {heading} for “{role}”. Its columns are: {columns}.")
    return text.format(
        name=table, heading=heading, role=role.label if role else UNUSED, columns=listed(columns, 30) or tr("none")
    )
