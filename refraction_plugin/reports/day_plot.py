"""The plot of the day's curve, for the report and the dock."""

from __future__ import annotations

import numpy as np

from ..air.day import HOURS
from ..arrays import Array
from ..refraction.day_curves import DayCurve
from ..text import tr
from .panel import BELOW, TITLE, Drawing, Panel, padded

_CURVE, _BEST, _NIGHT, _NOW = "#5e3c99", "#1a9850", "#33415c", "#222"
_HALF_STEP = (HOURS[1] - HOURS[0]) / 2


def draw(curve: DayCurve, width: float, height: float) -> Drawing:
    """Draw the correction in its band of two standard deviations, with the night and the best hours shaded."""
    middle, band = 1000 * curve.correction, 2000 * curve.sd
    limits = padded(np.concatenate([middle - band, middle + band, [0]]), 1)
    panel = Panel(24, TITLE, height - BELOW, limits, width)
    title = tr("Correction A→B ± 2 SD [mm]") if curve.one_way else tr("Reciprocal correction ± 2 SD [mm]")
    title = panel.fitting(title, tr("Correction ± 2 SD [mm]"))
    hour = tr("Hour in {zone}").format(zone=_zone(curve))
    day = curve.clock.date or tr("at an equinox, as no date is set")
    hours = range(0, 25, 3 if width > 330 else 6)
    parts = [panel.frame(title, True, hours), panel.keys(title, ("■ " + tr("best hours"), _BEST))]
    for shaded, colour, opacity in ((~curve.daylight, _NIGHT, 0.1), (curve.best, _BEST, 0.25)):
        for first, last in _spans(shaded):
            span = np.clip([first - _HALF_STEP, last + _HALF_STEP], 0, 24)
            parts.append(panel.area(span, np.full(2, limits[1]), limits[0], colour, opacity))
    parts += [
        panel.line([0, 24], [0, 0], "#888", 0.8),
        panel.area(HOURS, middle + band, middle - band, _CURVE, 0.2),
        panel.line(HOURS, middle, _CURVE, 2),
        panel.axis_title(panel.fitting(f"{hour}, {day}", hour)),
    ]
    if np.isfinite(curve.clock.hour):
        parts.append(panel.line([curve.clock.hour] * 2, limits, _NOW, 1, "4 3"))
    return Drawing(parts, width, height, tr("The day's curve"), panel)


def advice(curve: DayCurve) -> str:
    """Name the best hours in a sentence."""
    spans = ", ".join(
        time_of_day(first) if first == last else f"{time_of_day(first)}–{time_of_day(last)}"
        for first, last in _spans(curve.best)
    )
    if curve.suffices:
        text = tr("Best hours: {spans} ({zone}).")
    else:
        text = tr("Best hours: {spans} ({zone}), but the accuracy is not assured even then.")
    return text.format(spans=spans, zone=_zone(curve))


def _zone(curve: DayCurve) -> str:
    return curve.clock.zone or tr("local solar time")


def time_of_day(hour: float) -> str:
    """Return 9.5 as 09:30."""
    return "{:02}:{:02}".format(*divmod(round(60 * hour), 60))


def _spans(mask: Array) -> list[tuple[float, float]]:
    """Return the first and the last hour of each stretch in a mask."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(zip(HOURS[edges[::2]].tolist(), HOURS[edges[1::2] - 1].tolist()))
