"""The parts that the user's columns can play. The field choices in the dialog come from here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from ..monitor import Monitor
from ..tables.columns import COLUMNS
from ..tables.rows import Rows, header_key
from ..text import tr, translatable
from . import angles, headings, matching, units
from . import vocabulary as usual
from .header import Required, Wanted
from .sheet import Sheet


@dataclass(frozen=True)
class Role:
    """A field choice. Left empty, it takes a column with the standard name, or else with a usual heading."""

    setting: str
    column: str
    usual: tuple[str, ...] = ()
    """Other names, which the help lists."""
    required: bool = False
    title: str = ""
    phrases: str = ""
    """Further headings, in the form of :mod:`.vocabulary`."""
    unit: str = ""
    """The standard unit, if ``column`` is not in the table of columns or has none there."""
    faces: bool = False
    """Whether a row may have one such column for each face."""
    doubtful: tuple[str, ...] = ()
    """Headings, in their exact letter case, that are taken only if the user chooses them."""
    stand_in: str = ""
    """Headings that let a header do without this column."""

    @property
    def label(self) -> str:
        """What the dialog and messages call it."""
        return tr(self.title) if self.title else COLUMNS[self.column].alias

    @property
    def standard_unit(self) -> str:
        """The unit to which its cells are converted."""
        return self.unit or (COLUMNS[self.column].unit if self.column in COLUMNS else "")

    def names(self, choices: Mapping[str, str]) -> tuple[str, ...]:
        """Return the chief column names that fill this role."""
        return (choices[self.setting],) if choices.get(self.setting) else (self.column, *self.usual)

    def takes_unit(self, unit: str) -> bool:
        """Tell whether its values can be in this unit."""
        if self.standard_unit == "°":
            return angles.is_unit(unit)
        if self.unit == _COORDINATE and angles.named_unit(unit) == angles.AngleUnit.DMS:
            return True
        return any(units.scale(unit, standard) for standard in self.standard_unit.split())

    def match(self, heading: str) -> headings.Match | None:
        """Return how a heading fits this role, if it does."""
        if heading in self.doubtful:
            return None
        phrases = ", ".join(filter(None, (self.column, self.phrases, *self.usual)))
        found = headings.match(heading, phrases, self.takes_unit, self.faces)
        # "Target [m]" is no name, and "V [m]" no angle.
        foreign = found and found.reading.aside and units.is_unit(found.reading.aside) and self.phrases
        return None if foreign else found


_COORDINATE = "m ″"
_EAST = ("Est", "est", "EST")
"""Short for estación, but French for east."""
STATION_ROLES = (
    Role(
        "station_id", "id", ("name", "station"), True, translatable("Station name"), usual.STATION_NAME, doubtful=_EAST
    ),
    Role(
        "station_height",
        "height",
        title=translatable("Height of the mark, also if approximate"),
        phrases=usual.MARK_HEIGHT,
    ),
    Role("station_geoid", "geoid_a", ("geoid",), title=translatable("Geoid height"), phrases=usual.GEOID),
    Role("station_xi", "xi_a", ("xi",), title=translatable("Deflection ξ, north-south [″]")),
    Role("station_eta", "eta_a", ("eta",), title=translatable("Deflection η, east-west [″]")),
    Role(
        "station_x",
        "east",
        ("easting", "lon", "longitude"),
        title=translatable("Easting, if there is no geometry [CRS units]"),
        phrases=f"{usual.EAST}, {usual.LONGITUDE}, {usual.X}",
        unit=_COORDINATE,
    ),
    Role(
        "station_y",
        "north",
        ("northing", "lat", "latitude"),
        title=translatable("Northing, if there is no geometry [CRS units]"),
        phrases=f"{usual.NORTH}, {usual.LATITUDE}, {usual.Y}",
        unit=_COORDINATE,
    ),
)
OBSERVATION_ROLES = (
    Role("from_field", "from_id", ("from", "station"), True, translatable("From station"), usual.FROM),
    Role("to_field", "to_id", ("to",), True, translatable("To station"), usual.TO),
    Role(
        "angle_field",
        "zenith",
        ("angle",),
        title=translatable("Angle"),
        phrases=usual.ZENITH,
        faces=True,
    ),
    Role("slope_dist_field", "slope_dist", (), False, translatable("Slope distance"), usual.SLOPE_DISTANCE, faces=True),
    Role("height_a_field", "height_a", title=translatable("Instrument height"), phrases=usual.INSTRUMENT_HEIGHT),
    Role("height_b_field", "height_b", title=translatable("Target height"), phrases=usual.TARGET_HEIGHT),
    Role("session_field", "session", ("period",), title=translatable("Observing period"), phrases=usual.SESSION),
    Role("zenith_sd_field", "zenith_sd", phrases=usual.ZENITH_SD),
    Role("temp_a_field", "temp_a", phrases=usual.TEMPERATURE),
    Role("pres_a_field", "pres_a", phrases=usual.PRESSURE),
    Role("hum_a_field", "hum_a", phrases=usual.HUMIDITY),
    *(Role(f"{name}_field", name) for name in ("temp_b", "pres_b", "hum_b", "c_anom")),
    Role("dh_known_field", "dh_known", title=translatable("Levelled difference"), phrases=usual.LEVELLED),
    Role("dh_sd_field", "dh_sd", title=translatable("SD of levelled difference"), phrases="DEVIATION dh"),
    Role("angle_2_field", "zenith_2", title=translatable("Angle in the other face, if in the same row"), unit="°"),
    Role(
        "hor_dist_field",
        "hor_dist",
        title=translatable("Horizontal distance"),
        phrases=usual.HORIZONTAL_DISTANCE,
        faces=True,
    ),
    Role("vert_dist_field", "vert_dist", title=translatable("Vertical distance"), phrases=usual.VERTICAL_DISTANCE),
    Role(
        "mark_dh_field",
        "mark_dh",
        title=translatable("Total station's height difference, mark to mark"),
        phrases=usual.HEIGHT_DIFFERENCE,
    ),
    Role("direction_field", "direction", (), False, translatable("Horizontal reading"), usual.DIRECTION, faces=True),
    Role("face_field", "face", phrases=usual.FACE),
    Role("setup_field", "setup", phrases=usual.SETUP),
    Role("time_field", "time", phrases=usual.TIME),
    Role("date_field", "date", phrases=usual.DATE),
)
LEVELLING_ROLES = (
    Role("level_from", "from_id", ("from",), True, translatable("Levelled from"), usual.FROM, stand_in=usual.BACKSIGHT),
    Role("level_to", "to_id", ("to",), True, translatable("Levelled to"), usual.TO, stand_in=usual.FORESIGHT),
    Role("level_dh", "dh_known", ("dh",), title=translatable("Levelled difference"), phrases=usual.LEVEL_DH),
    Role("level_sd", "dh_sd", ("sd",), title=translatable("SD of levelled difference"), phrases=usual.LEVEL_SD),
    Role("level_len", "level_len", ("length",), title=translatable("Length of the route"), phrases=usual.LEVEL_LENGTH),
)
CONTROL_ROLES = (
    Role("fixed_id", "id", ("name", "station"), True, translatable("Station name"), usual.STATION_NAME, doubtful=_EAST),
    # A small h is the geodesist's height above the ellipsoid, which is seldom the one to hold.
    Role("fixed_height", "height", (), True, translatable("Height"), usual.MARK_HEIGHT, doubtful=("h",)),
    Role("fixed_sd", "height_sd", ("sd",), title=translatable("SD of height"), phrases=usual.HEIGHT_SD),
)


def required(roles: Sequence[Role], choices: Mapping[str, str]) -> Required:
    """Return the headings by which a table's header is recognised."""
    return [
        Wanted(role.column, role.names(choices), role.required, partial(_fills, role, choices.get(role.setting, "")))
        for role in roles
    ]


def _fills(role: Role, choice: str, heading: str) -> bool:
    if choice:
        return header_key(heading) == header_key(choice)
    return bool(role.match(heading) or (role.stand_in and headings.match(heading, role.stand_in, units.is_unit)))


def cast(sheet: Sheet, roles: Sequence[Role], choices: Mapping[str, str], monitor: Monitor) -> Rows:
    """Return a sheet's rows under the standard column names and in their units, with its ragged rows flagged."""
    taken = matching.take(sheet, roles, choices)
    return taken.rows(units.LengthUnit.METRES, monitor)
