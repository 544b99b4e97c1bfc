"""The c from which a survey's adjustment starts."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..log import Log
from ..surveying.sights import Sights
from ..surveying.stations import Readings
from ..tables import times
from ..tables.rows import Results, checked
from ..text import lines_of, option, tr
from . import gradient
from .estimates import Site
from .settings import WeatherSettings


def columns(sights: Sights, needed: Array, settings: WeatherSettings, c: float, c_sd: float) -> Results:
    """Return c and its deviation where the user or the weather gives them. A ``c`` of 0 counts as not given."""
    log = sights.rows.log
    typed = (checked("c_anom", c), checked("c_sd", c_sd)) if c else None
    predict = typed is None and _can_predict(sights, settings, log)
    if not (typed or predict):
        return {}
    rows = sights.rows
    site = Site(sights.lines.lon, sights.lines.lat, rows.peek("mark_a"), Readings.at_a(rows, settings))
    before = rows.valid
    found = gradient.estimate(rows, settings, site, typed, None, needed, predict)
    lost = np.flatnonzero(before & ~rows.valid & needed)
    if len(lost):
        text = tr("c is not predicted on {lines}. The first: {cause}.")
        log.warn(text.format(lines=lines_of(len(lost), rows.count), cause=rows.notes[lost[0]]))
    return found.columns


def _can_predict(sights: Sights, settings: WeatherSettings, log: Log) -> bool:
    """Tell whether there are thermometers, or times with a zone. If not, say what is missing."""
    rows = sights.rows
    has_mast = all(name in rows or getattr(settings, name) is not None for name in ("temp_1", "temp_2"))
    if has_mast or settings.time.strip():
        return True
    seconds, offset = times.of_rows(rows).times
    if np.isfinite(offset).any() or (np.isfinite(seconds).any() and settings.time_zone.strip()):
        return True
    if np.isfinite(seconds).any():
        text = tr("The times have no zone, so they give periods but no c from the weather. Set {zone}.")
        log.warn(text.format(zone=option("TIME_ZONE")))
    else:
        text = tr("The observations have no times, so c is not predicted from the weather. Set {time} and {zone}.")
        given = np.isfinite(rows.peek("c_anom")).any()
        (log.warn if settings.predicts and not given else log.info)(
            text.format(time=option("TIME"), zone=option("TIME_ZONE"))
        )
    return False
