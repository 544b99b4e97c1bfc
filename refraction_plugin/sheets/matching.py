"""Which of the user's columns plays which part."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..tables.rows import header_key
from ..text import tr
from . import headings
from .choices import how_to_choose, lacking
from .quantities import Given, Taken, ungrouped
from .roles import Role
from .sheet import Sheet


def take(sheet: Sheet, roles: Sequence[Role]) -> Taken:
    """Give each role the column that the user chose, else that with its standard name, else the surest heading."""
    chosen = sheet.chosen.columns
    usable = [name for name in sheet.columns if name not in sheet.chosen.unused]
    names: dict[Role, str] = {}
    for role in roles:
        name = chosen[role.column].name if role.column in chosen else sheet.find(role.column)
        # The second of two columns Temp is called Temp_1 only by us.
        is_own = not (name and name.rpartition("_")[0] == sheet.heading(name))
        if name in usable and (role.column in chosen or (is_own and all(name != one.name for one in chosen.values()))):
            names[role] = str(name)
    certain = set(names)
    # VD is a quantity of its own, not V in the direct face.
    open_to = [name for name in usable if name not in names.values()]
    spoken_for = {name for role in roles for name, fit in _fits(sheet, role, open_to).items() if not fit.face}
    for role in roles:
        if role not in names:
            fits = _fits(sheet, role, [name for name in usable if name not in names.values()])
            if role.required and not fits:
                # A column "setup" may be all that names the station.
                fits = _fits(sheet, role, [name for other, name in names.items() if not other.required])
            fits = {name: fit for name, fit in fits.items() if not (fit.face and name in spoken_for)}
            if fits:
                names[role] = min(fits, key=lambda name: fits[name].rank)
            elif role.required:
                raise missing(sheet, role)
    columns = {}
    for role in filter(names.__contains__, roles):
        given = _given(sheet, role, names[role], role in certain)
        if role.faces:
            given = _with_other_faces(sheet, role, given, [n for n in usable if n not in names.values()], spoken_for)
        if role.column in chosen and chosen[role.column].unit:
            given = replace(given, unit=chosen[role.column].unit, aside="")
        columns[role.column] = given
    return Taken(sheet, ungrouped(columns), np.arange(sheet.count))


def missing(sheet: Sheet, role: Role) -> InputError:
    """Return the error for a role that no column fills."""
    cause = lacking(sheet.name, " / ".join(role.names), role, list(sheet.columns))
    text = tr("{cause} Rename one. Or: {choose} If these are not its headings, remove the title above the header.")
    return InputError(text.format(cause=cause, choose=how_to_choose(role.column)))


def _fits(sheet: Sheet, role: Role, names: Sequence[str]) -> dict[str, headings.Match]:
    return {name: match for name in names if (match := role.match(sheet.heading(name)))}


def _given(sheet: Sheet, role: Role, name: str, certain: bool) -> Given:
    heading = sheet.heading(name)
    reading = headings.Reading("")
    if header_key(heading) != role.column:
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
