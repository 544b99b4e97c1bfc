"""Which of the user's columns plays which part."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..errors import InputError
from ..tables.rows import header_key
from ..text import listed, tr
from . import headings
from .quantities import Given, Taken
from .sheet import Sheet

if TYPE_CHECKING:
    from .roles import Role


def take(sheet: Sheet, roles: Sequence[Role], choices: Mapping[str, str]) -> Taken:
    """Give each role the column that the user chose, else that with its standard name, else the surest heading."""
    names: dict[Role, str] = {}
    for role in roles:
        name = sheet.find(role.names(choices)[:1])
        if name is not None:
            names[role] = name
        elif choices.get(role.setting):
            raise missing(sheet, role, choices)
    certain = set(names)
    # VD is a quantity of its own, not V in the direct face.
    spoken_for = {
        name for role in roles for name, fit in _fits(sheet, role, list(sheet.columns)).items() if not fit.face
    }
    for role in roles:
        if role not in names:
            fits = _fits(sheet, role, [name for name in sheet.columns if name not in names.values()])
            if role.required and not fits:
                # A column "setup" may be all that names the station.
                fits = _fits(sheet, role, [name for other, name in names.items() if not other.required])
            fits = {name: fit for name, fit in fits.items() if not (fit.face and name in spoken_for)}
            if fits:
                names[role] = min(fits, key=lambda name: fits[name].rank)
            elif role.required:
                raise missing(sheet, role, choices)
    columns = {}
    for role in filter(names.__contains__, roles):
        given = _given(sheet, role, names[role], role in certain)
        if role.faces:
            free = [name for name in sheet.columns if name not in names.values()]
            given = _with_other_faces(sheet, role, given, free, spoken_for)
        columns[role.column] = given
    return Taken(sheet, columns, list(range(sheet.count)))


def missing(sheet: Sheet, role: Role, choices: Mapping[str, str]) -> InputError:
    """Return the error for a role that no column fills."""
    text = tr(
        "The table {name} has no column {names} for “{role}”. Its columns are: {columns}. Choose one "
        "of them under Advanced, or rename it. If these are not its headings, remove the title above the header."
    )
    names, columns = " / ".join(role.names(choices)), listed(list(sheet.columns), 30)
    return InputError(text.format(name=sheet.name, names=names, role=role.label, columns=columns))


def _fits(sheet: Sheet, role: Role, names: Sequence[str]) -> dict[str, headings.Match]:
    return {name: match for name in names if (match := role.match(sheet.heading(name)))}


def _given(sheet: Sheet, role: Role, name: str, certain: bool) -> Given:
    heading = sheet.heading(name)
    match = role.match(heading)
    reading = match.reading if match else headings.Reading("", headings.unit_of(heading, role.takes_unit))
    return Given(name, sheet.columns[name], role.standard_unit, reading.unit, reading.aside, certain)


def _with_other_faces(sheet: Sheet, role: Role, first: Given, free: Sequence[str], spoken_for: set[str]) -> Given:
    """Add the columns that repeat a quantity in one row: V1 and V2, or one heading twice."""
    own = role.match(sheet.heading(first.name))
    if own is None:
        return first
    fits = {name: fit for name, fit in _fits(sheet, role, free).items() if fit.rank == own.rank}
    faces = [name for name, fit in fits.items() if fit.face and name not in spoken_for]
    if not own.face and len(faces) > 1:
        # Beside its faces, a plain heading is their mean.
        return first
    twins = [name for name in fits if header_key(sheet.heading(name)) == header_key(sheet.heading(first.name))]
    others = (_given(sheet, role, name, first.certain) for name in fits if name in faces or name in twins)
    return replace(first, others=tuple(other for other in others if other.unit in ("", first.unit)))
