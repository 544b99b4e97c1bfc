"""What the DEM and the weather tell of a survey's lines. Whatever cannot be used is left out, with a warning."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..air import prior
from ..arrays import Array, first_known, unknown
from ..errors import InputError
from ..geo.frame import Frame
from ..jobs import corrections
from ..monitor import Monitor
from ..quiet import Quiet
from ..tables.rows import SEPARATOR, Results
from ..tables.status import Status
from ..text import tr
from .dem import Dem

_FREE_OF_C = (
    *("ray_len", "ray_az", "clr_min", "clr_mean", "dem_off_a", "dem_off_b", "he_a", "he_b"),
    *("k_a_norm", "k_a_per_c", "per_c_sd"),
)
"""The terrain's columns that hold whatever c the adjustment finds."""
_FEWEST_CELLS = 5
"""The profile of a shorter line is little more than a guess."""
_OFF_THE_DEM = 5.0
"""Metres, or three times the DEM's standard deviation if that is more."""
_TRIPOD = 1.5
"""Metres above the ground at which an instrument without a height is taken to stand."""


@dataclass(frozen=True)
class Ground:
    """The DEM, and heights for stations that have none. Each is asked for only if it is needed."""

    open_dem: Callable[[], AbstractContextManager[Dem]] | None
    heights: Callable[[], Mapping[str, float]] | None


def columns(
    blobs: Sequence[bytes], frame: Frame, lines: Results, ground: Ground, settings: corrections.Settings, log: Monitor
) -> Results:
    """Return the terrain's and the weather's columns, or none if no line gets a terrain result."""
    terrain: Results = {}
    if ground.open_dem is not None:
        try:
            _require_places(blobs, frame)
            with ground.open_dem() as dem:
                terrain = _terrain(blobs, frame, lines, dem, ground, settings, log)
        except InputError as error:
            log.warn(tr("The DEM is not used, so k is estimated without the terrain. {cause}").format(cause=error))
    elif settings.predicts or settings.c:
        log.warn(tr("The time, the weather and c are not used: they act through the terrain, which needs a DEM."))
    if not terrain:
        return {}
    return {**terrain, **prior.columns(blobs, frame, lines, np.isfinite(terrain["k_a_per_c"]), settings, log)}


def _require_places(blobs: Sequence[bytes], frame: Frame) -> None:
    if not frame.on_earth:
        raise InputError(tr("The survey has no CRS. Give stations that have one, or the CRS of the file."))
    if not any(blobs):
        raise InputError(tr("No line has a position. Give the coordinates of two stations, or of one and an azimuth."))


def _terrain(
    blobs: Sequence[bytes],
    frame: Frame,
    lines: Results,
    dem: Dem,
    ground: Ground,
    settings: corrections.Settings,
    log: Monitor,
) -> Results:
    all_lines = corrections.JOB.read(blobs, frame, {}, settings, Quiet(log)).lines
    column, row = dem.cells(all_lines.ends[:, :, 0], all_lines.ends[:, :, 1])
    cells = np.hypot(np.diff(column), np.diff(row))[:, 0]
    wanted = np.isfinite(lines["zenith"] + cells)
    too_short = wanted & (cells < _FEWEST_CELLS)
    index = np.flatnonzero(wanted & ~too_short)
    if not len(index):
        raise InputError(
            tr("It is too coarse for this survey: no line is {count} cells long.").format(count=_FEWEST_CELLS)
        )

    table = {name: values[index] for name, values in _ends(lines, ground).items()}
    table.update({name: lines[name][index] for name in ("temp_a", "pres_a", "obs_note") if name in lines})
    some_blobs = [blobs[at] for at in index.tolist()]
    # Any c but 0 will do, since only the columns that are free of it are kept.
    plain = {name: getattr(settings, name) for name in ("height_a", "height_b", "temperature", "pressure", "dem_sd")}
    any_c = corrections.Settings(c=1.0, **plain)

    def sampled() -> tuple[Results, Quiet]:
        quiet = Quiet(log)
        sights = corrections.JOB.read(some_blobs, frame, table, any_c, quiet)
        return corrections.run(sights.lines, sights.rows, dem, any_c), quiet

    found, quiet = sampled()
    dem.require_overlap()
    if shift := _common_offset(found, table, max(_OFF_THE_DEM, 3 * settings.dem_sd)):
        table.update({name: table[name] - shift for name in ("mark_a", "mark_b")})
        found, quiet = sampled()
        text = tr(
            "The survey's heights lie {shift:+.1f} m off the DEM as a whole, so it was set down on the DEM to find "
            "the terrain. The adjusted heights are not shifted. If it is underground or wrongly placed, leave the "
            "DEM out."
        )
        log.warn(text.format(shift=shift))
    results = _on_all_rows(found, index, too_short, lines)
    _require_most(results, lines, all_lines.length)
    for text in quiet.warnings:
        log.warn(text)
    _tell_of_rest(results, too_short, log)
    return results


def _ends(lines: Results, ground: Ground) -> Results:
    """Return the marks, and the heights above them, as the terrain needs them."""
    count = len(lines["zenith"])
    marks: Results = {end: lines.get(f"mark_{end}", unknown(count)) for end in "ab"}
    names = {"a": lines["from_id"], "b": lines["to_id"]}
    if ground.heights and any((np.isnan(mark) & np.isfinite(lines["zenith"])).any() for mark in marks.values()):
        heights = ground.heights()
        marks = {end: np.array([heights.get(name, np.nan) for name in names[end]]) for end in "ab"}
    # A free station without a height stands for the instrument's axis, which is not on the ground.
    axes = set(names["a"][lines.get("height_a", unknown(count)) == 0])
    ends = {}
    for end in "ab":
        above = lines.get(f"height_{end}")
        lift = 0 if above is None else _TRIPOD * (np.array([name in axes for name in names[end]]) & (above == 0))
        ends[f"mark_{end}"] = marks[end] - lift
        if above is not None:
            ends[f"height_{end}"] = above + lift
    return ends


def _common_offset(found: Results, table: Results, limit: float) -> float:
    """Return the metres by which the marks lie off the DEM together, as in a local height system, or 0."""
    offsets = np.concatenate([found[f"dem_off_{end}"][np.isfinite(table[f"mark_{end}"])] for end in "ab"])
    offsets = np.unique(offsets[np.isfinite(offsets)])
    if not len(offsets):
        return 0.0
    middle = float(np.median(offsets))
    if np.median(np.abs(offsets - middle)) > limit:
        raise InputError(
            tr("The stations' heights do not follow it. Check their positions, the CRS and the DEM's unit.")
        )
    return middle if abs(middle) > limit else 0.0


def _on_all_rows(found: Results, index: Array, too_short: Array, lines: Results) -> Results:
    """Spread the results of some rows over all, and add their verdicts to those of the field book."""
    count = len(too_short)
    results = {name: unknown(count) for name in _FREE_OF_C}
    for name, values in results.items():
        values[index] = found[name]
    status, notes = lines["ray_status"].copy(), lines["ray_note"].copy()
    status[index] = found["ray_status"]
    own = np.full(count, None, object)
    own[index], own[too_short] = found["ray_note"], tr("the DEM is too coarse for this line")
    noted = np.flatnonzero(own.astype(bool))
    notes[noted] = [SEPARATOR.join(filter(None, parts)) for parts in zip(own[noted], notes[noted])]
    return {"ray_status": status, "ray_note": notes, **results}


def _require_most(results: Results, lines: Results, map_length: Array) -> None:
    """Lines without terrain lose the k of their period. So they must hold the lesser part of the variance, ∝ s⁴."""
    length = first_known(*(lines[name] for name in ("slope_dist", "hor_dist") if name in lines), map_length, 0.0)
    variance, bare = np.where(np.isfinite(lines["zenith"]), length**4, 0), np.isnan(results["k_a_per_c"])
    if variance[bare].sum() > variance[~bare].sum():
        text = tr("It gives no result on the lines that matter most. On the longest of those: {cause}.")
        raise InputError(text.format(cause=results["ray_note"][np.argmax(variance * bare)]))


def _tell_of_rest(results: Results, too_short: Array, log: Monitor) -> None:
    if too_short.any():
        text = tr("{count} lines are shorter than {cells} cells of the DEM, which is too coarse to help them.")
        log.info(text.format(count=too_short.sum(), cells=_FEWEST_CELLS))
    if blocked := int((results["ray_status"] == Status.BLOCKED.label).sum()):
        text = tr(
            "The DEM blocks {count} lines that were observed. Check the positions, or use a DEM of the bare ground."
        )
        log.warn(text.format(count=blocked))
