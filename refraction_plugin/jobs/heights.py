"""One-way height differences, the k that levelling reveals, and reciprocal pairs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, first_known, grouped, text_column, unknown
from ..geo import wkb
from ..physics.atmosphere import equivalent_gradient
from ..surveying import observed as angles
from ..surveying import periods
from ..surveying.observed import ELLIPSOIDAL, AngleSettings, Observed, coefficient
from ..surveying.sights import Sights
from ..tables import chain
from ..tables.rows import Results, Rows
from ..tables.status import Status
from ..text import lines_of, tr
from .job import SurveyJob, joined

Settings = AngleSettings

_TOO_SHORT_FOR_K = 0.01
"""Metres a unit of k. Below this, about 350 m, a millimetre of height changes k by more than 0.1."""


@dataclass(frozen=True)
class Heights:
    """The columns of the lines, and the geometries and columns of the reciprocal pairs."""

    lines: Results
    pair_blobs: list[bytes]
    pairs: Results


def run(sights: Sights, settings: Settings) -> Heights:
    """Compute all lines, and pair those that were observed both ways."""
    rows = sights.rows
    angles.require_angles(rows)
    observed = Observed.read(sights, settings)
    rows.flag(np.isnan(observed.pointings.zenith) & rows.valid, Status.BAD_VALUE, tr("there is no zenith angle"))
    k, source = coefficient(rows, settings)
    dh, per_k = observed.pointings.dh(k), observed.pointings.per_k(k)
    observed.note_unknown_start(rows, dh)
    k_obs = observed.pointings.solve_k(observed.dh_known)
    gradient = equivalent_gradient(k_obs, observed.q(rows, settings, dh))
    levelled = np.isfinite(k_obs) & rows.valid
    rows.note(levelled & (observed.kind == ELLIPSOIDAL), tr("no geoid: k_obs takes dh_known as ellipsoidal"))
    rows.note(levelled & (np.abs(per_k) < _TOO_SHORT_FOR_K), _short_note())
    for kind, where in grouped(observed.kind[rows.valid], range(rows.count)).items():
        rows.log.info(tr("dh_type is {kind} on {lines}.").format(kind=kind, lines=lines_of(len(where), rows.count)))
    found = {"dh": dh, "dh_type": observed.kind, "k_used": k, "k_source": source, "k_obs": k_obs, "grad_obs": gradient}
    results = chain.conclude(rows, "heights", found, fell_back=(source != "k_a") & ("k_a" in rows))
    return Heights(results, *_reciprocal(sights, results, per_k, observed.pointings.length))


JOB = SurveyJob(joined(angles.READS, "k_a", chain.READS), Settings, run)


def _short_note() -> str:
    return tr("the line is too short to measure k: 1 mm of height changes it by over 0.1")


def _matches(
    a: list[str], b: list[str], session: list[str], usable: list[int]
) -> Iterator[tuple[list[int], list[int], bool]]:
    """Yield the forward and back rows of each pair, and whether they share a period.

    Rows pair within their period. What is left over in both directions makes one more pair.
    """
    for both in grouped((frozenset((a[row], b[row])) for row in usable), usable).values():
        left_over: tuple[list[int], list[int]] = [], []
        for period in grouped((session[row] for row in both), both).values():
            forward = [row for row in period if a[row] == a[both[0]]]
            back = [row for row in period if a[row] != a[both[0]]]
            if forward and back:
                yield forward, back, True
            else:
                left_over[0].extend(forward)
                left_over[1].extend(back)
        if all(left_over):
            yield *left_over, False


def _reciprocal(sights: Sights, results: Results, per_k: Array, length: Array) -> tuple[list[bytes], Results]:
    rows, lines = sights.rows, sights.lines
    (a, b), session = sights.names, periods.sessions(rows)
    matches = list(_matches(a, b, session, np.flatnonzero(rows.valid & sights.named).tolist()))
    first = [forward[0] for forward, _, _ in matches]
    pairs = Rows(len(matches), {}, rows.log)
    dh, effect, slope = (unknown(2 * len(matches)).reshape(2, -1) for _ in range(3))
    for at, (forward, back, together) in enumerate(matches):
        rows.log.progress(at / len(matches))
        for way, members in enumerate((forward, back)):
            dh[way, at], slope[way, at] = results["dh"][members].mean(), per_k[members].mean()
            effect[way, at] = (results["k_used"][members] * per_k[members]).mean()
        if len(set(results["dh_type"][forward + back] == ELLIPSOIDAL)) > 1:
            pairs.flag([at], Status.BAD_VALUE, tr("only one direction has a deflection, and there is no geoid"))
        if not together:
            pairs.note([at], tr("the two directions are from different periods"))
    pairs.note(np.abs(slope[0]) < _TOO_SHORT_FOR_K, _short_note())
    miss = dh.sum(axis=0)
    labels = {
        "from_id": np.array(a, object)[first],
        "to_id": np.array(b, object)[first],
        "session": text_column(session[f[0]] if same else "" for f, _, same in matches),
    }
    figures = {
        "ray_len": first_known(lines.length if lines.frame.on_earth else length, length)[first],
        "dh_mean": (dh[0] - dh[1]) / 2,
        "dh_miss": miss,
        "k_mean": (effect.sum(axis=0) - miss) / slope.sum(axis=0),
    }
    return wkb.segments(lines.ends[first]), {**labels, **pairs.results(figures)}
