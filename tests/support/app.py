"""A real, headless QGIS with the plugin loaded as QGIS loads it: under its folder name."""

import atexit
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = Path(tempfile.mkdtemp(prefix="refraction-")) / "examples"
"""A copy, since GDAL leaves its statistics beside a raster that QGIS opens."""
shutil.copytree(ROOT / "examples", EXAMPLES)
atexit.register(shutil.rmtree, EXAMPLES.parent, ignore_errors=True)
DATA = Path(os.environ.get("REFRACTION_TEST_DATA", ROOT.parent / "shared" / "data"))
PLUGIN = "sightline_refraction"


@cache
def start():
    """Start QGIS once, in a new profile, and return the application."""
    home = Path(tempfile.mkdtemp(prefix="refraction-"))
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    (home / PLUGIN).symlink_to(ROOT)
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ.update(QGIS_CUSTOM_CONFIG_PATH=str(home), XDG_RUNTIME_DIR=str(home))

    import qgis.utils
    from qgis.core import QgsApplication

    application = QgsApplication([], True, str(home))
    application.initQgis()
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != ROOT]
    sys.path[:0] = [str(home), str(Path(application.pkgDataPath()) / "python" / "plugins")]

    from processing.core.Processing import Processing

    Processing.initialize()
    qgis.utils.plugin_paths = [str(home)]
    qgis.utils.updateAvailablePlugins()
    assert qgis.utils.loadPlugin(PLUGIN)
    assert qgis.utils.startProcessingPlugin(PLUGIN)
    return application


def data(name):
    """Return the path of a reference data file, or skip the test where the data are absent."""
    if not (DATA / name).exists():
        import pytest

        pytest.skip(f"no reference data in {DATA}")
    return str(DATA / name)
