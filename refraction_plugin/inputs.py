"""The way in for a file: is it a table or an instrument's raw file, and is it the one that was asked for?"""

from __future__ import annotations

from pathlib import Path

from . import instruments
from .errors import InputError
from .sheets.sheet import Reader, Sheet
from .text import tr

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def read_table(reader: Reader, path: str, encoding: str | None = None) -> Sheet:
    """Read a text file as a table. ``encoding`` serves where the user has named none for the run."""
    try:
        return reader.file(path, encoding)
    except InputError:
        refuse_raw_file(path)
        raise


def refuse_raw_file(path: str) -> None:
    """Stop if what was given as a table is an instrument's file."""
    found = instruments.detect(path)
    if found is not None:
        text = tr(
            "{name} is no table but a raw file ({format}). Give it as the file of “Adjusted heights from a survey” "
            "(survey), or turn it into tables with “Read an instrument file” (instrument)."
        )
        raise InputError(text.format(name=Path(path).name, format=tr(instruments.FORMAT_TITLES[found])))
