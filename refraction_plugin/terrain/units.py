"""The unit of a DEM's heights, from what the user and the DEM say of it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ..log import Log
from ..physics.feet import FOOT, US_FOOT
from ..tables.rows import checked
from ..text import option, tr

_FEET = r"(ft|foot|feet)"
_UNITS = (
    (rf"(u ?s|survey) ?(survey )?{_FEET}|{_FEET} ?(us|survey)", US_FOOT),
    (_FEET, FOOT),
    (r"mm|millimet(er|re)s?", 0.001),
    (r"cm|centimet(er|re)s?", 0.01),
    (r"dm|decimet(er|re)s?", 0.1),
    (r"km|kilomet(er|re)s?", 1000.0),
    (r"m|м|ma?m?sl|m[eè]t(er|re|ro)s?", 1.0),
)
"""Patterns for whole words, and the metres in each unit."""
_SAME_WITHIN = 1e-4
"""Two factors that differ by less, as the two feet do, name one unit."""


@dataclass(frozen=True)
class Stated:
    """What a DEM says of its heights. Units are in metres."""

    band_unit: str = ""
    vertical_unit: float | None = None
    """That of its CRS, if that has a vertical part."""
    plane_unit: float = 1.0
    """That of its projected x and y."""
    layer_scale: float = 1.0
    layer_offset: float = 0.0
    """The elevation properties of its layer in QGIS."""


def metres_in(unit: str) -> float | None:
    """Return the metres in a unit such as "ft", "Foot_US" or "metres above sea level", or None if it is unknown."""
    words = " ".join(re.findall(r"[^\W\d_]+", unit.casefold()))
    return next((metres for pattern, metres in _UNITS if re.search(rf"\b({pattern})\b", words)), None)


def z_factor(given: float, stated: Stated, log: Log) -> float:
    """Return the metres in one unit of the DEM's values. A ``given`` factor other than 1 wins over the DEM."""
    claims = _claims(stated, log)
    if checked("z_factor", given) != 1:
        claims.insert(0, (tr("{option} is {factor:.7g}").format(option=option("Z_FACTOR"), factor=given), given))
    if not claims:
        _doubt_metres(stated, log)
        return 1.0
    source, factor = claims[0]
    for other_source, other in claims[1:]:
        if not _same(other, factor):
            text = tr("The DEM's values are multiplied by {factor:.7g} because {source}, although {other}.")
            log.warn(text.format(factor=factor, source=source, other=other_source))
    if factor != 1 and given == 1:
        text = tr("The DEM is converted to metres, at {factor:.7g} m to the unit, because {source}.")
        log.info(text.format(factor=factor, source=source))
    return factor


def _claims(stated: Stated, log: Log) -> list[tuple[str, float]]:
    """Return the reason and the factor of each statement of a unit, the weightiest first."""
    claims = []
    scale = stated.layer_scale
    if scale < 1 and any(math.isclose(scale, metres, rel_tol=0.002) for _, metres in _UNITS):
        claims.append((tr("the layer's elevation scale is {scale:.7g}").format(scale=scale), scale))
    elif scale != 1:
        text = tr("The DEM layer's elevation scale of {scale:g} is no unit of length, so it is not applied.")
        log.warn(text.format(scale=scale))
    if stated.layer_offset:
        text = tr("The DEM layer's elevation offset of {offset:g} is not applied.")
        log.warn(text.format(offset=stated.layer_offset))
    in_band = metres_in(stated.band_unit)
    if in_band is not None:
        claims.append((tr("its heights are in “{unit}”").format(unit=stated.band_unit), in_band))
    if stated.vertical_unit is not None:
        text = tr("its CRS measures heights in units of {unit:.7g} m")
        claims.append((text.format(unit=stated.vertical_unit), stated.vertical_unit))
    return claims


def _doubt_metres(stated: Stated, log: Log) -> None:
    if stated.band_unit.strip().casefold() not in ("", "unknown", "unspecified", "none"):
        text = tr("The DEM's unit “{unit}” is not understood, so it is taken as metres. If it is not, set {option}.")
        log.warn(text.format(unit=stated.band_unit, option=option("Z_FACTOR")))
    elif not _same(stated.plane_unit, 1):
        log.warn(
            tr(
                "The DEM's CRS is not in metres and it names no unit for heights, so they are taken as metres. "
                "If they are in feet, set {option} to 0.3048."
            ).format(option=option("Z_FACTOR"))
        )


def _same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_SAME_WITHIN)
