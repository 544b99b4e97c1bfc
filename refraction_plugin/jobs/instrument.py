"""An instrument's raw file as tables in the standard columns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, first_known
from ..errors import InputError
from ..geo import lines as geodesics
from ..geo import wkb
from ..geo.frame import Frame
from ..instruments import Format, columns, read
from ..log import Log
from ..reduction import placeholders
from ..sheets.units import LengthUnit
from ..tables import chain
from ..tables.rows import Results
from ..text import tr


@dataclass(frozen=True)
class Settings:
    """The names are the parameters' in lower case."""

    format: int = Format.DETECT
    encoding: str | None = None
    length_unit: int | None = None
    """Of a file that states none."""


@dataclass(frozen=True)
class Tables:
    """A file's content, with geometries as WKB."""

    name: str
    observations: Results
    """The pointings, and then the height differences."""
    line_blobs: list[bytes]
    stations: Results
    station_blobs: list[bytes]
    levelling: Results
    """The height differences alone."""
    unit: float
    """Metres in the file's unit of length."""


def run(path: str, frame: Frame, settings: Settings, log: Log) -> Tables:
    """Read a file whose coordinates are in ``frame``, which is a site grid if they have no CRS."""
    unit = None if settings.length_unit is None else LengthUnit(settings.length_unit).metres
    raw = read(path, Format(settings.format), log, settings.encoding or None, unit)
    stations = columns.stations(raw, frame.grid_unit or frame.plane_unit)
    xy = np.column_stack([stations["east"], stations["north"]])
    if _in_degrees(frame) and np.isfinite(xy).any():
        text = tr("The coordinates in {name} are lengths, but the CRS is in degrees. Choose their projected CRS.")
        raise InputError(text.format(name=raw.name))
    levelling = columns.differences(raw, log)
    observations = columns.observations(raw, levelling)
    observations["obs_warn"] = chain.warnings_column(log, len(observations["from_id"]))
    return Tables(
        name=raw.name,
        observations=observations,
        line_blobs=wkb.segments(_confirmed_ends(observations, stations["id"], xy, frame)),
        stations=stations,
        station_blobs=[wkb.point(x, y) if np.isfinite(x + y) else b"" for x, y in xy.tolist()],
        levelling=levelling,
        unit=raw.unit,
    )


def _in_degrees(frame: Frame) -> bool:
    """Two points 0.01 apart are a kilometre apart only in degrees."""
    return bool(geodesics.between(np.array([[[0.0, 0.0], [0.0, 0.01]]]), frame).length[0] > 500)


def _confirmed_ends(observations: Results, names: Array, xy: Array, frame: Frame) -> Array:
    """Return (row, end, xy), with NaN unless the row's own distance confirms the file's coordinates."""
    index = {name: at for at, name in enumerate(names)}
    pairs = np.array([[index.get(name, -1) for name in observations[end]] for end in ("from_id", "to_id")], int).T
    ends = np.vstack([xy, [np.nan, np.nan]])[pairs]
    level = observations["slope_dist"] * np.sin(np.radians(observations["zenith"]))
    measured = first_known(level, observations["hor_dist"])
    ends[~(np.abs(geodesics.between(ends, frame).length - measured) <= placeholders.allowed_misfit(measured))] = np.nan
    return ends
