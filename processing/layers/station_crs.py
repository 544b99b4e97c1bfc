"""The CRS of a table of stations."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem

from ...refraction_plugin.fieldbook.station_list import site_grid_wkt
from ...refraction_plugin.geo.frame import Frame
from ...refraction_plugin.records.stations import Declared
from ...refraction_plugin.text import tr
from ..running.run import Run
from . import crs as frames
from .gdal_calls import gdal_failures
from .inputs import Input
from .lasting import lasting_crs


def chosen(run: Run, layer: str, parameter: str) -> QgsCoordinateReferenceSystem:
    """Return the CRS of a layer, else that of a parameter, else an invalid one, which stands for a site grid."""
    none = QgsCoordinateReferenceSystem()
    own = run.inputs[layer].crs if layer in run.inputs else none
    typed = run.value(parameter) or none
    if own.isValid() and typed.isValid() and own != typed:
        text = tr(
            "The CRS {typed} given for the stations is not used: their layer has its own, {own}. If that is wrong, "
            "change it in the layer's properties."
        )
        run.log.warn(text.format(typed=typed.userFriendlyIdentifier(), own=own.userFriendlyIdentifier()))
    return own if own.isValid() else typed


def frame(run: Run, layer: str, system: QgsCoordinateReferenceSystem) -> Frame:
    """Return the frame of the chosen CRS, with the unit of heights that the layer's file states."""
    given = run.inputs.get(layer, Input())
    found = frames.frame(system, given.name or system.userFriendlyIdentifier(), grid_allowed=True)
    return replace(found, vertical_unit=found.vertical_unit or given.vertical_unit)


def declared(crs: QgsCoordinateReferenceSystem) -> Declared | None:
    """Return a CRS's name and area of use. GDAL looks that up, so that no PROJ object of QGIS's changes thread."""
    if not crs.isValid():
        return None
    area = None
    with gdal_failures(), suppress(RuntimeError):
        system = osr.SpatialReference()
        if crs.authid() and system.SetFromUserInput(crs.authid()) == 0:
            area = system.GetAreaOfUse()
    if area is None or area.west_lon_degree < -180:
        return Declared(crs.userFriendlyIdentifier())
    bounds = area.west_lon_degree, area.south_lat_degree, area.east_lon_degree, area.north_lat_degree
    return Declared(crs.userFriendlyIdentifier(), bounds)


def site_grid(unit: float) -> QgsCoordinateReferenceSystem:
    """Return a CRS for plane coordinates in a unit of so many metres. A layer without any may be taken for degrees."""
    return lasting_crs(f"WKT:{site_grid_wkt(unit)}")
