"""The output ``REPORT``."""

from __future__ import annotations

from pathlib import Path

from ...refraction_plugin.errors import InputError
from ...refraction_plugin.text import tr
from ..running.run import Run


def write_report(run: Run, document: str) -> None:
    """Write an HTML document, or stop the run."""
    path = Path(run.algorithm.parameterAsFileOutput(run.parameters, "REPORT", run.context))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(document, encoding="utf-8", errors="replace")
    except OSError as error:
        text = tr("The report {path} cannot be written: {cause}.")
        raise InputError(text.format(path=path, cause=error.strerror)) from error
    run.outputs["REPORT"] = str(path)
