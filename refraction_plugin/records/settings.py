"""How a survey is to be read and reduced: the parameters of ``sightlines``."""

from __future__ import annotations

from dataclasses import dataclass

from ..surveying.stations import ROUGH_WITHIN


@dataclass(frozen=True)
class Settings:
    """The names are the parameters' in lower case."""

    angle_unit: int | None = None
    elevation: bool = False
    average: bool = False
    use_z: bool = False
    tolerance: float = ROUGH_WITHIN
    max_distance: float = 5000.0
    length_unit: int = 0
    """A :class:`LengthUnit`."""
    instrument_k: float = 0.13
    """The refraction coefficient in a total station's own height differences. 1 means no correction at all."""
    azimuth: float | None = None
    """Decimal degrees from ``azimuth_from`` to ``azimuth_to``, from grid north unless ``true_north``."""
    azimuth_from: str = ""
    azimuth_to: str = ""
    true_north: bool = False
    local_grid: bool = False
    """Whether a survey that reaches no known point is placed on a grid of its own."""
    needs_lines: bool = True
    """Whether a station that cannot be placed is worth a warning."""
