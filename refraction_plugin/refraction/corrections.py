"""What ``corrections`` and ``raytrace`` share: each line's c, its standard deviations and its verdict."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..air import gradient, prediction
from ..air.estimates import Site
from ..air.gradient import Gradient
from ..air.settings import WeatherSettings
from ..arrays import Array
from ..geo.lines import Lines
from ..physics import coefficients, uncertainty, verdict
from ..physics.coefficients import Coefficients
from ..physics.integrals import moments
from ..physics.uncertainty import Sensitivity
from ..physics.verdict import Verdict
from ..tables import chain
from ..tables.rows import Results, Rows, checked
from ..tables.status import Status
from ..terrain.profile import FLOOR, Profile, fade
from ..terrain.sampler import END_ZONE
from ..terrain.sections import READS as TERRAIN_READS
from ..terrain.sections import Survey, TerrainSettings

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


class Assessment:
    """Gathers what the lines of a batch are like for one unit of c, and judges them all at the end."""

    def __init__(self, lines: Lines, rows: Rows, survey: Survey, settings: AirSettings) -> None:
        self._rows, self._survey, self._settings = rows, survey, settings
        self._site = Site(lines.lon, lines.lat, survey.marks[0], survey.readings)
        self._upper_sd, self._accuracy = checked("k_air_sd", settings.upper_sd), checked("accuracy", settings.accuracy)
        self._sensitivity = np.full((len(Sensitivity._fields), rows.count), np.nan)
        self._ground_sd = np.zeros(rows.count)
        self.raise_b = np.zeros(rows.count)

    @property
    def sensitivity(self) -> Sensitivity:
        """Of every row, NaN where it has not been added."""
        return Sensitivity(*self._sensitivity)

    def gradient(self, mast: Array | None = None, needed: Array = True) -> Gradient:
        """Return each row's c. See :func:`gradient.for_terrain`."""
        settings = self._settings
        return gradient.for_terrain(self._rows, settings, self._site, settings.c, settings.c_sd, mast, needed)

    def add(self, profile: Profile) -> tuple[Array, Coefficients]:
        """Take in a refined chunk. Returns its moments and its k by the integrated model."""
        ends, integrals = profile.ends, moments(profile.weights, profile.t)
        q = ends.air_along(np.array([[0, 0.5, 1]])).q.T
        k = coefficients.integrated(q, integrals)
        # The ground is known at the marks, and less so over the first cell.
        growth = 1 - fade(profile.samples.cells, profile.t[:, :END_ZONE])
        held = np.maximum(profile.clearance, FLOOR)
        variances = uncertainty.terrain_variances(profile.t, held, profile.weights, ends.ground_sd, growth)
        per_k = coefficients.height_per_k(ends.length, ends.rise, ends.radius)
        self._sensitivity[:, profile.index] = np.vstack([k.per_c, q[1] * np.sqrt(variances), per_k])
        self._ground_sd[profile.index] = ends.ground_sd
        return integrals, k

    def finish(self, air: Gradient, more: Results | None = None) -> Results:
        """Return all columns: the survey's, the deviations, ``more``, the verdict, and c if that is new."""
        status, columns = self._rows.status, self._survey.columns
        doubts = uncertainty.doubts(self.sensitivity, air.c, air.sd, self._upper_sd)
        correction, sd = ("corr_ab", "ab_sd") if self._settings.one_way else ("corr_rec", "rec_sd")
        grazing = status == Status.GRAZING
        found = verdict.verdicts(
            columns[correction], doubts[sd], air.c, air.sd, self._ground_sd, grazing, self._accuracy
        )
        found[status == Status.BLOCKED] = Verdict.BLOCKED
        columns.update({name: doubt.sd for name, doubt in doubts.items()}, **(more or {}))
        columns["raise_b"] = np.where(status == Status.NO_DEM, np.nan, self.raise_b)
        columns["verdict"] = verdict.LABELS[found]
        results = {**self._survey.finish(), **air.columns}
        if "obs_status" in self._rows:
            results["dem_warn"] = chain.warnings_column(self._rows.monitor, self._rows.count)
        return results
