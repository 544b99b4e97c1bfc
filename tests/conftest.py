import pytest

from support import app

pytest_plugins = ["support.checkout"]
app.start()


@pytest.fixture(params=["rasterio", "qgis"])
def reader(request, monkeypatch):
    """Run a test with each DEM reader."""
    monkeypatch.setenv("REFRACTION_DEM_READER", request.param)
    return request.param


@pytest.fixture(scope="session")
def level(tmp_path_factory):
    """Level ground at 100 m."""
    from support.dems import surface

    return surface(tmp_path_factory.mktemp("dem") / "level.tif", lambda x, y: 100 + 0 * x)


@pytest.fixture(scope="session")
def valley(tmp_path_factory):
    """A lopsided valley along the y axis, rising to the north."""
    from support.dems import lopsided, surface

    return surface(tmp_path_factory.mktemp("dem") / "valley.tif", lopsided)
