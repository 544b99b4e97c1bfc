"""The periods, set-ups and times of pointings."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, text_column
from ..tables import names, times
from ..tables.cells import Cells, loose
from ..tables.time_cells import Fault
from ..tables.times import Times
from ..text import listed, tr
from .pointings import Pointings

_STRAY = " .,;:!?'\"`´"


def read(pointings: Pointings) -> None:
    """Add those of setup, time and session that the rows have."""
    rows = pointings.rows
    if "setup" in rows:
        label, typed = Cells.of(rows.cells("setup")).labels()
        pointings.setup = text_column(_one_spelling(typed))[label]
    pointings.times = _times(pointings)
    if pointings.times:
        pointings.columns["time"] = times.iso(pointings.times)
    if "session" in rows:
        pointings.session = _sessions(pointings)


def _one_spelling(labels: list[str], strip: str = "") -> list[str]:
    """Replace each label by the first of its spellings that has nothing to strip."""
    first: dict[str, str] = {}
    ordered = sorted(dict.fromkeys(labels), key=lambda label: label != label.strip(strip))
    spelling = {label: first.setdefault(loose(label.strip(strip) or label), label) for label in ordered}
    return [spelling[label] for label in labels]


def _sessions(pointings: Pointings) -> Array:
    rows, table = pointings.rows, pointings.table
    label, typed = Cells.of(rows.cells("session")).labels()
    labels = _one_spelling(typed, _STRAY)
    mended = {f"“{own}” → “{label}”" for own, label in zip(typed, labels) if loose(own) != loose(label)}
    if mended:
        text = tr("{table}: periods that differ only in punctuation were taken as one: {labels}.")
        rows.log.warn(text.format(table=table, labels=listed(sorted(mended))))
    alike = names.lookalikes([label for label in dict.fromkeys(labels) if label], [])
    if alike:
        text = tr("{table}: these labels are separate periods. Is one of them misspelt? {labels}.")
        rows.log.warn(text.format(table=table, labels=listed([f"“{a}” / “{b}”" for a, b in alike])))
    sessions = text_column(labels)[label]
    nameless = np.count_nonzero(~sessions.astype(bool) & rows.valid)
    if nameless and any(labels) and not pointings.times:
        text = tr("{table}: {count} rows have no period, so they form one of their own.")
        rows.log.warn(text.format(table=table, count=nameless))
    return sessions


def _times(pointings: Pointings) -> Times | None:
    """Return the instants, or None if no row has a time. A bad one costs its row nothing else."""
    rows, table = pointings.rows, pointings.table
    if "time" not in rows and "date" not in rows:
        return None
    clock, date = Cells.of(rows.cells("time")), Cells.of(rows.cells("date")) if "date" in rows else None
    found, faults = times.of_rows(rows)
    if "time" not in rows and np.isnan(found.seconds).all():
        return None
    # A station row, or a date written once, gives its date to rows that have no time.
    timeless = (faults == Fault.NO_CLOCK) & ~clock.filled
    bad = np.flatnonzero((faults != Fault.NONE) & ~timeless)

    def cause(row: int) -> str:
        return times.cause(faults[row], "time", *([] if date is None else [date[row]]), clock[row])

    if len(bad):
        text = tr("{table}: {count} times cannot be used. The first: {cause}.")
        rows.log.warn(text.format(table=table, count=len(bad), cause=cause(bad[0])))
    if np.isfinite(found.seconds).any():
        rows.note(bad, cause)
        return found
    if date is None or len(set(date.labels()[1]) - {""}) != 1:
        return None
    # On a single day, the times of day still tell the periods apart.
    found = times.parse(clock, need_zone=False, check=rows.log.check).times
    return found if np.isfinite(found.seconds).any() else None
