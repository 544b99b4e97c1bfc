"""The report of a network adjustment: the verdict and the heights first, then how they came about."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Array
from ..network.components import chance_range
from ..network.heights import Adjusted
from ..network.settings import Estimate
from ..network.verdicts import COMPONENT_TITLES
from ..tables import chain
from ..text import counted, tr, translatable
from . import html
from .html import Markup, column, fixed, table, tag

_LARGEST = 15
_MOST_LISTED = 500


def report(found: Adjusted, warnings: Sequence[str], inputs: Mapping[str, str]) -> str:
    """Return the whole document. ``inputs`` gives the name of each input under its title."""
    outliers = found.lines["outlier"] == 1
    by_size = np.argsort(-np.abs(found.lines["w_test"]))[: np.isfinite(found.lines["w_test"]).sum()]
    left_out = np.flatnonzero(np.isnan(found.lines["residual"]))
    return html.page(
        tr("Network adjustment"),
        _verdict(found, len(left_out), len(warnings)),
        html.warnings(warnings),
        tag("h2", tr("Heights")),
        _stations(found),
        tag("h2", tr("Inputs and figures")),
        _summary(found, inputs),
        tag("p", _global_test(found)),
        _components(found),
        tag("h2", tr("Observing periods")),
        _periods(found),
        tag("h2", tr("Outliers")),
        _lines(found, by_size[outliers[by_size]]),
        tag("h2", tr("Largest other residuals")),
        _lines(found, by_size[~outliers[by_size]][:_LARGEST]),
        tag("h2", tr("Lines left out")),
        _lines(found, left_out),
        tag("h2", tr("Notes on the lines")),
        _notes(found),
    )


def _verdict(found: Adjusted, left_out: int, warnings: int) -> Markup:
    """Say in a few sentences whether the heights can be used."""
    solution, sd = found.solution, found.stations["height_sd"]
    adjusted, outliers = sd[sd > 0], int(np.nansum(found.lines["outlier"]))
    if not solution.degrees_of_freedom:
        good, word = False, tr("Unchecked: no observation checks another, so a blunder would not show.")
    elif solution.variance_factor > chance_range(solution.degrees_of_freedom)[1]:
        good, word = False, tr("Doubtful: the observations disagree by more than their stated accuracy.")
    elif outliers:
        one, many = (
            translatable("Look again: 1 line is an outlier."),
            translatable("Look again: {count} lines are outliers."),
        )
        good, word = False, counted(outliers, one, many).format(count=outliers)
    else:
        good, word = True, tr("The observations agree within their stated accuracy.")
    parts = []
    if len(adjusted):
        text = counted(
            len(adjusted),
            translatable("1 height is adjusted, with a standard deviation of {worst} mm."),
            translatable(
                "{count} heights are adjusted, with standard deviations of {typical} mm, and {worst} mm at worst."
            ),
        )
        typical, worst = (fixed(1000 * value, 1) for value in (np.median(adjusted), adjusted.max()))
        parts.append(text.format(count=len(adjusted), typical=typical, worst=worst))
    unchecked = int((np.isfinite(found.lines["residual"]) & np.isnan(found.lines["outlier"])).sum())
    if unchecked and solution.degrees_of_freedom:
        one = translatable("1 row, such as a side shot, is checked by no other.")
        many = translatable("{count} rows, such as side shots, are checked by no other.")
        parts.append(counted(unchecked, one, many).format(count=unchecked))
    if left_out:
        text = counted(left_out, translatable("1 row is left out."), translatable("{count} rows are left out."))
        parts.append(text.format(count=left_out))
    if warnings:
        parts.append(tr("Read the warnings before you use the heights."))
    return tag("p", tag("b", word), " ", " ".join(parts), class_="verdict good" if good and not warnings else "verdict")


def _stations(found: Adjusted) -> Markup:
    stations = found.stations
    words = {"fixed": "▲ " + tr("fixed"), "weighted": "△ " + tr("weighted"), None: None}
    in_feet = [column(name, stations[name], 3) for name in ("height_ft", "sd_ft") if name in stations]
    return table(
        column("id", stations["id"]),
        column("height", stations["height"], 4),
        column("height_sd", stations["height_sd"], 1, millimetres=True),
        *in_feet,
        column("held", np.array([words[held] for held in stations["held"]], object)),
        column("note", stations["note"]),
    )


def _summary(found: Adjusted, inputs: Mapping[str, str]) -> Markup:
    solution = found.solution
    system = tr("free: none") if found.free else tr("that of the control heights")
    figures = {
        **inputs,
        tr("Refraction"): found.model,
        tr("Height system"): tr("ellipsoidal") if found.ellipsoidal else system,
        tr("Zenith angles, with repeats merged"): len(found.network.angles.ends),
        tr("Levelled differences"): len(found.network.levelling.ends),
        tr("Stations with a height"): np.isfinite(found.stations["height"]).sum(),
        tr("Degrees of freedom"): fixed(solution.degrees_of_freedom, 0),
        tr("Variance factor"): fixed(solution.variance_factor, 2),
        tr("Critical standardised residual"): fixed(solution.residuals.snooped.critical, 2),
    }
    return tag("table", *(tag("tr", *(tag("td", cell, class_="text") for cell in row)) for row in figures.items()))


def _global_test(found: Adjusted) -> str:
    """Two-sided at 95 %."""
    freedom, factor = found.solution.degrees_of_freedom, found.solution.variance_factor
    if not freedom:
        return tr("Without redundancy there is no test of the stated accuracies.")
    low, high = chance_range(freedom)
    if factor > high:
        verdict = tr("The residuals are larger than the stated accuracies allow: look for outliers or a poor model.")
    elif factor < low:
        verdict = tr("The residuals are smaller than the stated accuracies suggest.")
    else:
        verdict = tr("The residuals agree with the stated accuracies.")
    text = tr("By chance the variance factor lies between {low:.2f} and {high:.2f} in 95 % of surveys. {verdict}")
    return text.format(low=low, high=high, verdict=verdict)


def _components(found: Adjusted) -> Markup:
    components = found.solution.components
    shown = [component for component in COMPONENT_TITLES if np.isfinite(components.estimated[component])]
    if not shown:
        return Markup()
    return table(
        (tr("Source of error"), [tr(COMPONENT_TITLES[component]) for component in shown], True),
        (tr("Degrees of freedom"), [fixed(value, 0) for value in components.freedom[shown]], False),
        (tr("SD found / stated"), [fixed(value, 2) for value in np.sqrt(components.estimated[shown])], False),
        (tr("SD used / stated"), [fixed(value, 2) for value in np.sqrt(components.applied[shown])], False),
    )


def _periods(found: Adjusted) -> Markup:
    estimated = {Estimate.C: ("c_anom", "c_sd", "k_upper", "upper_sd"), Estimate.K: ("k_period", "k_sd")}
    names = ("session", "angles", *estimated.get(found.estimate, ()), "note")
    count = len(found.sessions["session"])
    columns = (column(name, found.sessions[name][:_MOST_LISTED], 0 if name == "angles" else 3) for name in names)
    return _cut_short(table(*columns), count, tr("The table of periods has {count} more."))


def _lines(found: Adjusted, index: Array) -> Markup:
    shown, lines = index[:_MOST_LISTED], found.lines
    listing = table(
        column("line_no", shown + 1.0, 0),
        *([column("file_line", lines["file_line"][shown], 0)] if "file_line" in lines else []),
        column("from_id", found.end_names[shown, 0]),
        column("to_id", found.end_names[shown, 1]),
        column("residual", lines["residual"][shown], 1, millimetres=True),
        column("resid_sec", lines["resid_sec"][shown], 1),
        column("redundancy", lines["redundancy"][shown], 2),
        column("w_test", lines["w_test"][shown], 1),
        column("ray_note", lines["ray_note"][shown]),
    )
    return _cut_short(listing, len(index), tr("The layer of lines has {count} more."))


def _notes(found: Adjusted) -> Markup:
    """What all steps have noted, by kind."""
    kinds = chain.kinds_of_notes(found.lines["ray_note"])[:_LARGEST]
    return table(
        (tr("Lines"), [count for _, count in kinds], False), (tr("For example"), [note for note, _ in kinds], True)
    )


def _cut_short(listing: Markup, count: int, more: str) -> Markup:
    if count <= _MOST_LISTED:
        return listing
    return tag("div", listing, tag("p", more.format(count=count - _MOST_LISTED)))
