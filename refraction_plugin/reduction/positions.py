"""Positions and approximate heights for the stations that have none, from a book's directions and distances."""

from __future__ import annotations

from functools import partial

import numpy as np

from .. import placing
from ..arrays import Array, first_known, grouped, unknown
from ..errors import InputError
from ..fieldbook import rough
from ..instruments import Origin
from ..placing import Azimuth, Method
from ..quiet import Quiet
from ..records.pointings import Book
from ..records.settings import Settings
from ..records.stations import UNKNOWN, Stations
from ..tables.rows import checked
from ..text import tr
from .approximate_heights import Routes
from .placeholders import Claims

_BY_THE_INSTRUMENT = "file"
_METHODS = np.array([m.name.lower().replace("_", " ") if m > Method.KNOWN else None for m in Method], object)


def complete(book: Book, stations: Stations, claims: Claims | None, settings: Settings) -> None:
    """Fill the gaps in the stations' positions and heights. ``claims`` are those of an instrument's file."""
    if claims:
        claims.restore_positions(book, stations)
    stations.placed = np.full(len(stations.names), None, object)
    if claims:
        computed = (claims.xy_origin == Origin.COMPUTED) & np.isfinite(stations.xy[: stations.listed, 0])
        stations.placed[np.flatnonzero(computed)] = _BY_THE_INSTRUMENT
    _place(book, stations, claims is not None, settings)
    if claims or (stations.placed.astype(bool).any() and "height" in stations.values):
        routes = Routes(book, stations)
        own = claims.heights(routes, stations) if claims else stations.values["height"]
        if np.isfinite(own).any():
            stations.values["height"] = routes.filled(np.append(own, unknown(len(stations.names) - len(own))))


def _place(book: Book, stations: Stations, from_file: bool, settings: Settings) -> None:
    """Known points keep their coordinates. Only a file's own can turn out to be placeholders."""
    azimuth, backsights = _typed_azimuth(stations, settings), _backsights(book, stations)
    is_known = np.isfinite(stations.xy).all(axis=1)
    if is_known[book.pairs[book.pairs != UNKNOWN]].all():
        return
    if np.isnan(book.column("direction")).all():
        if azimuth:
            stations.monitor.warn(tr("The azimuth is not used: the observations have no horizontal directions."))
        return
    sights, placement, log = _in_plan(book, backsights), None, Quiet(stations.monitor)
    place = partial(placing.place, stations.names, sights, keep_known=not from_file, all_needed=settings.needs_lines)
    if is_known.any():
        if azimuth is None and from_file:
            azimuth = _file_azimuth(book, sights, backsights, is_known)
        placement = place(*stations.xy.T, frame=stations.frame, azimuth=azimuth, monitor=log)
    has_lines = placement is not None and np.isfinite(np.append(placement.x, np.nan)[book.pairs]).all(axis=1).any()
    if settings.local_grid and not has_lines and not stations.crs and (from_file or not stations.has_list):
        log, stations.xy[:], stations.placed[:] = Quiet(stations.monitor), np.nan, None
        placement = place(monitor=log)
    if placement is None:
        stations.monitor.info(tr("No station has coordinates, so none is placed from the directions."))
        return
    log.pass_on()
    new = placement.method > Method.KNOWN
    stations.xy[new] = np.column_stack([placement.x, placement.y])[new]
    stations.placed[new] = _METHODS[placement.method[new]]


def _typed_azimuth(stations: Stations, settings: Settings) -> Azimuth | None:
    names = settings.azimuth_from.strip(), settings.azimuth_to.strip()
    if settings.azimuth is None and not any(names):
        return None
    if settings.azimuth is None or not all(names):
        raise InputError(tr("An azimuth needs all of AZIMUTH, AZIMUTH_FROM and AZIMUTH_TO."))
    start, end = stations.named(names)
    if UNKNOWN in (start, end) or start == end:
        text = tr("The azimuth from “{start}” to “{end}” must join two stations of the survey.")
        raise InputError(text.format(start=names[0], end=names[1]))
    if np.isnan(stations.xy[start]).any():
        raise InputError(tr("The azimuth must start from a station with coordinates."))
    return Azimuth(start, end, checked("azimuth", settings.azimuth), settings.true_north)


def _backsights(book: Book, stations: Stations) -> Array:
    """Return the station on which each row's set-up was oriented without a pointing, or UNKNOWN."""
    found = np.full(len(book.pairs), UNKNOWN)
    if "back_id" in book.columns:
        rows = np.flatnonzero(book.columns["back_id"].astype(bool) & (book.pairs[:, 0] != UNKNOWN))
        found[rows] = stations.named(book.columns["back_id"][rows].tolist())
    return found


def _file_azimuth(book: Book, sights: placing.Sights, backsights: Array, is_known: Array) -> Azimuth | None:
    """Return the first from a known station to one that is not. It holds only with the file's own coordinates."""
    degrees, reading, start, setup = book.column("back_az"), book.column("back_dir"), book.pairs[:, 0], _setups(book)
    for row in np.flatnonzero(np.isfinite(degrees) & is_known[start]).tolist():
        if backsights[row] != UNKNOWN and not is_known[backsights[row]]:
            return Azimuth(int(start[row]), int(backsights[row]), float(degrees[row]))
        # A backsight that is no station of the survey still orients the circle.
        azimuths = degrees[row] + sights.direction - reading[row]
        for sight in np.flatnonzero((sights.setup == setup[row]) & np.isfinite(azimuths) & ~is_known[sights.end]):
            return Azimuth(int(start[row]), int(sights.end[sight]), float(azimuths[sight]))
    return None


def _in_plan(book: Book, backsights: Array) -> placing.Sights:
    """A row that gives no height still has its direction."""
    setup, (start, end) = _setups(book), book.pairs.T
    direction = _in_face_one(book, setup)
    trusted = book.rows.valid | np.isnan(book.column("zenith")) | (book.column("usable") == 0)
    distance = np.where(trusted, np.abs(rough.level(book)), np.nan)
    named, oriented = (book.pairs != UNKNOWN).all(axis=1), backsights != UNKNOWN
    return placing.Sights(
        setup=np.append(setup[named], setup[oriented]),
        start=np.append(start[named], start[oriented]),
        end=np.append(end[named], backsights[oriented]),
        direction=np.append(direction[named], book.column("back_dir")[oriented]),
        distance=np.append(distance[named], unknown(oriented.sum())),
    )


def _setups(book: Book) -> Array:
    """Number the occupations: by their label, else by the instrument's height and the period."""
    labels, heights, sessions = map(book.values, ("setup", "height_a", "session"))
    numbers: dict[object, int] = {}
    keys = zip(book.pairs[:, 0].tolist(), (label or rest for label, rest in zip(labels, zip(heights, sessions))))
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], int)


def _in_face_one(book: Book, setup: Array) -> Array:
    """Turn face two by 180°, unless the book has done so already."""
    direction, face_two = book.column("direction"), first_known(book.column("face"), 1.0) == 2
    read = np.flatnonzero(np.isfinite(direction))
    turns = [
        np.cos(np.radians(direction[same[face_two[same]][0]] - direction[same[~face_two[same]][0]]))
        for same in map(np.array, grouped(zip(setup[read].tolist(), book.pairs[read, 1].tolist()), read).values())
        if len(same) > 1 and 0 < face_two[same].sum() < len(same)
    ]
    return direction if turns and np.median(turns) > 0 else direction - 180 * face_two
