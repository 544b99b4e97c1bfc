"""The two faces: the index error, and pointings that disagree.

Face one reads z + i and face two, once reduced, z − i. So half their difference is the index error i.
"""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean, median

import numpy as np

from ..arrays import Array, first_known, grouped, unknown
from ..monitor import Monitor
from ..physics.atmosphere import ARCSECONDS
from ..records.pointings import Book
from ..sheets import headings
from ..tables.status import Status
from ..text import tr

_SECOND_FACE = {"2", "ii", "r", "right", "reverse", "reversed", "rev", "inverse", "inverso", "ci", "rechts", "кп", "п"}
_LARGE_INDEX, _LARGEST_INDEX = 30.0, 600.0
"""Arcseconds: an instrument that needs adjusting, and two faces that cannot be of one target."""
_WIDE_SPREAD, _GROSS_SPREAD = 60.0, 180.0
"""Arcseconds between pointings: worth a warning, and a blunder."""
_HARMLESS_OFFSET = 0.005
"""Metres at the target. On a short sight, a wide angle is still no blunder."""
_SHARP_FROM = 50.0
"""Metres beyond which the length of a sight does not sharpen its angle."""
_WIDE_DISTANCE, _GROSS_DISTANCE = 0.03, 0.2
"""Metres between distances, to each of which comes a ten-thousandth of the distance."""


def labelled_two(labels: Sequence[str]) -> Array:
    """Return the mask of the labels that name face two. CD is face two beside CG, and face one beside CI."""
    keys = {label: "".join(headings.words(label)) for label in set(labels)}
    second = _SECOND_FACE | ({"cd", "d"} if {"cg", "g"} & set(keys.values()) else set())
    bare = {label: key.removeprefix("face").removeprefix("lage").removeprefix("f") for label, key in keys.items()}
    return np.array([bare[label] in second or bare[label] == "l2" for label in labels], bool)


def are_mirrored(zenith: Array, face_two: Array, pairs: Array) -> bool:
    """Tell whether the faces agree only with opposite signs, as on a circle that counts ± from the level.

    ``zenith`` is in degrees, and ``pairs`` are the stations as (row, end).
    """
    usable = np.flatnonzero(np.isfinite(zenith)).tolist()
    lines = map(np.array, grouped(map(tuple, pairs[usable].tolist()), usable).values())
    paired = [(rows[~face_two[rows]], rows[face_two[rows]]) for rows in lines if 0 < face_two[rows].sum() < len(rows)]
    one, two = 3600 * (90 - zenith[np.array([(a[0], b[0]) for a, b in paired], int).reshape(-1, 2).T])
    return bool(paired and np.median(np.abs(one + two)) < _GROSS_SPREAD < np.median(np.abs(one - two)))


def reconcile(book: Book) -> None:
    """Take the index error out of the angles, and flag the faces and repeats that then still disagree."""
    keys = book.repeat_keys()
    usable = np.flatnonzero(book.has_angle).tolist()
    groups = [np.array(rows) for rows in grouped((keys[row] for row in usable), usable).values() if len(rows) > 1]
    face_two = book.column("face") == 2
    paired = [rows for rows in groups if 0 < face_two[rows].sum() < len(rows)]
    if paired:
        index = _index_errors(book, paired, [key.set_up for key in keys], face_two)
        if np.isfinite(index).any():
            book.columns["index_err"] = np.where(book.has_angle, index, np.nan)
            book.columns["zenith"] = book.columns["zenith"] + np.where(face_two, index, -index) / 3600
    _flag_disagreement(book, groups, face_two)


def _index_errors(book: Book, paired: list[Array], set_ups: list[object], face_two: Array) -> Array:
    """Return each row's index error in arcseconds: its set-up's, or the job's where a set-up has no pair."""
    zenith, monitor = 3600 * book.columns["zenith"], book.rows.monitor
    halves = np.array([_half_difference(zenith[rows], face_two[rows], monitor) for rows in paired])
    lengths = first_known(book.column("slope_dist"), book.column("hor_dist"))
    # Pointing at a near target is less sharp, and its error must not spread to far ones.
    pair_lengths = np.array([np.fmax.reduce(lengths[rows]) for rows in paired])
    weights = np.clip(first_known(pair_lengths, _SHARP_FROM), 1, _SHARP_FROM) ** 2
    possible = np.flatnonzero(np.abs(halves) <= _LARGEST_INDEX)
    if not len(possible):
        return unknown(len(zenith))
    usual = _middle(halves[possible])
    own, sound = {}, []
    for set_up, pairs in grouped((set_ups[paired[pair][0]] for pair in possible), possible).items():
        centre = _middle(halves[pairs]) if len(pairs) > 2 else usual
        agreeing = [pair for pair in pairs if abs(halves[pair] - centre) <= _WIDE_SPREAD / 2]
        if agreeing:
            own[set_up] = np.average(halves[agreeing], weights=weights[agreeing])
            sound += agreeing
    of_job = float(np.average(halves[sound], weights=weights[sound]))
    low, high = min(own.values()), max(own.values())
    text = tr(
        "The index error is {index:+.1f}″, from {count} pairs of faces ({low:+.1f}″ to {high:+.1f}″ by set-up). "
        "It was taken out of all angles, also of those in one face."
    )
    summary = text.format(index=of_job, count=len(sound), low=low, high=high)
    if max(-low, high) > _LARGE_INDEX:
        monitor.warn(summary + " " + tr("That is large: check the readings, and have the instrument adjusted."))
    else:
        monitor.info(summary)
    return np.array([own.get(set_up, of_job) for set_up in set_ups])


def _half_difference(seconds: Array, face_two: Array, monitor: Monitor) -> float:
    monitor.check()
    return (_typical(seconds[~face_two].tolist()) - _typical(seconds[face_two].tolist())) / 2


def _typical(seconds: list[float]) -> float:
    """Return the mean without blunders."""
    middle = median(seconds)
    return fmean([value for value in seconds if abs(value - middle) <= _WIDE_SPREAD] or [middle])


def _middle(values: Array) -> float:
    """Return the median, or of two middle values the one nearer to 0, so that one blunder in two cannot move it."""
    ordered = np.sort(values)
    return float(min(ordered[(len(values) - 1) // 2], ordered[len(values) // 2], key=abs))


def _flag_disagreement(book: Book, groups: list[Array], face_two: Array) -> None:
    """Note every wide spread. A blunder between faces is bad too, but repeats in one may follow a moving target."""
    rows, seconds = book.rows, 3600 * book.columns["zenith"]
    lengths = {name: book.column(name) for name in ("slope_dist", "hor_dist")}
    deviation = first_known(book.column("zenith_sd"), 0.0)
    wide = 0
    for group in groups:
        rows.monitor.check()
        distance = next((values[group] for values in lengths.values() if np.isfinite(values[group]).any()), None)
        length = np.nan if distance is None else float(np.nanmax(distance))
        excused = np.fmax(_HARMLESS_OFFSET / length * ARCSECONDS, 4 * deviation[group].max())
        text = tr("the pointings spread over {spread:.0f}″")
        tests = [(seconds[group], max(_WIDE_SPREAD, excused), max(_GROSS_SPREAD, excused), text)]
        if distance is not None:
            text = tr("the distances differ by {spread:.3f} m")
            tests.append((distance, _WIDE_DISTANCE + length / 10_000, _GROSS_DISTANCE + length / 10_000, text))
        two_faces = 0 < face_two[group].sum() < len(group) or len(set(book.columns["obs_row"][group])) < len(group)
        failed = False
        for values, warn_from, bad_from, text in tests:
            spread = np.nanmax(values) - np.nanmin(values)
            if spread > warn_from:
                failed = True
                rows.note(group, text.format(spread=spread))
            if spread > bad_from and two_faces:
                rows.flag(group[_outliers(values, bad_from)], Status.BAD_VALUE, tr("the faces disagree"))
        wide += failed
    if wide:
        text = tr(
            "On {count} lines the faces or repeats disagree, in angle or in distance. Their notes say by how much."
        )
        rows.monitor.warn(text.format(count=wide))


def _outliers(values: Array, limit: float) -> Array:
    """Return the mask of the values far from a majority, or of all if there is no majority."""
    off = np.abs(values - np.nanmedian(values)) > limit / 2
    return off if 2 * off.sum() < np.isfinite(values).sum() else np.ones(len(values), bool)
