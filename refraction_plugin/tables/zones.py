"""Time zones by name or offset. The computer's own zone is never consulted."""

from __future__ import annotations

import re
import zoneinfo
from datetime import datetime, timedelta, timezone
from functools import cache
from typing import Callable, Optional

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..text import option, tr
from . import cells

Zone = Callable[[float], float]
"""Gives the offset from UTC in seconds, at an instant in POSIX seconds."""
Finder = Callable[[str], Optional[Zone]]

HOUR, DAY = 3600.0, 86400.0
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_OFFSET = re.compile(r"(?:utc|gmt|ut)? ?([+-]?) ?(\d{1,2})(?::?([0-5]\d)(?::00)?|[.,](0|5|25|75)0?)? ?h?", re.ASCII)
_HOURS_OF = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "west": 1, "mez": 1, "cest": 2, "mesz": 2, "eest": 3}
_HOURS_OF |= {"edt": -4, "mdt": -6, "pdt": -7, "akdt": -8, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
"""Abbreviations with one meaning. CST, IST, BST and others have several."""
_WINTER_HOURS_OF = {"wet": 0, "cet": 1, "eet": 2}
"""After a time these state its offset. As the name of a zone they have summer time too."""
_ABBREVIATIONS = {*_HOURS_OF, *_WINTER_HOURS_OF} - {"z", "west"}
_IN_TEXT = re.compile(
    r"(?i)\d:\d\d ?[a-z/_+\d:-]*|(?<![a-z])((?:utc|gmt) ?[+-] ?\d[\d:.]*(?<=\d)|[a-z]+(?:/[a-z_-]+)+(?<!_)|"
    rf"(?:{'|'.join(sorted(_ABBREVIATIONS))})(?![a-z]))|zone\W*?([+-]\d[\d:]*)"
)
_THE_COMPUTERS = {"localtime", "posixrules", "factory"}


@cache
def _spellings() -> dict[str, str]:
    return {name.casefold(): name for name in zoneinfo.available_timezones()}


def _from_python(name: str) -> Zone | None:
    spelling = _spellings().get(name.casefold())
    if spelling is None:
        return None
    rules = zoneinfo.ZoneInfo(spelling)
    return lambda at: ((_EPOCH + timedelta(seconds=at)).astimezone(rules).utcoffset() or timedelta()).total_seconds()


_finders: dict[str, Finder] = {"python": _from_python}


def set_fallback(finder: Finder) -> None:
    """Ask ``finder`` for the names that Python does not know. On Windows it knows none, and the plugin passes Qt's."""
    _finders["fallback"] = finder


def fixed_offset(text: str) -> float | None:
    """Return the seconds east of Greenwich that UTC+2, -08:00, 5.5 or Z stands for, or None for other text."""
    text = text.translate(cells.TO_ASCII).casefold()
    if text in _HOURS_OF:
        return _HOURS_OF[text] * HOUR
    found = _OFFSET.fullmatch(text)
    if not found:
        return None
    sign, hours, minutes, decimals = found.groups()
    size = float(f"{hours}.{decimals or 0}") * HOUR + int(minutes or 0) * 60
    offset = -size if sign == "-" else size
    return offset if -12 * HOUR <= offset <= 14 * HOUR else None


def find(text: str, after_a_time: bool = False) -> Zone | None:
    """Return the zone that an offset or a name such as Europe/Vienna stands for, or None."""
    name = "_".join(text.split())
    offset = fixed_offset(text)
    if after_a_time and name.casefold() in _WINTER_HOURS_OF:
        offset = _WINTER_HOURS_OF[name.casefold()] * HOUR
    if offset is not None:
        return lambda _: offset
    if name.casefold() in _THE_COMPUTERS:
        return None
    return next(filter(None, (finder(name) for finder in _finders.values())), None)


def is_name(word: str) -> bool:
    """Tell whether a word of a heading, without its signs, names a zone."""
    return bool(re.fullmatch(r"(utc|gmt)\d{0,4}", word)) or word in _ABBREVIATIONS


def named_in(text: str) -> str:
    """Return the zone that a heading or a title names, or "". One that follows a time of day is only that time's."""
    text = re.sub("(?<=[a-z])(?=UTC|GMT)", " ", text.translate(cells.TO_ASCII))
    found = (name[1] or name[2] for name in _IN_TEXT.finditer(text))
    return next((name for name in found if name and find(name)), "")


def required(text: str, parameter: str = "TIME_ZONE") -> Zone:
    """Return the zone that the user has typed, or stop the run."""
    zone = find(cells.text_of(text))
    if zone is None:
        message = tr("{option} “{zone}” is not known. Give a name such as Europe/Vienna, or an offset such as UTC+2.")
        raise InputError(message.format(option=option(parameter), zone=cells.shown(text)))
    return zone


def offsets(zone: Zone, wall: Array) -> tuple[Array, Array]:
    """Return the offset in force at wall-clock times, and how often the clock showed each: 1, or 0 or 2.

    ``wall`` (row) counts seconds from 1970 as if the clock showed UTC, and has no NaN.
    """
    days, day_of = np.unique(np.floor(wall / DAY) * DAY, return_inverse=True)
    before, after, change = np.array([_change_near(zone, day) for day in days.tolist()]).reshape(-1, 3)[day_of].T
    fits_before = wall - before < change
    fits_after = wall - after >= change
    return np.where(fits_before, before, after), fits_before.astype(int) + fits_after


def _change_near(zone: Zone, day: float) -> tuple[float, float, float]:
    """Return the offsets before and after a day, and the instant of the change: infinity if there is none."""
    early, late = day - DAY, day + 2 * DAY
    before, after = zone(early), zone(late)
    if before == after:
        return before, after, np.inf
    while late - early > 1:
        middle = (early + late) // 2
        early, late = (middle, late) if zone(middle) == before else (early, middle)
    return before, after, late


def offset_text(offset: float) -> str:
    """Return an offset in seconds as +02:00."""
    hours, minutes = divmod(round(abs(offset) / 60), 60)
    return f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"
