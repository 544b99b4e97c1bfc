"""Observations against the stations' coordinates, to catch a wrong unit or a wrong name."""

from __future__ import annotations

import contextlib

import numpy as np

from ..arrays import Array, first_known, grouped, unknown
from ..fieldbook import rough
from ..fieldbook.vertical_circle import Circle
from ..geo.frame import MEAN_RADIUS
from ..physics.feet import FOOT
from ..records.pointings import Book
from ..records.stations import Stations
from ..sheets import angles
from ..sheets.angles import UNIT_TITLES, AngleUnit
from ..surveying.stations import ANGLE_SLACK, LENGTH_SLACK
from ..tables import cells
from ..tables.rows import Rows
from ..tables.status import Status
from ..text import tr

_CLEARLY_BETTER = 5
_CLOSES_WITHIN, _CLOSES_WITHIN_ANGLE = 0.1, 0.001
"""Metres and radians: more than set-up heights and refraction, less than DDD.MMSS read as degrees."""


def check(book: Book, stations: Stations, circle: Circle | None, tolerance: float) -> None:
    """Flag the rows that disagree grossly with stations that may be ``tolerance`` metres off."""
    rows, length = book.rows, stations.lengths(book.pairs)
    _check_angles(book, length, circle, tolerance)
    if circle and circle.contradiction:
        rows.flag(book.has_angle, Status.BAD_VALUE, circle.contradiction)
    level = rough.level(book)
    far = tr("the distance gives {found:.1f} m on the level where the stations are {length:.1f} m apart")
    rows.flag(
        (np.abs(level - length) > tolerance + LENGTH_SLACK * length) & rows.valid,
        Status.BAD_VALUE,
        lambda row: far.format(found=level[row], length=length[row]),
    )
    if rough.lengths_are(book, stations, 1 / FOOT):
        rows.monitor.warn(tr("The distances are 3.28 times those between the stations: are they in feet?"))
    elif rough.lengths_are(book, stations, FOOT):
        rows.monitor.warn(
            tr("The stations are 3.28 times as far apart as measured: check the CRS and the length unit.")
        )


def _check_angles(book: Book, map_length: Array, circle: Circle | None, tolerance: float) -> None:
    rows, zenith = book.rows, np.radians(book.column("zenith"))
    rise = book.column("mark_b") - book.column("mark_a") - rough.offset(book)
    from_slope = np.sqrt(np.maximum(book.column("slope_dist") ** 2 - rise**2, 0))
    length = first_known(map_length, book.column("hor_dist"), from_slope)
    expected = np.arctan2(length, rise - length**2 / (2 * MEAN_RADIUS))
    if np.isnan(expected).all():
        if circle and book.has_angle.any():
            _check_unit_without_heights(book, map_length, circle)
        return
    misfit, usable = np.abs(zenith - expected), rows.valid
    with np.errstate(divide="ignore", invalid="ignore"):
        gross = misfit > ANGLE_SLACK + tolerance / np.hypot(length, rise)
    if gross[usable].sum() > usable.sum() / 2:
        # The unit is wrong throughout, and a short line cannot hide that behind the tolerance.
        gross = misfit > ANGLE_SLACK
    text = tr("the zenith angle is {found:.3f}° where the stations' heights give {expected:.3f}°: wrong unit?")
    rows.flag(
        gross & usable,
        Status.BAD_VALUE,
        lambda row: text.format(found=np.degrees(zenith[row]), expected=np.degrees(expected[row])),
    )
    if circle:
        _suggest_unit(rows, circle, expected, misfit)


def _check_unit_without_heights(book: Book, map_length: Array, circle: Circle) -> None:
    """Reciprocal sights close, and two faces agree, only in the right unit."""
    usable = np.flatnonzero(book.has_angle)
    dh, length = rough.dh(book, map_length), first_known(rough.level(book), map_length)
    lines = grouped(map(tuple, book.pairs[usable].tolist()), usable.tolist())
    both_ways = [(rows[0], lines[b, a][0]) for (a, b), rows in lines.items() if a < b and (b, a) in lines]
    there, back = np.array(both_ways, int).reshape(-1, 2).T
    closure = np.abs(dh[there] + dh[back]) / (_CLOSES_WITHIN + _CLOSES_WITHIN_ANGLE * length[there])
    closure = closure[np.isfinite(closure)]
    face, zenith = book.column("face"), book.column("zenith")
    faces = [np.ptp(zenith[rows]) for rows in lines.values() if {1, 2} <= set(face[rows])]
    if len(closure) and np.median(closure) > 1:
        text = tr("Most reciprocal sights do not close. Check the angle unit, and the instrument and target heights.")
        book.rows.monitor.warn(text)
    elif not (len(closure) or circle.stated or (faces and np.median(faces) < np.degrees(_CLOSES_WITHIN_ANGLE))):
        book.rows.monitor.warn(tr("The stations have no heights, so the unit of the angles cannot be checked."))


def _suggest_unit(rows: Rows, circle: Circle, expected: Array, misfit: Array) -> None:
    """Warn if the table as a whole fits far better read another way. DDD.MMSS and degrees differ little."""
    read_from_circle = np.array([not cells.is_empty(cell) for cell in circle.cells], bool)
    sample = np.flatnonzero(np.isfinite(expected) & read_from_circle)[:200]

    def typical(errors: Array) -> float:
        return float(np.median(first_known(errors, np.pi))) if len(sample) else 0.0

    fits = {}
    for other in AngleUnit:
        for as_elevation in (False, True):
            read = unknown(len(sample))
            for at, row in enumerate(sample):
                with contextlib.suppress(ValueError):
                    read[at] = angles.zenith(circle.cells[row], other, as_elevation)[0]
            fits[other, as_elevation] = typical(np.abs(np.radians(read) - expected[sample]))
    best = min(fits, key=fits.__getitem__)
    if best != (circle.unit, circle.elevation) and _CLEARLY_BETTER * fits[best] < typical(misfit[sample]):
        text = tr("The angles fit the stations' heights far better as {kind} in “{unit}”. Check the angle unit.")
        kind = tr("elevation angles") if best[1] else tr("zenith angles")
        rows.monitor.warn(text.format(kind=kind, unit=tr(UNIT_TITLES[best[0]])))
