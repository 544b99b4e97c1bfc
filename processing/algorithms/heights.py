"""``refraction:heights``"""

from __future__ import annotations

from typing import ClassVar

from qgis.core import QgsWkbTypes

from ...refraction_plugin.jobs import heights
from ...refraction_plugin.text import tr, translatable
from ..layers.sink import write_new
from ..layers.source import LineSource
from ..parameters import common as p
from ..running.algorithm import HEIGHTS, Algorithm
from ..running.pipeline import annotate_whole
from ..running.run import Run
from ..styles.vector_styles import Graded


class Heights(Algorithm):
    """Height differences from zenith angles."""

    NAME = "heights"
    TITLE = translatable("Height differences from zenith angles")
    GROUP = HEIGHTS
    HELP = (
        translatable(
            "Computes one-way height differences by the exact triangle, with each line's own k_a where it has "
            "one, and with deflections and geoid where they are given. It needs no DEM."
        ),
        translatable(
            "Signs: dh is mark B minus mark A. Where a levelled difference is known, k_obs is the k that "
            "reproduces it. Lines observed both ways are paired in a second layer."
        ),
    )
    JOB = heights.JOB
    WRITES: ClassVar = {
        "OUTPUT": "dh dh_type k_used k_source k_obs grad_obs step_note",
        "RECIPROCAL": "from_id to_id session ray_len dh_mean dh_miss k_mean",
    }
    COUNTS: ClassVar = {"PAIR_COUNT": translatable("Number of reciprocal pairs")}

    def parameters(self) -> list[p.Parameter]:
        return [
            p.observations(),
            p.constant_k(),
            *p.advanced(*p.weather()),
            *p.angle_details(),
            p.sink("OUTPUT", tr("One-way heights")),
            p.sink("RECIPROCAL", tr("Reciprocal pairs"), optional=True),
        ]

    def execute(self, run: Run) -> None:
        source = LineSource(run, heights.JOB)
        found = annotate_whole(run, source, heights.run, lambda found: found.lines, Graded("dh", (10, 50, 200)))
        run.outputs["PAIR_COUNT"] = len(found.pair_blobs)
        style = Graded("dh_miss", (0.005, 0.02, 0.1))
        write_new(run, "RECIPROCAL", found.pairs, found.pair_blobs, QgsWkbTypes.Type.LineString, source.crs, style)
