"""The features of a vector layer, in a copy that a worker may read whatever happens to the layer."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QTime, QVariant

from ...refraction_plugin.errors import InputError
from ...refraction_plugin.sheets.sheet import Sheet
from ...refraction_plugin.text import tr
from .attributes import FIELD_TYPES
from .lasting import crs_of
from .times import StoredZones, iso_text

_QT_TYPES = {QVariant, QDate, QDateTime, QTime}


def plain(values: Sequence[Any]) -> Sequence[object]:
    """Replace NULL by None, and Qt's dates and times by ISO text, with a zone only where the value has one."""
    if _QT_TYPES.isdisjoint(map(type, values)):
        return values
    return [_plain(value) if type(value) in _QT_TYPES else value for value in values]


def _plain(value: Any) -> object:
    if type(value) is not QVariant:
        return iso_text(value)
    return None if value.isNull() else plain([value.value()])[0]


class Features:
    """Stands in for Processing's feature source, which reads from the live layer. Make it on the layer's thread.

    ``choice`` is the parameter's value, which may ask for the selection, a filter or a limit. Geometries are not
    checked for validity, which would end a run at a zero-length line.
    """

    def __init__(self, layer: QgsVectorLayer, choice: Any, expressions: QgsExpressionContext) -> None:
        self._copy = QgsVectorLayerFeatureSource(layer)
        self._name, self._fields, self._type, self._crs = layer.name(), layer.fields(), layer.wkbType(), crs_of(layer)
        self._expressions = expressions
        self._selection = set(layer.selectedFeatureIds()) if getattr(choice, "selectedFeaturesOnly", False) else None
        self._filter = getattr(choice, "filterExpression", "")
        self._limit = choice.featureLimit if getattr(choice, "featureLimit", -1) >= 0 else None
        self._count = layer.featureCount() if self._selection is None else len(self._selection)
        self._placeholders = _placeholders(layer) if layer.isModified() else {}
        self._zones = StoredZones(layer)

    def sourceName(self) -> str:
        """Return the layer's name."""
        return self._name

    def fields(self) -> QgsFields:
        """Return the fields, with the joined and virtual ones."""
        return self._fields

    def wkbType(self) -> QgsWkbTypes.Type:
        """Return the type of geometry."""
        return self._type

    def sourceCrs(self) -> QgsCoordinateReferenceSystem:
        """Return the CRS, which is invalid where there is none."""
        return self._crs

    def featureCount(self) -> int:
        """Return the number of features, at most that under a filter, or a negative number if it is unknown."""
        return self._count if self._limit is None else min(self._count, self._limit)

    def expression_context(self) -> QgsExpressionContext:
        """Return a new context for expressions on these features."""
        return QgsExpressionContext(self._expressions)

    def __iter__(self) -> Iterator[QgsFeature]:
        return self.with_zones(self.as_read())

    def with_zones(self, features: Iterator[QgsFeature]) -> Iterator[QgsFeature]:
        """Give the times of features from :meth:`as_read` the zones that QGIS has dropped."""
        return self._zones.restore(features)

    def as_read(self) -> Iterator[QgsFeature]:
        """Iterate without mending zones, which is slow."""
        request = QgsFeatureRequest()
        if self._selection is not None:
            request.setFilterFids(list(self._selection))
            request.addOrderBy("$id")  # a selection has no order of its own
        if self._filter:
            request.setFilterExpression(self._filter)  # a request has one filter, so this replaces the ids
            request.setExpressionContext(self.expression_context())
        features = self._copy.getFeatures(request)
        if self._filter and self._selection is not None:
            features = (feature for feature in features if feature.id() in self._selection)
        if self._placeholders:
            features = map(self._without_placeholders, features)
        # As a generator, this keeps the copy alive, without which QGIS's iterator ends without a word.
        yield from islice(features, self._limit)

    def _without_placeholders(self, feature: QgsFeature) -> QgsFeature:
        if feature.id() < 0:
            for at, placeholder in self._placeholders.items():
                if feature[at] == placeholder or type(feature[at]).__name__ == "QgsUnsetAttributeValue":
                    feature[at] = None
        return feature


class SheetRows(Features):
    """A sheet as features without geometry, whose fields are text."""

    def __init__(self, sheet: Sheet, expressions: QgsExpressionContext) -> None:
        for row, cause in sheet.faults.items():
            raise InputError(tr("{table}, row {row}: {cause}").format(table=sheet.name, row=row + 1, cause=cause))
        self._sheet, self._expressions, self._name, self._fields = sheet, expressions, sheet.name, QgsFields()
        self._type, self._crs = QgsWkbTypes.Type.NoGeometry, QgsCoordinateReferenceSystem()
        self._count, self._limit = sheet.count, None
        for name in sheet.columns:
            self._fields.append(QgsField(name, FIELD_TYPES[str]))

    def with_zones(self, features: Iterator[QgsFeature]) -> Iterator[QgsFeature]:
        return features

    def as_read(self) -> Iterator[QgsFeature]:
        for number, texts in enumerate(zip(*(cells.texts() for cells in self._sheet.columns.values())), 1):
            feature = QgsFeature(self._fields, number)
            feature.setAttributes([text or None for text in texts])
            yield feature


def _placeholders(layer: QgsVectorLayer) -> dict[int, str]:
    """Return, by field, the text that an unsaved feature holds until the provider fills it in: "Autogenerate"."""
    fields, provider = layer.fields(), layer.dataProvider()
    stored = (at for at in range(len(fields)) if fields.fieldOrigin(at) == QgsFields.FieldOrigin.OriginProvider)
    clauses = {at: provider.defaultValueClause(fields.fieldOriginIndex(at)) for at in stored}
    return {at: clause for at, clause in clauses.items() if clause}
