"""Heights from a poor period, shifted by control lines that were also observed in a good one.

This is the second method of Soloviev et al. (1966).
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import Array, first_known, grouped, unknown
from ..errors import InputError
from ..surveying import observed as angles
from ..surveying import periods
from ..surveying.lengths import distances
from ..surveying.observed import AngleSettings, Observed, coefficient
from ..surveying.sights import Sights
from ..tables import chain, names
from ..tables.rows import Results
from ..tables.status import Status
from ..text import listed, tr
from .job import SurveyJob, joined


class Scaling(IntEnum):
    """How a shift changes from line to line."""

    CONSTANT = 0
    LENGTH_AND_HEIGHT = 1
    LENGTH = 2


@dataclass(frozen=True)
class Settings(AngleSettings):
    """The parameters of ``controlshift``."""

    good_session: str = ""
    scaling: int = Scaling.CONSTANT


def run(sights: Sights, settings: Settings) -> Results:
    """Shift each station's lines of each other period by the mean of its control lines."""
    rows = sights.rows
    rows.require(["session"], tr("It must tell the good period from the others."))
    sights.require_names()
    (a, b), session = sights.names, periods.sessions(rows)
    good = np.zeros(rows.count, bool)
    good[names.NameIndex(session).find(settings.good_session.strip())] = True
    if rows.count and not good.any():
        text = tr("No line is from the period “{name}”. The periods are: {periods}.")
        raise InputError(text.format(name=settings.good_session, periods=listed(sorted(set(session)))))
    dh, from_angle = _differences(sights, settings)
    scale = _scale(sights, Scaling(settings.scaling), ~good)
    trusted, others = (np.flatnonzero(rows.valid & which).tolist() for which in (good, ~good))
    truth = {key: dh[same].mean() for key, same in grouped(((a[r], b[r]) for r in trusted), trusted).items()}
    shift, gap, counts = np.where(good, 0, np.nan), unknown(rows.count), unknown(rows.count)
    lacking = []
    for (station, period), group in grouped(((a[r], session[r]) for r in others), others).items():
        rows.log.check()
        targets = grouped((b[row] for row in group), group)
        controls = [(truth[station, to], same) for to, same in targets.items() if (station, to) in truth]
        if not controls:
            rows.flag(group, Status.BAD_VALUE, tr("no line of this station and period was observed in the good one"))
            lacking.append(f"{station} / {period}")
            continue
        single = np.array([((true - dh[same]) / scale[same]).mean() for true, same in controls])
        weights = np.array([scale[same].mean() ** 2 for _, same in controls])
        shift[group], counts[group] = np.average(single, weights=weights) * scale[group], len(controls)
        if len(controls) > 1:
            gap[group] = np.ptp(single) * scale[group]
        else:
            rows.note(group, tr("one control line only: nothing checks the shift"))
    if lacking:
        rows.log.warn(tr("No control line, so no shift, for: {groups}.").format(groups=listed(lacking)))
    if np.isfinite(gap).any():
        rows.log.info(tr("The control lines disagree by up to {gap:.3f} m.").format(gap=np.nanmax(gap)))
    found = {"dh": dh + shift, "dh_shift": shift, "shift_gap": gap, "ref_count": counts}
    source = np.where(from_angle & np.isfinite(dh), "zenith", np.array(None))
    return {**chain.conclude(rows, "controlshift", found), "dh_raw": dh, "dh_source": source}


def _differences(sights: Sights, settings: Settings) -> tuple[Array, Array]:
    """Return dh as it was before any earlier shift, and a mask of the rows on which it is from the angle.

    The column dh wins, unless an earlier run of this job computed it from the angle.
    """
    rows = sights.rows
    dh, raw, shift = (rows.optional(name) for name in ("dh", "dh_raw", "dh_shift"))
    untouched = (np.abs(dh - raw - shift) < 1e-9) | np.isnan(dh)
    dh = np.where(untouched, raw, dh)
    own = untouched & np.array(rows.texts("dh_source"), bool)
    from_angle = (own | np.isnan(dh)) & ("zenith" in rows)
    rows.warn_if_unused("k_a", np.where(from_angle, np.nan, dh), "dh")
    if "dh" not in rows:
        angles.require_angles(rows)
    if from_angle.any():
        observed = Observed.read(sights, settings, from_angle)
        computed = observed.pointings.dh(coefficient(rows, settings)[0])
        dh = np.where(from_angle, np.where(rows.valid, computed, np.nan), dh)
        observed.note_unknown_start(rows, np.where(from_angle, dh, 0))
    rows.flag(np.isnan(dh) & rows.valid, Status.BAD_VALUE, tr("there is no height difference"))
    return dh, from_angle


def _scale(sights: Sights, scaling: Scaling, needed: Array) -> Array:
    rows = sights.rows
    if scaling == Scaling.CONSTANT:
        return np.ones(rows.count)
    _, measured, from_map = distances(sights, np.radians(first_known(rows.optional("zenith"), 90.0)), needed)
    squared = first_known(from_map, measured) ** 2
    if scaling == Scaling.LENGTH:
        return squared
    rows.require(["he_a"], tr("Run “Refraction corrections from a DEM” first, or choose another scaling."))
    return squared / rows.essential("he_a", needed)


JOB = SurveyJob(joined("dh dh_raw dh_shift dh_source he_a k_a", angles.READS, chain.READS), Settings, run)
