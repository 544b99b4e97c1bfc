"""Angles and times that stand in several columns, or under the name of a face alone."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ..tables import zones
from ..tables.cells import TO_ASCII, Cells, free_name, text_of
from . import headings, vocabulary
from .sheet import Sheet

_PARTS = [set(headings.words(words)) for words in (vocabulary.DEGREES, vocabulary.MINUTES, vocabulary.SECONDS)]
_FORMS = (r"[+-]?\d{1,3}", r"-?0?([0-5]?\d|60)", r"-?0?([0-5]?\d|60)([.,]\d*)?")


def with_whole_angles(sheet: Sheet) -> Sheet:
    """Return the sheet with each angle in one column."""
    columns, above = dict(sheet.columns), dict(sheet.headings)
    names = list(columns)
    for three in zip(names, names[1:], names[2:]):
        stem = _stem(sheet, three) if all(name in columns for name in three) else None
        if stem is not None:
            parts = [columns[three[0]], columns.pop(three[1]), columns.pop(three[2])]
            columns[three[0]] = Cells.of(list(map(_angle, *(cells.texts() for cells in parts))))
            above[three[0]] = f"{stem or 'angle'} [dms]"
    return replace(sheet, columns=columns, headings=above)


def with_whole_times(sheet: Sheet) -> Sheet:
    """Return the sheet with a date for its year, month and day, and a time for its hour and minute, if it has none."""

    def called(phrases: str) -> Cells | None:
        fits = (name for name in sheet.columns if headings.match(sheet.heading(name), phrases, zones.is_name))
        return next((sheet.columns[name] for name in fits), None)

    columns, above = dict(sheet.columns), dict(sheet.headings)
    for whole, phrases, parts, form in (
        ("date", vocabulary.DATE, (vocabulary.YEAR, vocabulary.MONTH, vocabulary.DAY), "{}-{}-{}"),
        ("time", vocabulary.TIME, (vocabulary.HOUR, vocabulary.MINUTE), "{}:{:0>2}"),
    ):
        found = list(map(called, parts))
        if found[0] and found[-2] and (found[-1] or whole == "time") and not called(phrases):
            texts = [cells.texts() if cells else [""] * sheet.count for cells in found]
            name = free_name(whole, columns)
            columns[name] = Cells.of([form.format(*row) if row[0].isdigit() else row[0] for row in zip(*texts)])
            above[name] = f"{whole} {zones.named_in(' '.join(sheet.headings.values()))}".strip()
    return replace(sheet, columns=columns, headings=above)


def with_faces_named(sheet: Sheet) -> Sheet:
    """Return the sheet with "angle" before each heading that names only a face."""
    above = dict(sheet.headings)
    for name in sheet.columns:
        heading = sheet.heading(name)
        if headings.is_face("".join(headings.words(heading.partition("[")[0].partition("(")[0]))):
            above[name] = f"angle {heading}"
    return replace(sheet, headings=above)


def _stem(sheet: Sheet, three: Sequence[str]) -> str | None:
    """Return the heading that degrees, minutes and seconds share, or None if these columns are something else."""
    words = [headings.words(sheet.heading(name)) for name in three]
    named = [bool(parts) and parts[-1] in spellings for parts, spellings in zip(words, _PARTS)]
    if all(named):
        return " ".join(words[0][:-1])
    if not all(fits or not parts for fits, parts in zip(named[1:], words[1:])) or not words[0]:
        return None
    for name, form in zip(three, _FORMS):
        cells = sheet.columns[name][sheet.columns[name].filled]
        if cells.each(lambda cell, form=form: bool(re.fullmatch(form, text_of(cell))), bool).sum() <= len(cells) / 2:
            return None
    return " ".join(words[0][:-1] if named[0] else words[0])


def _angle(*cells: str) -> str:
    """A minus sign on any part is the whole angle's, as -0 cannot be typed into a spreadsheet."""
    parts = [cell.translate(TO_ASCII).rstrip("°º'′\"″ ") for cell in cells]
    if not any(parts):
        return ""
    sign = "-" if any(part.startswith("-") for part in parts) else ""
    return sign + "{}°{}′{}″".format(*(part.lstrip("+-") or "?" for part in parts))
