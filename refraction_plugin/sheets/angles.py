"""Angles in the units and spellings of field books."""

from __future__ import annotations

import math
import re
from datetime import timedelta
from enum import IntEnum

from ..errors import InputError
from ..tables import cells
from ..text import tr, translatable
from . import units


class AngleUnit(IntEnum):
    """How a table's angles are written. It is never guessed."""

    DEGREES = 0
    GON = 1
    PACKED = 2
    DMS = 3

    @classmethod
    def named(cls, name: str) -> AngleUnit:
        """Return the unit with this name, in any letter case."""
        if name.upper() not in cls.__members__:
            raise InputError(f"The angle unit {name!r} is none of {', '.join(cls.__members__).lower()}.")
        return cls[name.upper()]


UNIT_TITLES = (
    translatable("Decimal degrees (90.27111)"),
    translatable("Gon (100.30123)"),
    translatable("DDD.MMSS (90.1616)"),
    translatable("Degrees, minutes, seconds as text (90 16 16.0)"),
)

_PART = r"(\d+(?:[.,]\d*)?)"
_DMS = re.compile(
    rf"([+-]?)\s*(\d+)(?:\s*[°º˚d:-]\s*|\s+){_PART}"
    rf"(?:(?:\s*['′’‘´`ʹm:-]\s*|\s+){_PART}\s*(?:[\"″”“ʺs]|['′’´`]{{2}})?|\s*['′’‘´`ʹm]?)",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d")
_SUFFIXES = {AngleUnit.DEGREES: r"(?i)\s*(°|º|˚|deg)$", AngleUnit.GON: r"(?i)\s*(gon|grad|gr|g|ᵍ)$"}
_GON = re.compile(r".*\d ?(gon|g|ᵍ)", re.IGNORECASE)
_MARKED_DMS = re.compile(r"[+-]? ?\d+ ?[°º˚d] ?\d.*")
_SPACED_DMS = re.compile(r"[+-]?\d{1,3}([ :-])\d\d?\1\d\d?([.,]\d*)?")
_DOTTED_DMS = re.compile(r"([+-]?\d{1,3})\.(\d\d)\.(\d\d([.,]\d+)?)")
_IN_HEADINGS = {
    **dict.fromkeys(["°", "deg", "degs", "degree", "degrees", "dd", "decdeg", "decimaldegrees"], AngleUnit.DEGREES),
    **dict.fromkeys(["degres", "grados", "altgrad", "dezimalgrad", "градусы"], AngleUnit.DEGREES),
    **dict.fromkeys(["gon", "gons", "g", "grads", "grades", "gradians", "neugrad", "гон"], AngleUnit.GON),
    **dict.fromkeys(["dddmmss", "ddmmss", "dmmss", "dddmmsss", "ddmmssss", "gggmmss", "ggmmss"], AngleUnit.DMS),
    **dict.fromkeys(["dms", "gms", "°'\"", "degminsec", "гмс"], AngleUnit.DMS),
}
_EITHER = ("grad", "gr", "град")
"""Degrees in some languages, and gon in others."""


def is_unit(unit: str) -> bool:
    """Tell whether this names a unit of angles."""
    return units.key(unit) in _IN_HEADINGS or units.key(unit) in _EITHER


def named_unit(unit: str) -> AngleUnit | None:
    """Return the unit that a heading names beyond doubt. DMS stands for DDD.MMSS too."""
    return _IN_HEADINGS.get(units.key(unit))


def shown_unit(cell: object) -> AngleUnit | None:
    """Return the unit that a cell shows by its form. A bare number shows none."""
    text = _text(cell)
    if _MARKED_DMS.fullmatch(text) or _SPACED_DMS.fullmatch(text):
        return AngleUnit.DMS
    if _GON.fullmatch(text):
        return AngleUnit.GON
    return AngleUnit.DEGREES if re.search(_SUFFIXES[AngleUnit.DEGREES], text) else None


def from_days(days: float) -> str:
    """Return the angle that a spreadsheet took for hours, minutes and seconds, and stored in days."""
    minutes, milliseconds = divmod(round(abs(days) * 86_400_000), 60_000)
    return f"{'-' if days < 0 else ''}{minutes // 60}°{minutes % 60}′{milliseconds / 1000}″"


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        return from_days(cell / timedelta(days=1))
    text = " ".join(cells.text_of(cell).translate(cells.TO_ASCII).split())
    dotted = _DOTTED_DMS.fullmatch(text)
    return " ".join(dotted.groups()[:3]) if dotted else text


def degrees(cell: object, unit: AngleUnit) -> float:
    """Return a cell's angle in degrees, or NaN if it is empty. A ValueError says what is wrong with it.

    A cell with the symbols of gon, or of degrees and minutes, is read in that unit.
    """
    if cells.is_empty(cell):
        return math.nan
    text = _text(cell)
    if _DATE.match(text):
        raise ValueError(tr("is a date or time: format the spreadsheet's cell as text and type it again"))
    if (unit == AngleUnit.DMS and not _GON.fullmatch(text)) or _MARKED_DMS.fullmatch(text):
        parts = _DMS.fullmatch(re.sub(r"^([+-]?\d+) ?[°º˚]$", r"\1 0", text))
        if not parts or (parts[4] and not parts[3].isdigit()):
            raise ValueError(tr("is not in degrees, minutes and seconds"))
        return _sexagesimal(parts[1] == "-", parts[2], parts[3], parts[4] or "0")
    if _GON.fullmatch(text):
        unit = AngleUnit.GON
    try:
        value = float(cells.plain_number(re.sub(_SUFFIXES.get(unit, "$"), "", text)))
    except ValueError:
        raise ValueError(tr("is not a number")) from None
    if not abs(value) <= 400:
        raise ValueError(tr("is more than a full circle"))
    if unit == AngleUnit.PACKED:
        # Digits, not arithmetic: 90.3 is 90°30′, though the nearest float lies just below it.
        whole, digits = f"{abs(value):.10f}".split(".")
        return _sexagesimal(value < 0, whole, digits[:2], f"{digits[2:4]}.{digits[4:]}")
    return value * 0.9 if unit == AngleUnit.GON else value


def _sexagesimal(negative: bool, *parts: str) -> float:
    """Instruments round 59.96″ up to 60.0″ and carry nothing, so exactly 60 is accepted."""
    whole, minutes, seconds = (float(part.replace(",", ".")) for part in parts)
    if minutes > 60 or (minutes == 60 and seconds):
        raise ValueError(tr("has {count:g} minutes").format(count=minutes))
    if seconds > 60:
        raise ValueError(tr("has {count:g} seconds").format(count=seconds))
    return (-1 if negative else 1) * (whole + minutes / 60 + seconds / 3600)


def zenith(cell: object, unit: AngleUnit, elevation: bool) -> tuple[float, bool]:
    """Return a reading as a face-one zenith angle in degrees, and whether it was taken in face two."""
    angle = degrees(cell, unit)
    if abs(angle) > 360:
        raise ValueError(tr("is more than a full circle"))
    if elevation:
        angle = (90 - angle) % 360
    elif angle < 0:
        raise ValueError(tr("is negative: are these elevation angles?"))
    return (360 - angle, True) if angle > 180 else (angle, False)
