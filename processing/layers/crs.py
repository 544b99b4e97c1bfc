"""Frames and transforms from QGIS, so that the project's datum transformations are respected."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
from osgeo import osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsLineString,
    QgsUnitTypes,
)

from ...refraction_plugin.arrays import Array
from ...refraction_plugin.errors import InputError
from ...refraction_plugin.geo.frame import Frame, Transform, lonlat_crs, site_grid
from ...refraction_plugin.text import tr
from .gdal_calls import gdal_failures
from .lasting import is_dead, lasting_crs, sound

_WKB_HEADER = 9


def transform(
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
    same_datum: bool = False,
) -> Transform:
    """Return a transform of x and y. Points go through QGIS as one line string, which is far quicker."""
    source, target = (sound(crs, crs.userFriendlyIdentifier()) for crs in (source, target))
    if not context.hasTransform(source, target):
        # Between systems with heights, PROJ drops the datum shift too when it lacks the geoid's grid.
        source, target = _horizontal(source), _horizontal(target)
    operation = QgsCoordinateTransform(source, target, context)
    if is_dead(operation.sourceCrs()) or is_dead(operation.destinationCrs()):
        # QGIS caches transforms too, with the systems that they were first made from.
        QgsCoordinateTransform.invalidateCache()
        operation = QgsCoordinateTransform(source, target, context)
    operation.setBallparkTransformsAreAppropriate(same_datum)
    if not operation.isValid():
        text = tr("QGIS finds no way from {source} to {target}. Check the layers' CRS.")
        raise InputError(text.format(source=source.userFriendlyIdentifier(), target=target.userFriendlyIdentifier()))

    def convert(x: Array, y: Array) -> Array:
        line = QgsLineString(x.tolist(), y.tolist())
        try:
            line.transform(operation)
        except QgsCsException:
            # One point without an image must not take the others with it.
            if len(x) == 1:
                return np.full((1, 2), np.nan)
            half = len(x) // 2
            return np.vstack([convert(x[:half], y[:half]), convert(x[half:], y[half:])])
        return np.frombuffer(line.asWkb().data(), float, offset=_WKB_HEADER).reshape(-1, 2)

    def apply(x: Array, y: Array) -> tuple[Array, Array]:
        if operation.isShortCircuited():
            return x, y
        result = np.full((len(x), 2), np.nan)
        finite = np.isfinite(x) & np.isfinite(y)
        if finite.any():
            result[finite] = convert(x[finite], y[finite])
        return result[:, 0], result[:, 1]

    return apply


def frame(crs: QgsCoordinateReferenceSystem, layer_name: str, grid_allowed: bool = False) -> Frame:
    """Return the frame of a layer's CRS, or stop the run if it has none that is tied to the Earth.

    With ``grid_allowed``, an engineering CRS or none at all is a site grid.
    """
    if grid_allowed and not crs.isValid():
        return site_grid()
    if not crs.isValid():
        text = tr("The layer “{name}” has no CRS. Set it in the layer's properties or with Assign projection.")
        raise InputError(text.format(name=layer_name))
    crs = sound(crs, layer_name)
    system = _described(crs)
    heights = vertical_unit(system)
    has_ellipsoid = system.IsGeographic() or system.IsProjected()
    if grid_allowed and not has_ellipsoid and _is_engineering(system):
        unit = QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
        return replace(site_grid(unit), vertical_unit=heights)
    if not has_ellipsoid:
        text = tr("The CRS of “{name}” is neither geographic nor projected. Give the layer one that is.")
        raise InputError(text.format(name=layer_name))
    axes = system.GetSemiMajor(), system.GetSemiMinor()
    lonlat, plain = lasting_crs(f"PROJ:{lonlat_crs(*axes)}"), QgsCoordinateTransformContext()
    return Frame(
        *axes,
        to_lonlat=transform(crs, lonlat, plain, True),
        from_lonlat=transform(lonlat, crs, plain, True),
        vertical_unit=heights,
        plane_unit=system.GetLinearUnits() if system.IsProjected() else 1.0,
    )


def vertical_unit(system: osr.SpatialReference | None) -> float | None:
    """Return the metres in one unit of a system's vertical axis, or None if it has none."""
    if system is None:
        return None
    if system.IsCompound():
        return system.GetTargetLinearUnits("VERT_CS")
    if system.IsGeocentric() or system.GetAxesCount() < 3:
        return None
    return 1.0 if system.IsGeographic() else system.GetLinearUnits()


def _is_engineering(system: osr.SpatialReference) -> bool:
    """A definition that GDAL cannot read is not known to be a site grid."""
    return bool(system.IsLocal() or (system.IsCompound() and system.GetAttrValue("LOCAL_CS")))


def _described(crs: QgsCoordinateReferenceSystem) -> osr.SpatialReference:
    """Return all that is known of a CRS. QGIS 3.22 keeps a compound one's vertical part only in its code."""
    if crs.authid().startswith("EPSG:"):
        system = _parsed(crs.authid())
        if system.IsCompound():
            return system
    return _parsed(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def _parsed(definition: str) -> osr.SpatialReference:
    system = osr.SpatialReference()
    with gdal_failures(), suppress(RuntimeError):
        system.SetFromUserInput(definition)
    return system


def _horizontal(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    system = _described(crs)
    if vertical_unit(system) is None:
        return crs
    system.DemoteTo2D(None)
    if system.GetAuthorityName(None) == "EPSG":
        return lasting_crs(f"EPSG:{system.GetAuthorityCode(None)}")
    return lasting_crs(f"WKT:{system.ExportToWkt(['FORMAT=WKT2'])}")
