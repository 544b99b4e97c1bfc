"""Qt's dates and times, with the zone that the value carries and never that of the computer."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from osgeo import gdal
from qgis.core import Qgis, QgsFeature, QgsVectorLayer
from qgis.PyQt.QtCore import QT_VERSION, QDate, QDateTime, Qt, QTime, QUrl, QUrlQuery

from . import files
from .gdal_calls import opened

KEEPS_ZONES = Qgis.QGIS_VERSION_INT >= 34000
"""Whether QGIS is known to read and write the zones of times in files. 3.22 drops them."""
SHIFTS_SKIPPED_HOURS = QT_VERSION >= 0x060000
"""Whether Qt turns 02:30 into 03:30 on the day on which the computer's summer time starts."""

_LONGEST_SKIP = 7200
_NO_ZONE, _ISO = Qt.TimeSpec.LocalTime, Qt.DateFormat.ISODateWithMs
_UTC_FLAG, _SECONDS_PER_FLAG = 100, 900
"""GDAL counts a zone in quarter hours from 100. Flags 0 and 1 say that there is none."""


def iso_text(value: QDate | QDateTime | QTime) -> str | None:
    """Return a date, a time or both as ISO text, or None for NULL."""
    if type(value) is QDateTime and value.timeSpec() == _NO_ZONE:
        # Qt has no text for an hour that the computer's zone skips.
        try:
            clock = value.toPyDateTime()
            return clock.isoformat("T", "milliseconds" if clock.microsecond else "seconds")
        except ValueError:
            pass  # NULL, or a year that Python lacks
    return value.toString(_ISO).replace(".000", "") or None


def has_zone(value: Any) -> bool:
    """Tell whether an attribute is a time that carries its zone."""
    return isinstance(value, QDateTime) and value.timeSpec() != _NO_ZONE and not value.isNull()


class StoredZones:
    """Gives times their zones back from the layer's file, where QGIS drops them. Make it on the layer's thread."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        self._names: list[str] = []
        if not KEEPS_ZONES and layer.providerType() == "ogr" and not files.is_query(layer):
            stored = layer.dataProvider().fields()
            self._names = [field.name() for field in stored if field.typeName() == "DateTime"]
        self._index = {name: layer.fields().indexOf(name) for name in self._names}
        self._place = files.of_layer(layer) if self._names else files.Place()
        self._skipped = _SkippedHours(layer) if SHIFTS_SKIPPED_HOURS else None

    def restore(self, features: Iterator[QgsFeature]) -> Iterator[QgsFeature]:
        """Return the features with the zones put back, and as ISO text any time that Qt cannot hold."""
        if self._skipped is not None and self._skipped.names:
            features = map(self._skipped.restored, features)
        return map(self._restored, features) if self._names and self._flags else features

    def _restored(self, feature: QgsFeature) -> QgsFeature:
        key = feature.id()
        for at, (usual, others) in self._flags.items():
            flag = others.get(key, usual)
            value: Any = feature.attribute(at) if flag > 1 and key >= 0 else None
            if isinstance(value, QDateTime) and value.timeSpec() == _NO_ZONE:
                value.setOffsetFromUtc((flag - _UTC_FLAG) * _SECONDS_PER_FLAG)
                feature.setAttribute(at, value)
        return feature

    @cached_property
    def _flags(self) -> dict[int, tuple[int, dict[int, int]]]:
        """By index, for each field that has zones: its first flag, and by feature the flags that differ from that."""
        found: dict[str, tuple[int, dict[int, int]]] = {}
        with opened(self._place.path, gdal.OF_VECTOR) as dataset:
            table = None if dataset is None else dataset.GetLayerByName(self._place.layer)
            if table is None:
                return {}
            columns = {name: table.FindFieldIndex(name, True) for name in self._names}
            table.SetIgnoredFields(["OGR_GEOMETRY"])
            for row in table:
                for name, at in columns.items():
                    if at >= 0 and row.IsFieldSetAndNotNull(at):
                        flag = row.GetFieldAsDateTime(at)[-1]
                        usual, others = found.get(name) or found.setdefault(name, (flag, {}))
                        if flag != usual:
                            others[row.GetFID()] = flag
        zoned = {name: flags for name, flags in found.items() if flags[0] > 1 or flags[1]}
        return {self._index[name]: flags for name, flags in zoned.items() if self._index[name] >= 0}


class _SkippedHours:
    """Reads a time from the layer's file again if it lies just after an hour that the computer's zone skips."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        self._provider, self._source = layer.providerType(), layer.source()
        in_file = self._provider in ("ogr", "delimitedtext") and not files.is_query(layer)
        stored = [field.name() for field in layer.dataProvider().fields() if field.typeName().lower() == "datetime"]
        self.names = {at: name for at, name in enumerate(layer.fields().names()) if in_file and name in stored}
        self._place = files.of_layer(layer) if self.names else files.Place()

    def restored(self, feature: QgsFeature) -> QgsFeature:
        for at, name in self.names.items():
            value = feature.attribute(at)
            if not isinstance(value, QDateTime) or value.timeSpec() != _NO_ZONE or feature.id() < 0:
                continue
            skip = value.offsetFromUtc() - value.addSecs(-_LONGEST_SKIP).offsetFromUtc()
            if skip > 0:
                # In UTC no hour is missing.
                earlier = QDateTime(value.date(), value.time(), Qt.TimeSpec.UTC).addSecs(-skip)
                if earlier.toString("HH:mm") in self._text(feature.id(), name)[10:16]:
                    feature.setAttribute(at, str(iso_text(earlier)).removesuffix("Z"))
        return feature

    def _text(self, key: int, name: str) -> str:
        if self._provider == "delimitedtext":
            row = self._as_text.getFeature(key)
            return str(row[name]).strip() if row.isValid() else ""
        with opened(self._place.path, gdal.OF_VECTOR) as dataset:
            table = files.table_in(dataset, self._place)
            row = None if table is None else table.GetFeature(key)
            return "" if row is None else row.GetFieldAsString(name)
        return ""

    @cached_property
    def _as_text(self) -> QgsVectorLayer:
        url = QUrl.fromEncoded(self._source.encode())
        query = QUrlQuery(url)
        for key in ("detectTypes", "field", "geomType", "xField", "yField", "zField", "mField", "wktField", "crs"):
            query.removeAllQueryItems(key)
        query.addQueryItem("detectTypes", "no")
        query.addQueryItem("geomType", "none")
        for name in self.names.values():
            query.addQueryItem("field", f"{name}:text")  # beats a CSVT file
        url.setQuery(query)
        return QgsVectorLayer(url.toEncoded().data().decode(), "", "delimitedtext")
