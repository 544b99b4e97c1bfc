"""Starting the real QGIS window, in a new profile, on a screen of its own."""

import json
import os
import re
import subprocess
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from .app import PLUGIN, ROOT

_SETTINGS = f"""[PythonPlugins]
{PLUGIN}=true
processing=true
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[fonts]
downloadMissingFonts=false
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
"""
_START = """
import sys
sys.path.append({tests!r})
from support import {player}
{player}.play({modules!r})
"""


def launch(folder, modules, player="mouse", **variables):
    """Play the steps of some modules in the window. They find ``folder`` as the working directory."""
    profile = folder / "profiles/default"
    (profile / "python/plugins").mkdir(parents=True)
    (profile / "python/plugins" / PLUGIN).symlink_to(ROOT)
    (profile / "QGIS").mkdir()
    (profile / "QGIS/QGIS3.ini").write_text(_SETTINGS)
    (folder / "start.py").write_text(_START.format(tests=str(ROOT / "tests"), modules=modules, player=player))
    environment = {**os.environ, **variables, "QGIS_CUSTOM_CONFIG_PATH": str(folder), "QT_QPA_PLATFORM": "xcb"}
    environment |= {"PATH": f"/usr/bin:{environment['PATH']}", "DESKTOP_FOLDER": str(folder)}
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24"]
    command = [*screen, "qgis", "--nologo", "--noversioncheck", "--code", folder / "start.py"]
    return subprocess.run(command, env=environment, cwd=folder, timeout=600, check=False).returncode


def steps(modules):
    """The names of the steps in some modules of this folder, which only the window can import."""
    sources = ((ROOT / f"tests/support/{module}.py").read_text() for module in modules)
    return [step for source in sources for step in re.findall(r"^def step_(\w+)", source, re.MULTILINE)]


def sitting(folder, modules, **variables):
    """Play the steps, and return a function that tells how a step failed."""
    status = launch(folder, [f"support.{name}" for name in modules], **variables)
    raised = json.loads((folder / "steps.json").read_text())
    return lambda step: raised.get(f"step_{step}", f"QGIS ended before this step, with status {status}")


@contextmanager
def stalling_server(path, folder):
    """Serve one file on this computer, and give its address.

    While ``folder`` has a file ``stall``, no request is answered, and a file ``stalled`` shows that one waits.
    """
    content = path.read_bytes()

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_response(200 if self.path.endswith(path.name) else 404)
            self.send_header("Accept-Ranges", "bytes")
            self.send_header("Content-Length", len(content))
            self.end_headers()

        def do_GET(self):
            if not self.path.endswith(path.name):
                return self.send_error(404)
            for _ in range(1200):  # a window that waits for this must fail its test, not hang it
                if not (folder / "stall").exists():
                    break
                (folder / "stalled").touch()
                time.sleep(0.05)
            else:
                (folder / "stall").unlink()
            first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
            part = content[first : last + 1]
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {first}-{first + len(part) - 1}/{len(content)}")
            self.send_header("Content-Length", len(part))
            self.end_headers()
            self.wfile.write(part)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{path.name}"
        server.shutdown()
