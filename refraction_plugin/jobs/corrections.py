"""Δk and height corrections from the terrain under each line (Maslich 1968)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..geo.lines import Lines
from ..physics import coefficients
from ..physics.coefficients import Coefficients, Model
from ..refraction import corrections as assessment
from ..refraction.corrections import AirSettings, Assessment
from ..tables.rows import Results, Rows, checked
from ..tables.status import Status
from ..terrain import raising
from ..terrain.dem import Dem
from ..terrain.profile import Profile
from ..terrain.sections import Survey
from .job import TerrainJob, joined

_STRATIFICATIONS = np.array(["low", "high", None], object)


@dataclass(frozen=True)
class Settings(AirSettings):
    """The parameters of ``corrections``."""

    model: int = Model.INTEGRATED


class Corrections:
    """Works through a batch, one chunk of profiles at a time. All that depends on c is left to the end."""

    def __init__(self, lines: Lines, rows: Rows, dem: Dem, settings: Settings) -> None:
        self._rows, self._tiles = rows, dem.tiles
        self._model, self._k_ref = Model(settings.model), checked("k", settings.k_ref)
        self.survey = Survey(lines, rows, dem, settings)
        self.assessment = Assessment(lines, rows, self.survey, settings)
        self.air = self.assessment.gradient()
        if self._model != Model.INTEGRATED:
            self._readings_b = rows.optional("temp_b"), rows.optional("pres_b")
        self._he, self._normal, self._per_c = np.full((3, 2, rows.count), np.nan)

    def add(self, profile: Profile) -> Array:
        """Judge a chunk and integrate along its lines that are not blocked. Returns a mask of those."""
        seen = self.survey.judge(profile)
        low = self._rows.status[profile.index] != Status.OK
        if low.any():
            self.assessment.raise_b[profile.index[low]] = raising.to_clear(profile[low], self._tiles)
        if seen.any():
            profile = profile[seen]
            integrals, k = self.assessment.add(profile)
            he = coefficients.equivalent_heights(integrals)
            if self._model != Model.INTEGRATED:
                k = self._by_stations(profile, he)
            self._he[:, profile.index] = he
            self._normal[:, profile.index], self._per_c[:, profile.index] = k.normal, k.per_c
        return seen

    def _by_stations(self, profile: Profile, he: Array) -> Coefficients:
        a = profile.ends.air
        b = a.at(a.height + profile.ends.rise).with_readings(*(r[profile.index] for r in self._readings_b))
        model = coefficients.series if self._model == Model.SERIES else coefficients.station_values
        return model(a, b, he, self.survey.columns["clr_mean"][profile.index] >= coefficients.HIGH_FROM)

    def finish(self) -> Results:
        """Return all columns. The deviations are the integrated model's: dropping the c term does not make it sure."""
        (he_a, he_b), sensitivity = self._he, self.assessment.sensitivity
        high = self.survey.columns["clr_mean"] >= coefficients.HIGH_FROM
        k_a, k_b = self._normal + self.air.c * self._per_c
        corrections = coefficients.corrections(k_a, k_b, self._k_ref, sensitivity.per_k)
        dk_per_c = self._per_c[1] - self._per_c[0]
        self.survey.columns.update(
            he_a=he_a,
            he_b=he_b,
            asym=(he_a - he_b) / (he_a + he_b),
            strat=_STRATIFICATIONS[np.where(np.isnan(he_a), 2, high)],
            k_a=k_a,
            k_b=k_b,
            k_a_norm=self._normal[0],
            k_a_per_c=self._per_c[0],
            dk=corrections["dk"],
            dk_normal=self._normal[1] - self._normal[0],
            dk_terrain=self.air.c * dk_per_c + 0.0,  # adding 0 turns −0 into 0
            **{name: corrections[name] for name in ("corr_ab", "corr_ba", "corr_rec")},
            rec_per_c=dk_per_c * sensitivity.per_k / 2,
        )
        return self.assessment.finish(self.air, {"per_c_sd": sensitivity.sd_a})


def run(lines: Lines, rows: Rows, dem: Dem, settings: Settings) -> Results:
    """Return the result columns of a batch."""
    job = Corrections(lines, rows, dem, settings)
    for profile in job.survey.profiles():
        job.add(profile)
    return job.finish()


JOB = TerrainJob(joined(assessment.READS, "temp_b pres_b"), Settings, run)
