"""Coordinate systems that outlive the thread that made them, and the revival of those that did not.

QGIS caches every CRS, under each way of spelling it, and hands out the cached one. When the thread that first made
it ends, as the pool's threads do after 30 idle seconds, it dies wherever it is held: it stays valid and keeps its
id, but has no definition. So a worker has QGIS make a CRS first in one idle thread that never ends. The main thread
cannot serve: it may be waiting for the worker. And a run holds only copies that the cache does not know.
"""

from __future__ import annotations

import threading
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from queue import SimpleQueue
from typing import Any, Callable, TypeVar
from uuid import uuid4

from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import (
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsFields,
    QgsMapLayer,
    QgsMemoryProviderUtils,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QThread

from ...refraction_plugin.errors import InputError
from ...refraction_plugin.text import tr

Made = TypeVar("Made")
_Order = tuple[Callable[[], Any], "Future[Any]"]


def is_dead(crs: Crs) -> bool:
    """Tell whether a CRS has lost its definition."""
    return crs.isValid() and not crs.toWkt(Crs.WktVariant.WKT_PREFERRED)


def lasting_crs(definition: str) -> Crs:
    """Return the CRS of a text such as ``EPSG:4326``, ``PROJ:…`` or ``WKT:…``. Workers make theirs only here."""
    return _own_copy(_alive(lambda: Crs(definition)))


def revived(crs: Crs, read_again: Callable[[], Crs] = Crs) -> Crs:
    """Return a copy that cannot die. A dead CRS is made anew from its id, or else by ``read_again``, or stays dead."""
    copy = _own_copy(crs)
    if not is_dead(copy):
        return copy
    fresh = _own_copy(_alive(lambda: Crs(crs.authid()) if crs.authid() else read_again()))
    if not fresh.isValid() or not (crs.authid() or _fits(crs, fresh)):
        return crs
    fresh.setCoordinateEpoch(crs.coordinateEpoch())
    return fresh


def _fits(dead: Crs, fresh: Crs) -> bool:
    """Compare the little that a dead CRS still knows."""
    same_name = (dead.description(), dead.mapUnits()) == (fresh.description(), fresh.mapUnits())
    return same_name and dead.toProj() in ("", fresh.toProj())


def sound(crs: Crs, owner: str) -> Crs:
    """Return a copy that cannot die, or stop the run if the CRS of ``owner`` is dead for good."""
    crs = revived(crs)
    if is_dead(crs):
        text = tr(
            "QGIS has lost the definition of the CRS of “{name}”, as it can after a task in the background. "
            "Choose that CRS again, for a layer in its properties."
        )
        raise InputError(text.format(name=owner))
    return crs


def crs_of(layer: QgsMapLayer) -> Crs:
    """Return a copy of a layer's CRS that cannot die. A dead one is revived if that is possible, on the layer too."""
    if not is_dead(layer.crs()):
        return revived(layer.crs())
    source, provider = layer.source(), layer.providerType()

    def read_again() -> Crs:
        return _crs_of_own(type(layer)(source, "", provider, _quietly(type(layer))))

    # If the source's CRS lives, the dead one may be another that the user has set.
    is_sources = layer.dataProvider() is not None and is_dead(layer.dataProvider().crs())
    crs = revived(layer.crs(), read_again if is_sources or layer.crs().toProj() else Crs)
    if not is_dead(crs) and layer.thread() == QThread.currentThread():
        assign(layer, crs)
    return crs


def assign(layer: QgsMapLayer, crs: Crs) -> None:
    """Give a layer this very CRS, although QGIS may take it for the one that the layer has."""
    if crs.isValid():
        layer.setCrs(_own_copy(crs, epoch=-1), False)
        layer.setCrs(crs)


def before_writing(crs: Crs, database_suffix: str = "") -> None:
    """Keep alive the CRS of a temporary layer that is about to be made, or of a layer in such a database file."""

    def of_temporary_layer() -> Crs:
        return _crs_of_own(QgsMemoryProviderUtils.createMemoryLayer("", QgsFields(), QgsWkbTypes.Type.Point, crs))

    def of_stored_layer() -> Crs:
        path, options = f"/vsimem/{uuid4().hex}{database_suffix}", QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = QgsVectorFileWriter.driverForExtension(database_suffix)
        point, transforms = QgsWkbTypes.Type.Point, QgsCoordinateTransformContext()
        QgsVectorFileWriter.create(path, QgsFields(), point, crs, transforms, options)
        found = _crs_of_own(QgsVectorLayer(path, "", "ogr", _quietly(QgsVectorLayer)))
        if gdal.VSIStatL(path):
            gdal.Unlink(path)
        return found

    if crs.isValid():
        _alive(of_temporary_layer)
        if database_suffix:
            _alive(of_stored_layer)


def _crs_of_own(layer: QgsMapLayer) -> Crs:
    """Return the CRS of a layer that was made only for that, and let it end without a signal.

    PyQt hears of its end in the main thread, later, and would then take the next layer at its address for deleted.
    """
    with suppress(TypeError):  # nothing is connected
        layer.destroyed.disconnect()
    return layer.crs()


def _quietly(kind: Any) -> Any:
    """Return the options with which a layer opens without a question or a style."""
    options = kind.LayerOptions()
    options.skipCrsValidation, options.loadDefaultStyle = True, False
    return options


def _own_copy(crs: Crs, epoch: float | None = None) -> Crs:
    """A change of the epoch is the one way to part a CRS from the cached one without looking it up again."""
    copy = Crs(crs)
    if crs.isValid() and not is_dead(crs):
        copy.setCoordinateEpoch(0)
        copy.setCoordinateEpoch(crs.coordinateEpoch() if epoch is None else epoch)
    return copy


def _alive(make: Callable[[], Crs]) -> Crs:
    """Make a CRS in a thread that lasts. If the cache holds a dead one, empty it, which also cures later layers."""

    def job() -> Crs:
        crs = make()
        if not is_dead(crs):
            return crs
        Crs.invalidateCache()
        QgsCoordinateTransform.invalidateCache()
        Crs("EPSG:4326"), Crs("EPSG:3857")  # QGIS's own workers count on the main thread having made these
        return make()

    return _in_lasting_thread(job)


def _in_lasting_thread(job: Callable[[], Made]) -> Made:
    if threading.current_thread() is threading.main_thread():
        return job()
    made: Future[Made] = Future()
    _orders().put((job, made))
    return made.result()


@cache
def _orders() -> SimpleQueue[_Order]:
    orders: SimpleQueue[_Order] = SimpleQueue()
    threading.Thread(target=_serve, args=(orders,), name="refraction-crs", daemon=True).start()
    return orders


def _serve(orders: SimpleQueue[_Order]) -> None:
    while True:
        job, made = orders.get()
        try:
            made.set_result(job())
        except Exception as error:
            made.set_exception(error)
