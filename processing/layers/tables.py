"""Table parameters as sheets. Delimited text is read from its file, where QGIS would misread it."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from qgis.core import QgsWkbTypes

from ...refraction_plugin.errors import InputError
from ...refraction_plugin.sheets import roles, sheet
from ...refraction_plugin.sheets.roles import Role
from ...refraction_plugin.sheets.sheet import Sheet
from ...refraction_plugin.text import listed, tr
from ..run import Run
from . import files, workbook
from .source import plain


def field_choices(run: Run, table_roles: Sequence[Role]) -> dict[str, str]:
    """Return the field choices that the user has made."""
    return {role.setting: run.value(role.setting.upper()) or "" for role in table_roles}


def read_sheet(run: Run, name: str, table_roles: Sequence[Role], choices: Mapping[str, str]) -> Sheet:
    """Read a table parameter."""
    required, encoding = roles.required(table_roles, choices), run.value("ENCODING")
    found = run.inputs.get(name)
    path = found.place.path if found else ""
    if found is None or found.source is None:
        if path.lower().endswith(workbook.SUFFIXES):
            return _from_workbook(run, name, workbook.required_sheets(path), required)
        return sheet.from_file(path, required, encoding) if path else _from_features(run, name, required)
    if path.lower().endswith(files.TEXT_SUFFIXES) and found.whole_file:
        # QGIS takes a title for the header, cannot read UTF-16, and lets the ″ of an angle swallow rows.
        with contextlib.suppress(sheet.NoHeader):  # the layer's own settings may know better
            return sheet.from_file(path, required, encoding or found.encoding)
    if path.lower().endswith(workbook.SUFFIXES) and found.whole_file and (grids := workbook.sheets(path)):
        return _from_workbook(run, name, grids, required)
    return _from_features(run, name, required)


def _from_workbook(run: Run, name: str, grids: dict[str, workbook.Grid], required: sheet.Required) -> Sheet:
    place = run.inputs[name].place
    shown = place.layer if place.layer in grids else next(iter(grids))
    chosen = workbook.best_sheet(place.path, grids, shown, required)
    title = Path(place.path).name + (f" ({chosen})" if len(grids) > 1 else "")
    others = workbook.sheets_like(grids, chosen, required)
    if others and str(run.parameters[name]).lower().endswith(workbook.SUFFIXES):
        text = tr("Only {table} was read. These sheets have the same header: {names}. Copy their rows into one.")
        run.monitor.warn(text.format(table=title, names=listed(others)))
    return sheet.from_grid(title, workbook.with_whole_angles(place.path, chosen, grids[chosen]), required)


def _from_features(run: Run, name: str, required: sheet.Required) -> Sheet:
    source = run.source(name)
    grid: list[Sequence[object]] = [source.fields().names()]
    blobs = []
    for feature in source:
        run.monitor.check()
        grid.append(plain(feature.attributes()))
        blobs.append(feature.geometry().asWkb().data())
    for row in grid:
        garbled = next((cell for cell in row if isinstance(cell, str) and "\ufffd" in cell), None)
        if garbled:
            text = tr(
                "The text “{cell}” in {name} is garbled: the file is in a legacy code page or UTF-16. Set the "
                "encoding in the layer's properties, or save the file as UTF-8."
            )
            raise InputError(text.format(cell=garbled[:40], name=source.sourceName()))
    spatial = source.wkbType() != QgsWkbTypes.Type.NoGeometry
    return sheet.from_grid(source.sourceName(), grid, required, blobs if spatial else ())
