"""A table with its header found and its empty rows dropped, from cells or from a text file."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .. import instruments
from ..errors import InputError
from ..tables.cells import free_name, text_of
from ..tables.rows import Results, Table, header_key
from ..text import listed, tr
from . import header, textfile
from .header import Required, Row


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
    headings: dict[str, str] = field(default_factory=dict)
    """What stands above a column, where that is not its name: a heading that is there twice, or has a second line."""
    warnings: tuple[str, ...] = ()
    """What the user should know of how it was read."""
    feet_in_title: str = ""
    """The line above the header that gives feet as the unit."""

    @property
    def recorded(self) -> bool:
        """Whether ``instrument`` wrote it, so that its units are known."""
        return _is_recorded(self.columns)

    def find(self, names: Collection[str]) -> str | None:
        """Return the column called by the first of these names that there is, in any letter case."""
        for name in names:
            if name in self.columns:
                return name
            for column in self.columns:
                if header_key(column) == header_key(name):
                    return column
        return None

    def heading(self, name: str) -> str:
        """Return all that stands above a column."""
        return self.headings.get(name, name)


def _is_recorded(names: Collection[str]) -> bool:
    return "file_line" in names and ("usable" in names or "z_origin" in names)


def from_results(name: str, results: Results) -> Sheet:
    """Make a sheet from an earlier step's columns."""
    return Sheet(
        name, {column: values.tolist() for column, values in results.items()}, len(next(iter(results.values())))
    )


def from_grid(
    name: str, grid: Sequence[Row], required: Required, blobs: Sequence[bytes] = (), separator: str = ""
) -> Sheet:
    """Make a sheet from rows of cells. The header is the row with the most wanted names, else row 0.

    ``blobs`` are the geometries of the rows after row 0, and ``separator`` is what divided a text file.
    """
    top = header.find(grid, required)[1]
    titles = [text_of(cell) for cell in grid[top]]
    second_line: list[str] = []
    comments: list[str] = []
    plain = bool(blobs) or _is_recorded(titles)
    if plain:
        below = range(top + 1, len(grid))
        body = {at: grid[at] for at in below if (blobs and blobs[at - 1]) or any(map(text_of, grid[at]))}
    else:
        body, second_line, comments = _body(name, grid, top, required)
    headings = _headings(titles, second_line)
    width = len(headings)
    captions = {at: found for at in [*range(top), *body] if not plain and (found := header.caption(grid[at], required))}
    causes = {at: _ragged(row, width, len(titles), separator) for at, row in body.items() if at not in captions}
    if captions:
        body, headings = _with_station_rows(body, headings, captions, required)
        titles = [*titles[:width], *[""] * (width - len(titles)), *headings[width:]]
    columns: dict[str, Sequence[object]] = {}
    above = {}
    for position in range(max([len(headings), *map(len, body.values())])):
        values = [row[position] if position < len(row) else None for row in body.values()]
        title = titles[position] if position < len(titles) else ""
        if title or any(map(text_of, values)):
            column = free_name(title or f"column_{position + 1}", set(map(header_key, columns)))
            columns[column] = values
            above[column] = headings[position] if position < len(headings) else ""
    faults = {row: causes[at] for row, at in enumerate(body) if causes.get(at)}
    text = tr("{table}: these rows were skipped as comments, though they hold numbers: {rows}.")
    warnings = (text.format(table=name, rows=listed(comments)),) if comments else ()
    geometries = [blobs[at - 1] for at in body] if blobs else ()
    return Sheet(name, columns, len(body), faults, geometries, above, warnings, header.feet_in_title(grid[:top]))


def _body(name: str, grid: Sequence[Row], top: int, required: Required) -> tuple[dict[int, Row], list[str], list[str]]:
    """Return the data rows by their index, the header's second line, and the comments that look like data."""
    body: dict[int, Row] = {}
    second_line: list[str] = []
    comments = []
    titles = _keys(grid[top])
    for at in range(top + 1, len(grid)):
        texts = [text_of(cell) for cell in grid[at]]
        numbers = any(map(header.is_number, texts))
        if not any(texts) or header.is_rule(texts):
            continue
        if header.is_comment(texts):
            comments += [f"“{' '.join(filter(None, texts))[:30]}”"] if numbers else []
        elif numbers or not required:
            body[at] = grid[at]
        elif not body and not second_line and header.is_second_line(texts):
            second_line = texts
        elif _keys(texts) in (titles, _keys(second_line)):
            continue
        elif header.score(texts, required) > 2:
            text = tr("{table} has a second header that differs from the first: {names}. Give all rows one header.")
            raise InputError(text.format(table=name, names=listed(list(filter(None, texts)))))
        else:
            body[at] = grid[at]
    return body, second_line, comments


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
    body: dict[int, Row], headings: list[str], captions: dict[int, header.Caption], required: Required
) -> tuple[dict[int, Row], list[str]]:
    """Turn captions into rows that hold only a station and its height, adding those columns if need be."""
    width, headings = len(headings), list(headings)
    accepts = {wanted.column: wanted.accepts for wanted in required}
    # An i tells what the v, l or t among the headings is.
    labels = {caption.height_label for caption in captions.values()}
    places = []
    for column in ("from_id", "height_a")[: 1 + any(caption.height for caption in captions.values())]:
        if not any(map(accepts[column], headings)):
            headings.append("i" if column == "height_a" and "i" in labels else column)
        places.append(next(at for at, title in enumerate(headings) if title == column or accepts[column](title)))
    rows: dict[int, Row] = {}
    for at in sorted({*body, *captions}):
        if at in captions:
            announced = dict(zip(places, captions[at]))
            rows[at] = [announced.get(position) for position in range(len(headings))]
        else:
            cells = body[at][:width]
            rows[at] = [*cells, *[None] * (len(headings) - len(cells)), *body[at][width:]]
    return rows, headings


def from_table(name: str, table: Table, blobs: Sequence[bytes] = ()) -> Sheet:
    """Make a sheet from columns, with a geometry for each row if there are any."""
    lengths = {len(column) for column in table.values()} | ({len(blobs)} if blobs else set())
    if len(lengths) > 1:
        raise InputError(tr("The columns of {name} differ in length.").format(name=name))
    return from_grid(name, [list(table), *zip(*table.values())], (), blobs)


def from_file(path: str, required: Required, encoding: str | None = None) -> Sheet:
    """Read delimited or aligned text. Its delimiter is the one under which a row has the wanted names."""
    try:
        found = textfile.read(path, required, encoding)
    except InputError:
        refuse_raw_file(path)
        raise
    if found is None:
        refuse_raw_file(path)
        text = tr(
            "No row of {path} is a header with the columns {names}. Choose the columns to use under Advanced, "
            "or rename them."
        )
        names = ", ".join(" / ".join(wanted.names) for wanted in required if wanted.needed)
        raise NoHeader(text.format(path=path, names=names))
    return from_grid(Path(path).name, found.grid, required, separator=found.separator)


def refuse_raw_file(path: str) -> None:
    """Stop if what was given as a table is an instrument's file."""
    found = instruments.detect(path)
    if found is not None:
        text = tr(
            "{name} is no table but a raw file ({format}). Give it as the file of “Adjusted heights from a survey” "
            "(survey), or turn it into tables with “Read an instrument file” (instrument)."
        )
        raise InputError(text.format(name=Path(path).name, format=tr(instruments.FORMAT_TITLES[found])))
