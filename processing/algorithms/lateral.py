"""``refraction:lateral``"""

from __future__ import annotations

from typing import ClassVar

from ...refraction_plugin.jobs import lateral
from ...refraction_plugin.text import tr, translatable
from ..parameters import common as p
from ..parameters import terrain
from ..running.algorithm import HORIZONTAL, Algorithm
from ..running.pipeline import run_over_dem
from ..running.run import Run
from ..styles.vector_styles import Graded
from .corrections import TERRAIN_WRITES


class Lateral(Algorithm):
    """Azimuth corrections from the cross slope."""

    NAME = "lateral"
    TITLE = translatable("Lateral refraction from a DEM")
    GROUP = HORIZONTAL
    HELP = (
        translatable(
            "Layers of air follow the ground, so over a cross slope the vertical temperature gradient bends a ray "
            "sideways. The gradient comes from each line's k_obs, else its k_a, and the slope from the DEM."
        ),
        translatable(
            "Signs: azimuths run clockwise. Add lat_a to the azimuth or direction measured at A towards B, and "
            "lat_b to that measured at B towards A."
        ),
    )
    JOB = lateral.JOB
    WRITES: ClassVar = {"OUTPUT": f"{TERRAIN_WRITES} lat_a lat_b slope_x k_used k_source"}

    def parameters(self) -> list[p.Parameter]:
        return [
            p.lines(),
            terrain.dem(),
            *p.advanced(p.fallback_k()),
            *p.advanced(*p.heights_above_marks()),
            *terrain.terrain_details(),
            p.sink("OUTPUT", tr("Lateral corrections")),
        ]

    def execute(self, run: Run) -> None:
        run_over_dem(run, lateral.JOB, Graded("lat_a", (0.2, 0.5, 1)))
