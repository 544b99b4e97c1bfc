"""``refraction:sightlines``"""

from __future__ import annotations

from typing import ClassVar

from qgis.core import QgsProcessingParameterCrs, QgsWkbTypes

from ...refraction_plugin.jobs import sightlines
from ...refraction_plugin.sheets import roles
from ...refraction_plugin.text import tr, translatable
from ..layers import station_crs
from ..layers.sink import write_new
from ..layers.tables import read_sheet
from ..parameters import book
from ..parameters import common as p
from ..running.algorithm import HEIGHTS, Algorithm
from ..running.run import Run
from ..styles.vector_styles import directed


class Sightlines(Algorithm):
    """Stations and observations to directed lines."""

    NAME = "sightlines"
    TITLE = translatable("Sight lines from a field book")
    GROUP = HEIGHTS
    HELP = (
        translatable(
            "Turns a field book and a table of levelling into lines from the instrument A to the target B, with "
            "the columns that all the other algorithms read. Stations are optional where distances were measured. "
            "With stations alone it draws every pair within a distance, for planning."
        ),
        translatable(
            "The usual headings in English, German, French, Spanish and Russian are recognised, with their units, "
            "and the log shows what was taken for what. Name any other under Advanced, in Columns. The angle unit "
            "is never guessed."
        ),
        translatable(
            "Stations without coordinates are placed from directions and distances, if those reach two known "
            "points, or one and an azimuth. The tables of “Read an instrument file” need no settings."
        ),
        translatable(
            "Face two is reduced to face one, and the index error, index_err, is taken out. A levelled "
            "difference is the height of “to” minus that of “from”."
        ),
        translatable(
            "No pointing vanishes. One with a doubled station, an unreadable value, or an angle that contradicts "
            "the stations' heights comes out with its cause in ray_note and without its angle."
        ),
    )
    TABLES: ClassVar = {"STATIONS": roles.STATIONS, "OBSERVATIONS": roles.BOOK, "LEVELLING": roles.LEVELLING}
    WRITES: ClassVar = {"OUTPUT": "from_id to_id zenith obs_note obs_status obs_warn obs_row obs_count zen_spread"}

    def parameters(self) -> list[p.Parameter]:
        defaults = sightlines.Settings
        return [
            p.table("STATIONS", tr("Stations"), optional=True),
            p.table("OBSERVATIONS", tr("Observations"), optional=True),
            book.angle_unit(),
            book.length_unit(tr("Length unit, unless the table states it")),
            p.table("LEVELLING", tr("Levelled differences"), optional=True),
            *p.advanced(
                QgsProcessingParameterCrs("STATION_CRS", tr("Stations: CRS, if the layer has none"), optional=True),
                *book.reading(),
                *book.azimuth(),
                p.number("MAX_DISTANCE", tr("Longest planned line"), "max_distance", defaults.max_distance, 1),
                book.tolerance(),
                p.use_z(),
                *(picker for name, kind in self.TABLES.items() for picker in p.pickers(kind, name)),
            ),
            p.sink("OUTPUT", tr("Sight lines")),
        ]

    def execute(self, run: Run) -> None:
        stations, observations, levelling = (read_sheet(run, name) for name in self.TABLES)
        system = station_crs.chosen(run, "STATIONS", "STATION_CRS")
        settings = run.settings(sightlines.Settings)
        run.log.stage(0.5)
        frame = station_crs.frame(run, "STATIONS", system)
        declared = station_crs.declared(system)
        blobs, results = sightlines.run(stations, observations, levelling, frame, settings, run.log, declared)
        run.statuses.update(results["ray_status"].tolist())
        run.log.stage(0.5)
        if declared is None:
            system = station_crs.site_grid(float(next(iter(results.get("xy_unit", ())), 1)))
        write_new(run, "OUTPUT", results, blobs, QgsWkbTypes.Type.LineString, system, directed)
