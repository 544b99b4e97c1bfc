"""One sitting in the real QGIS window. Its steps are in support/desktop_*.py, and leave screenshots in its folder."""

import pytest
from osgeo import gdal

from support import desktop
from support.app import EXAMPLES

MODULES = ["desktop_dock", "desktop_runs", "desktop_menu"]


@pytest.fixture(scope="module")
def failure(tmp_path_factory):
    folder = tmp_path_factory.mktemp("window")
    # Large enough that opening it does not fetch the ground under the lines.
    slow = folder / "slow.tif"
    gdal.Translate(str(slow), str(EXAMPLES / "jacksboro.tif"), options="-outsize 500% 500% -r bilinear -co TILED=YES")
    with desktop.stalling_server(slow, folder) as address:
        return desktop.sitting(folder, MODULES, SLOW_DEM=address, no_proxy="127.0.0.1")


@pytest.mark.parametrize("step", desktop.steps(MODULES))
def test_in_the_window(failure, step):
    assert not failure(step), failure(step)


def test_a_dialog_of_the_toolbar_keeps_its_python_side_through_a_collection(tmp_path):
    """That side owns a run's context and feedback. Without it QGIS dies when the run ends."""
    desktop.launch(tmp_path, [], "desktop_unheld")
    assert (tmp_path / "classes.txt").read_text().split() == ["AlgorithmDialog"] * 3
