"""A solution in the user's terms: result columns, notes and warnings."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, text_column, unknown
from ..physics.atmosphere import ARCSECONDS
from ..tables.rows import Results, Rows
from ..text import listed, tr
from .adjustment import Solution
from .least_squares import UNCHECKED
from .settings import Estimate


def line_columns(
    rows: Rows, solution: Solution, sighted: Array, levelled: Array, equation: Array, start: Array, first: Array
) -> Results:
    """``equation`` and ``first`` give each levelled row its observation and the row that stands for it."""
    names = ("residual", "resid_sec", "resid_lev", "redundancy", "w_test", "outlier", "k_used")
    columns = {name: unknown(rows.count) for name in names}
    testable = solution.redundancy > UNCHECKED
    w = solution.residual / solution.observation_sd / np.sqrt(np.where(testable, solution.redundancy, np.nan))
    outlier = np.where(testable, solution.snooped.outlier[: len(w)], np.nan)
    sign = np.where(start[levelled] == start[first], 1, -1)
    columns["resid_lev"][levelled] = sign * solution.residual[equation]
    columns["resid_sec"][sighted] = ARCSECONDS * solution.residual[: len(sighted)] / solution.per_zenith
    columns["k_used"][sighted] = solution.k
    kinds = (
        (levelled, equation, sign, tr("the levelled difference is an outlier")),
        (sighted, np.arange(len(sighted)), 1, tr("the zenith angle is an outlier")),
    )
    for index, at, direction, text in kinds:
        columns["residual"][index], columns["w_test"][index] = direction * solution.residual[at], direction * w[at]
        columns["redundancy"][index] = solution.redundancy[at]
        columns["outlier"][index] = np.fmax(columns["outlier"][index], outlier[at])
        rows.note(index[outlier[at] == 1], text)
        rows.note(index[solution.snooped.ambiguous[at]], tr("or another flagged line is: they check only each other"))
    count = int(np.nansum(columns["outlier"]))
    if count:
        text = tr("{count} lines are outliers, and are still in the result. Mend or remove them and run again.")
        rows.monitor.warn(text.format(count=count))
    return columns


def sd_scale(solution: Solution, rows: Rows) -> float:
    """Return the factor on all standard deviations: residuals may worsen the stated accuracy, not improve it."""
    if not solution.degrees_of_freedom:
        rows.monitor.warn(tr("No observation is checked by another. The standard deviations rest on those stated."))
        return 1.0
    text = tr("The variance factor is {factor:.2f}, with {count} degrees of freedom.")
    rows.monitor.info(text.format(factor=solution.variance_factor, count=solution.degrees_of_freedom))
    return float(np.sqrt(max(solution.variance_factor, 1)))


def session_columns(
    rows: Rows, labels: list[str], period: Array, solution: Solution, scale: float, estimate: Estimate
) -> Results:
    columns: Results = {"session": text_column(labels)}
    columns.update({name: unknown(len(labels)) for name in ("c_anom", "c_sd", "k_period", "k_sd")})
    columns["angles"] = np.bincount(period, minlength=len(labels)).astype(float)
    columns["note"] = np.full(len(labels), None)
    if estimate != Estimate.NOTHING:
        symbol, value, sd = ("c", "c_anom", "c_sd") if estimate == Estimate.C else ("k", "k_period", "k_sd")
        columns[value] = np.where(solution.determined, solution.parameter, np.nan)
        columns[sd] = np.where(solution.determined, scale * solution.parameter_sd, np.nan)
        columns["note"][~solution.determined] = tr("the geometry cannot determine {symbol}").format(symbol=symbol)
        vague = [
            f"“{label}”" if label else tr("(no label)")
            for label, determined in zip(labels, solution.determined)
            if not determined
        ]
        if vague:
            text = tr(
                "The geometry cannot determine {symbol} for the periods {names}. Their lines count with the usual "
                "value and its doubt. Reciprocal or levelled lines in such a period would determine it."
            )
            rows.monitor.warn(text.format(symbol=symbol, names=listed(vague)))
    return columns
