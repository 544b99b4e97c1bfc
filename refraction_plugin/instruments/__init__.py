"""Readers of instruments' raw files: one module a format, and one record from all of them."""

from ..records.stations import Origin
from .raw_file import FORMAT_TITLES, Damage, Format, RawFile
from .reading import detect, is_raw, read

__all__ = ["FORMAT_TITLES", "Damage", "Format", "Origin", "RawFile", "detect", "is_raw", "read"]
