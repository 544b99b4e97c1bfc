"""The thin layer between QGIS Processing and the core in ``refraction_plugin``."""
