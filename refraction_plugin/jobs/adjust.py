"""Heights of a network by weighted least squares, with c or k estimated for each period."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Array, grouped, unknown
from ..errors import InputError
from ..fieldbook import roles
from ..fieldbook.sheet import Sheet
from ..geo import wkb
from ..geo.lines import Lines
from ..network.adjustment import Adjustment, Angles, Levelling, Solution
from ..network.graph import Graph
from ..network.least_squares import UNCHECKED
from ..network.refraction_model import RefractionModel
from ..network.settings import Estimate, Settings
from ..physics.atmosphere import ARCSECONDS
from ..tables import names
from ..tables.observed import ELLIPSOIDAL, Observed
from ..tables.rows import Results, Rows, checked
from ..tables.status import Status
from ..text import listed, tr


@dataclass(frozen=True)
class Adjusted:
    """The columns of the lines, the stations and the periods, and the figures of the whole."""

    lines: Results
    station_blobs: list[bytes]
    stations: Results
    sessions: Results
    estimate: Estimate
    end_names: Array
    """(line, end)."""
    angles: int
    levelled: int
    degrees_of_freedom: int
    variance_factor: float
    critical: float
    ellipsoidal: bool


def run(lines: Lines, rows: Rows, control: Sheet, settings: Settings) -> Adjusted:
    """Adjust all usable rows that are joined to a control height."""
    observed, graph = Observed.read(lines, rows, settings), Graph(lines, rows)
    has_angle, has_levelling = np.isfinite(observed.pointings.zenith), np.isfinite(observed.dh_known)
    rows.flag(
        ~has_angle & ~has_levelling & rows.valid, Status.BAD_VALUE, tr("there is no zenith angle and no dh_known")
    )
    rows.flag(
        (graph.ends[:, 0] == graph.ends[:, 1]) & rows.valid, Status.BAD_VALUE, tr("both ends are the same station")
    )
    model = RefractionModel.read(rows, observed, has_angle, settings)
    zenith_sd = rows.setting("zenith_sd", settings.zenith_sd, needed=has_angle)
    level_sd = rows.setting("dh_sd", settings.level_sd, needed=has_levelling)
    height, height_sd = graph.control(roles.cast(control, roles.CONTROL_ROLES, settings.fields, rows.monitor))
    anchored = graph.anchored(rows.valid, height)
    rows.flag(
        ~anchored[graph.ends[:, 0]] & rows.valid, Status.BAD_VALUE, tr("its part of the network has no control height")
    )

    sighted, levelled = np.flatnonzero(has_angle & rows.valid), np.flatnonzero(has_levelling & rows.valid)
    ellipsoidal = _one_height_system(observed.kind[sighted], len(levelled), rows)
    labels, period = _periods(rows, sighted, settings)
    pointings = observed.pointings[sighted]
    by_distance = checked("distance_sd", settings.distance_sd) * pointings.per_distance()
    angles = Angles(
        graph.ends[sighted],
        pointings,
        observed.above_a[sighted],
        zenith_sd[sighted] / ARCSECONDS,
        np.hypot(checked("setup_sd", settings.setup_sd), by_distance),
        np.where(settings.estimate == Estimate.NOTHING, -1, period),
        *(part[sighted] for part in (model.base, model.factor, model.base_sd, model.factor_sd)),
    )
    first, run_of = _levelling_runs(graph.ends[levelled], observed.dh_known[levelled])
    once = levelled[first]
    levelling = Levelling(graph.ends[once], observed.dh_known[once], level_sd[once])
    solution = Adjustment(angles, levelling, height, height_sd, anchored, model.prior).solve(rows.monitor)

    columns = _line_columns(rows, solution, sighted, levelled, len(sighted) + run_of, graph.ends[:, 0], once[run_of])
    columns["k_source"] = np.where(has_angle, model.source, np.array(None))
    bad_control = np.flatnonzero(height_sd > 0)[
        solution.snooped.outlier[len(sighted) + len(once) : len(solution.residual)]
    ]
    if len(bad_control):
        text = tr("These control heights fail the outlier test: {names}.")
        rows.monitor.warn(text.format(names=listed([graph.names[station] for station in bad_control])))
    scale = _scale(solution, rows)
    stations = {
        "id": np.array(graph.names, object),
        "height": solution.height,
        "height_sd": scale * solution.height_sd,
        "note": np.where(anchored, np.array(None), tr("not joined to a control height")),
    }
    sessions = _session_columns(rows, labels, period, solution, scale, Estimate(settings.estimate))
    rows.inherit()
    return Adjusted(
        rows.results(columns),
        [wkb.point(x, y) for x, y, _ in graph.points],
        stations,
        sessions,
        Estimate(settings.estimate),
        stations["id"][graph.ends],
        len(sighted),
        len(once),
        solution.degrees_of_freedom,
        solution.variance_factor,
        solution.snooped.critical,
        ellipsoidal,
    )


def _one_height_system(kinds: Array, levelled: int, rows: Rows) -> bool:
    """Tell whether the heights are ellipsoidal, and refuse a mixture."""
    ellipsoidal = kinds == ELLIPSOIDAL
    if ellipsoidal.any() and (levelled or not ellipsoidal.all()):
        raise InputError(
            tr(
                "Angles with deflections give ellipsoidal differences, but levelling and angles without them "
                "do not. Add the geoid heights geoid_a and geoid_b, or remove the deflections xi_a and eta_a."
            )
        )
    if ellipsoidal.any():
        rows.monitor.warn(tr("With deflections but no geoid, the heights are ellipsoidal. So must the control be."))
    return bool(ellipsoidal.any())


def _periods(rows: Rows, sighted: Array, settings: Settings) -> tuple[list[str], Array]:
    """Return the labels of the periods, and each angle's index among them."""
    session = np.array(names.sessions(rows), object)[sighted].tolist()
    numbers = {label: number for number, label in enumerate(dict.fromkeys(session))}
    if len(numbers) > limits.PERIODS and settings.estimate != Estimate.NOTHING:
        text = tr(
            "There are {count} periods, over the limit of {limit}. Give lines that share their weather one label."
        )
        raise InputError(text.format(count=len(numbers), limit=limits.PERIODS))
    return list(numbers), np.array([numbers[label] for label in session], int)


def _levelling_runs(ends: Array, dh: Array) -> tuple[Array, Array]:
    """A levelled difference counts once, however many rows repeat it in either direction.

    Returns each difference's first row, and each row's difference.
    """
    upward = np.where(ends[:, 0] < ends[:, 1], dh, -dh)
    runs = list(grouped(zip(*np.sort(ends, axis=1).T, np.round(upward, 7)), range(len(dh))).values())
    run_of = np.empty(len(dh), int)
    for number, members in enumerate(runs):
        run_of[members] = number
    return np.array([members[0] for members in runs], int), run_of


def _line_columns(
    rows: Rows, solution: Solution, sighted: Array, levelled: Array, equation: Array, start: Array, first: Array
) -> Results:
    """``equation`` and ``first`` give each levelled row its observation and the row that stands for it."""
    names = ("residual", "resid_sec", "resid_lev", "redundancy", "w_test", "outlier", "k_used")
    columns = {name: unknown(rows.count) for name in names}
    checked_ = solution.redundancy > UNCHECKED
    w = solution.residual / solution.observation_sd / np.sqrt(np.where(checked_, solution.redundancy, np.nan))
    outlier = np.where(checked_, solution.snooped.outlier[: len(w)], np.nan)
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


def _scale(solution: Solution, rows: Rows) -> float:
    """Return the factor on all standard deviations: residuals may worsen the stated accuracy, not improve it."""
    if not solution.degrees_of_freedom:
        rows.monitor.warn(tr("No observation is checked by another. The standard deviations rest on those stated."))
        return 1.0
    text = tr("The variance factor is {factor:.2f}, with {count} degrees of freedom.")
    rows.monitor.info(text.format(factor=solution.variance_factor, count=solution.degrees_of_freedom))
    return float(np.sqrt(max(solution.variance_factor, 1)))


def _session_columns(
    rows: Rows, labels: list[str], period: Array, solution: Solution, scale: float, estimate: Estimate
) -> Results:
    columns: Results = {"session": np.array([label or None for label in labels], object)}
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
