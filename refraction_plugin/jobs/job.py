"""What a job is: the columns that it reads, its settings and its function, stated once for QGIS and for Python."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Callable, ClassVar, Generic, TypeVar

from ..geo import lines as geodesics
from ..geo.frame import Frame
from ..geo.lines import Lines
from ..log import Log
from ..sheets.choices import Choices
from ..sheets.lines import Attributes, sample
from ..sheets.sheet import Sheet
from ..surveying.sights import Sights
from ..tables.rows import Rows, Table, Typed
from ..terrain.dem import Dem
from ..text import tr

Settings = TypeVar("Settings")
Found = TypeVar("Found")

_COLUMN_OF = {
    "c": "c_anom",
    "k": "k_a",
    "temperature": "temp_a",
    "pressure": "pres_a",
    "humidity": "hum_a",
    "level_sd": "dh_sd",
}
"""The column that beats a setting, where the two have different names."""


@dataclass(frozen=True)
class Job(Generic[Settings]):
    """``reads`` names every input column. Reading another raises, since QGIS loads only these."""

    reads: tuple[str, ...]
    settings: type[Settings]

    needs_places: ClassVar[bool] = False
    """Whether a row is of no use without a line on the Earth."""

    def read(
        self,
        blobs: Sequence[bytes],
        frame: Frame,
        table: Table,
        settings: Settings,
        log: Log,
        overrides: Table | None = None,
        attributes: Attributes | None = None,
    ) -> Sights:
        """Make a batch from each row's geometry as WKB, empty if it has none, and from columns of cells.

        ``attributes`` says which of those is which. Without it, their headings do.
        """
        attributes = attributes or self.attributes(sample(tr("lines"), table, Choices()), settings, log)
        standard = self.completed(attributes.standardised(table), settings, log)
        rows = Rows(len(blobs), standard, log, overrides, self.reads, typed_constants(settings))
        attributes.describe(rows, table)
        return self.placed(blobs, frame, rows)

    def attributes(self, sheet: Sheet, settings: Settings, log: Log) -> Attributes:
        """Find the columns that it reads in a table, or in its first rows."""
        return Attributes.of(sheet, self.reads, log, getattr(settings, "time_column", ""))

    def completed(self, table: Table, settings: Settings, log: Log) -> Table:
        """Return the standard columns with any that the settings name."""
        return table

    def placed(self, blobs: Sequence[bytes], frame: Frame, rows: Rows) -> Sights:
        """Give the rows their lines."""
        lines, faults = geodesics.read(blobs, frame, rows.log.check)
        sights = Sights(rows, lines, faults)
        if self.needs_places:
            sights.require_lines()
        return sights.on_stated_grid() if "xy_unit" in self.reads else sights


@dataclass(frozen=True)
class SurveyJob(Job[Settings], Generic[Settings, Found]):
    """Works on all observations at once, with or without their positions."""

    run: Callable[[Sights, Settings], Found]


@dataclass(frozen=True)
class TerrainJob(Job[Settings], Generic[Settings, Found]):
    """Works on lines over a DEM, each by itself."""

    run: Callable[[Lines, Rows, Dem, Settings], Found]

    needs_places: ClassVar[bool] = True


def joined(*groups: str | Sequence[str]) -> tuple[str, ...]:
    """Join lists of column names, each a sequence or a text with spaces, and keep every name once."""
    names = (group.split() if isinstance(group, str) else group for group in groups)
    return tuple(dict.fromkeys(name for group in names for name in group))


def typed_constants(settings: object) -> dict[str, Typed]:
    """Return the numeric settings that differ from their defaults, by the column that beats them."""
    values = ((field, getattr(settings, field.name)) for field in fields(settings))  # type: ignore[arg-type]
    return {
        _COLUMN_OF.get(field.name, field.name): Typed(field.name.upper(), value)
        for field, value in values
        if isinstance(value, (int, float)) and value != field.default
    }
