"""A table with its header found and its empty rows dropped, from rows of cells or from a text file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, repeat, zip_longest
from pathlib import Path
from typing import Callable, final

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..log import Log
from ..tables.cells import Cells, Gathering, free_name, text_of
from ..tables.rows import Table, header_key
from ..text import listed, tr
from . import header, textfile
from .choices import Choices, Chosen, how_to_choose
from .header import Required, Row
from .roles import Kind

_BLOCK = 500
"""Rows that are turned into columns at once. Few, so that they stay in the processor's cache."""


class NoHeader(InputError):
    """No row of a text file has the required names."""


@final
@dataclass(frozen=True)
class Sheet:
    """Columns by their trimmed names. Rows count from 0 below the header, without the empty ones."""

    name: str
    columns: dict[str, Cells]
    count: int
    chosen: Chosen = field(default_factory=Chosen)
    faults: dict[int, str] = field(default_factory=dict)
    """Rows that cannot be trusted as a whole, with the cause."""
    blobs: Sequence[bytes] = ()
    """Each row's geometry as WKB, if the table has any."""
    headings: dict[str, str] = field(default_factory=dict)
    """What stands above a column, where that is not its name: a heading that is there twice, or has a second line."""
    title: Sequence[Row] = ()
    """The rows above the header."""
    warnings: tuple[str, ...] = ()
    encoding: str = ""
    """The legacy code page that it was found to be in."""

    @property
    def is_instruments(self) -> bool:
        """Whether ``instrument`` wrote it, so that each row is a record and its units are known."""
        return _is_instruments(self.columns)

    def tell(self, log: Log) -> None:
        """Tell what the user should know of how it was read."""
        if self.encoding:
            log.info(
                tr("{table} is not UTF-8, and was read as {encoding}.").format(table=self.name, encoding=self.encoding)
            )
        for warning in (*self.warnings, *self.chosen.warnings):
            log.warn(warning)

    def find(self, name: str) -> str | None:
        """Return the column of this name, in any letter case."""
        alike = (column for column in self.columns if header_key(column) == header_key(name))
        return name if name in self.columns else next(alike, None)

    def heading(self, name: str) -> str:
        """Return all that stands above a column."""
        return self.headings.get(name, name)


def _is_instruments(names: Iterable[str]) -> bool:
    return "file_line" in names and ("usable" in names or "z_origin" in names)


@dataclass(frozen=True)
class Reader:
    """Makes a sheet of one kind of table. ``check`` is called now and then, to allow a cancel."""

    kind: Kind
    choices: Choices
    check: Callable[[], None] = lambda: None

    @property
    def required(self) -> Required:
        """The headings by which the header is recognised."""
        return [
            role.wanted(self.choices.headings(self.kind, role)) for role in self.kind.in_header or self.kind.pickers
        ]

    def file(self, path: str, encoding: str | None = None) -> Sheet:
        """Read delimited or aligned text. Its delimiter is the one under which a row has the wanted names."""
        found = textfile.read(path, self.required, self.choices.encoding or encoding, self.kind.keeps_text)
        sheet = found and self.rows(Path(path).name, found.rows, (), found.separator)
        if found and sheet and sum(map(header.is_number, sheet.columns)) < max(2, len(sheet.columns) / 3):
            return replace(sheet, encoding=found.guessed)
        needed = [role for role in self.kind.roles if role.required] or self.kind.roles[:1]
        text = tr(
            "No row of {path} is a header with the columns {names}. If it has no header, add one. "
            "Else rename them, or: "
        )
        names = ", ".join(" / ".join(role.names) for role in needed)
        raise NoHeader(text.format(path=path, names=names) + how_to_choose(needed[0].column))

    def table(self, name: str, table: Table, blobs: Sequence[bytes] = ()) -> Sheet:
        """Take columns, with a geometry for each row if there are any."""
        lengths = {len(column) for column in table.values()} | ({len(blobs)} if blobs else set())
        if len(lengths) > 1:
            raise InputError(tr("The columns of {name} differ in length.").format(name=name))
        columns, count = list(map(Cells.of, table.values())), max(lengths, default=0)
        grid = _Grid(columns, np.full(count, len(columns)))
        return self._sheet(name, grid, list(map(text_of, table)), -1, (), blobs, "")

    def rows(self, name: str, rows: Iterable[Row], blobs: Sequence[bytes] = (), separator: str = "") -> Sheet:
        """Take rows of cells. The header is the row with the most wanted names, else row 0.

        ``blobs`` are the geometries of the rows after row 0, by the time that those are through. ``separator`` is what
        divided a text file.
        """
        rest, required = iter(rows), self.required
        start = list(islice(rest, header.TITLE_ROWS))
        top = header.find(start, required)[1]
        grid = _Grid.of(chain(start, rest), self.check)
        titles = list(map(text_of, start[top]))
        sheet = self._sheet(name, grid, titles, top, required, [b"", *blobs] if blobs else (), separator)
        return replace(sheet, title=start[:top])

    def _sheet(
        self,
        name: str,
        grid: _Grid,
        titles: list[str],
        top: int,
        required: Required,
        blobs: Sequence[bytes],
        separator: str,
    ) -> Sheet:
        kept = np.zeros(len(grid.lengths), bool)
        for filled in [*(cells.filled for cells in grid.columns), *([list(map(bool, blobs))] if blobs else [])]:
            kept |= filled
        kept[: top + 1] = False
        second_line: list[str] = []
        comments: list[str] = []
        captions = {}
        if not (blobs or _is_instruments(titles)):
            odd = grid.odd_rows(kept, required)
            second_line, comments = _drop_what_is_no_data(name, grid, odd, kept, titles, required)
            announcing = [*range(top), *odd[kept[odd]].tolist()]
            captions = {at: found for at in announcing if (found := header.caption(grid.row(at), required))}
        headings = _headings(titles, second_line)
        width, columns = len(headings), list(grid.columns)
        uneven = grid.lengths < width if separator == textfile.SPACES else grid.lengths > len(titles)
        for cells in columns[width:]:
            uneven |= cells.filled
        causes = {
            at: _ragged(grid.row(at), width, len(titles), separator)
            for at in np.flatnonzero(uneven & kept).tolist()
            if at not in captions
        }
        if captions:
            kept[list(captions)] = True
            columns, headings = _with_station_rows(columns, headings, captions, required)
            titles = [*titles[:width], *[""] * (width - len(titles)), *headings[width:]]
        body = np.flatnonzero(kept)
        named: dict[str, Cells] = {}
        above = {}
        for position, (cells, title, heading) in enumerate(
            zip(columns, chain(titles, repeat("")), chain(headings, repeat("")))
        ):
            if title or cells.filled[body].any():
                column = free_name(title or f"column_{position + 1}", set(map(header_key, named)))
                named[column], above[column] = cells[body], heading
        faults = {int(np.searchsorted(body, at)): cause for at, cause in causes.items() if cause}
        text = tr("{table}: these rows were skipped as comments, though they hold numbers: {rows}.")
        warnings = (text.format(table=name, rows=listed(comments)),) if comments else ()
        geometries = [blobs[at] for at in body.tolist()] if blobs else ()
        chosen = self.choices.of(self.kind, name, above)
        return Sheet(name, named, len(body), chosen, faults, geometries, above, warnings=warnings)


@dataclass(frozen=True)
class _Grid:
    """All rows of a table as columns, and how many cells each row had."""

    columns: list[Cells]
    lengths: Array

    @classmethod
    def of(cls, rows: Iterable[Row], check: Callable[[], None]) -> _Grid:
        columns: list[Gathering] = []
        lengths: list[int] = []
        rest = iter(rows)
        while block := list(islice(rest, _BLOCK)):
            check()
            parts = list(zip_longest(*block, fillvalue=""))
            columns += [Gathering(len(lengths)) for _ in parts[len(columns) :]]
            for column, part in zip(columns, chain(parts, repeat([""] * len(block)))):
                column.add(part)
            lengths += map(len, block)
        return cls([column.cells() for column in columns], np.array(lengths))

    def row(self, at: int) -> list[str]:
        return [text_of(cells[at]) for cells in self.columns[: self.lengths[at]]]

    def odd_rows(self, among: Array, required: Required) -> Array:
        """Return the rows of a mask that need a closer look: they hold no number, or start as no data row does."""
        unstarted, wordy, odd = among.copy(), among.copy(), np.zeros(len(among), bool)
        for cells in self.columns:
            if unstarted.any():
                odd |= unstarted & cells.by_shape(lambda shape: header.starts_oddly(shape, required))
                unstarted &= ~cells.filled
            if wordy.any():
                wordy &= ~cells.by_shape(header.is_number)
        return np.flatnonzero(odd | wordy)


def _drop_what_is_no_data(
    name: str, grid: _Grid, odd: Array, kept: Array, titles: list[str], required: Required
) -> tuple[list[str], list[str]]:
    """Take rules, comments and headers out of ``kept``. Returns the header's second line, and comments with numbers."""
    second_line: list[str] = []
    comments = []
    for at in odd.tolist():
        texts = grid.row(at)
        numbers = any(map(header.is_number, texts))
        if header.is_comment(texts) and not header.is_rule(texts):
            comments += [f"“{' '.join(filter(None, texts))[:30]}”"] if numbers else []
        elif header.is_rule(texts):
            pass
        elif numbers or not required:
            continue
        elif kept.argmax() == at and not (second_line and texts[0]) and header.is_second_line(texts):
            second_line = second_line or texts
        elif _keys(texts) not in (_keys(titles), _keys(second_line)):
            if header.score(texts, required) <= 2:
                continue
            text = tr("{table} has a second header that differs from the first: {names}. Give all rows one header.")
            raise InputError(text.format(table=name, names=listed(list(filter(None, texts)))))
        kept[at] = False
    return second_line, comments


def _keys(row: Row) -> str:
    return "\t".join(map(header_key, row)).rstrip()


def _headings(titles: list[str], second_line: list[str]) -> list[str]:
    """Join the header's two lines. A title spans the untitled columns to its right that have a second line."""
    headings, spanning = [], ""
    for position in range(max(len(titles), len(second_line))):
        title, below = (line[position] if position < len(line) else "" for line in (titles, second_line))
        below = below.strip("()[]-– ")
        spanning = title or (spanning if below else "")
        headings.append(f"{spanning} [{below}]".strip() if below else title)
    while headings and not headings[-1]:
        headings.pop()
    return headings


def _ragged(row: Row, width: int, cells_in_header: int, separator: str) -> str:
    """Say why a row's cells may be under the wrong headings. Words past the last heading are a remark."""
    if separator == textfile.SPACES and len(row) < width:
        return tr("the row has fewer cells than the header, and spaces do not tell which is missing")
    if len(row) <= width:
        return ""
    texts = [text_of(cell) for cell in row]
    extra = [text for text in texts[width:] if text]
    line = ",".join(texts)
    split_number = re.search(r"\d,\d+(,|$)", line) and not re.search(r"\d\.\d", line)
    shifted = separator == "," and split_number and (extra or len(row) > cells_in_header)
    if shifted or any(map(header.is_number, extra)) or (extra and separator == textfile.SPACES):
        return tr("the row has more cells than the header: are there decimal commas in a comma-separated file?")
    return ""


def _with_station_rows(
    columns: list[Cells], headings: list[str], captions: dict[int, header.Caption], required: Required
) -> tuple[list[Cells], list[str]]:
    """Turn captions into rows that hold only a station and its height, adding those columns if need be."""
    rows, headings = np.array(list(captions)), list(headings)
    is_caption = np.isin(np.arange(len(columns[0])), rows)
    columns = [cells.blanked(is_caption) for cells in columns]
    accepts = {wanted.column: wanted.accepts for wanted in required}
    stations, heights, labels = zip(*captions.values())
    for column, announced in (("from_id", stations), ("height_a", heights))[: 1 + any(heights)]:
        if not any(map(accepts[column], headings)):
            columns.insert(len(headings), columns[0].blanked(True))
            # An i tells what the v, l or t among the headings is.
            headings.append("i" if column == "height_a" and "i" in labels else column)
        at = next(at for at, title in enumerate(headings) if title == column or accepts[column](title))
        columns[at] = columns[at].replaced(rows, announced)
    return columns, headings
