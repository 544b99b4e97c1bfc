"""Heights from a poor period, shifted by control lines that were also observed in a good one.

This is the second method of Soloviev et al. (1966).
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import Array, grouped, unknown
from ..errors import InputError
from ..geo.lines import Lines
from ..tables import names
from ..tables.observed import AngleSettings, Observed, coefficient
from ..tables.rows import Results, Rows
from ..tables.status import Status
from ..text import listed, tr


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


def run(lines: Lines, rows: Rows, settings: Settings) -> Results:
    """Shift each station's lines of each other period by the mean of its control lines."""
    rows.require(["session"], tr("It must tell the good period from the others."))
    (a, b), session = names.station_names(lines, rows), names.sessions(rows)
    good = np.zeros(rows.count, bool)
    good[names.NameIndex(session).find(settings.good_session.strip())] = True
    if rows.count and not good.any():
        text = tr("No line is from the period “{name}”. The periods are: {periods}.")
        raise InputError(text.format(name=settings.good_session, periods=listed(sorted(set(session)))))
    dh, scale = _differences(lines, rows, settings), _scale(lines, rows, Scaling(settings.scaling), ~good)
    trusted, others = (np.flatnonzero(rows.valid & which).tolist() for which in (good, ~good))
    truth = {key: dh[same].mean() for key, same in grouped(((a[r], b[r]) for r in trusted), trusted).items()}
    shift, gap, counts = np.where(good, 0, np.nan), unknown(rows.count), unknown(rows.count)
    lacking = []
    for (station, period), group in grouped(((a[r], session[r]) for r in others), others).items():
        rows.monitor.check()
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
        rows.monitor.warn(tr("No control line, so no shift, for: {groups}.").format(groups=listed(lacking)))
    if np.isfinite(gap).any():
        rows.monitor.info(tr("The control lines disagree by up to {gap:.3f} m.").format(gap=np.nanmax(gap)))
    rows.inherit()
    results = rows.results({"dh": dh + shift, "dh_shift": shift, "shift_gap": gap, "ref_count": counts})
    return {**results, "dh_raw": dh}


def _differences(lines: Lines, rows: Rows, settings: Settings) -> Array:
    """Take dh from the column, as it was before any earlier shift, or else from the angles."""
    if "dh" in rows:
        dh, raw, shift = (rows.optional(name) for name in ("dh", "dh_raw", "dh_shift"))
        dh = np.where((np.abs(dh - raw - shift) < 1e-9) | np.isnan(dh), raw, dh)
    else:
        observed = Observed.read(lines, rows, settings)
        dh = np.where(rows.valid, observed.pointings.dh(coefficient(rows, settings)[0]), np.nan)
        observed.note_unknown_start(rows, dh)
    rows.flag(np.isnan(dh) & rows.valid, Status.BAD_VALUE, tr("there is no height difference"))
    return dh


def _scale(lines: Lines, rows: Rows, scaling: Scaling, needed: Array) -> Array:
    if scaling == Scaling.CONSTANT:
        return np.ones(rows.count)
    if scaling == Scaling.LENGTH:
        return lines.length**2
    rows.require(["he_a"], tr("Run “Refraction corrections from a DEM” first, or choose another scaling."))
    return lines.length**2 / rows.essential("he_a", needed)
