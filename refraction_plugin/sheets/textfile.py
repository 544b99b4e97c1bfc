"""Text files as rows of cells: their encoding, and their delimiter or aligned columns."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..text import tr
from . import header
from .header import Required

SPACES = " "
"""The separator of a file whose cells are known only by their order."""
_DELIMITERS = ",;\t|"
_WIDE_GAP, _ANY_GAP = re.compile(r"\s{2,}|\t"), re.compile(r"\s+(?![(\[\s])")
_QUOTED_OR_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Divided(NamedTuple):
    """A file's rows, and the character between their cells, which is "" for aligned columns."""

    grid: list[list[str]]
    separator: str


def read(path: str, required: Required, encoding: str | None) -> Divided | None:
    """Divide a file in the way that gives the best header, or return None if none gives one."""
    text = _decoded(path, encoding)
    try:
        starts = {mark: list(islice(_rows(text, mark), header.TITLE_ROWS)) for mark in _DELIMITERS}
        scores = {mark: header.find(start, required)[0] for mark, start in starts.items()}
        best = max(scores, key=scores.__getitem__)
        if scores[best] < 2 and (aligned := _aligned(text, required, scores[best])):
            return aligned
        grid = list(_rows(text, best)) if scores[best] else None
    except csv.Error as error:
        raise InputError(tr("{path} cannot be read as CSV: {cause}").format(path=path, cause=error)) from error
    for row in grid or ():
        if any(part.count(best) > 1 for cell in row for part in cell.splitlines()[1:]):
            problem = tr("{path}: a quotation mark in the row that starts with “{cell}” is never closed.")
            raise InputError(problem.format(path=path, cell=row[0][:30]))
    return Divided(grid, best) if grid else None


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _aligned(text: str, required: Required, to_beat: int) -> Divided | None:
    """Divide at spaces where every row then has as many cells as the header, else by the columns' places."""
    lines = [line.expandtabs().rstrip() for line in text.splitlines() if line.strip()]
    lines = [line for line in lines if not header.is_rule([line])]
    bare = [re.sub(r"^\s*#", lambda sign: " " * len(sign[0]), line) for line in lines[: header.TITLE_ROWS]]
    splits = [[gap.split(line.strip()) for line in bare] for gap in (_WIDE_GAP, _ANY_GAP)]
    points, top = max((header.find(split, required) for split in splits), key=lambda found: found[0])
    if points <= to_beat:
        return None
    lines[top] = bare[top]
    table = [
        at
        for at, line in enumerate(lines)
        if at == top or (at > top and not header.is_comment([line.strip()]) and not header.caption([line], required))
    ]

    def divided(rows: list[list[str]], separator: str = "") -> Divided:
        cells = dict(zip(table, rows))
        return Divided([cells.get(at, [line.strip()]) for at, line in enumerate(lines)], separator)

    wide = [_WIDE_GAP.split(lines[at].strip()) for at in table]
    words = [splits[1][top], *([a or b for a, b in _QUOTED_OR_WORD.findall(lines[at])] for at in table[1:])]
    for rows in (wide, words):
        if len(set(map(len, rows))) == 1 and header.score(rows[0], required) == points:
            return divided(rows)
    placed = _by_place([lines[at] for at in table])
    return divided(placed) if header.score(placed[0], required) >= points else divided(words, SPACES)


def _by_place(lines: list[str]) -> list[list[str]]:
    """Cut where all lines are blank. A strip without a heading, such as minutes, joins its nearest neighbour."""
    inked = {at for line in lines for at, letter in enumerate(line) if not letter.isspace()}
    outline = "".join("x" if at in inked else " " for at in range(max(inked) + 1))
    strips = [found.span() for found in re.finditer("x+", outline)]
    while len(strips) > 1:
        headless = {at for at, (start, stop) in enumerate(strips) if not lines[0][start:stop].strip()}
        units = {at for at, (start, stop) in enumerate(strips) if lines[0][start:stop].strip()[:1] in ("(", "[")}
        joins = [at for at in range(len(strips) - 1) if {at, at + 1} & headless or at + 1 in units]
        if not joins:
            break
        at = min(joins, key=lambda at: strips[at + 1][0] - strips[at][1])
        strips[at : at + 2] = [(strips[at][0], strips[at + 1][1])]
    return [[line[start:stop].strip() for start, stop in strips] for line in lines]


def _decoded(path: str, encoding: str | None) -> str:
    """Decode Unicode as the file marks it, and anything else only by the encoding given."""
    try:
        raw = Path(path).read_bytes()
    except OSError as error:
        raise InputError(tr("{path} cannot be read: {cause}").format(path=path, cause=error.strerror)) from error
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if marked == "utf-8-sig" and raw.count(0) > len(raw) / 8:
        marked = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    line = 0
    for attempt in filter(None, (marked, encoding)):
        try:
            return raw.decode(attempt).rstrip("\x1a")
        except UnicodeDecodeError as error:
            line = raw.count(b"\n", 0, error.start) + 1
        except LookupError:
            raise InputError(tr("The text encoding “{name}” is unknown.").format(name=attempt)) from None
    text = tr(
        "Line {line} of {path} is not UTF-8: the file is in a legacy code page. Name it under “Text encoding” "
        "(such as windows-1251 for Cyrillic or windows-1252 for Western Europe), or save the file as UTF-8."
    )
    raise InputError(text.format(line=line, path=path))
