"""The report of a network adjustment."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from ..jobs.adjust import Adjusted
from ..network.settings import Estimate
from ..text import tr
from . import html
from .html import Markup, column, fixed, table, tag

_LARGEST = 15
_MOST_LISTED = 500


def report(found: Adjusted, warnings: Sequence[str]) -> str:
    """Return the whole document."""
    stations, outliers = found.stations, found.lines["outlier"] == 1
    by_size = np.argsort(-np.abs(found.lines["w_test"]))[: np.isfinite(found.lines["w_test"]).sum()]
    left_out = np.flatnonzero(np.isnan(found.lines["residual"]))
    return html.page(
        tr("Network adjustment"),
        html.warnings(warnings),
        _summary(found),
        tag("p", _verdict(found)),
        tag("h2", tr("Observing periods")),
        _periods(found),
        tag("h2", tr("Outliers")),
        _lines(found, by_size[outliers[by_size]]),
        tag("h2", tr("Largest other residuals")),
        _lines(found, by_size[~outliers[by_size]][:_LARGEST]),
        tag("h2", tr("Lines left out")),
        _lines(found, left_out),
        tag("h2", tr("Stations")),
        table(
            column("id", stations["id"]),
            column("height", stations["height"], 4),
            column("height_sd", stations["height_sd"], 1, millimetres=True),
            column("note", stations["note"]),
        ),
    )


def _summary(found: Adjusted) -> Markup:
    estimated = {
        Estimate.C: tr("c for each period"),
        Estimate.K: tr("k for each period"),
        Estimate.NOTHING: tr("nothing"),
    }
    figures = {
        tr("Variance factor"): fixed(found.variance_factor, 2),
        tr("Degrees of freedom"): found.degrees_of_freedom,
        tr("Zenith angles"): found.angles,
        tr("Levelled differences"): found.levelled,
        tr("Stations with a height"): np.isfinite(found.stations["height"]).sum(),
        tr("Refraction estimated"): estimated[found.estimate],
        tr("Height system"): tr("ellipsoidal") if found.ellipsoidal else tr("that of the control heights"),
        tr("Critical standardised residual"): fixed(found.critical, 2),
    }
    return tag(
        "table", *(tag("tr", tag("td", name, class_="text"), tag("td", value)) for name, value in figures.items())
    )


def _verdict(found: Adjusted) -> str:
    """The global test, two-sided at 95 %."""
    if not found.degrees_of_freedom:
        return tr("Without redundancy there is no test of the stated accuracies.")
    low, high = chdtri(found.degrees_of_freedom, [0.975, 0.025]) / found.degrees_of_freedom
    if found.variance_factor > high:
        verdict = tr("The residuals are larger than the stated accuracies allow: look for outliers or a poor model.")
    elif found.variance_factor < low:
        verdict = tr("The residuals are smaller than the stated accuracies suggest.")
    else:
        verdict = tr("The residuals agree with the stated accuracies.")
    text = tr(
        "By chance the variance factor lies between {low:.2f} and {high:.2f} in 95 % of surveys. {verdict} "
        "All standard deviations are scaled by its root if it is above 1."
    )
    return text.format(low=low, high=high, verdict=verdict)


def _periods(found: Adjusted) -> Markup:
    estimated = {Estimate.C: ("c_anom", "c_sd"), Estimate.K: ("k_period", "k_sd"), Estimate.NOTHING: ()}
    names = ("session", "angles", *estimated[found.estimate], "note")
    return table(*(column(name, found.sessions[name], 0 if name == "angles" else 3) for name in names))


def _lines(found: Adjusted, index: np.ndarray) -> Markup:
    shown, lines = index[:_MOST_LISTED], found.lines
    names = np.where((lines["ray_status"][shown] == "bad_geometry")[:, None], np.array(None), found.end_names[shown])
    listing = table(
        column("line_no", shown + 1.0, 0),
        column("from_id", names[:, 0]),
        column("to_id", names[:, 1]),
        column("residual", lines["residual"][shown], 1, millimetres=True),
        column("resid_sec", lines["resid_sec"][shown], 1),
        column("redundancy", lines["redundancy"][shown], 2),
        column("w_test", lines["w_test"][shown], 1),
        column("ray_note", lines["ray_note"][shown]),
    )
    more = tr("{count} more are in the layer of lines.").format(count=len(index) - len(shown))
    return tag("div", listing, tag("p", more)) if len(shown) < len(index) else listing
