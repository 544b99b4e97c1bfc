"""Refraction carried from levelled reference lines to the other lines of a station and period."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import first_known, grouped, unknown
from ..geo.lines import Lines
from ..physics.atmosphere import ADIABATIC, AUTOCONVECTIVE
from ..tables import names
from ..tables.columns import COLUMNS
from ..tables.observed import AngleSettings, Observed
from ..tables.rows import Results, Rows
from ..tables.status import Status
from ..text import listed, tr


class Method(IntEnum):
    """How k is carried over."""

    EQUIVALENT_HEIGHTS = 0
    """k = q (0.0342 − 0.0098) + c q / he, with one c for the group (Ostrovskaya 1982, eq. 3–6)."""
    SAME_K = 1
    """One k for the group (Soloviev et al. 1966, first method)."""


@dataclass(frozen=True)
class Settings(AngleSettings):
    """The parameters of ``basis``."""

    method: int = Method.EQUIVALENT_HEIGHTS


def run(lines: Lines, rows: Rows, settings: Settings) -> Results:
    """Fit k = normal + unknown · factor to each group's reference lines, and apply it to all its lines.

    The fit weighs the references' angles equally, which weighs their k by the square of the length.
    """
    rows.require(["dh_known"], tr("A reference line needs its levelled height difference there."))
    observed = Observed.read(lines, rows, settings, levelled_only=True)
    k_obs = observed.pointings.solve_k(observed.dh_known)
    text = tr("dh_known gives k = {k:.0f}, which air cannot cause: check its sign and the angle")
    impossible = np.isfinite(k_obs) & ~COLUMNS["k_obs"].accepts(k_obs) & rows.valid
    rows.flag(impossible, Status.BAD_VALUE, lambda row: text.format(k=k_obs[row]))
    by_heights = Method(settings.method) == Method.EQUIVALENT_HEIGHTS
    normal, factor = np.zeros(rows.count), np.ones(rows.count)
    if by_heights:
        rows.require(["he_a"], tr("Run “Refraction corrections from a DEM” first, or choose the same k."))
        q = observed.q(rows, settings, first_known(observed.pointings.dh(0.0), observed.dh_known))
        normal, factor = q * (AUTOCONVECTIVE + ADIABATIC), q / rows.essential("he_a")
    fitted, counts, lacking = unknown(rows.count), unknown(rows.count), []
    reference = np.isfinite(k_obs) & rows.valid
    keys = list(zip(names.station_names(lines, rows)[0], names.sessions(rows)))
    usable = np.flatnonzero(rows.valid).tolist()
    for key, group in grouped((keys[row] for row in usable), usable).items():
        rows.monitor.check()
        known = [row for row in group if reference[row]]
        if known:
            weighted = lines.length[known] ** 2 * factor[known]
            fitted[group] = weighted @ (k_obs[known] - normal[known]) / (weighted @ factor[known])
            counts[group] = len(known)
        else:
            rows.flag(group, Status.BAD_VALUE, tr("this station and period have no usable reference line"))
            lacking.append(" / ".join(filter(None, key)))
    if lacking:
        rows.monitor.warn(tr("No reference line, so no k, for: {groups}.").format(groups=listed(lacking)))
    rows.inherit()
    c = fitted if by_heights else unknown(rows.count)
    return rows.results({"k_a": normal + fitted * factor, "c_anom": c, "k_obs": k_obs, "ref_count": counts})
