"""What the dock takes from the features under the mouse."""

from __future__ import annotations

from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer

from ...refraction_plugin.air.estimates import PREDICTED
from ...refraction_plugin.jobs import profiles, raytrace
from ...refraction_plugin.tables import cells, times
from ...refraction_plugin.tables.columns import COLUMNS
from ...refraction_plugin.tables.rows import header_key
from ...refraction_plugin.tables.time_cells import Fault
from ..layers.features import plain
from ..layers.lasting import crs_of
from ..layers.times import StoredZones
from . import origin
from .question import Line

_DATES_SEARCHED = 2_000


def station_name(layer: QgsVectorLayer, feature: QgsFeature) -> str:
    """Return a point's name, if it has one."""
    found = _cells(layer, feature)
    return cells.text_of(found.get("id")) or cells.text_of(found.get("name"))


def line_of(layer: QgsVectorLayer, feature: QgsFeature) -> Line:
    """Return a feature with the filled cells that ``corrections`` reads. A c that was predicted is left out."""
    found = _cells(layer, next(StoredZones(layer).restore(iter([feature]))))
    source = origin.read(layer, feature, found)
    traced = source is not None and source.values.get("MODEL") == origin.TRACED
    reads = (raytrace if traced else profiles).JOB.reads
    kept = {name: cell for name, cell in found.items() if name in reads and name in COLUMNS}
    if kept.get("c_source") in PREDICTED:
        kept = {name: cell for name, cell in kept.items() if name not in ("c_anom", "c_sd", "c_source")}
    _settle_time(kept, layer)
    return Line(QgsGeometry(feature.geometry().constGet().segmentize()).asWkb().data(), crs_of(layer), kept, source)


def _cells(layer: QgsVectorLayer, feature: QgsFeature) -> dict[str, object]:
    """Return the filled cells by the standard names."""
    named = zip(map(header_key, layer.fields().names()), plain(feature.attributes()))
    return {name: cell for name, cell in named if cells.text_of(cell)}


def _settle_time(kept: dict[str, object], layer: QgsVectorLayer) -> None:
    """Where 03/04 is in doubt, let the layer's other dates tell, as they do in ``corrections``."""
    time, date = [kept.get("time")], [kept.get("date")]
    if times.parse(time, date, need_zone=False).faults[0] != Fault.DAY_OR_MONTH:
        return
    places = [at for at, name in enumerate(layer.fields().names()) if header_key(name) in times.READS]
    others = [cell for at in places for cell in plain(list(layer.uniqueValues(at, _DATES_SEARCHED)))]
    settled = times.parse(time, date, need_zone=False, orders=times.orders_in(others, lambda: None))
    if not settled.faults[0]:
        kept.pop("date", None)
        kept["time"] = times.iso(settled.times)[0]
