"""Finding a table's header among its rows, and the rows that only look like data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Callable, NamedTuple

from ..tables.cells import text_of
from . import angles, headings, units, vocabulary

Row = Sequence[object]

TITLE_ROWS = 60
"""The header is among this many first rows."""
_RULE = re.compile(r"[-–—=_+:*─═`\s]+")
_NOT_UNITS = {"", "text", "name", "id", "unit", "units", "einheit", "hhmm", "hhmmss", "ddmmyyyy", "yyyymmdd"}
_SEXAGESIMAL = f"{vocabulary.DEGREES} {vocabulary.MINUTES} {vocabulary.SECONDS}".split()
_IN_FEET = re.compile(r"(?i)\b(units?\b\D{0,25}?|in (\D{0,15} )?)\b(feet|foot|(us)?ft)\b")
_CAPTION = re.compile(r"([^\d:=\t]{2,25}?)\s*[:=\t]\s*(.+)", re.DOTALL)
_BARE_CAPTION = re.compile(r"([^\W\d]+\.?) (.+)", re.DOTALL)
_LAST_NUMBER = re.compile(r"(.+?)[\s:=]+(-?\d+(?:[.,]\d+)?\s*[^\W\d]*)", re.DOTALL)


class Wanted(NamedTuple):
    """A column that a header may have. ``names`` are for messages."""

    column: str
    names: tuple[str, ...]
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
    known = (
        units.is_unit(key) or angles.is_unit(key) or headings.is_face(key) or key in ("i", "ii", *_SEXAGESIMAL)
        for key in keys
    )
    a_name = len(keys) == 1 and (bool(texts[0]) or any(text.isupper() for text in texts))
    return bool(keys) and all(known) and not a_name


def caption(row: Row, required: Required) -> Caption | None:
    """Return the station and instrument height that a row announces, in a table of pointings."""
    if not any(wanted.column == "height_a" for wanted in required):
        return None
    line = "\t".join(filter(None, map(text_of, row)))
    if marked := _caption(_CAPTION.fullmatch(line)):
        return marked
    bare = _caption(_BARE_CAPTION.fullmatch(line))
    return bare if bare and bare.height else None


def _caption(parts: re.Match[str] | None) -> Caption | None:
    if not parts or not _says(parts[1], f"{vocabulary.FROM}, setup"):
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


def _says(text: str, phrases: str) -> headings.Match | None:
    return headings.match(text, phrases, lambda unit: bool(units.scale(unit, "m")))
