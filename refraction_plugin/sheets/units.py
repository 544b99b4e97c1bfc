"""Units as headings and cells spell them, and what they are in the units of the standard columns."""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..physics.feet import FOOT, US_FOOT
from ..tables import cells
from ..text import translatable


class LengthUnit(IntEnum):
    """The unit of the lengths whose heading and cell name none."""

    METRES = 0
    FEET = 1
    US_FEET = 2

    @property
    def metres(self) -> float:
        """Metres in one unit."""
        return (1.0, FOOT, US_FOOT)[self]

    @property
    def symbol(self) -> str:
        """The unit as a heading would name it."""
        return ("m", "ft", "ftUS")[self]

    @classmethod
    def named(cls, name: str) -> LengthUnit:
        """Return the unit with this name or symbol, in any letter case."""
        for unit in cls:
            if name.upper() == unit.name or Scale(unit.metres) == scale(name, "m"):
                return unit
        raise InputError(f"The length unit {name!r} is none of {', '.join(cls.__members__).lower()}.")


UNIT_TITLES = (translatable("Metres"), translatable("Feet (0.3048 m)"), translatable("US survey feet"))


class Scale(NamedTuple):
    """A value in the standard unit is ``factor`` times the given one to a ``power``, plus ``offset``."""

    factor: float
    offset: float = 0.0
    power: float = 1.0

    def applied(self, values: Array) -> Array:
        """Return values in the standard unit."""
        powered = values if self.power == 1 else np.sign(values) * np.abs(values) ** self.power
        return powered * self.factor + self.offset


_PLAIN_FEET = "ft feet foot ' fuss pied pieds pie pies фут футы"
_SPELLINGS: dict[str, dict[str, Scale]] = {
    "m": {
        "m metre metres meter meters metro metros mtr mts masl msnm mamsl maod mum м метр метры метрах": Scale(1.0),
        "cm centimetres centimeters см": Scale(0.01),
        "mm millimetres millimeters мм": Scale(0.001),
        "km kilometres kilometers км": Scale(1000.0),
        f"{_PLAIN_FEET} ift intft intlft internationalfeet": Scale(FOOT),
        "usft ftus sft usfeet usfoot feetus ussurveyfeet ussurveyfoot ussurveyft surveyfeet surveyft": Scale(US_FOOT),
        'in inch inches "': Scale(0.0254),
        "yd yards": Scale(0.9144),
        "mi mile miles": Scale(1609.344),
    },
    "″": {
        '" s sec secs second seconds arcsec arcsecs arcseconds sek sekunden secondes seg segundos с сек': Scale(1.0),
        "' min arcmin": Scale(60.0),
        "° deg": Scale(3600.0),
        "cc dmgon dmgr": Scale(0.324),
        "mgon mgr mgrad": Scale(3.24),
        "gon": Scale(3240.0),
        "mrad": Scale(206.264806),
    },
    "°C": {
        "°C c degc celsius ° °с с": Scale(1.0),
        "°F f degf fahrenheit": Scale(5 / 9, -160 / 9),
        "K kelvin": Scale(1.0, -273.15),
    },
    "hPa": {
        "hPa mbar mb гпа мбар": Scale(1.0),
        "kPa кпа": Scale(10.0),
        "Pa па": Scale(0.01),
        "mmHg torr ммртст": Scale(1.333224),
        "inHg": Scale(33.86389),
    },
    "%": {
        "% pct percent": Scale(1.0),
        "oktas okta octas octa achtel eighths": Scale(12.5),
        "tenths zehntel": Scale(10.0),
    },
    "m/s": {
        "m/s ms1 mps msec meterssecond metressecond мс": Scale(1.0),
        "km/h kmh1 kph kmhr кмч": Scale(1 / 3.6),
        "kn kt kts knots": Scale(1852 / 3600),
        "mph mileshour mih": Scale(0.44704),
        "Beaufort bft": Scale(0.836, power=1.5),
    },
}
"""For each standard unit, the spellings of the units that convert to it."""
_SYMBOLS = str.maketrans({"º": "°", "˚": "°", "″": '"', "”": '"', "“": '"', "′": "'", "’": "'", "´": "'", "ᵍ": "g"})
_WITH_UNIT = re.compile(r"(.*[\d.,])\s*([^\d\s.,][^\d]*)")
_FEET_AND_INCHES = re.compile(r"(-?)(\d+)\s*(?:'|ft)[\s-]*(\d+(?:\.\d+)?)\s*(?:\"|in)")


def folded(text: str) -> str:
    """Return text in lower case, without accents, and with one symbol each for degrees, minutes and seconds."""
    letters = unicodedata.normalize("NFKD", text.translate(_SYMBOLS).replace("''", '"')).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=1000)
def key(unit: str) -> str:
    """Return the form in which units are compared: "US ft." is usft."""
    return re.sub(r"[^\w°'\"%]|_", "", folded(unit))


_SCALES = {
    standard: {key(word): found for words, found in spellings.items() for word in words.split()}
    for standard, spellings in _SPELLINGS.items()
}


def spelt(unit: str, standard: str) -> str:
    """Return the usual spelling of a unit."""
    if key(unit).startswith("01"):
        return "0.1 " + spelt(key(unit)[2:], standard)
    groups = (words.split() for words in _SPELLINGS.get(standard, ()))
    return next((words[0] for words in groups if key(unit) in map(key, words)), unit)


def examples(standard: str) -> str:
    """List the units that convert to a standard one."""
    return ", ".join(words.split()[0] for words in _SPELLINGS.get(standard, ())) or "deg, gon, dms" * (standard == "°")


def converts_to(standard: str) -> bool:
    """Tell whether other units are known for a standard one."""
    return standard in _SCALES


def is_unit(unit: str) -> bool:
    """Tell whether this is a unit of any quantity."""
    return any(key(unit) in scales for scales in _SCALES.values())


def scale(unit: str, standard: str, length_unit: int = LengthUnit.METRES) -> Scale | None:
    """Return the way from a unit to a standard one, if there is one. It may be in tenths, as "0.1 m/s".

    A plain "ft" is the user's kind of foot.
    """
    if standard == "m" and length_unit == LengthUnit.US_FEET and key(unit) in _PLAIN_FEET.split():
        return Scale(US_FOOT)
    if key(unit).startswith("01") and (whole := scale(key(unit)[2:], standard, length_unit)):
        return whole._replace(factor=whole.factor / 10**whole.power)
    return _SCALES.get(standard, {}).get(key(unit))


def split(cell: object) -> tuple[float, str]:
    """Return the number and the unit of a cell that has both, and else NaN and ""."""
    text = folded(cells.text_of(cell).translate(cells.TO_ASCII))
    mixed = _FEET_AND_INCHES.fullmatch(text)
    if mixed:
        return (-1 if mixed[1] else 1) * (int(mixed[2]) + float(mixed[3]) / 12), "ft"
    parts = _WITH_UNIT.fullmatch(text)
    with suppress(ValueError):
        if parts and key(parts[2]):
            return float(cells.plain_number(parts[1].strip().lstrip("±"))), key(parts[2])
    return np.nan, ""
