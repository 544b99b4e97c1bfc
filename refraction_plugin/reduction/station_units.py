"""The unit of the stations' coordinates and heights, where nothing states it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import first_known
from ..physics.feet import FOOT
from ..records.pointings import Pointings
from ..records.stations import Stations
from ..text import tr
from .checks import lengths_are

_CLEARLY_BETTER = 5
_ROUGH_HEIGHTS = 0.3
"""Metres. A smaller misfit of the stations' heights is no evidence against their unit."""


def settle(pointings: Pointings, stations: Stations) -> None:
    """A book in feet may come with stations in metres. Take them so where the observations leave no doubt."""
    in_assumed_feet = stations.crs is None and stations.frame.grid_unit not in (None, 1.0)
    if in_assumed_feet and lengths_are(pointings.level, stations.lengths(pointings.pairs), 1 / FOOT):
        stations.frame = replace(stations.frame, grid_unit=1.0, plane_unit=1.0)
        text = tr("The stations' coordinates were taken in metres, as only then do they fit the distances.")
        stations.log.warn(text)
    if stations.assumed_unit is not None:
        _settle_heights(pointings, stations, stations.assumed_unit)


def _settle_heights(pointings: Pointings, stations: Stations, assumed_unit: float) -> None:
    log, in_feet = stations.log, assumed_unit != 1
    marks = stations.columns(pointings.pairs)
    listed = marks["mark_b"] - marks["mark_a"]
    observed = first_known(pointings.dh_known, pointings.rough_dh(stations.lengths(pointings.pairs)))
    both = np.isfinite(listed + observed) & pointings.rows.valid
    to_other = 1 / assumed_unit if in_feet else FOOT
    misfit, other_misfit = (
        np.median(np.abs(listed * factor - observed)[both]) if both.any() else 0.0 for factor in (1, to_other)
    )
    other_fits = misfit > max(_ROUGH_HEIGHTS, _CLEARLY_BETTER * other_misfit)
    confirmed = other_misfit > _CLEARLY_BETTER * misfit
    if other_fits and in_feet:
        for name in {"height", "geoid_a"} & set(stations.values):
            stations.values[name] = to_other * stations.values[name]
        stations.assumed_unit = None
        log.info(tr("The stations' heights were taken in metres, as only then do they fit the observations."))
    elif other_fits and len(np.unique(pointings.pairs[both])) > 2:
        log.warn(tr("The stations' heights look like feet. If they are, add [ft] to their heading."))
    elif not confirmed and stations.crs and in_feet == (abs(stations.frame.plane_unit - 1) < 1e-4):
        text = tr(
            "The stations' heights were taken in {unit}, though their CRS is in another unit. If that is wrong, "
            "add the unit to their heading."
        )
        log.warn(text.format(unit=tr("feet") if in_feet else tr("metres")))
