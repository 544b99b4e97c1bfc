"""``refraction:basis``"""

from __future__ import annotations

from typing import ClassVar

from ...refraction_plugin.jobs import basis
from ...refraction_plugin.text import tr, translatable
from ..parameters import common as p
from ..running.algorithm import HEIGHTS, Algorithm
from ..running.pipeline import run_on_rows
from ..running.run import Run
from ..styles.vector_styles import Graded


class Basis(Algorithm):
    """k from levelled reference lines."""

    NAME = "basis"
    TITLE = translatable("Refraction from reference lines")
    GROUP = HEIGHTS
    HELP = (
        translatable(
            "Measures refraction on the lines that have a levelled difference in dh_known, and carries it to "
            "the other lines of the same station and period. Run “Height differences from zenith angles” next."
        ),
        translatable(
            "Carrying it by equivalent heights needs he_a from “Refraction corrections from a DEM”. The same k "
            "suits only lines that run at similar heights above the ground. A station and period without a "
            "reference line is flagged and gets no k."
        ),
        translatable(
            "On the result of “Refraction corrections from a DEM”, k_b, dk and the corrections are made anew with the "
            "measured c. Run that again for their standard deviations and the verdict."
        ),
        translatable("Signs: dh_known is mark B minus mark A. c is negative in sunshine."),
    )
    JOB = basis.JOB
    WRITES: ClassVar = {"OUTPUT": "k_a c_anom k_obs ref_count step_note c_source"}

    def parameters(self) -> list[p.Parameter]:
        methods = [tr("By equivalent heights (Ostrovskaya)"), tr("The same k (Soloviev)")]
        return [
            p.observations(),
            p.choice("METHOD", tr("How refraction is carried over"), methods),
            *p.advanced(*p.weather()),
            *p.angle_details(),
            p.sink("OUTPUT", tr("Lines with measured k")),
        ]

    def execute(self, run: Run) -> None:
        run_on_rows(run, basis.JOB, Graded("k_a", (0.2, 0.5, 1)))
