"""Point numbers that a later set-up uses again for other points, as when the counter starts afresh.

Taken for the same points, they would tie the set-ups together at wrong heights.
"""

from __future__ import annotations

import numpy as np

from ..arrays import first_known, grouped
from ..placing import fitting
from ..tables.cells import Cells, free_name
from ..tables.rows import Rows
from ..text import listed, tr

_FEWEST = 3
"""Of fewer common points, one wrong reading could make them all disagree."""


def told_apart(table: str, rows: Rows) -> tuple[Cells, frozenset[str]]:
    """Return the targets, renamed in a set-up whose shape is not that of the points first called so, and those names.

    Stations keep their names.
    """
    log = rows.log
    stations, targets = rows.texts("from_id"), rows.texts("to_id")
    level = first_known(rows.peek("slope_dist") * np.sin(np.radians(rows.peek("zenith"))), rows.peek("hor_dist"))
    polar = level * np.exp(1j * np.radians(rows.peek("direction") - 180 * (rows.peek("face") == 2)))
    occupied, taken = set(stations), {name.casefold() for name in (*stations, *targets)}
    first: dict[str, tuple[object, complex]] = {}
    renamed: dict[str, str] = {}
    names = list(targets)
    for setup, members in grouped(zip(stations, rows.texts("setup")), range(rows.count)).items():
        log.check()
        seen = {
            targets[row]: polar[row] for row in members if targets[row] not in occupied and polar[row] == polar[row]
        }
        again = [name for name in seen if name in first]
        own: dict[str, str] = {}
        for same in grouped((first[name][0] for name in again), range(len(again))).values():
            pairs = [(seen[again[at]], first[again[at]][1]) for at in same]
            if len(pairs) >= _FEWEST and 2 * len(fitting.agreeing(pairs)) < len(pairs):
                own.update({again[at]: free_name(again[at], taken) for at in same})
        taken.update(name.casefold() for name in own.values())
        for row in members:
            names[row] = own.get(targets[row], targets[row])
        first.update({name: (setup, position) for name, position in seen.items() if name not in first})
        renamed.update({new: old for old, new in own.items()})
    if renamed:
        text = tr(
            "{table}: later set-ups use {count} names again, for points that lie elsewhere. These are adjusted as "
            "points of their own: {names}."
        )
        changes = listed([f"“{old}” → “{new}”" for new, old in renamed.items()], 5)
        log.warn(text.format(table=table, count=len(renamed), names=changes))
    return Cells.of(names), frozenset(renamed.values())
