"""A batch run in the real QGIS window."""

import json
import os
import subprocess

from support.app import EXAMPLES, PLUGIN, ROOT
from support.qgis_runs import Columns

SCRIPT = ROOT / "tests/support/desktop_batch.py"


def test_a_batch_goes_on_after_a_failing_row(tmp_path):
    profile = tmp_path / "profiles/default"
    (profile / "python/plugins").mkdir(parents=True)
    (profile / "python/plugins" / PLUGIN).symlink_to(ROOT)
    (profile / "QGIS").mkdir()
    settings = f"[PythonPlugins]\n{PLUGIN}=true\nprocessing=true\n[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"
    settings += "[app]\nnews-feed\\items\\httpsfeedqgisorg\\disabled=true\n"
    (profile / "QGIS/QGIS3.ini").write_text(settings)
    (tmp_path / "elsewhere.geojson").write_text('{"type": "LineString", "coordinates": [[10, 46], [10.01, 46]]}')
    environment = {**os.environ, "BATCH_FOLDER": str(tmp_path), "BATCH_EXAMPLES": str(EXAMPLES)}
    environment |= {"PATH": f"/usr/bin:{environment['PATH']}", "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    environment["QT_QPA_PLATFORM"] = "xcb"
    command = ["xvfb-run", "-a", "qgis", "--nologo", "--noversioncheck", "--code", SCRIPT]
    subprocess.run(command, env=environment, cwd=tmp_path, timeout=300, check=True)
    result = json.loads((tmp_path / "result.json").read_text())
    assert "error" not in result, result["error"]
    assert "do not overlap at all" in result["log"]
    assert result["log"].count("12 lines: 11 ok, 1 blocked") == 2
    assert not (tmp_path / "1.gpkg").exists()
    assert Columns(tmp_path / "0.gpkg")["k_a"][0] > Columns(tmp_path / "2.gpkg")["k_a"][0]
    assert result["renderers"] == ["RuleRenderer"] * 2
