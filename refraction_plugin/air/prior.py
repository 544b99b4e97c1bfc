"""The c from which a survey's adjustment starts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..geo.frame import Frame
from ..jobs import corrections
from ..monitor import Monitor
from ..surveying.sights import Sights
from ..surveying.stations import Readings
from ..tables import times
from ..tables.rows import Results, checked
from ..text import tr
from . import gradient
from .estimates import Site


def columns(
    blobs: Sequence[bytes], frame: Frame, lines: Results, needed: Array, settings: corrections.Settings, log: Monitor
) -> Results:
    """Return c and its deviation where the user or the weather gives them. The adjustment starts from those."""
    sights = corrections.JOB.read(blobs, frame, lines, settings, log)
    typed = (checked("c_anom", settings.c), checked("c_sd", settings.c_sd)) if settings.c else None
    predict = typed is None and _can_predict(sights, settings, log)
    if not (typed or predict):
        return {}
    rows = sights.rows
    site = Site(sights.lines.lon, sights.lines.lat, rows.peek("mark_a"), Readings.at_a(rows, settings))
    before = rows.valid
    found = gradient.estimate(rows, settings, site, typed, None, needed, predict)
    for row in np.flatnonzero(before & ~rows.valid & needed)[:1]:
        text = tr("c is not predicted on {count} lines. The first: {cause}.")
        log.warn(text.format(count=(before & ~rows.valid & needed).sum(), cause=rows.notes[row]))
    return found.columns


def _can_predict(sights: Sights, settings: corrections.Settings, log: Monitor) -> bool:
    """Tell whether there are thermometers, or times with a zone. If not, say what is missing."""
    rows = sights.rows
    has_mast = all(name in rows or getattr(settings, name) is not None for name in ("temp_1", "temp_2"))
    if has_mast or settings.time.strip():
        return True
    seconds, offset = times.parse(rows.cells("time"), need_zone=False, check=log.check).times
    if np.isfinite(offset).any() or (np.isfinite(seconds).any() and settings.time_zone.strip()):
        return True
    if np.isfinite(seconds).any():
        log.warn(tr("The times have no zone, so they give periods but no c from the weather. Set the time zone."))
    else:
        text = tr("The observations have no times, so c is not predicted from the weather. Set TIME and TIME_ZONE.")
        given = np.isfinite(rows.peek("c_anom")).any()
        (log.warn if settings.predicts and not given else log.info)(text)
    return False
