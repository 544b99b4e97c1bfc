"""Heights of a network by weighted least squares, with refraction estimated for each period."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..errors import InputError
from ..fieldbook import control
from ..network import periods
from ..network.settings import Settings
from ..sheets.sheet import Sheet
from ..surveying import observed
from ..surveying.sights import Sights
from ..tables import chain
from ..text import tr
from .job import Job, joined

__all__ = ["JOB", "Settings", "run"]

if TYPE_CHECKING:
    from ..network.heights import Adjusted, Solved

_ACCURACIES = "zenith_sd obs_count dh_sd level_len level_no placed_a placed_b"
_REFRACTION = "k_a_norm k_a_per_c per_c_sd c_anom c_sd k_a ab_sd"
JOB = Job(joined(observed.READS, periods.READS, _ACCURACIES, _REFRACTION, chain.READS, chain.WARNINGS), Settings)


def run(sights: Sights, fixed: Sheet | None, settings: Settings) -> Adjusted:
    """Adjust to the control heights in ``fixed``, or free without them."""
    return _solved(sights, fixed, settings).conclude()


def first_heights(sights: Sights, fixed: Sheet | None, settings: Settings) -> dict[str, float]:
    """Return the stations' heights by name, with the accuracies as stated, and test nothing."""
    solved = _solved(sights, fixed, replace(settings, components=False))
    return dict(zip(solved.graph.names, solved.heights.value))


def _solved(sights: Sights, fixed: Sheet | None, settings: Settings) -> Solved:
    try:
        import scipy.sparse  # noqa: F401
    except Exception as error:  # a scipy that was built for another numpy raises ValueError
        text = tr("The adjustment needs scipy, which this QGIS lacks ({cause}). Install it for QGIS's Python.")
        raise InputError(text.format(cause=error)) from error
    from ..network.heights import Solved

    monitor = sights.rows.monitor
    chain.repeat_warnings(sights.rows)
    if fixed is None:
        return Solved(sights, None, settings)
    table = control.read(fixed, settings.fields, settings.length_unit, monitor, control.rough_heights(sights))
    return Solved(sights, table, settings)
