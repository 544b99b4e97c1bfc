"""Times ``corrections`` of the checkout named in its argument, once for each line of JSON on its input.

The benchmark starts one for each version, since a process holds only one plugin.
"""

import json
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
from support import app

app.ROOT = Path(sys.argv[1]).resolve()
app.start()

import processing  # noqa: E402
from qgis.core import QgsFeatureRequest, QgsVectorLayer  # noqa: E402

from support.qgis_runs import Log  # noqa: E402

for request in map(json.loads, sys.stdin):
    lines = QgsVectorLayer(request["INPUT"]).materialize(QgsFeatureRequest())
    start, processor = time.perf_counter(), time.process_time()
    outputs = processing.run("refraction:corrections", {**request, "INPUT": lines, "OUTPUT": "memory:"}, feedback=Log())
    seconds = [time.perf_counter() - start, time.process_time() - processor]
    assert outputs["COUNT_OK"] == lines.featureCount()
    print(json.dumps(seconds), flush=True)
    del outputs
