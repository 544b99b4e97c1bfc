"""The dock as a tool, in the real window on a small screen. Its steps leave screenshots in its folder."""

import json
import re

import pytest

from support import desktop
from support.app import ROOT

STEPS = re.findall(r"^def step_(\w+)", (ROOT / "tests/support/desktop_laptop.py").read_text(), re.MULTILINE)


@pytest.fixture(scope="module")
def failures(tmp_path_factory):
    folder = tmp_path_factory.mktemp("laptop")
    status = desktop.launch(folder, ["support.desktop_laptop"], TZ="Europe/Vienna")
    return status, json.loads((folder / "steps.json").read_text())


@pytest.mark.parametrize("step", STEPS)
def test_on_a_laptop(failures, step):
    status, raised = failures
    failure = raised.get(f"step_{step}", f"QGIS ended before this step, with status {status}")
    assert not failure, failure
