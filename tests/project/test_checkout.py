"""The guard against tests that write into the checkout."""

import shutil
import subprocess
import sys

import pytest

from support.app import ROOT


@pytest.mark.parametrize(
    ("deed", "named"),
    [
        ("Path('kept.txt').read_text()", None),
        ("Path('dem.tif.aux.xml').touch()", "dem.tif.aux.xml"),
        ("Path('build').mkdir()", "build"),
        ("Path('kept.txt').write_text('longer')", "kept.txt"),
        ("Path('kept.txt').unlink()", "kept.txt"),
    ],
)
def test_it_fails_the_run_and_names_the_file(tmp_path, deed, named):
    shutil.copy(ROOT / "tests/support/checkout.py", tmp_path / "conftest.py")
    (tmp_path / "kept.txt").write_text("kept")
    (tmp_path / "test_it.py").write_text(f"from pathlib import Path\ndef test_it():\n    {deed}\n")
    done = subprocess.run([sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == (1 if named else 0)
    assert not named or f"while these tests ran: {named}\n" in done.stdout


def test_it_watches_this_run(request):
    assert {"checkout_after_module", "checkout_after_session"} <= set(request.fixturenames)
    assert request.config.rootpath == ROOT
