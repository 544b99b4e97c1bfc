"""Electronic distances corrected with the path-mean refractive index that k reveals (Ostrovsky)."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import partial

import numpy as np

from ..arrays import Array, first_known
from ..errors import InputError
from ..geo.frame import MEAN_RADIUS
from ..physics import refractivity
from ..physics.atmosphere import LAPSE, NORMAL, ZERO_CELSIUS, Air, equivalent_gradient
from ..surveying import refraction, stations
from ..surveying.refraction import known_k
from ..surveying.sights import Sights
from ..surveying.stations import StationSettings, check_pressure, marks
from ..tables import chain
from ..tables.columns import COLUMNS
from ..tables.rows import Results, Rows, checked
from ..tables.status import Status
from ..text import tr
from .job import SurveyJob, joined

_USUAL_HUMIDITY = 60.0
"""Per cent. For light, the whole range of humidity is worth about 1 ppm at 20 °C."""
_ROUGH_K = 0.13
"""Good enough for ΔH, of which a metre is worth about 0.01 ppm."""
_DOUBTFUL, _IMPOSSIBLE = 4.0, 30.0
"""K by which k makes the air at B differ from the lapse rate."""


class Carrier(IntEnum):
    """The waves that measure the distance."""

    LIGHT = 0
    RADIO = 1


class Applied(IntEnum):
    """Which weather correction is in ``slope_dist`` already."""

    NONE = 0
    AT_A = 1
    BOTH_ENDS = 2


@dataclass(frozen=True)
class Settings(StationSettings):
    """The parameters of ``distances``."""

    carrier: int = Carrier.LIGHT
    wavelength: float | None = None
    reference_index: float | None = None
    applied: int = Applied.NONE
    humidity: float | None = None
    k: float | None = None


def run(sights: Sights, settings: Settings) -> Results:
    """Undo the index that the distance was computed with, and apply the path mean instead."""
    rows, radius = sights.rows, first_known(sights.lines.radius, MEAN_RADIUS)
    is_light, applied = Carrier(settings.carrier) == Carrier.LIGHT, Applied(settings.applied)
    if is_light and settings.wavelength is None:
        raise InputError(tr("Give the carrier's wavelength in nm. It is in the instrument's data sheet."))
    standard = refractivity.standard_group(checked("wavelength", settings.wavelength or 0)) if is_light else 0.0
    at_point = partial(refractivity.light, standard) if is_light else refractivity.radio
    rows.require(["slope_dist"], tr("It holds the measured distances."))
    distance = rows.essential("slope_dist")
    air, humidity = _weather_at_a(rows, settings, is_light)
    vapour = refractivity.vapour_pressure(air, humidity)

    mark_a, mark_b = marks(sights.lines, rows, settings)
    check_pressure(air.pressure, first_known(mark_a, rows.optional("ray_z_a")), rows.log)
    rise = _rise(radius, rows, mark_b - mark_a, distance)
    known = known_k(rows, settings.k, NORMAL * air.q_seen(rise))
    k = known["k_used"]
    sag = (distance**2 - rise**2) * (1 - k) / (2 * radius)
    _check_gradient(rows, air, k, rise, sag)
    k = np.where(rows.valid, k, np.nan)
    if is_light:
        mean = refractivity.light_mean(standard, air, vapour, k, rise, sag, radius)
    else:
        mean = refractivity.radio_mean(air, vapour, k, rise, sag)

    far = Air(rows.optional("temp_b") + ZERO_CELSIUS, rows.optional("pres_b"), rise)
    humidity_b = first_known(rows.optional("hum_b"), humidity if is_light else np.nan)
    at_a, at_b = at_point(air, vapour), at_point(far, refractivity.vapour_pressure(far, humidity_b))
    if "temp_b" in rows or "pres_b" in rows:
        rows.note(np.isnan(at_b) & rows.valid, tr("the readings at B are incomplete: ends_ppm is from A alone"))
    ends = first_known((at_a + at_b) / 2, at_a)
    used = _refractivity_used(rows, applied, settings, at_a, at_b)
    ppm, ends_ppm = ((used - true) / (1 + 1e-6 * true) for true in (mean, ends))
    found = {"n_mean": 1 + 1e-6 * mean, "dist_ppm": ppm, "ends_ppm": ends_ppm}
    return chain.conclude(rows, "distances", {**found, "dist_true": distance * (1 + 1e-6 * ppm), **known})


_READS = "hum_a temp_b pres_b hum_b zenith dh dh_known height_a height_b ray_z_a ray_z_b"
JOB = SurveyJob(joined("slope_dist", refraction.READS, stations.READS, _READS, chain.READS), Settings, run)


def _weather_at_a(rows: Rows, settings: Settings, is_light: bool) -> tuple[Air, Array]:
    """A kelvin is worth a ppm, so the standard atmosphere never stands in for a reading here."""
    readings = []
    humidity = _USUAL_HUMIDITY if is_light and settings.humidity is None else settings.humidity
    for name, constant in (("temp_a", settings.temperature), ("pres_a", settings.pressure), ("hum_a", humidity)):
        if constant is None:
            rows.require([name], tr("Distances need the weather at A: give it as a column or a constant."))
        readings.append(rows.essential(name) if constant is None else rows.setting(name, constant))
    if ((readings[2] > 0) & (readings[2] <= 1)).any():
        rows.log.warn(tr("The humidity is 1 % or less. Is it a fraction? Give it in per cent."))
    return Air(readings[0] + ZERO_CELSIUS, readings[1], np.zeros(rows.count)), readings[2]


def _rise(radius: Array, rows: Rows, marks_rise: Array, distance: Array) -> Array:
    """Return ΔH from the angle, else from a height difference, else from the marks, else 0."""
    zenith = np.radians(rows.optional("zenith"))
    by_angle = distance * np.cos(zenith) + (1 - _ROUGH_K) * (distance * np.sin(zenith)) ** 2 / (2 * radius)
    set_up = first_known(rows.optional("height_b") - rows.optional("height_a"), 0.0)
    by_marks = first_known(rows.optional("dh"), rows.optional("dh_known"), marks_rise) + set_up
    rise = first_known(by_angle, by_marks, rows.optional("ray_z_b") - rows.optional("ray_z_a"))
    rows.note(np.isnan(rise) & rows.valid, tr("no zenith angle and no heights: taken as level"))
    rows.flag((np.abs(rise) > distance) & rows.valid, Status.BAD_VALUE, tr("the height difference exceeds slope_dist"))
    rows.flag(np.abs(rise) > COLUMNS["dh"].plausible[1], Status.BAD_VALUE, tr("the line climbs more than any mountain"))
    return np.where(rows.valid, first_known(rise, 0.0), 0)


def _check_gradient(rows: Rows, air: Air, k: Array, rise: Array, sag: Array) -> None:
    """The method takes k for a gradient through level layers. A k from air that hugs a slope is none."""
    climb = np.where(rows.valid, rise - sag / 3, 0)
    excess = (equivalent_gradient(k, air.q_seen(np.clip(climb, -9000, 9000))) - LAPSE) * climb
    text = tr("k makes the air at B {excess:+.0f} K off the lapse rate: it may stem from air near the ground")
    rows.flag(
        (np.abs(excess) > _IMPOSSIBLE) & rows.valid, Status.BAD_VALUE, lambda row: text.format(excess=excess[row])
    )
    doubtful = (np.abs(excess) > _DOUBTFUL) & rows.valid
    rows.note(doubtful, lambda row: text.format(excess=excess[row]))
    if doubtful.any():
        warning = tr("On {count} lines k implies an unusual temperature gradient. Compare dist_ppm with ends_ppm.")
        rows.log.warn(warning.format(count=doubtful.sum()))


def _refractivity_used(rows: Rows, applied: Applied, settings: Settings, at_a: Array, at_b: Array) -> Array:
    """Return the N that ``slope_dist`` was computed with."""
    if applied == Applied.NONE:
        if settings.reference_index is None:
            raise InputError(
                tr(
                    "Give the instrument's reference index, from its data sheet, or say that its own weather "
                    "correction is applied already."
                )
            )
        rows.log.info(tr("The distances are taken as raw: without the instrument's own weather correction."))
        return 1e6 * (checked("reference_index", settings.reference_index) - 1)
    rows.log.info(tr("The instrument's own weather correction is taken out before the path mean is applied."))
    if applied == Applied.AT_A:
        return at_a
    rows.flag(np.isnan(at_b) & rows.valid, Status.BAD_VALUE, tr("the applied correction needs the readings at B"))
    return (at_a + at_b) / 2
