"""What rows say about their two stations: the marks' heights and the weather."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, first_known
from ..errors import InputError
from ..geo.frame import Frame
from ..geo.lines import Lines
from ..log import Log
from ..physics import atmosphere
from ..physics.atmosphere import Air
from ..tables.columns import COLUMNS
from ..tables.rows import Rows
from ..tables.status import Status
from ..text import tr

READS = ("mark_a", "mark_b", "temp_a", "pres_a", "obs_note")

ROUGH_WITHIN = 3.0
"""Metres by which approximate stations may be off, unless the user says otherwise."""
ANGLE_SLACK = 0.01
"""Radians that an angle may miss them by beyond that: far more than refraction, far less than gon for degrees."""
LENGTH_SLACK = 0.05
"""The same for a distance, as a share of it."""
_WEATHER = 0.88, 1.09
"""The range of pressure, as a share of the standard one, that weather causes."""


@dataclass(frozen=True)
class StationSettings:
    """Weather at A in °C and hPa (None: the standard atmosphere), and whether Z values are the marks."""

    temperature: float | None = None
    pressure: float | None = None
    use_z: bool = False


def marks(lines: Lines, rows: Rows, settings: StationSettings, fallback: str | None = None) -> list[Array]:
    """Return the heights of marks A and B in metres: the column, else Z if the user says so, else NaN.

    ``fallback`` says what the caller puts in place of NaN.
    """
    if settings.use_z and rows.valid.any() and np.isnan(lines.ends[:, :, 2]).all():
        raise InputError(tr("The lines have no Z values. Turn off “Z values are the heights of the marks”."))
    found = []
    z_unit = z_unit_of(lines.frame, rows.log) if settings.use_z else 1.0
    for end, name in enumerate(("mark_a", "mark_b")):
        heights = rows.setting(name, None, tr("the geometry's Z") if settings.use_z else fallback)
        if _in_feet(lines.frame) and np.isfinite(heights).any() and "obs_note" not in rows:
            # "Sight lines from a field book" writes its marks in metres, whatever the CRS.
            text = tr(
                "The lines' CRS is not in metres, but mark_a and mark_b are taken as metres. Check that they are."
            )
            rows.log.warn(text)
        if settings.use_z:
            heights = first_known(heights, z_unit * lines.ends[:, end, 2])
            wrong = rows.valid & ~COLUMNS[name].accepts(heights)
            for row in np.flatnonzero(wrong):
                rows.flag(
                    [row], Status.BAD_VALUE, tr("Z as {problem}").format(problem=COLUMNS[name].complaint(heights[row]))
                )
        found.append(heights)
    return found


def z_unit_of(frame: Frame, log: Log) -> float:
    """Return the metres in one unit of Z. The log tells of a conversion, and warns where the CRS leaves doubt."""
    if frame.vertical_unit is None and _in_feet(frame):
        log.warn(
            tr(
                "The CRS is not in metres and names no unit for heights, so Z is taken as metres. If Z is in feet, "
                "assign a CRS with a vertical part in feet."
            )
        )
    elif _in_feet(frame):
        text = tr("Z is converted to metres, at {unit:.7g} m to the unit, as the CRS says.")
        log.info(text.format(unit=frame.vertical_unit))
    return frame.vertical_unit or 1.0


def _in_feet(frame: Frame) -> bool:
    """Tell whether a CRS suggests heights in feet, or in another unit that is not the metre."""
    return abs((frame.vertical_unit or frame.plane_unit) - 1) > 1e-4


@dataclass(frozen=True)
class Readings:
    """Temperature in °C and pressure in hPa at A, NaN where they were not read."""

    rows: Rows
    celsius: Array
    pressure: Array

    @classmethod
    def at_a(cls, rows: Rows, settings: StationSettings) -> Readings:
        """Take them from overrides, columns and constants."""
        fallback = tr("the standard atmosphere")
        return cls(
            rows,
            rows.setting("temp_a", settings.temperature, fallback),
            rows.setting("pres_a", settings.pressure, fallback),
        )

    def air(self, height: Array, index: Array = slice(None)) -> Air:
        """Return the air at A of some rows, filling gaps from the standard atmosphere. An unknown height is 0."""
        check_pressure(self.pressure[index], height, self.rows.log)
        return atmosphere.standard(first_known(height, 0.0)).with_readings(self.celsius[index], self.pressure[index])


def check_pressure(pressure: Array, height: Array, log: Log) -> None:
    """Warn of pressures that are plausible in themselves, but not at the stations' heights."""
    share = pressure / atmosphere.standard(height).pressure
    if (share < _WEATHER[0]).any():
        log.warn(tr("The pressure is too low for the stations' height. Is it in mmHg? Give it in hPa."))
    if (share > _WEATHER[1]).any():
        log.warn(
            tr(
                "The pressure is too high for the stations' height. Is it reduced to sea level, as in weather "
                "reports? Give the pressure at the instrument."
            )
        )
