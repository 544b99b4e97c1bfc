"""A table with its header found and its empty rows dropped, from cells or from a text file."""

from __future__ import annotations

import codecs
import csv
import io
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from ..errors import InputError
from ..tables.cells import free_name, text_of
from ..tables.rows import Table, header_key
from ..text import tr

Required = Sequence[Collection[str]]
"""For each column that a header must have, the names under which it is accepted."""

_TITLE_ROWS = 30
_DELIMITERS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class NoHeader(InputError):
    """No row of a text file has the required names."""


@dataclass(frozen=True)
class Sheet:
    """Columns by their trimmed names. Rows count from 0 below the header, without the empty ones."""

    name: str
    columns: dict[str, Sequence[object]]
    count: int
    faults: dict[int, str] = field(default_factory=dict)
    """Rows that cannot be trusted as a whole, with the cause."""
    blobs: Sequence[bytes] = ()
    """Each row's geometry as WKB, if the table has any."""

    def find(self, names: Collection[str]) -> str | None:
        """Return the column called by the first of these names that there is, in any letter case."""
        for name in names:
            if name in self.columns:
                return name
            for column in self.columns:
                if header_key(column) == header_key(name):
                    return column
        return None


def _header_row(grid: Sequence[Sequence[object]], required: Required) -> int | None:
    for at, row in enumerate(grid[:_TITLE_ROWS]):
        keys = set(map(header_key, row))
        if all(not keys.isdisjoint(map(header_key, names)) for names in required):
            return at
    return None


def from_grid(name: str, grid: Sequence[Sequence[object]], required: Required, blobs: Sequence[bytes] = ()) -> Sheet:
    """Make a sheet from rows of cells. The header is the first row with the required names, else row 0.

    ``blobs`` are the geometries of the rows after row 0.
    """
    top = _header_row(grid, required) or 0
    header = [text_of(cell) for cell in grid[top]]
    kept = [at for at in range(top + 1, len(grid)) if any(map(text_of, grid[at])) or (blobs and blobs[at - 1])]
    named = max((at + 1 for at, title in enumerate(header) if title), default=0)
    ragged = tr("the row has more cells than the header: are there decimal commas in a comma-separated file?")
    faults = {row: ragged for row, at in enumerate(kept) if any(map(text_of, grid[at][named:]))}
    columns: dict[str, Sequence[object]] = {}
    for position, title in enumerate(header[:named]):
        values = [grid[at][position] if position < len(grid[at]) else None for at in kept]
        if title or any(map(text_of, values)):
            columns[free_name(title or f"column_{position + 1}", set(map(header_key, columns)))] = values
    return Sheet(name, columns, len(kept), faults, [blobs[at - 1] for at in kept] if blobs else ())


def from_table(name: str, table: Table, blobs: Sequence[bytes] = ()) -> Sheet:
    """Make a sheet from columns, with a geometry for each row if there are any."""
    lengths = {len(column) for column in table.values()} | ({len(blobs)} if blobs else set())
    if len(lengths) > 1:
        raise InputError(tr("The columns of {name} differ in length.").format(name=name))
    return from_grid(name, [list(table), *zip(*table.values())], (), blobs)


def from_file(path: str, required: Required, encoding: str | None = None) -> Sheet:
    """Read delimited text. Its delimiter is the one under which a row has the required names."""
    text = _decoded(path, encoding)
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        try:
            grid = list(islice(reader, _TITLE_ROWS))
            if _header_row(grid, required) is None:
                continue
            grid += reader
        except csv.Error as error:
            raise InputError(tr("{path} cannot be read as CSV: {cause}").format(path=path, cause=error)) from error
        for row in grid:
            if any(part.count(delimiter) > 1 for cell in row for part in cell.splitlines()[1:]):
                problem = tr("{path}: a quotation mark in the row that starts with “{cell}” is never closed.")
                raise InputError(problem.format(path=path, cell=row[0][:30]))
        return from_grid(Path(path).name, grid, required)
    text = tr("No row of {path} is a header with the columns {names}. Choose the columns to use.")
    raise NoHeader(text.format(path=path, names=", ".join(" / ".join(names) for names in required)))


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
