"""A pytest plugin that fails the run when a test leaves, changes or removes a file in the checkout."""

import gc
import os

import pytest

_NOT_THE_TESTS = {".git", ".venv", "__pycache__", ".pytest_cache", ".mypy_cache", ".ruff_cache"}
_SEEN = pytest.StashKey()


def listing(root):
    """Every folder, and every file with its size and time, whether git ignores it or not."""
    found = {}
    for folder, folders, files in os.walk(root):
        folders[:] = [name for name in folders if name not in _NOT_THE_TESTS]
        found[os.path.relpath(folder, root)] = None
        for path in (os.path.join(folder, name) for name in files if name not in _NOT_THE_TESTS):
            state = os.lstat(path)
            found[os.path.relpath(path, root)] = state.st_size, state.st_mtime_ns
    return found


def pytest_configure(config):
    config.stash[_SEEN] = listing(config.rootpath)


def _check(config):
    gc.collect()  # GDAL writes a raster's statistics as it closes
    before, after = config.stash[_SEEN], listing(config.rootpath)
    config.stash[_SEEN] = after
    if touched := sorted({path for path, _ in before.items() ^ after.items()}):
        pytest.fail(f"The checkout changed while these tests ran: {', '.join(touched)}", pytrace=False)


@pytest.fixture(autouse=True, scope="module")
def checkout_after_module(request):
    yield
    _check(request.config)


@pytest.fixture(autouse=True, scope="session")
def checkout_after_session(request):
    yield
    _check(request.config)
