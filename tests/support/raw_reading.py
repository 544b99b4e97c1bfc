"""Read a raw file's text, and compare the columns that come of it."""

from pytest import approx
from sightline_refraction.refraction_plugin import instruments
from sightline_refraction.refraction_plugin.log import Log


def reader(tmp_path):
    """Return a function that reads a text, and keeps the warnings in its ``warnings``."""

    def reading(text, **settings):
        (tmp_path / "job.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        log = Log()
        raw = instruments.read(tmp_path / "job.txt", log=log, **settings)
        reading.warnings = "\n".join(log.warnings)
        return raw

    return reading


def holds(table, **expected):
    for name, values in expected.items():
        is_text = table[name].dtype == object
        assert table[name].tolist() == (values if is_text else approx(values, abs=1e-6, nan_ok=True)), name
