"""The two faces: the index error, and pointings that disagree.

Face one reads z + i and face two, once reduced, z − i. So half their difference is the index error i.
"""

from __future__ import annotations

from statistics import fmean, median

import numpy as np

from ..arrays import Array, Groups, first_known, unknown
from ..physics.atmosphere import ARCSECONDS
from ..records.pointings import Pointings
from ..tables.status import Status
from ..text import tr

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


def reconcile(pointings: Pointings) -> None:
    """Take the index error out of the angles, and flag the faces and repeats that then still disagree."""
    set_up, face_two = pointings.set_ups(), pointings.face == 2
    repeats = pointings.repeats(set_up)
    paired = repeats.spread(1.0 * face_two) > 0
    index = _index_errors(pointings, repeats, paired, set_up) if paired.any() else np.nan
    if np.isfinite(index).any():
        pointings.index_err = np.where(pointings.has_angle, index, np.nan)
        pointings.zenith = pointings.zenith + np.where(face_two, index, -index) / 3600
    _flag_disagreement(pointings, repeats, paired)


def _index_errors(pointings: Pointings, repeats: Groups, paired: Array, set_up: Array) -> Array:
    """Return each row's index error in arcseconds: its set-up's, or the job's where a set-up has no pair."""
    log, face_two = pointings.rows.log, pointings.face == 2
    one, two = (_typical(np.where(face, 3600 * pointings.zenith, np.nan), repeats) for face in (~face_two, face_two))
    pairs = np.flatnonzero(paired & (np.abs(one - two) / 2 <= _LARGEST_INDEX))
    if not len(pairs):
        return unknown(len(set_up))
    halves, of_set_up = (one - two)[pairs] / 2, Groups(set_up[repeats.first[pairs]])
    usual = _middle(Groups(np.zeros(len(pairs), int)), halves)
    centre = np.where(of_set_up.size > 2, _middle(of_set_up, halves), usual)
    sound = np.abs(halves - centre[of_set_up.of]) <= _WIDE_SPREAD / 2
    # Pointing at a near target is less sharp, and its error must not spread to far ones.
    lengths = repeats.reduced(np.fmax, pointings.distance)[pairs]
    weights = sound * np.clip(first_known(lengths, _SHARP_FROM), 1, _SHARP_FROM) ** 2
    of_job, has_own = float(np.average(halves, weights=weights)), of_set_up.sum(weights) > 0
    own = of_set_up.sum(weights * halves)[has_own] / of_set_up.sum(weights)[has_own]
    low, high = own.min(), own.max()
    text = tr(
        "The index error is {index:+.1f}″, from {count} pairs of faces ({low:+.1f}″ to {high:+.1f}″ by set-up). "
        "It was taken out of all angles, also of those in one face."
    )
    summary = text.format(index=of_job, count=sound.sum(), low=low, high=high)
    if max(-low, high) > _LARGE_INDEX:
        log.warn(summary + " " + tr("That is large: check the readings, and have the instrument adjusted."))
    else:
        log.info(summary)
    index = np.full(set_up.max() + 1, of_job)
    index[set_up[repeats.first[pairs[of_set_up.first[has_own]]]]] = own
    return index[set_up]


def _typical(seconds: Array, repeats: Groups) -> Array:
    """Return each group's mean without NaN and without blunders."""
    known = np.isfinite(seconds)
    means = repeats.sum(np.where(known, seconds, 0)) / np.maximum(repeats.sum(known), 1)
    for group in np.flatnonzero(repeats.spread(seconds) > _WIDE_SPREAD).tolist():
        values = [value for value in seconds[repeats.rows(group)].tolist() if value == value]
        middle = median(values)
        means[group] = fmean([value for value in values if abs(value - middle) <= _WIDE_SPREAD] or [middle])
    return means


def _middle(groups: Groups, values: Array) -> Array:
    """Return the medians, or of two middle values the one nearer to 0, so that one blunder in two cannot move it."""
    lower, upper = groups.middles(values)
    return np.where(np.abs(lower) <= np.abs(upper), lower, upper)


def _flag_disagreement(pointings: Pointings, repeats: Groups, paired: Array) -> None:
    """Note every wide spread. A blunder between faces is bad too, but repeats in one may follow a moving target."""
    rows, has_slope = pointings.rows, repeats.sum(np.isfinite(pointings.slope_dist)) > 0
    distance = np.where(has_slope[repeats.of], pointings.slope_dist, pointings.hor_dist)
    length = repeats.reduced(np.fmax, distance)
    excused = np.fmax(_HARMLESS_OFFSET / length * ARCSECONDS, 4 * repeats.reduced(np.fmax, pointings.zenith_sd))
    failed = np.zeros(len(length), bool)
    for values, warn_from, bad_from, text in (
        (
            3600 * pointings.zenith,
            np.fmax(_WIDE_SPREAD, excused),
            np.fmax(_GROSS_SPREAD, excused),
            tr("the pointings spread over {spread:.0f}″"),
        ),
        (
            distance,
            _WIDE_DISTANCE + length / 10_000,
            _GROSS_DISTANCE + length / 10_000,
            tr("the distances differ by {spread:.3f} m"),
        ),
    ):
        spread = repeats.spread(values)
        failed |= spread > warn_from
        for at in np.flatnonzero(spread > warn_from).tolist():
            group = repeats.rows(at)
            rows.note(group, text.format(spread=spread[at]))
            if spread[at] > bad_from[at] and (paired[at] or len(set(pointings.obs_row[group])) < len(group)):
                rows.flag(group[_outliers(values[group], bad_from[at])], Status.BAD_VALUE, tr("the faces disagree"))
    wide = failed.sum()
    if wide:
        text = tr(
            "On {count} lines the faces or repeats disagree, in angle or in distance. Their notes say by how much."
        )
        rows.log.warn(text.format(count=wide))


def _outliers(values: Array, limit: float) -> Array:
    """Return the mask of the values far from a majority, or of all if there is no majority."""
    off = np.abs(values - np.nanmedian(values)) > limit / 2
    return off if 2 * off.sum() < np.isfinite(values).sum() else np.ones(len(values), bool)
