"""``refraction:distances``"""

from __future__ import annotations

from typing import ClassVar

from ...refraction_plugin.jobs import distances
from ...refraction_plugin.text import tr, translatable
from ..parameters import common as p
from ..running.algorithm import HORIZONTAL, Algorithm
from ..running.pipeline import run_on_rows
from ..running.run import Run
from ..styles.vector_styles import Graded


class Distances(Algorithm):
    """Distances corrected with the path-mean index."""

    NAME = "distances"
    TITLE = translatable("Correct distances for the air along the path")
    GROUP = HORIZONTAL
    HELP = (
        translatable(
            "Gets the mean refractive index along each line from the weather at A and the line's k_obs, else its "
            "k_a, else the standard lapse rate, and corrects slope_dist with it. ends_ppm shows what the readings at "
            "the ends alone would give."
        ),
        translatable(
            "Say whether the instrument has applied its own weather correction. If it has, that is taken out "
            "first, so that it is never applied twice, and the weather must be what the instrument was given. If "
            "not, give its reference index."
        ),
        translatable("Signs: dist_true = slope_dist · (1 + dist_ppm / 1 000 000)."),
    )
    JOB = distances.JOB
    WRITES: ClassVar = {"OUTPUT": "n_mean dist_ppm ends_ppm dist_true k_used k_source step_note"}

    def parameters(self) -> list[p.Parameter]:
        applied = [
            tr("No: the distances are raw (0 ppm)"),
            tr("Yes, from the weather at A"),
            tr("Yes, from the mean of both ends"),
        ]
        return [
            p.observations(),
            p.choice("APPLIED", tr("Has the instrument applied its own weather correction?"), applied),
            p.number(
                "REFERENCE_INDEX",
                tr("Reference index, unless a correction is applied"),
                "reference_index",
                decimals=9,
            ),
            p.choice("CARRIER", tr("Carrier"), [tr("Light"), tr("Radio")]),
            p.number("WAVELENGTH", tr("Wavelength, unless the carrier is radio"), "wavelength", decimals=2),
            *p.weather(),
            p.per_line("HUMIDITY", tr("Relative humidity at A"), "hum_a"),
            *p.advanced(p.fallback_k(), p.use_z()),
            p.sink("OUTPUT", tr("Corrected distances")),
        ]

    def execute(self, run: Run) -> None:
        run_on_rows(run, distances.JOB, Graded("dist_ppm", (1, 10, 50)))
