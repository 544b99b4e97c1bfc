"""From a raw file or a field book to adjusted heights, with the best refraction model that the inputs allow."""

from __future__ import annotations

import math
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Callable

import numpy as np

from .. import instruments
from ..air import prior
from ..errors import InputError
from ..fieldbook import angle_book, control, levelling, station_list
from ..geo.frame import Frame
from ..inputs import WORKBOOKS
from ..instruments import instrument_table
from ..log import Log
from ..network.settings import Estimate
from ..records.control import rough_heights
from ..records.pointings import Pointings
from ..records.stations import Stations
from ..reduction.observations import reduce
from ..sheets import sheet
from ..sheets.choices import Choices
from ..sheets.roles import BOOK
from ..sheets.sheet import Sheet
from ..surveying.sights import Sights
from ..tables import cells, chain
from ..tables.rows import Results, Rows, header_key
from ..tables.status import Status
from ..terrain import observed_lines
from ..terrain.dem import Dem
from ..text import lines_of, listed, option, tr
from . import adjust, corrections, instrument, sightlines
from .job import typed_constants

if TYPE_CHECKING:
    from ..network.heights import Adjusted


@dataclass(frozen=True)
class Settings:
    """Those of each step."""

    book: sightlines.Settings
    air: corrections.Settings
    adjustment: adjust.Settings


@dataclass(frozen=True)
class Inputs:
    """``frame`` and ``crs`` are those of the stations, or else of the file's coordinates."""

    observations: Sheet | instrument.Tables | None
    levelling: Sheet | None
    stations: Sheet | None
    control: Sheet | None
    frame: Frame
    crs: sightlines.Declared | None
    open_dem: Callable[[], AbstractContextManager[Dem]] | None
    choices: Choices


@dataclass(frozen=True)
class Surveyed:
    """The adjustment, whose lines have the columns of all steps."""

    adjusted: Adjusted
    line_blobs: list[bytes]
    grid_unit: float
    """Metres in one unit of the coordinates, if they have no CRS."""
    inputs: dict[str, str]
    """What was used without being given, under its title in the report."""


def read_file(
    path: str, frame: Frame, settings: instrument.Settings, as_table: Callable[[], Sheet | None], log: Log
) -> Sheet | instrument.Tables | None:
    """Read a raw file, or else a field book. A length unit of metres is the default, and so says nothing."""
    if not Path(path).is_file():
        raise InputError(tr("{path} is not a file.").format(path=path))
    settings = replace(settings, length_unit=settings.length_unit or None)
    if not settings.format and (path.lower().endswith(WORKBOOKS) or not instruments.is_raw(path)):
        try:
            return as_table()
        except sheet.NoHeader as error:
            text = tr("Nor is it a raw file in one of these formats: {formats}.")
            formats = "; ".join(map(tr, instruments.FORMAT_TITLES[1:]))
            raise InputError(f"{error} {text.format(formats=formats)}") from None
    return instrument.run(path, frame, settings, log)


def run(inputs: Inputs, settings: Settings, log: Log, stage: Callable[[float], None]) -> Surveyed:
    """Do all steps. ``stage`` is told the share of the work that each takes, before it starts."""
    if inputs.observations is None and inputs.levelling is None:
        raise InputError(tr("Give a raw file or a field book, as a file or as a table."))
    # The stations' Z values are in the lines' marks after the first step.
    settings = Settings(settings.book, replace(settings.air, use_z=False), replace(settings.adjustment, use_z=False))
    stage(0.3)
    book = replace(settings.book, local_grid=True, needs_lines=inputs.open_dem is not None)
    stations, pointings, held = _records(inputs, book, log)
    blobs, lines = reduce(
        stations, pointings, inputs.levelling and levelling.read(inputs.levelling, stations, book), book
    )
    used = (
        {tr("Control heights"): tr("those that {name} holds").format(name=pointings.table)}
        if held and pointings
        else {}
    )
    adjustment = _for_corrected_angles(lines, settings.adjustment, log)
    estimates_c, air, terrain = adjustment.estimate in (Estimate.BEST, Estimate.C), settings.air, {}
    if estimates_c:
        adjustment = replace(adjustment, estimate=Estimate.BEST)

    def sights() -> Sights:
        return adjust.JOB.read(blobs, inputs.frame, lines, adjustment, log)

    if inputs.control:
        held = control.read(inputs.control, adjustment.length_unit, log, lambda: rough_heights(sights()))
    if estimates_c and inputs.open_dem:
        stage(0.05)
        heights = None
        if held and observed_lines.lacks_marks(lines):
            first = adjust.solved(sights(), held, replace(adjustment, components=False))
            heights = dict(zip(first.graph.names, first.heights.value))
        stage(0.25)
        typed = typed_constants(air)
        terrain = observed_lines.columns(blobs, inputs.frame, lines, heights, inputs.open_dem, air, typed, log)
    elif inputs.open_dem:
        log.warn(tr("The DEM is not used, since c is not estimated."))
    elif estimates_c and (air.predicts or air.c):
        log.warn(tr("The time, the weather and c are not used: they act through the terrain, which needs a DEM."))
    if terrain:
        timed = corrections.JOB.read(blobs, inputs.frame, lines, air, log)
        lines = _with(
            lines, {**terrain, **prior.columns(timed, np.isfinite(terrain["k_a_per_c"]), air, air.c, air.c_sd)}
        )

    stage(0.3)
    found = adjust.solved(sights(), held, adjustment).conclude()
    _warn_of_rows_lost(lines, found.lines, log)
    grid_unit = float(next(iter(lines.get("xy_unit", ())), 1))
    return Surveyed(replace(found, lines=_with(lines, found.lines)), blobs, grid_unit, used)


def _with(lines: Results, results: Results) -> Results:
    """Add a step's columns. They replace the table's own of the same names, in any letter case."""
    return {
        **{name: values for name, values in lines.items() if name in results or header_key(name) not in results},
        **results,
    }


def _warn_of_rows_lost(lines: Results, adjusted: Results, log: Log) -> None:
    """Tell of the rows that the field book passed and the adjustment left out."""
    lost = (lines["obs_status"] == Status.OK.label) & np.isnan(adjusted["residual"])
    for cause, _ in chain.kinds_of_notes(adjusted["step_note"][lost])[:1]:
        text = tr("The adjustment leaves out {lines}. The commonest cause: {cause}.")
        log.warn(text.format(lines=lines_of(lost.sum(), len(lost)), cause=cause.removeprefix("adjust: ")))


def _records(inputs: Inputs, book: sightlines.Settings, log: Log) -> tuple[Stations, Pointings | None, Rows | None]:
    """Return the stations, the pointings, and any control that comes with them. No later step asks for their source."""
    raw = inputs.observations
    if not isinstance(raw, instrument.Tables):
        stations = station_list.read(inputs.stations, inputs.frame, inputs.crs, book, log)
        return stations, raw and angle_book.read(raw, stations, book), None
    if not len(raw.observations["from_id"]):
        raise InputError(tr("{name} has only coordinates, and no observations.").format(name=raw.name))
    if inputs.stations is None:
        stations = instrument_table.stations(raw.name, raw.stations, inputs.frame, inputs.crs, log)
    else:
        # The file's coordinates may be on another grid.
        stations = station_list.read(inputs.stations, inputs.frame, inputs.crs, book, log)
        if len(raw.stations["id"]):
            log.info(tr("The stations are given, so the coordinates in {name} are not used.").format(name=raw.name))
    held = _held_in(raw, inputs.control is not None, book.length_unit, log)
    chosen = inputs.choices.of(BOOK, raw.name, dict(zip(raw.observations, raw.observations)))
    return stations, instrument_table.pointings(raw.name, raw.observations, chosen, stations, book), held


def _held_in(raw: instrument.Tables, has_control: bool, length_unit: int, log: Log) -> Rows | None:
    """Return the heights that an adjustment's input file marks as held, unless the user has given control."""
    points, observed = raw.stations, {*raw.observations["from_id"], *raw.observations["to_id"]}
    held = (points["z_origin"] == "held") & np.array([name in observed for name in points["id"]], bool)
    details = {"name": raw.name, "names": listed(points["id"][held].tolist()), "unit": option("LENGTH_UNIT")}
    if not math.isclose(raw.unit, 1, rel_tol=1e-4) and not length_unit:
        text = tr("{name} is not in metres, but control and results are. For feet, set {unit}.")
        (log.warn if has_control else log.info)(text.format(**details))
    if held.any() and has_control:
        log.info(
            tr("The control is given, so these heights that {name} holds are not used: {names}.").format(**details)
        )
    elif held.any():
        log.info(tr("The control is the heights that {name} holds: {names}.").format(**details))
        return Rows(held.sum(), {name: points[name][held] for name in ("id", "height", "height_sd")}, log)
    return None


def _for_corrected_angles(lines: Results, settings: adjust.Settings, log: Log) -> adjust.Settings:
    """Angles that ``export`` has corrected say so with a k_a of 0."""
    if "k_a" not in lines or settings.estimate != Estimate.BEST:
        return settings
    if not (cells.numbers_in(lines["k_a"], log.check)[0][np.isfinite(lines["zenith"])] == 0).all():
        return settings
    log.info(tr("k_a is 0 on all rows, so the angles are taken as corrected for refraction."))
    return replace(settings, estimate=Estimate.NOTHING)
