"""Which of the user's columns plays which part. The field choices in the dialog come from here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..errors import InputError
from ..monitor import Monitor
from ..tables.columns import COLUMNS
from ..tables.rows import Rows
from ..tables.status import Status
from ..text import listed, tr, translatable
from .sheet import Required, Sheet


@dataclass(frozen=True)
class Role:
    """A field choice. Left empty, it takes a column with the standard name or one of the ``usual`` ones."""

    setting: str
    column: str
    usual: tuple[str, ...] = ()
    required: bool = False
    title: str = ""

    @property
    def label(self) -> str:
        """What the dialog and messages call it."""
        return tr(self.title) if self.title else COLUMNS[self.column].alias

    def names(self, choices: Mapping[str, str]) -> tuple[str, ...]:
        """Return the column names that fill this role."""
        return (choices[self.setting],) if choices.get(self.setting) else (self.column, *self.usual)


STATION_ROLES = (
    Role("station_id", "id", ("name", "station"), True, translatable("Station name")),
    Role("station_height", "height", title=translatable("Height of the mark, also if approximate [m]")),
    Role("station_geoid", "geoid_a", ("geoid",), title=translatable("Geoid height [m]")),
    Role("station_xi", "xi_a", ("xi",), title=translatable("Deflection ξ, north-south [″]")),
    Role("station_eta", "eta_a", ("eta",), title=translatable("Deflection η, east-west [″]")),
    Role(
        "station_x",
        "east",
        ("easting", "lon", "longitude"),
        title=translatable("Easting, if there is no geometry [CRS units]"),
    ),
    Role(
        "station_y",
        "north",
        ("northing", "lat", "latitude"),
        title=translatable("Northing, if there is no geometry [CRS units]"),
    ),
)
_ALONG = "zenith_sd temp_a pres_a hum_a temp_b pres_b hum_b c_anom dh_known dh_sd"
OBSERVATION_ROLES = (
    Role("from_field", "from_id", ("from", "station"), True, translatable("From station")),
    Role("to_field", "to_id", ("to",), True, translatable("To station")),
    Role("angle_field", "zenith", ("angle",), True, translatable("Angle")),
    Role("slope_dist_field", "slope_dist"),
    Role("height_a_field", "height_a", title=translatable("Instrument height [m]")),
    Role("height_b_field", "height_b", title=translatable("Target height [m]")),
    Role("session_field", "session", ("period",), title=translatable("Observing period")),
    *(Role(f"{name}_field", name) for name in _ALONG.split()),
)
LEVELLING_ROLES = (
    Role("level_from", "from_id", ("from",), True, translatable("Levelled from")),
    Role("level_to", "to_id", ("to",), True, translatable("Levelled to")),
    Role("level_dh", "dh_known", ("dh",), True),
    Role("level_sd", "dh_sd", ("sd",)),
)
CONTROL_ROLES = (
    Role("fixed_id", "id", (), True, translatable("Station name")),
    Role("fixed_height", "height", (), True),
    Role("fixed_sd", "height_sd"),
)


def required(roles: Sequence[Role], choices: Mapping[str, str]) -> Required:
    """Return the names by which a table's header is recognised."""
    return [role.names(choices) for role in roles if role.required]


def cast(sheet: Sheet, roles: Sequence[Role], choices: Mapping[str, str], monitor: Monitor) -> Rows:
    """Return a sheet's rows under the standard column names, with its ragged rows flagged."""
    found = {}
    for role in roles:
        column = sheet.find(role.names(choices))
        if column is not None:
            found[role.column] = column
        elif role.required or choices.get(role.setting):
            text = tr(
                "The table {name} has no column {names} for “{role}”. Its columns are: {columns}. Choose one "
                "of them. If these are not its headings, remove the title above the header."
            )
            names = " / ".join(role.names(choices))
            columns = listed(list(sheet.columns), 30)
            raise InputError(text.format(name=sheet.name, names=names, role=role.label, columns=columns))
    monitor.info(f"{sheet.name}: " + ", ".join(f"{name} ← {column}" for name, column in found.items()))
    rows = Rows(sheet.count, {name: sheet.columns[column] for name, column in found.items()}, monitor)
    rows.flag(list(sheet.faults), Status.BAD_VALUE, sheet.faults.__getitem__)
    return rows
