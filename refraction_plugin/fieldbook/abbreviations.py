"""Headings with two meanings: SD, a plain "distance", and DH. The data decide, or the user is told."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, first_known
from ..errors import InputError
from ..monitor import Monitor
from ..physics.feet import FOOT
from ..sheets import headings, units, vocabulary
from ..sheets.quantities import Given, Taken
from ..sheets.roles import Role
from ..tables import cells
from ..tables.rows import Results
from ..text import tr

ROLES = (
    Role("", "any_sd", phrases=f"sd, {vocabulary.ANY_SD}", unit="m ″", faces=True),
    Role("", "any_dist", phrases=vocabulary.ANY_DISTANCE, unit="m", faces=True),
    Role("", "any_dh", phrases=vocabulary.ANY_DH, unit="m"),
)
_ANGLE_SD = (0.1, 120.0)
"""Arcseconds: the range of a typical deviation of an angle."""
_SHORTEST_SIGHT = 0.5
_CLEARLY_BETTER, _MAP_SCALE = 5, 0.0005


def settled(taken: Taken, map_length: Array, length_unit: int, monitor: Monitor) -> Taken:
    """Give these columns their standard names, or leave them out. ``map_length`` is in metres, by row."""
    columns = dict(taken.columns)
    sd, distance, dh = (columns.pop(role.column, None) for role in ROLES)

    def assign(given: Given, name: str, unit: str = "m") -> None:
        if name and name not in columns:
            columns[name] = replace(given, standard_unit=unit)

    def reference() -> Array:
        measured = (_metres(columns[name], length_unit) for name in ("slope_dist", "hor_dist") if name in columns)
        return first_known(*measured, map_length)

    if sd:
        beside = first_known(_metres(distance, length_unit), reference()) if distance else reference()
        name = _meaning_of_sd(sd, taken, beside, length_unit, monitor)
        assign(sd, name, "″" if name == "zenith_sd" else "m")
    if distance and "slope_dist" not in columns:
        beside_level = "hor_dist" in columns
        name = "slope_dist" if beside_level or "zenith" in columns else "hor_dist"
        assign(replace(distance, provisional=not beside_level), name)
    if dh:
        assign(dh, _meaning_of_dh(dh, columns, reference(), length_unit, monitor))
    return replace(taken, columns=columns)


def settle_distance(taken: Taken, columns: Results, map_length: Array, monitor: Monitor) -> None:
    """Let the stations tell whether a plain "distance" is along the sight or on the level, or else warn."""
    for name in ("slope_dist", "hor_dist"):
        given = taken.columns.get(name)
        if given is None or not given.provisional:
            continue
        on_level = columns[name] * np.sin(np.radians(columns["zenith"]))
        both = np.isfinite(on_level + map_length)
        as_slope, as_level = (np.abs(length - map_length)[both].sum() for length in (on_level, columns[name]))
        # A map's scale alone can make either look better.
        margin = _MAP_SCALE * map_length[both].sum()
        if as_level > _CLEARLY_BETTER * as_slope + margin:
            return
        if as_slope > _CLEARLY_BETTER * as_level + margin:
            columns["hor_dist"] = columns.pop(name)
            monitor.info(tr("“{name}” holds horizontal distances, as the stations show.").format(name=given.name))
            return
        text = tr(
            "The column “{name}” was taken for {kind}. If it is not, choose it under Advanced or rename it "
            "slope_dist or hor_dist."
        )
        kind = tr("horizontal distances") if name == "hor_dist" else tr("slope distances")
        monitor.warn(text.format(name=given.name, kind=kind))


def _metres(given: Given, length_unit: int) -> Array:
    values = cells.numbers_in(replace(given, standard_unit="m").converted(length_unit), lambda: None)[0]
    return np.where(values == 0, np.nan, values)


def _fits(values: Array, lengths: Array) -> bool | None:
    """Tell whether values are these lengths, give or take a slope, rough stations or feet. None if none is known."""
    both = np.isfinite(values) & (lengths > _SHORTEST_SIGHT)
    if not both.any():
        return None
    ratios = values[both] / lengths[both]
    return any(((ratios * unit > 0.7) & (ratios * unit < 1.4)).mean() > 0.5 for unit in (1, FOOT))


def _meaning_of_sd(given: Given, taken: Taken, lengths: Array, length_unit: int, monitor: Monitor) -> str:
    in_cells = given.cell_units() - {""}
    if in_cells and all(units.scale(unit, "″") and not units.scale(unit, "m") for unit in in_cells - {'"'}):
        return "zenith_sd"
    values = _metres(given, length_unit)
    known = values[np.isfinite(values)]
    if not len(known):
        return ""
    typical = float(np.median(known))
    if "zenith" not in taken.columns and typical < _SHORTEST_SIGHT:
        return "dh_sd"
    written_sd = headings.match(taken.sheet.heading(given.name), "sd", units.is_unit, faces=True)
    if written_sd and "slope_dist" not in taken.columns and typical >= _SHORTEST_SIGHT:
        fits = _fits(values, lengths)
        if fits or in_cells or "zenith_sd" in taken.columns or typical > _ANGLE_SD[1] or _looks_measured(given):
            return "slope_dist"
        if fits is None:
            text = tr(
                "The column “{name}” may be slope distances or standard deviations. Choose it as one of them under "
                "Advanced, or rename it slope_dist or zenith_sd."
            )
            raise InputError(text.format(name=given.name))
    bare = float(np.nanmedian(_metres(given, 0)))
    if in_cells or "zenith_sd" in taken.columns or not _ANGLE_SD[0] <= bare <= _ANGLE_SD[1]:
        return ""
    text = tr("The column “{name}” was taken for the angles' standard deviations in arcseconds. If not, rename it.")
    monitor.warn(text.format(name=given.name))
    return "zenith_sd"


def _looks_measured(given: Given) -> bool:
    """Distances are booked to the centimetre or better, and differ from sight to sight. Deviations are round."""
    values = cells.numbers_in(given.cells, lambda: None)[0]
    values = np.unique(values[np.isfinite(values)])
    finer_than = [(np.round(values, digits) != values).mean() for digits in (1, 2)]
    return bool(finer_than[1] > 0.5 or (len(values) > 2 and finer_than[0] > 0.5 and np.median(values) > 20))


def _meaning_of_dh(given: Given, columns: dict[str, Given], lengths: Array, length_unit: int, monitor: Monitor) -> str:
    values = _metres(given, length_unit)
    has_rise = any(name in columns for name in ("zenith", "vert_dist", "mark_dh"))
    if not has_rise or (values < 0).any():
        return "mark_dh"
    fits = _fits(values, lengths)
    if fits is None and np.isfinite(values).all():
        text = tr("The column “{name}” was taken for horizontal distances. If it is not, rename it.")
        monitor.warn(text.format(name=given.name))
        return "hor_dist"
    return "hor_dist" if fits else "mark_dh"
