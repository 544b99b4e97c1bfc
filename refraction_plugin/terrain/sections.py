"""From rows and a DEM to profiles, with the status and notes that every terrain algorithm shares."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, first_known, unknown
from ..errors import InputError
from ..geo.lines import Lines
from ..physics.integrals import total, trapezoid_weights
from ..physics.uncertainty import ground_error
from ..surveying import stations
from ..surveying.stations import Readings, StationSettings, marks
from ..tables.columns import COLUMNS
from ..tables.rows import Results, Rows, checked
from ..tables.status import Status
from ..text import tr
from .dem import Dem
from .profile import FLOOR, Ends, Profile, normal_sag
from .refinement import refined
from .sampler import Sampler, Samples

READS = ("height_a", "height_b", *stations.READS)

FAR_FROM_DEM = 5.0
"""Metres, or three times the DEM's standard deviation if that is more."""
_FEWEST_CELLS = 5
_FINE_PARTS, _MOST_FINE_STEPS = 8, 200_000
_HIGHEST = COLUMNS["height"].plausible[1]

_COLUMNS = ("ray_len", "ray_az", "ray_z_a", "ray_z_b", "clr_min", "clr_mean", "dem_off_a", "dem_off_b")


@dataclass(frozen=True)
class TerrainSettings(StationSettings):
    """What every algorithm with a DEM takes. The names are the parameters' in lower case."""

    height_a: float = 1.5
    height_b: float = 1.5
    dem_sd: float = 2.0
    """Left at this, it yields to the DEM's own roughness also in telling blocked lines from grazing ones."""


class Survey:
    """Samples a batch of lines over a DEM and judges each one."""

    def __init__(self, lines: Lines, rows: Rows, dem: Dem, settings: TerrainSettings) -> None:
        self._lines, self._rows, self._dem = lines, rows, dem
        self.dem_sd = checked("dem_sd", settings.dem_sd)
        self.above = [
            self._height_above("height_a", settings.height_a),
            self._height_above("height_b", settings.height_b),
        ]
        self.marks = marks(lines, rows, settings, tr("the DEM"))
        self.readings = Readings.at_a(rows, settings)
        self.columns: Results = {name: unknown(rows.count) for name in _COLUMNS}
        self.columns["ray_len"][:], self.columns["ray_az"][:] = lines.length, lines.azimuth
        self._cells = unknown(rows.count)

    @cached_property
    def sampler(self) -> Sampler:
        """Made at its first use, so that it passes over the rows that a job has flagged by then."""
        return Sampler(self._lines, self._rows, self._dem)

    def allowed_depth(self, profile: Profile) -> Array:
        """Return how many metres under the DEM each ray may run before its line is blocked."""
        # Dialogs and saved models pass the default as a value, so only another value is the user's choice.
        return profile.ends.ground_sd if self.dem_sd == TerrainSettings.dem_sd else self.dem_sd

    def _height_above(self, name: str, constant: float) -> Array:
        heights = self._rows.setting(name, constant)
        text = tr("{name} is negative: the ray would end under the ground").format(name=name)
        if constant < 0:
            raise InputError(tr("The constant for {problem}. Give 0 or more.").format(problem=text))
        self._rows.flag(heights < 0, Status.BAD_VALUE, text)
        return heights

    def store(self, index: Array, values: Results) -> None:
        """Put a chunk's values into the batch's columns."""
        for name, column in values.items():
            self.columns[name][index] = column

    def profiles(self) -> Iterator[Profile]:
        """Yield all lines with cover, refined unless their samples show already that they are blocked."""
        for samples in self.sampler.chunks():
            profile = self._profile(samples)
            blocked = profile.clearance.min(axis=1) < -self.allowed_depth(profile)
            if blocked.any():
                yield profile[blocked]
            if not blocked.all():
                yield refined(profile[~blocked], self._dem.tiles)

    def fine_profiles(self) -> Iterator[tuple[Profile, Array]]:
        """Yield all lines with cover at 24 samples a cell, the creases of the ground and of the tie included.

        With each chunk come the fractions at which :meth:`profiles` would sample it.
        """
        for usual in self.sampler.chunks(3 * _FINE_PARTS):
            samples = usual.divided(max(1, min(_FINE_PARTS, _MOST_FINE_STEPS // usual.t.size))).on_creases()
            tie = np.minimum(1 / samples.cells, 1)[:, None]
            t = np.sort(np.ascontiguousarray(np.hstack([samples.t, tie, 1 - tie])), kind="stable")
            profile = self._profile(replace(samples, t=t))
            if len(profile.index):
                yield profile, usual.t

    def resampled(self, profile: Profile, t: Array) -> Profile:
        """Return some lines of a fine profile as :meth:`profiles` gives them."""
        samples = replace(profile.samples, t=t)
        ground = self._dem.tiles.heights(*samples.track.at(t))
        return refined(Profile(samples, profile.ends, profile.ends.clearance(samples, ground)), self._dem.tiles)

    def _profile(self, samples: Samples) -> Profile:
        """Read the ground and lay the ray over it. Lines without cover are flagged and dropped."""
        ground = self._dem.tiles.heights(*samples.track.at(samples.t))
        if not ground.max() <= _HIGHEST:
            usable = self._usable(samples, ground)
            samples, ground = samples[usable], ground[usable]
        index, under = samples.index, (ground[:, 0], ground[:, -1])
        off_a, off_b = (first_known(mark[index] - dem, 0.0) for mark, dem in zip(self.marks, under))
        z_a, z_b = under[0] + off_a + self.above[0][index], under[1] + off_b + self.above[1][index]
        length, radius, air = self._lines.length[index], self._lines.radius[index], self.readings.air(z_a, index)
        sag = normal_sag(air, z_b - z_a, length, radius)
        ends = Ends(length, radius, air, z_b - z_a, sag, off_a, off_b, self._ground_sd(samples))
        self.store(index, {"ray_z_a": z_a, "ray_z_b": z_b, "dem_off_a": off_a, "dem_off_b": off_b})
        self._cells[index] = samples.cells
        return Profile(samples, ends, ends.clearance(samples, ground))

    def _ground_sd(self, samples: Samples) -> Array:
        if not len(samples.index):
            return np.empty(0)
        columns, rows = samples.track.columns[:, [0, -1]], samples.track.rows[:, [0, -1]]
        return ground_error(self.dem_sd, *self._dem.tiles.roughness(columns, rows).T)

    def _usable(self, samples: Samples, ground: Array) -> Array:
        top = ground.max(axis=1)
        void, too_high = np.isnan(top), top > _HIGHEST
        for line in np.flatnonzero(void | too_high):
            row, one = samples.index[line], samples[[line]]
            if too_high[line]:
                text = tr("the DEM reaches {top:.0f} m here: if it is in feet, set the Z factor to 0.3048")
                self._rows.flag([row], Status.BAD_VALUE, text.format(top=top[line]))
                self._rows.monitor.warn(tr("The DEM is higher than any mountain. Is it in feet?"))
                continue
            at = one.t[:, np.isnan(ground[line]).argmax(), None]
            if self._dem.tiles.covers(*one.track.at(at)).all():
                text = tr("the DEM has no data {distance:.0f} m from A")
            else:
                text = tr("the line reaches beyond the DEM {distance:.0f} m from A")
            self._rows.flag([row], Status.NO_DEM, text.format(distance=at.item() * self._lines.length[row]))
        return ~(void | too_high)

    def judge(self, profile: Profile) -> Array:
        """Record the clearance, flag grazing and blocked lines, and return a mask of those not blocked."""
        least, where = profile.lowest()
        blocked = least < -self.allowed_depth(profile)
        for status, found, text in (
            (Status.BLOCKED, blocked, tr("the ray runs at least {depth:.1f} m under the DEM {at:.0f} m from A")),
            (
                Status.GRAZING,
                (least < FLOOR) & ~blocked,
                tr("the clearance is {least:.2f} m at {at:.0f} m from A: computed with 0.1 m there"),
            ),
        ):
            places = zip(least[found].tolist(), (where * profile.ends.length)[found].tolist())
            notes = dict(zip(profile.index[found].tolist(), (text.format(depth=-h, least=h, at=x) for h, x in places)))
            self._rows.flag(list(notes), status, notes.__getitem__)
        mean = total(profile.clearance, trapezoid_weights(profile.t))
        least = np.minimum(least, profile.clearance[:, [0, -1]].min(axis=1))
        self.store(profile.index, {"clr_min": least, "clr_mean": np.where(blocked, np.nan, mean)})
        return ~blocked

    def finish(self) -> Results:
        """Note where the DEM does not fit the lines, and return all columns."""
        rows, monitor = self._rows, self._rows.monitor
        for end, above in zip("ab", self.above):
            self._note_far_marks(end.upper(), self.columns[f"dem_off_{end}"])
            text = tr("the ray's end at {end} is lower than 0.1 m: computed with 0.1 m").format(end=end.upper())
            rows.note((above < FLOOR) & (rows.status < Status.BLOCKED), text)
        short = self._cells < _FEWEST_CELLS
        rows.note(short, tr("the DEM is too coarse for this line, which is shorter than 5 cells"))
        if short.any():
            text = tr(
                "The DEM is too coarse for {count} of {total} lines: they are shorter than 5 cells, so their "
                "profile is little more than a guess. Use a finer DEM."
            )
            monitor.warn(text.format(count=short.sum(), total=rows.count))
        return rows.results(self.columns)

    def _note_far_marks(self, end: str, offsets: Array) -> None:
        limit = max(FAR_FROM_DEM, 3 * self.dem_sd)
        far = np.abs(offsets) > limit
        note = tr("mark {end} is {offset:+.1f} m off the DEM")
        self._rows.note(far, lambda row: note.format(end=end, offset=offsets[row]))
        if far.any():
            text = tr(
                "On {count} lines mark {end} lies more than {limit:g} m from the DEM (median {median:+.1f} m). "
                "Are the marks or the DEM in feet, are the marks ellipsoidal heights, or is the DEM too coarse?"
            )
            self._rows.monitor.warn(text.format(count=far.sum(), end=end, limit=limit, median=np.median(offsets[far])))
