"""Where the year, the hour and the rest stand in a written time.

A shape is a cell's text in lower case with every digit made 0, such as ``00.00.0000 00:00``. A column has
few shapes, so each is matched once and its cells are then read together.
"""

from __future__ import annotations

import re

_MONTHS = (
    "january januar jänner janvier enero январь января",
    "february februar février fevrier febrero февраль февраля",
    "march märz maerz mrz mars marzo март марта",
    "april avril abril апрель апреля",
    "may mai mayo май мая",
    "june juni juin junio июнь июня",
    "july juli juillet julio июль июля",
    "august août aout agosto август августа",
    "september septembre septiembre сентябрь сентября",
    "october oktober octobre octubre октябрь октября",
    "november novembre noviembre ноябрь ноября",
    "december dezember décembre decembre diciembre декабрь декабря",
)
_WORD = r"(?P<name>[^\W\d_]{3,})\.?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|er)?"
_YEAR = r"(?P<year>0000|00)"
_DATES = (
    r"(?P<year>0000)(?P<mark>[-/.])(?P<month>00?)(?P=mark)(?P<day>00?)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    rf"(?P<first>00?)(?P<mark>[-/.]) ?(?P<second>00?)(?P=mark) ?{_YEAR}\.?",
    rf"{_DAY}(?:\. ?|[-/ ]| de )?{_WORD}(?:[-/ ]|, | de )?{_YEAR}",
    rf"{_WORD} {_DAY},? (?P<year>0000)",
    rf"(?P<year>0000)[-/ ]{_WORD}[-/ ]{_DAY}",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_BETWEEN = r"(?:t|_|:|[,;]? | at | - )"
_SECONDS = r"(?P<seconds>00)(?:[.,](?P<decimals>0{1,9}))?"
_HALF = r"(?P<half>[ap])\.? ?m\b\.?"
_CLOCKS = (
    rf"(?P<hour>00?)(?::| ?h ?)(?P<minute>00)(?::{_SECONDS})?(?: ?{_HALF}| ?h\b| uhr)?",
    rf"(?P<hour>00?)(?: ?{_HALF}| ?h\b| uhr)",
)
_CLOCKS_AFTER_A_DATE = (
    rf"(?P<hour>00)(?:(?P<minute>00)(?:{_SECONDS})?)?",
    rf"(?P<hour>00?)\.(?P<minute>00)\.{_SECONDS}",
)
_ZONE = r"(?: ?(?P<zone>(?:utc|gmt)? ?[+-]0[0:]*|[a-z][a-z0_/+-]*))?"
_PATTERNS = [
    re.compile(pattern)
    for pattern in (
        *(_WEEKDAY + date for date in _DATES),
        *(clock + _ZONE for clock in _CLOCKS),
        *(_WEEKDAY + date + _BETWEEN + clock + _ZONE for clock in _CLOCKS + _CLOCKS_AFTER_A_DATE for date in _DATES),
    )
]

TO_SHAPE = dict.fromkeys(map(ord, "123456789"), "0")
"""For ``str.translate``."""
NUMBER = re.compile(r"0+([.,]0*)?(e[+-]0+)?")


def match(shape: str) -> re.Match[str] | None:
    """Return the parts of a shape as named groups, or None if it is no date or time.

    ``first`` and ``second`` are a day and a month in an order that the shape does not tell.
    """
    if "0" not in shape:
        return None
    return next(filter(None, (pattern.fullmatch(shape) for pattern in _PATTERNS)), None)


def month_called(word: str) -> int:
    """Return the number of the one month whose name starts with ``word``, or 0."""
    found = [at for at, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(found) == 1 else 0
