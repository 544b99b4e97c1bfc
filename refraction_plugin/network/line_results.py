"""The residuals of a solution, put back on the rows that they came from."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, unknown
from ..physics.atmosphere import ARCSECONDS
from ..tables.rows import Results, Rows
from ..text import counted, tr, translatable
from .adjustment import Solution
from .observations import Levelled, Sighted
from .outliers import UNCHECKED, critical_value

_NAMES = ("residual", "resid_sec", "resid_lev", "redundancy", "w_test", "outlier", "k_used")
_AS_USED = ("adj_no", "adj_dh", "adj_sd", "adj_lev_sd")


def columns(rows: Rows, solution: Solution, sighted: Sighted, levelled: Levelled) -> Results:
    """Return the lines' columns, and note the outliers. A row with an angle and a levelling shows the angle's test."""
    found = {name: unknown(rows.count) for name in (*_NAMES, *_AS_USED)}
    for row, values, equation, cause in (
        _of_levelling(solution, levelled, len(sighted.first)),
        _of_angles(solution, sighted),
    ):
        outlier = values.pop("outlier")
        for name, column in values.items():
            found[name][row] = column
        found["outlier"][row] = np.fmax(found["outlier"][row], outlier)
        rows.note(row[outlier == 1], cause)
        ambiguous = solution.residuals.snooped.ambiguous[equation] & (outlier == 1)
        rows.note(row[ambiguous], tr("or another flagged line is: they check only each other"))
    count = int(np.nansum(found["outlier"]))
    if count:
        text = counted(
            count,
            translatable("1 line is an outlier, and is still in the result. Mend or remove it and run again."),
            translatable("{count} lines are outliers, and are still in the result. Mend or remove them and run again."),
        )
        rows.log.warn(text.format(count=count))
    return found


def _of_levelling(solution: Solution, levelled: Levelled, angles: int) -> tuple[Array, Results, Array, str]:
    """Return the rows, their values, their equations and the note for an outlier."""
    residuals, equation = solution.residuals, angles + levelled.difference
    residual, redundancy = levelled.sign * residuals.value[equation], residuals.redundancy[equation]
    testable = np.where(redundancy > UNCHECKED, 1, np.nan)
    values = {
        "residual": residual,
        "resid_lev": residual,
        "redundancy": redundancy,
        "w_test": residual / residuals.sd[equation] / np.sqrt(redundancy * testable),
        "outlier": residuals.snooped.outlier[equation] * testable,
        "adj_lev_sd": residuals.sd[equation],
    }
    return levelled.row, values, equation, tr("the levelled difference is an outlier")


def _of_angles(solution: Solution, sighted: Sighted) -> tuple[Array, Results, Array, str]:
    """As for the levelling. An error in one repeat shows in the mean's residual and in its distance from the mean."""
    residuals, repeats = solution.residuals, sighted.repeats
    equation, share = repeats.group, repeats.share
    per_zenith, mean_sd = solution.per_zenith[equation], residuals.sd[equation]
    to_mean = per_zenith * (repeats.weighted_mean(sighted.zenith)[equation] - sighted.zenith)
    own_sd = np.abs(per_zenith) * sighted.zenith_sd
    residual = residuals.value[equation] + to_mean
    redundancy = 1 - share * (1 - residuals.redundancy[equation])
    testable = np.where(redundancy > UNCHECKED, 1, np.nan)
    score = share * residuals.value[equation] / mean_sd**2 + to_mean / own_sd**2
    score_variance = share**2 * residuals.redundancy[equation] / mean_sd**2 + (1 - share) / own_sd**2

    stray = _stray_repeats(sighted, to_mean / own_sd)
    explained = np.bincount(equation, stray)[equation] > 0
    values = {
        "residual": residual,
        "resid_sec": ARCSECONDS * residual / per_zenith,
        "redundancy": redundancy,
        "w_test": score / np.sqrt(score_variance * testable),
        "outlier": np.where(explained, stray, residuals.snooped.outlier[equation]) * testable,
        "k_used": solution.k[equation],
        "adj_no": equation + 1,
        "adj_dh": solution.dh[equation],
        "adj_sd": mean_sd,
    }
    return sighted.row, values, equation, tr("the zenith angle is an outlier")


def _stray_repeats(sighted: Sighted, to_mean: Array) -> Array:
    """Return a mask of the worst repeat of each group, where that fails the test. ``to_mean`` is in its own sd."""
    group, left = sighted.repeats.group, 1 - sighted.repeats.share
    testable = left > UNCHECKED
    w = np.where(testable, np.abs(to_mean) / np.sqrt(np.maximum(left, UNCHECKED)), 0)
    worst = np.zeros(len(sighted.first))
    np.maximum.at(worst, group, w)
    return (w > critical_value(w[testable], left.sum())) & (w > worst[group] * (1 - 1e-6))
