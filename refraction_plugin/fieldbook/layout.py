"""From a field book's layout to one full row for each pointing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ..monitor import Monitor
from ..sheets import vocabulary
from ..sheets.quantities import Given, Taken
from ..tables.cells import is_empty, loose, text_of
from ..text import listed, tr

_DITTOS = frozenset(vocabulary.DITTOS.split())
_QUOTES = str.maketrans("“”″", '"""')
_MEASURED = ("zenith", "slope_dist", "hor_dist", "vert_dist", "mark_dh", "dh_known")
_OF_SET_UP = ("height_a", "session", "setup", "time", "temp_a", "pres_a", "hum_a", "cloud", "wind", "ground")
"""What a blank cell takes from above, as long as the instrument stays."""


def without_dittos(taken: Taken, monitor: Monitor) -> Taken:
    """Put the cell above in place of each ditto mark."""

    def resolved(given: Given) -> Given:
        monitor.check()
        values, above = list(given.cells), None
        for row, cell in enumerate(values):
            text = text_of(cell)
            if above is not None and _is_ditto(text):
                values[row] = above
            elif text:
                above = cell
        return replace(given, cells=values)

    return replace(taken, columns={name: resolved(given) for name, given in taken.columns.items()})


def _is_ditto(text: str) -> bool:
    return "".join(text.casefold().split()).strip("-–—").translate(_QUOTES).replace("''", '"') in _DITTOS


def filled_down(taken: Taken, monitor: Monitor) -> Taken:
    """Fill the blank cells that mean "as above", and drop the rows that only announce a station."""
    table = {name: list(given.cells) for name, given in taken.columns.items()}
    pointing = [_is_pointing(taken, row) for row in range(len(taken.source))]
    filled: Counter[str] = Counter()
    known: dict[str, object] = {}
    target_heights: dict[str, object] = {}
    idle: dict[int, str] = {}
    announced = None

    def fill(name: str, row: int, value: object) -> None:
        if name in table and value is not None and not text_of(table[name][row]):
            table[name][row] = value
            filled[name] += pointing[row]

    for row in range(len(pointing)):
        monitor.check()
        own = {name: column[row] for name, column in table.items() if text_of(column[row])}
        if _starts_set_up(own, known, pointing[row]):
            known = {
                name: known[name] for name in ("date", *(() if "from_id" in own else ["from_id"])) if name in known
            }
            target_heights, announced = {}, None
        if not pointing[row] and "from_id" in own:
            announced, idle[row] = row, text_of(own["from_id"])
        elif pointing[row] and announced is not None:
            idle.pop(announced, None)
        for name in ("from_id", "date", *_OF_SET_UP, *(() if "from_id" in own else ["to_id"])):
            fill(name, row, known.get(name))
        target = loose(table["to_id"][row]) if pointing[row] else ""
        fill("height_b", row, target_heights.get(target, target_heights.get("")))
        if "height_b" in own:
            target_heights[target] = own["height_b"]
        known.update(own)
    if +filled:
        counts = ", ".join(f"{name} ({count})" for name, count in (+filled).items())
        monitor.info(tr("Blank cells were filled from above, within each set-up: {counts}.").format(counts=counts))
    if idle:
        text = tr("{table}: these rows have neither a target nor pointings below them, and were skipped: {rows}.")
        skipped = [f"{taken.source[row] + 1} ({name[:30]})" for row, name in idle.items()]
        monitor.warn(text.format(table=taken.sheet.name, rows=listed(skipped)))
    columns = {name: replace(given, cells=table[name]) for name, given in taken.columns.items()}
    pointings = replace(taken, columns=columns).select([row for row, real in enumerate(pointing) if real])
    return _with_standing_target_heights(pointings, monitor)


def _is_pointing(taken: Taken, row: int) -> bool:
    columns = (taken.columns[name] for name in ("to_id", *_MEASURED) if name in taken.columns)
    filled = any(text_of(one.cells[row]) for given in columns for one in (given, *given.others))
    return filled or taken.source[row] in taken.sheet.faults


def _starts_set_up(own: dict[str, object], known: dict[str, object], is_pointing: bool) -> bool:
    if "from_id" in own and not is_pointing:
        return True
    return any(name in own and loose(own[name]) != loose(known.get(name)) for name in ("from_id", "setup"))


def _with_standing_target_heights(taken: Taken, monitor: Monitor) -> Taken:
    """A few blanks are omissions and stay. Where most are blank, the height was booked only when it changed."""
    given = taken.columns.get("height_b")
    blanks = sum(not text_of(cell) for cell in given.cells) if given else 0
    if not given or 2 * blanks <= len(given.cells) or not text_of(given.cells[0]):
        return taken
    values = list(given.cells)
    for row in range(1, len(values)):
        values[row] = values[row] if text_of(values[row]) else values[row - 1]
    text = tr("{table}: {count} blank target heights were taken to be as above. Type 0 for a sight to the mark itself.")
    monitor.warn(text.format(table=taken.sheet.name, count=blanks))
    return replace(taken, columns={**taken.columns, "height_b": replace(given, cells=values)})


def unfolded(taken: Taken) -> Taken:
    """Give each of the angles in a row a row of its own, with its own distance and direction if it has them."""
    angle = taken.columns.get("zenith")
    faces = (angle, *angle.others) if angle else ()
    pointings = [
        (row, face)
        for row in range(len(taken.source))
        for face in [face for face, given in enumerate(faces) if not is_empty(given.cells[row])] or [0]
    ]
    taken = taken.select([row for row, _ in pointings])
    columns = {}
    for name, given in taken.columns.items():
        given = replace(given, others=given.others[: max(0, len(faces) - 1)])
        sources: list[Sequence[object]] = [one.cells for one in (given, *given.others)]
        # One distance serves both faces. One direction does not, as the other is 180° away.
        shared = [None] * len(pointings) if name == "direction" else given.cells
        sources += [shared] * (len(faces) - len(sources))
        columns[name] = replace(given, cells=[sources[face][row] for row, (_, face) in enumerate(pointings)])
    return replace(taken, columns=columns)
