"""What QGIS does not show of a workbook: its other sheets, and the days of angles that it took for times."""

from __future__ import annotations

import io
import re
import uuid
import zipfile
from collections.abc import Sequence
from typing import Any, Callable

from osgeo import gdal, ogr

from ...refraction_plugin.errors import InputError
from ...refraction_plugin.sheets import angles, header
from ...refraction_plugin.sheets.header import Required
from ...refraction_plugin.tables import cells
from ...refraction_plugin.text import listed, tr
from .gdal_calls import opened

Grid = list[Sequence[object]]

_SHOWN_AS_TIME = re.compile(r"\d\d:\d\d:\d\d|1899[-/]12[-/]3\d|1900[-/]01[-/]\d\d")
_ODS_TIME = re.compile(rb'office:time-value="(-?)PT(\d{1,4})H(\d\d?)M(\d\d?(?:\.\d+)?)S"')
_DAYS_IN_A_CIRCLE = 15


def sheets(path: str) -> dict[str, Grid]:
    """Return each sheet's rows of cells."""
    found: dict[str, Grid] = {}
    with opened(path, gdal.OF_VECTOR) as dataset:
        for layer in map(dataset.GetLayer, range(dataset.GetLayerCount())) if dataset else ():
            fields = layer.schema
            rows = ([_cell(feature, at, field) for at, field in enumerate(fields)] for feature in layer)
            names = [field.GetName() for field in fields]
            invented = all(re.fullmatch(r"Field\d+", name) for name in names)
            found[layer.GetName()] = (list(rows) or [[]]) if invented else [names, *rows]
    return found


def required_sheets(path: str) -> dict[str, Grid]:
    """Return the sheets of a file that must be a workbook."""
    found = sheets(path)
    if not found:
        raise InputError(tr("{path} cannot be opened as a workbook. Save it as XLSX, ODS or CSV.").format(path=path))
    return found


def _cell(feature: Any, at: int, field: Any) -> object:
    value = feature.GetField(at)
    if value and field.GetType() in (ogr.OFTDate, ogr.OFTDateTime):
        return value.replace("/", "-").replace(" ", "T")
    return value


def best_sheet(path: str, grids: dict[str, Grid], shown: str, required: Required) -> str:
    """Return the sheet that QGIS shows if it has a header, else the one with the best."""
    scores = {name: header.find(grid, required)[0] for name, grid in grids.items()}
    best = max(scores.values(), default=0)
    if scores.get(shown, 0) >= min(best, 2):
        return shown
    names = [name for name, score in scores.items() if score == best]
    if len(names) > 1:
        text = tr(
            "The sheets {names} of {path} all have such a header. Add the right one to the project, and choose it."
        )
        raise InputError(text.format(names=listed(names), path=path))
    return names[0]


def sheets_like(grids: dict[str, Grid], chosen: str, required: Required) -> list[str]:
    """Return the other sheets with the same header, such as further days of one field book."""
    headers = {
        name: list(filter(None, map(cells.text_of, grid[header.find(grid, required)[1]])))
        for name, grid in grids.items()
    }
    return [name for name in grids if name != chosen and headers[name] == headers.get(chosen)]


def with_whole_angles(path: str, sheet: str, grid: Grid) -> Grid:
    """Give back the angles that were typed as 89:46:52.6, and that a time format shows as 17:46:52.6."""
    if path.lower().endswith(".ods"):
        return _copy_of(path, ".ods", _with_times_as_text).get(sheet, grid)
    timed = [
        (row, column)
        for row, values in enumerate(grid)
        for column, cell in enumerate(values)
        if isinstance(cell, str) and _SHOWN_AS_TIME.match(cell)
    ]
    stored = _without_formats(path).get(sheet, []) if timed else []
    if list(map(len, stored)) != list(map(len, grid)):
        return grid
    mended = [list(values) for values in grid]
    days = cells.numbers_in([stored[row][column] for row, column in timed], lambda: None)[0]
    for (row, column), value in zip(timed, days.tolist()):
        if 1 <= value <= _DAYS_IN_A_CIRCLE:
            mended[row][column] = angles.from_days(value)
    return list(mended)


def _without_formats(path: str) -> dict[str, Grid]:
    """Read a copy of an Excel file that lacks the styles, so that GDAL gives every number as it is stored."""
    if not path.lower().endswith((".xlsx", ".xlsm")):
        return {}
    return _copy_of(path, ".xlsx", lambda name, content: None if name == "xl/styles.xml" else content)


def _with_times_as_text(name: str, content: bytes) -> bytes:
    """GDAL drops the fractions of an ODS time's seconds, and a time of 100 hours or more altogether."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        time = _ODS_TIME.search(cell[0])
        if not time:
            return cell[0]
        sign, hours, minutes, seconds = time.groups()
        minutes, milliseconds = divmod(round(1000 * (3600 * int(hours) + 60 * int(minutes) + float(seconds))), 60_000)
        clock = b"%02d:%02d:%06.3f" % (minutes // 60, minutes % 60, milliseconds / 1000)
        text = b'office:value="%s%s"' % (sign, clock.removesuffix(b".000"))
        return cell[0].replace(time[0], text).replace(b'value-type="time"', b'value-type="string"')

    return re.sub(rb"<table:table-cell [^<>]*>", as_text, content) if name == "content.xml" else content


def _copy_of(path: str, suffix: str, changed: Callable[[str, bytes], bytes | None]) -> dict[str, Grid]:
    """Read a workbook with its parts changed, and without those that ``changed`` makes None."""
    packed = io.BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(packed, "w") as copy:
        for name in source.namelist():
            if name.endswith((".xml", ".rels", "mimetype")) and (content := changed(name, source.read(name))):
                copy.writestr(name, content)
    in_memory = f"/vsimem/{uuid.uuid4().hex}{suffix}"
    gdal.FileFromMemBuffer(in_memory, packed.getvalue())
    try:
        return sheets(in_memory)
    finally:
        gdal.Unlink(in_memory)
