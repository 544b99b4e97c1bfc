"""``refraction:controlshift``"""

from __future__ import annotations

from typing import ClassVar

from qgis.core import QgsProcessingParameterString

from ...refraction_plugin.jobs import controlshift
from ...refraction_plugin.text import tr, translatable
from ..parameters import common as p
from ..running.algorithm import HEIGHTS, Algorithm
from ..running.pipeline import run_on_rows
from ..running.run import Run
from ..styles.vector_styles import Graded


class ControlShift(Algorithm):
    """Soloviev's second method."""

    NAME = "controlshift"
    TITLE = translatable("Shift heights by control lines")
    GROUP = HEIGHTS
    HELP = (
        translatable(
            "Control lines are observed twice from a station: in a good period, around midday, and in a poor "
            "one. Their change is the shift for the station's other lines in the poor period. It takes dh "
            "from “Height differences from zenith angles”, or computes it from the angles."
        ),
        translatable(
            "Signs: dh is mark B minus mark A, and dh = dh_raw + dh_shift. A constant shift holds only for "
            "lines of similar length and height above the ground: look at shift_gap."
        ),
    )
    JOB = controlshift.JOB
    WRITES: ClassVar = {"OUTPUT": "dh dh_shift shift_gap ref_count step_note dh_raw dh_source"}

    def parameters(self) -> list[p.Parameter]:
        scalings = [tr("Constant, as published"), tr("By length² / equivalent height"), tr("By length²")]
        return [
            p.observations(),
            QgsProcessingParameterString("GOOD_SESSION", tr("Label of the good period, in the column session")),
            p.choice("SCALING", tr("Shift from line to line"), scalings),
            *p.advanced(p.constant_k()),
            *p.angle_details(),
            p.sink("OUTPUT", tr("Shifted heights")),
        ]

    def execute(self, run: Run) -> None:
        run_on_rows(run, controlshift.JOB, Graded("dh_shift", (0.01, 0.05, 0.2)))
