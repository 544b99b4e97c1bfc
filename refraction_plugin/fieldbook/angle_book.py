"""A table of observations as a book of pointings, in metres and degrees."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, first_known, text_column, unknown
from ..monitor import Monitor
from ..records.pointings import Book
from ..records.settings import Settings
from ..records.stations import Stations
from ..reduction import faces
from ..sheets import angle_columns, matching, setup_heights, units, vocabulary
from ..sheets.quantities import Taken
from ..sheets.roles import OBSERVATION_ROLES, Role
from ..sheets.sheet import Sheet
from ..tables import cells
from ..tables.columns import COLUMNS, INPUT_NAMES
from ..tables.rows import Results, Rows, checked, header_key
from ..tables.status import Status
from ..text import tr
from . import abbreviations, habits, height_differences, labels, layout, vertical_circle
from .vertical_circle import Circle

_WEATHER_ROLES = (
    Role("", "cloud", phrases=vocabulary.CLOUD, unit="%"),
    Role("", "wind", phrases=vocabulary.WIND, unit="m/s"),
    Role("", "ground", phrases=vocabulary.GROUND),
    Role("", "c_sd"),
)
_CHOSEN = {role.column for role in OBSERVATION_ROLES}
_ROLES = (
    *OBSERVATION_ROLES,
    # Columns with a standard name but no field choice, such as mark_a, beat the stations' values.
    *(Role("", name) for name in INPUT_NAMES if name not in _CHOSEN),
    *_WEATHER_ROLES,
    *abbreviations.ROLES,
)
_ANGLE_ROLE = next(role for role in OBSERVATION_ROLES if role.column == "zenith")
_ALWAYS_OURS = {*INPUT_NAMES, "ray_status", "ray_note", "obs_status", "obs_note", "obs_warn", "obs_row", "obs_count"}
_ALWAYS_OURS |= {"zen_spread", "first_time", "index_err", "xy_unit", "placed_a", "placed_b", "level_no"}


class Pointings(NamedTuple):
    """A book with one row for each pointing, and the readings behind its angles if it has any."""

    book: Book
    circle: Circle | None


def read(sheet: Sheet, stations: Stations, settings: Settings, monitor: Monitor) -> Pointings:
    """Read a table of observations, whatever its headings, units and layout."""
    taken = _laid_out(sheet, settings, monitor)
    map_length = stations.lengths(stations.find(taken.columns["from_id"].cells, taken.columns["to_id"].cells))
    taken = abbreviations.settled(taken, map_length, settings.length_unit, monitor)
    if not {"zenith", "vert_dist", "mark_dh", "dh_known"} & set(taken.columns):
        raise matching.missing(sheet, _ANGLE_ROLE, settings.fields)
    taken = setup_heights.without_doubtful_weather(_without_zero_distances(layout.unfolded(taken)), monitor)
    taken = setup_heights.with_centimetres(taken, settings.length_unit, monitor)
    rows = taken.rows(settings.length_unit, monitor)
    taken.warn_of_unused(monitor, vocabulary.BESIDE_POINTINGS)
    pairs = stations.locate(rows)
    columns = {name: rows.optional(name) for name in INPUT_NAMES if _is_plain_number(name) and name in rows}
    setup_heights.warn_of_set_up_heights(taken, rows, settings.length_unit)
    readings = _read_angles(taken, rows, pairs, columns, settings)
    map_length = stations.lengths(pairs)
    abbreviations.settle_distance(taken, columns, map_length, monitor)
    height_differences.convert(rows, columns, map_length, checked("k", settings.instrument_k))
    nothing = np.isnan(first_known(columns["zenith"], columns.get("dh_known", np.nan)))
    rows.flag(nothing & rows.valid, Status.BAD_VALUE, tr("the angle is empty"))
    columns.update(labels.read(rows, sheet.name))
    columns.update({role.column: _weather(rows, role.column) for role in _WEATHER_ROLES if role.column in rows})
    columns["obs_row"] = np.array([str(row + 1) for row in taken.source], object)
    spent = {"date"} if "time" in columns else set()
    carried = {name: values[taken.source] for name, values in _carried(sheet, {*columns, *spent}).items()}
    return Pointings(Book(pairs, rows, {**columns, **carried}), readings)


def _laid_out(sheet: Sheet, settings: Settings, monitor: Monitor) -> Taken:
    """Return the columns by their roles, without station rows or blanks that mean "as above"."""
    sheet = angle_columns.with_faces_named(angle_columns.joined(sheet))
    taken = matching.take(habits.spelt_out(sheet), _ROLES, settings.fields)
    columns = dict(taken.columns)
    angle, second = columns.get("zenith"), columns.pop("zenith_2", None)
    if angle and second:
        columns["zenith"] = replace(angle, others=(second,))
    if angle and not angle.certain and header_key(angle.name) == "z" and sheet.find(["x"]) and sheet.find(["y"]):
        del columns["zenith"]
    return layout.filled_down(layout.without_dittos(replace(taken, columns=columns), monitor), monitor)


def _without_zero_distances(taken: Taken) -> Taken:
    """Instruments write 0 for a distance that they did not measure."""

    def measured(cell: object) -> object:
        with contextlib.suppress(ValueError):
            return None if units.split(cell)[0] == 0 else cell
        return cell

    columns = {
        name: replace(given, cells=list(map(measured, given.cells))) if name in ("slope_dist", "hor_dist") else given
        for name, given in taken.columns.items()
    }
    return replace(taken, columns=columns)


def _is_plain_number(name: str) -> bool:
    return COLUMNS[name].kind is float and name != "zenith"


def _read_angles(taken: Taken, rows: Rows, pairs: Array, columns: Results, settings: Settings) -> Circle | None:
    """Add zenith, and face and direction where there are any."""
    given = taken.columns.get("zenith")
    if given is None:
        columns["zenith"] = unknown(rows.count)
        return None
    heading = taken.sheet.heading(given.name)
    readings = Circle.of(given, heading, settings.angle_unit, settings.elevation, rows.monitor)
    columns["zenith"], face_two = readings.read(rows)
    face_two |= faces.labelled_two(rows.texts("face"))
    if readings.elevation:
        second = face_two | (np.diff(taken.source, prepend=-1) == 0)
        if faces.are_mirrored(columns["zenith"], second, pairs):
            rows.monitor.info(tr("Face two reads elevations with the opposite sign, as the pairs of faces show."))
            columns["zenith"], face_two = np.where(second, 180 - columns["zenith"], columns["zenith"]), second
    if face_two.any() or "face" in rows:
        columns["face"] = np.where(np.isnan(columns["zenith"]) & ~face_two, np.nan, 1.0 + face_two)
    if "direction" in taken.columns:
        directions = vertical_circle.directions(taken.columns["direction"], readings.unit, rows)
        if np.isfinite(directions).any():
            columns["direction"] = directions
    return readings


def _weather(rows: Rows, name: str) -> Array:
    """Return numbers if all cells are, and else the words, which the step that uses them will judge."""
    values, unreadable = cells.numbers_in(rows.cells(name), rows.monitor.check)
    return _array(rows.cells(name)) if unreadable.any() else values


def _carried(sheet: Sheet, written: set[str]) -> Results:
    """The table's own columns as they were typed, clear of the names that this job writes."""
    written = written | _ALWAYS_OURS
    taken = written | set(map(header_key, sheet.columns))
    return {
        cells.free_name(f"src_{name}", taken) if header_key(name) in written else name: _array(values)
        for name, values in sheet.columns.items()
    }


def _array(values: Sequence[object]) -> Array:
    if float in set(map(type, values)) <= {float, int, type(None)}:
        return np.array(values, float)
    return text_column(map(cells.text_of, values))
