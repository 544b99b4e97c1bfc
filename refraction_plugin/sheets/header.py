"""Finding a table's header among its rows, and the rows that only look like data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Callable, NamedTuple

from ..tables import zones
from ..tables.cells import text_of
from . import angles, headings, units, vocabulary

Row = Sequence[object]

TITLE_ROWS = 60
"""The header is among this many first rows."""
_RULE = re.compile(r"[-–—=_+:*─═`\s]+")
_NOT_UNITS = {"", "text", "name", "id", "unit", "units", "einheit", "hhmm", "hhmmss", "ddmmyyyy", "yyyymmdd"}
_SEXAGESIMAL = f"{vocabulary.DEGREES} {vocabulary.MINUTES} {vocabulary.SECONDS}".split()
_IN_FEET = re.compile(r"(?i)\b(units?\b\D{0,25}?|in (\D{0,15} )?)\b(feet|foot|(us)?ft)\b")
_OF_TIMES = re.compile(r"(?i)time|zeit|heure|hora|врем|\btz\b|fuseau|huso|пояс")
_SET_UP = f"{vocabulary.FROM}, setup"
_CAPTION = re.compile(r"([^\d:=\t]{2,25}?)\s*[:=\t]\s*(.+)", re.DOTALL)
_BARE_CAPTION = re.compile(r"([^\W\d]+\.?) (.+)", re.DOTALL)
_LAST_NUMBER = re.compile(r"(.+?)[\s:=]+(-?\d+(?:[.,]\d+)?\s*[^\W\d]*)", re.DOTALL)


class Wanted(NamedTuple):
    """A column that a header may have."""

    column: str
    needed: bool
    accepts: Callable[[str], bool]


Required = Sequence[Wanted]


class Caption(NamedTuple):
    """A line such as "Station: S1, HI: 1.55" above the pointings of a set-up."""

    station: str
    height: str
    height_label: str


def score(row: Row, required: Required, excused: str = "") -> int:
    """Count the wanted columns that a row names, or return 0 if it lacks a needed one other than ``excused``."""
    texts = [text for text in map(text_of, row) if text and not is_number(text)]
    for wanted in required:
        if wanted.needed and wanted.column != excused and not any(map(wanted.accepts, texts)):
            return 0
    return sum(any(map(wanted.accepts, texts)) for wanted in required)


def find(grid: Sequence[Row], required: Required) -> tuple[int, int]:
    """Return the score and index of the first row that names the most wanted columns. The score 0 means none."""
    best = (0, 0)
    captions = {at for at, row in enumerate(grid[:TITLE_ROWS]) if caption(row, required)}
    excused = "from_id" if captions else ""
    for at, row in enumerate(grid[:TITLE_ROWS]):
        if at in captions:
            continue
        if (points := score(row, required, excused)) > best[0]:
            best = (points, at)
        elif best[0] > 1 and any(is_number(text_of(cell)) for cell in row):
            break
    return best


def feet_in_title(title: Sequence[Row]) -> str:
    """Return the line above the header that gives feet as the unit, or ""."""
    lines = (" ".join(filter(None, map(text_of, row))) for row in title)
    return next((line for line in lines if _IN_FEET.search(line)), "")


def zone_in_title(title: Sequence[Row]) -> str:
    """Return the time zone that the lines above the header give, in a sentence or under a heading of its own."""
    rows = [list(map(text_of, row)) for row in title]
    for row, below in zip(rows, [*rows[1:], []]):
        for name, value in zip(row, below):
            if name == "utc_offset_seconds" and re.fullmatch(r"-?\d+", value):
                return "UTC" + zones.offset_text(int(value))
            if _OF_TIMES.search(name) and (zone := zones.named_in(f"zone {value}")):
                return zone
        if _OF_TIMES.search(" ".join(row)) and (zone := zones.named_in(" ".join(row))):
            return zone
    return ""


def starts_oddly(shape: str, required: Required) -> bool:
    """Tell whether a row may be a rule, a comment or a caption, by the shape of its first filled cell."""
    if not shape or shape[0] == "0":
        return False
    labels = (shape[: end.start()] for end in re.finditer(r"[\s:=]|$", shape[:26])) if _has_captions(required) else ()
    return is_rule([shape]) or is_comment([shape]) or any(_says(label, _SET_UP) for label in labels)


def _has_captions(required: Required) -> bool:
    return {("from_id", True), ("height_a", False)} <= {(wanted.column, wanted.needed) for wanted in required}


def is_number(text: str) -> bool:
    """Tell whether a cell is a number or an angle, with or without symbols."""
    return bool(re.fullmatch(r"[+−-]?\.?\d[\d\s.,:°'\"′″-]*", text))


def is_rule(texts: Sequence[str]) -> bool:
    """Tell whether a row holds nothing but dashes or the like."""
    return bool(_RULE.fullmatch("".join(texts)))


def is_comment(texts: Sequence[str]) -> bool:
    """Tell whether a row starts with a comment sign. #12 is a name, and #N/A a spreadsheet's error."""
    return bool(re.match(r"#(?!\d|N/A|[A-Z/0]+[!?])|//|% |; |! |\* ", next(filter(None, texts), "")))


def is_second_line(texts: Sequence[str]) -> bool:
    """Tell whether the row below the header continues it with units, faces or, under a blank start, words."""
    if not texts[0] and sum(map(bool, texts)) > 2 and not re.search(r"[\d;]", "".join(texts)):
        return True
    keys = [units.key(text) for text in texts if units.key(text) not in _NOT_UNITS]
    known = [
        any(test(key) for test in (units.is_unit, angles.is_unit, zones.is_name, headings.is_face))
        or key in ("i", "ii", *_SEXAGESIMAL)
        for key in keys
    ]
    a_name = len(keys) == 1 and (bool(texts[0]) or any(text.isupper() for text in texts))
    return (bool(keys) and all(known) and not a_name) or sum(known) >= max(3, len(known) / 2)


def caption(row: Row, required: Required) -> Caption | None:
    """Return the station and instrument height that a row announces, in a table of pointings."""
    if not _has_captions(required):
        return None
    line = "\t".join(filter(None, map(text_of, row)))
    if marked := _caption(_CAPTION.fullmatch(line)):
        return marked
    bare = _caption(_BARE_CAPTION.fullmatch(line))
    return bare if bare and bare.height else None


def _caption(parts: re.Match[str] | None) -> Caption | None:
    if not parts or not _says(parts[1], _SET_UP):
        return None
    name, height, label = parts[2], "", ""
    tail = _LAST_NUMBER.fullmatch(name)
    for gap in re.finditer(r"[\s,;]+", tail[1]) if tail else ():
        if tail and (found := _says(tail[1][gap.end() :], vocabulary.INSTRUMENT_HEIGHT)):
            name, height = tail[1][: gap.start()], f"{tail[2]} {found.reading.unit}".strip()
            label = found.reading.words
            break
    is_name = not re.search(r"[\t:=]|  ", name) and (bool(height) or len(name) == 1 or not _says(name, vocabulary.TO))
    return Caption(name, height, label) if is_name else None


@lru_cache(maxsize=5000)
def _says(text: str, phrases: str) -> headings.Match | None:
    return headings.match(text, phrases, lambda unit: bool(units.scale(unit, "m")))
