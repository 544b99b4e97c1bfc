"""Readers of instruments' raw files: one module a format, and one record from all of them."""

from ..records.stations import Origin
from .reading import detect, is_raw, read
from .record import FORMAT_TITLES, Damage, Format, RawFile

__all__ = ["FORMAT_TITLES", "Damage", "Format", "Origin", "RawFile", "detect", "is_raw", "read"]
