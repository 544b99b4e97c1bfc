"""Adding the dock's line to a layer."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsGeometry,
    QgsLineString,
    QgsProject,
    QgsVectorDataProvider,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtCore import QDateTime, Qt

from ....refraction_plugin.errors import InputError
from ....refraction_plugin.provenance import Provenance
from ....refraction_plugin.tables.columns import COLUMNS
from ....refraction_plugin.tables.rows import header_key
from ....refraction_plugin.text import tr
from ...layers import crs
from ...layers.attributes import FIELD_TYPES
from ...layers.lasting import crs_of
from ...styles import vector_styles
from . import ends
from .origin import MADE_WITH
from .question import Answer

_INPUTS = ("from_id", "to_id", "height_a", "height_b", "time", "cloud", "wind", "ground")
_RESULTS = "ray_status ray_note ray_len verdict corr_rec rec_sd corr_ab ab_sd raise_b c_anom c_sd c_source"
_OUR_STYLE = "sightline_refraction/style"
"""A layer's property: the style that the dock last gave it. Any other is the user's, and stays."""


def scratch_layer(system: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
    """Add an empty, styled layer to the project, with columns for the inputs and the main results."""
    layer = QgsVectorLayer("LineString", tr("Planned sight lines"), "memory")
    layer.setCrs(system)
    layer.dataProvider().addAttributes([_field(name) for name in (*_INPUTS, *_RESULTS.split(), MADE_WITH)])
    layer.updateFields()
    vector_styles.present(layer, vector_styles.by_verdict)
    layer.setCustomProperty(_OUR_STYLE, layer.renderer().dump())
    return QgsProject.instance().addMapLayer(layer)


def add(answer: Answer, layer: QgsVectorLayer, record: Provenance | None = None) -> None:
    """Add the line as one step that can be undone, with the columns that the layer lacks. The user saves it."""
    if not layer.dataProvider().capabilities() & QgsVectorDataProvider.Capability.AddFeatures:
        raise _refusal(layer, tr("its format takes no new features"))
    values = {name: value for name, value in answer.inputs.items() if value is not None}
    own = {name: layer.fields().at(at) for name, at in _places(layer).items()}
    if "time" in values and ("date" in own or ("time" in own and own["time"].typeName().lower() == "time")):
        values["date"] = str(values["time"])[:10]
    geometry = _geometry(answer, layer)
    was_editable = layer.isEditable()
    if not was_editable and not layer.startEditing():
        raise _refusal(layer, tr("it is read-only"))
    layer.beginEditCommand(tr("Add a sight line"))
    try:
        for name in values:
            if name not in _places(layer) and not layer.addAttribute(_field(name)):
                raise _refusal(layer, tr("it takes no new column {name}").format(name=name))
        places = _places(layer)
        if "ray_status" in places:
            values |= answer.results | {MADE_WITH: record and record.text()}
        attributes = {
            places[name]: _cell(layer, places[name], value, answer) for name, value in values.items() if name in places
        }
        feature = QgsVectorLayerUtils.createFeature(layer, geometry, attributes, layer.createExpressionContext())
        if not layer.addFeatures(QgsVectorLayerUtils.makeFeatureCompatible(feature, layer)):
            raise _refusal(layer, tr("QGIS refused the feature"))
    except InputError:
        layer.destroyEditCommand()
        if not was_editable:
            layer.rollBack()
        raise
    layer.endEditCommand()
    if layer.renderer() and layer.customProperty(_OUR_STYLE) == layer.renderer().dump():
        vector_styles.by_verdict(layer)
        layer.setCustomProperty(_OUR_STYLE, layer.renderer().dump())
    layer.triggerRepaint()


def _field(name: str) -> QgsField:
    # In the table of columns, ground is a height. On a line it is a class.
    return QgsField(name, FIELD_TYPES[{"ground": int, MADE_WITH: str}.get(name) or COLUMNS[name].kind])


def _places(layer: QgsVectorLayer) -> dict[str, int]:
    return {header_key(name): at for at, name in enumerate(layer.fields().names())}


def _geometry(answer: Answer, layer: QgsVectorLayer) -> QgsGeometry:
    first, *_, last = ends.vertices(answer.line)
    try:
        transform = crs.transform(answer.line.crs, crs_of(layer), QgsProject.instance().transformContext())
    except InputError:
        raise _refusal(layer, tr("it has no CRS that the line can be brought into")) from None
    x, y = transform(np.array([first.x(), last.x()]), np.array([first.y(), last.y()]))
    if not np.isfinite(x + y).all():
        raise _refusal(layer, tr("the line lies outside its CRS"))
    return QgsGeometry(QgsLineString(x.tolist(), y.tolist()))


def _cell(layer: QgsVectorLayer, at: int, value: object, answer: Answer) -> object:
    """Return a value as its field holds it. One that the field would change is refused."""
    field = layer.fields().at(at)
    if value is None:
        return None
    if field.isDateOrTime():
        moment = QDateTime.fromString(str(answer.inputs["time"]), Qt.DateFormat.ISODateWithMs)
        if header_key(field.name()) == "time" and not answer.settings.time_zone:
            raise _refusal(layer, tr("its column time may not keep the offset of solar time, so set a zone"))
        kind = field.typeName().lower()
        return moment.date() if kind == "date" else moment.time() if kind == "time" else moment
    if field.type() == FIELD_TYPES[str]:
        text = str(value)
        if not 0 < field.length() < len(text):
            return text
        if header_key(field.name()) in ("ray_note", MADE_WITH):
            return text[: field.length()]
    elif field.type() == FIELD_TYPES[float] and not isinstance(value, str):
        return value
    elif field.isNumeric() and str(value).removesuffix(".0").lstrip("-").isdecimal():
        return int(str(value).removesuffix(".0"))
    raise _refusal(layer, tr("its column {name} cannot hold {value}").format(name=field.name(), value=value))


def _refusal(layer: QgsVectorLayer, cause: str) -> InputError:
    text = tr("The line was not added to “{layer}”: {cause}.")
    return InputError(text.format(layer=layer.name(), cause=cause))
