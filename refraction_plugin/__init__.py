"""Refraction corrections for zenith angles, from the terrain under each sight line.

Each function here does the job of the Processing algorithm of the same name, without QGIS.
"""

from .api import Result, basis, controlshift, corrections, distances, heights, lateral, raytrace, sightlines
from .errors import InputError

__version__ = "1.0.0"
__all__ = [
    "InputError",
    "Result",
    "basis",
    "controlshift",
    "corrections",
    "distances",
    "heights",
    "lateral",
    "raytrace",
    "sightlines",
]
