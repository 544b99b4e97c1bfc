"""The one place where the terrain's weights are joined with c, and the verdict on what comes of it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ..air import gradient, prediction
from ..air.estimates import Site
from ..air.gradient import Gradient
from ..air.settings import WeatherSettings
from ..arrays import Array
from ..physics import coefficients, uncertainty, verdict
from ..physics.uncertainty import Doubt
from ..physics.verdict import Verdict
from ..tables import chain
from ..tables.rows import Results, Rows, checked
from ..tables.status import Status
from ..terrain.sections import READS as TERRAIN_READS
from ..terrain.sections import Sections, TerrainSettings
from ..terrain.weights import Weights

READS = (*TERRAIN_READS, *gradient.READS, "obs_status")


@dataclass(frozen=True)
class AirSettings(WeatherSettings, TerrainSettings):
    """The names are the parameters' in lower case. A ``c`` of 0 counts as not given."""

    c: float = 0.0
    c_sd: float = prediction.UNKNOWN_SD
    k_ref: float = 0.13
    upper_sd: float = uncertainty.UPPER_SD
    accuracy: float = 0.01
    one_way: bool = False
    """Whether the verdict is on corr_ab, not on corr_rec."""

    @property
    def judged(self) -> tuple[str, str]:
        """The columns of the correction that the verdict is on, and of its standard deviation."""
        return ("corr_ab", "ab_sd") if self.one_way else ("corr_rec", "rec_sd")

    def check(self) -> None:
        """Stop the run at an implausible constant, before any work is done."""
        for name, value in (("k", self.k_ref), ("k_air_sd", self.upper_sd), ("accuracy", self.accuracy)):
            checked(name, value)

    def gradient(self, rows: Rows, site: Site, mast: Array | None = None, needed: Array = True) -> Gradient:
        """Return each row's c. See :func:`gradient.for_terrain`."""
        return gradient.for_terrain(rows, self, site, self.c, self.c_sd, mast, needed)


class Refraction(NamedTuple):
    """All that depends on c."""

    columns: Results
    doubts: dict[str, Doubt]
    """The parts of each standard deviation among the columns."""


def join(weights: Weights, c: Array, c_sd: Array, k_ref: Array, upper_sd: float) -> Refraction:
    """Return the refraction of lines in air whose c, in K, has the standard deviation ``c_sd``.

    Both broadcast with the lines' axis: one line under many c is a series in time.
    """
    k_a, k_b = weights.normal + c * weights.per_c
    doubts = uncertainty.doubts(weights.exposure, weights.exposure_sd, weights.per_k, c, c_sd, upper_sd)
    columns = {
        **coefficients.corrections(k_a, k_b, k_ref, weights.per_k),
        "dk_terrain": c * (weights.per_c[1] - weights.per_c[0]) + 0.0,  # adding 0 turns −0 into 0
        **{name: doubt.sd for name, doubt in doubts.items()},
    }
    return Refraction(columns, doubts)


def conclude(sections: Sections, weights: Weights, air: Gradient, found: Refraction, settings: AirSettings) -> Results:
    """Return all columns of a batch: those of the sections, those ``found``, the verdict, and c if that is new."""
    rows, (correction, sd) = sections.rows, settings.judged
    grazing = rows.status == Status.GRAZING
    verdicts = verdict.verdicts(
        found.columns[correction], found.doubts[sd], air.c, air.sd, weights.ground_sd, grazing, settings.accuracy
    )
    verdicts[rows.status == Status.BLOCKED] = Verdict.BLOCKED
    sections.warn()
    results = sections.results({**found.columns, "raise_b": sections.raise_b, "verdict": verdict.LABELS[verdicts]})
    results.update(air.columns)
    if "obs_status" in rows:
        results["dem_warn"] = chain.warnings_column(rows.log, rows.count)
    return results
