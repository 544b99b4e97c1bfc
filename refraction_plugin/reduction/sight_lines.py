"""What the stations give to a book's rows: their values, and a line where both have a position."""

from __future__ import annotations

import numpy as np

from .. import limits
from ..arrays import Array, first_known
from ..geo import lines as geodesics
from ..records.pointings import Book
from ..records.stations import UNKNOWN, Stations
from ..tables import names
from ..tables.status import Status
from ..text import listed, tr

_FEW_STRANGERS = 0.5
"""Where a smaller share of the observed stations is missing from the list, they are more likely slips."""


def describe(book: Book, stations: Stations) -> None:
    """Add the stations' columns, under those of the book's own, and flag the rows that they cannot serve."""
    for name, values in stations.columns(book.pairs).items():
        has_own = name in book.columns and values.dtype != object
        book.columns[name] = first_known(book.columns[name], values) if has_own else values
    too_far = stations.lengths(book.pairs) > limits.LINE_LENGTH
    too_far &= book.rows.status != Status.BAD_GEOMETRY
    book.rows.flag(too_far, Status.BAD_GEOMETRY, tr("the stations are over 500 km apart"))


def note_missing_lines(book: Book, stations: Stations) -> None:
    """Say why a usable row has no line, and flag it if it cannot do without."""
    if stations.has_list:
        _flag_strangers(book, stations)
    rows, pairs = book.rows, book.pairs
    unplaced = np.isnan(stations.ends(pairs)).any(axis=2)

    def no_position(row: int) -> str:
        station = pairs[row, unplaced[row].argmax()]
        if stations.has_list and not stations.origins and station >= stations.listed:
            return tr("no line: station “{name}” is not in the list").format(name=stations.names[station])
        return tr("no line: station “{name}” has no position").format(name=stations.names[station])

    rows.note(unplaced.any(axis=1) & rows.valid, no_position)
    together = np.isnan(stations.lengths(pairs)) & ~unplaced.any(axis=1)
    rows.note(together & rows.valid, tr("no line: the two stations have the same position"))


def _flag_strangers(book: Book, stations: Stations) -> None:
    """An angle to a station that is not listed is of no use, unless some row has that line's distance."""
    measured = np.isfinite(first_known(*map(book.column, ("slope_dist", "hor_dist"))))
    known = set(map(tuple, book.pairs[measured].tolist()))
    lacking = np.array([pair not in known for pair in map(tuple, book.pairs.tolist())], bool)
    lacking &= np.isnan(book.column("dh_known")) & book.rows.valid
    text = tr("station “{name}” is unknown, and there is no distance")
    if stations.origins:
        text = tr("there is no distance, and station “{name}” has no position")
    unplaced = np.isnan(stations.ends(book.pairs)).any(axis=2)
    stranger = np.where(unplaced, book.pairs, UNKNOWN).max(axis=1, initial=UNKNOWN)
    book.rows.flag(
        lacking & (stranger >= stations.listed),
        Status.BAD_VALUE,
        lambda row: text.format(name=stations.names[stranger[row]]),
    )


def ends(book: Book, stations: Stations) -> Array:
    """Return (line, end, xy) in map coordinates, with NaN for the rows that have no line."""
    found = stations.ends(book.pairs)
    for block in geodesics.blocks(len(found)):
        stations.monitor.check()
        found[block][np.isnan(stations.lengths(book.pairs[block]))] = np.nan
    return found


def report_names(book: Book, stations: Stations) -> None:
    """Tell which stations are not in the list, and warn of those that may be misspelt."""
    monitor, strangers = stations.monitor, stations.names[stations.listed :]
    if stations.respelt:
        text = tr("These names differ only in case, spacing or zeros, and were taken for one station: {names}.")
        monitor.warn(text.format(names=listed([f"“{a}” → “{b}”" for a, b in stations.respelt.items()])))
    alike = names.lookalikes(strangers, stations.names[: stations.listed])
    if alike:
        text = tr("These names were taken for different stations. Is one of them misspelt? {names}.")
        monitor.warn(text.format(names=listed([f"“{a}” / “{b}”" for a, b in alike])))
    strangers = [name for name, xy in zip(strangers, stations.xy[stations.listed :]) if np.isnan(xy).any()]
    if strangers and stations.has_list and not stations.origins:
        few = len(strangers) < _FEW_STRANGERS * len(np.unique(book.pairs))
        text = tr("These stations are not in the list of stations, so their rows have no line: {names}.")
        (monitor.warn if few else monitor.info)(text.format(names=listed(strangers)))
        idle = [stations.names[station] for station in np.setdiff1d(np.arange(stations.listed), book.pairs)]
        if not few and not alike and 0 < len(idle) <= _FEW_STRANGERS * stations.listed:
            text = tr("No row names the listed stations {idle}. Are they spelt otherwise among {names}?")
            monitor.warn(text.format(idle=listed(idle), names=listed(strangers)))


def report_grid(book: Book, stations: Stations) -> None:
    """Say that the coordinates are a site grid, and warn if lengths rest on ones that look like something else."""
    xy = stations.xy[np.isfinite(stations.xy).all(axis=1)]
    if stations.frame.on_earth or not len(xy):
        return
    text = tr("The stations are on a site grid: plane coordinates on the ground, at {unit:.7g} m to the unit.")
    stations.monitor.info(text.format(unit=stations.frame.grid_unit))
    unmeasured = book.has_angle & np.isnan(first_known(book.column("slope_dist"), book.column("hor_dist")))
    like_degrees = np.abs(xy).max() <= 360 and np.ptp(xy, axis=0).max() < 1
    like_a_map = np.abs(xy).max() > 100_000
    if not stations.crs and (like_degrees or (like_a_map and unmeasured.any())):
        text = tr(
            "The stations have no CRS, but their coordinates look like degrees or a map projection. If they are, "
            "set the CRS: lengths on a map differ from those on the ground."
        )
        stations.monitor.warn(text)
