"""What the dock takes from the features under the mouse."""

from __future__ import annotations

from itertools import islice

from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer

from ....refraction_plugin.air.estimates import PREDICTED
from ....refraction_plugin.errors import InputError
from ....refraction_plugin.jobs import profiles, raytrace
from ....refraction_plugin.log import Log
from ....refraction_plugin.sheets import lines
from ....refraction_plugin.sheets.choices import Choices
from ....refraction_plugin.sheets.lines import Attributes
from ....refraction_plugin.sheets.roles import LINES, WEATHER
from ....refraction_plugin.tables import cells, times
from ....refraction_plugin.tables.columns import COLUMNS
from ....refraction_plugin.tables.rows import header_key
from ....refraction_plugin.tables.time_cells import Fault
from ...layers import provenance
from ...layers.features import plain
from ...layers.lasting import crs_of
from ...layers.times import StoredZones
from . import origin
from .question import Line

_DATES_SEARCHED = 2_000
_OF_LINES = ("corrections", "profiles", "raytrace", "weather")
"""The algorithms whose ``COLUMNS`` speaks of the lines that the dock takes."""


def station_name(layer: QgsVectorLayer, feature: QgsFeature) -> str:
    """Return a point's name, if it has one."""
    found = dict(zip(map(header_key, layer.fields().names()), plain(feature.attributes())))
    return cells.text_of(found.get("id")) or cells.text_of(found.get("name"))


def rank(layer: QgsVectorLayer) -> int:
    """Return 0 for a layer with corrections, 1 for another result, and 2 for the rest."""
    return 0 if layer.fields().lookupField("corr_rec") >= 0 else 1 if provenance.read(layer) else 2


def line_of(layer: QgsVectorLayer, feature: QgsFeature) -> Line:
    """Return a feature with the filled cells that ``corrections`` reads. A c that was predicted is left out."""
    names, attributes = layer.fields().names(), _attributes(layer)
    row = dict(zip(names, ([cell] for cell in plain(next(StoredZones(layer).restore(iter([feature]))).attributes()))))
    found = {header_key(name): one[0] for name, one in attributes.standardised(row).items() if cells.text_of(one[0])}
    source = origin.read(layer, feature, found)
    traced = source is not None and source.values.get("MODEL") == origin.TRACED
    reads = (raytrace if traced else profiles).JOB.reads
    kept = {name: cell for name, cell in found.items() if name in reads and name in COLUMNS}
    if kept.get("c_source") in PREDICTED:
        kept = {name: cell for name, cell in kept.items() if name not in ("c_anom", "c_sd", "c_source")}
    _settle_time(kept, layer, attributes)
    wkb = QgsGeometry(feature.geometry().constGet().segmentize()).asWkb().data()
    return Line(wkb, crs_of(layer), kept, source, layer.id())


def _attributes(layer: QgsVectorLayer) -> Attributes:
    """Find the layer's columns as ``corrections`` does, with what was said of them in the run that made it."""
    record = provenance.read(layer)
    said = next((step.values for step in reversed(record.steps) if step.algorithm in _OF_LINES), {}) if record else {}
    rows = [plain(feature.attributes()) for feature in islice(layer.getFeatures(), lines.SAMPLE)]
    table = {name: [row[at] for row in rows] for at, name in enumerate(layer.fields().names())}
    try:
        sheet = lines.sample(layer.name(), table, Choices((LINES, WEATHER), lambda name: said.get(name.upper())))
    except InputError:  # a column has been removed since
        sheet = lines.sample(layer.name(), table, Choices())
    return Attributes.of(sheet, raytrace.JOB.reads + profiles.JOB.reads, Log(), str(said.get("TIME", "")))


def _settle_time(kept: dict[str, object], layer: QgsVectorLayer, attributes: Attributes) -> None:
    """Give the time what only the layer knows: its heading's zone, and whether 03/04 is in March."""
    time, date, (zone, day_first) = [kept.get("time")], [kept.get("date")], attributes.clock
    if not zone and times.parse(time, date, need_zone=False).faults[0] != Fault.DAY_OR_MONTH:
        return
    places = [layer.fields().indexOf(name) for name in attributes.times]
    others = [cell for at in places for cell in plain(list(layer.uniqueValues(at, _DATES_SEARCHED)))]
    settled = times.parse(time, date, zone, False, orders=times.orders_in(others, lambda: None), day_first=day_first)
    if text := times.iso(settled.times)[0]:
        kept.pop("date", None)
        kept["time"] = text
