"""Python and the command in a process without QGIS.

Once imported, pyogrio takes over GDAL's errors, and QGIS crashes at GDAL's next warning.
"""

import io
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr
from multiprocessing import get_context

from sightline_refraction.refraction_plugin.cli import main


def _command(arguments):
    with redirect_stderr(io.StringIO()) as log:
        return main(arguments), log.getvalue()


class Apart(ProcessPoolExecutor):
    def __init__(self):
        super().__init__(1, get_context("spawn"))

    def __call__(self, function, *arguments, **keywords):
        return self.submit(function, *arguments, **keywords).result()

    def command(self, *arguments, status=0):
        """Returns the log."""
        found, log = self(_command, list(map(str, arguments)))
        assert found == status, log
        return log
