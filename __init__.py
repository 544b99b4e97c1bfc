"""Sightline Refraction, a QGIS Processing plugin. QGIS loads this folder and calls ``classFactory``."""


def classFactory(iface: object) -> object:
    """Return the plugin. It has no use for ``iface``, so it also loads in ``qgis_process``."""
    from .processing.plugin import Plugin

    return Plugin()
