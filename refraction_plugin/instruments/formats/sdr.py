"""Sokkia SDR33 and SDR2x: a type of two digits, two letters for its derivation, then fields of fixed width."""

from __future__ import annotations

import math
import re

from ...errors import InputError
from ...geo.frame import MEAN_RADIUS
from ...physics.feet import FOOT, US_FOOT
from ...records.stations import Origin
from ...tables.cells import shown
from ...text import tr
from .. import readings
from ..readings import NAN, Damaged
from ..recorder import LOST, Recorder, Shot

SIGNATURE = re.compile(r"00[A-Z]{2}SDR|0[289](F1|F2|MC|KI|TP|CO)[^,;]{14}")

_RECORD = re.compile(r"\d\d[A-Z0-9 ]{2}", re.ASCII)
_FRAME = re.compile(r"(<[SE]TX>)?(\d{5})?\s*", re.ASCII)
"""The start of a transfer or its checksum, with the control character that some terminals spell out."""
_PRISM = re.compile(r"13PCP\.C\. mm Applied: *(-?\d+\.?\d*)")
_ANGLES = {"1": readings.number, "2": readings.gon, "3": readings.mil, "4": readings.mil}
_LENGTHS = {"1": 1.0, "2": FOOT, "3": US_FOOT}
_PRESSURES = {"1": "mmHg", "2": "inHg", "3": "hPa"}
_TEMPERATURES = {"1": "C", "2": "F"}
_K = {"1": 0.14, "2": 0.20}
_TRIMBLE_TIME = re.compile(r"(\d\d)/(\d\d)/(\d{4}) Time (\d\d):(\d\d):(\d\d)")


def read(book: Recorder) -> None:
    """Fill the book from an SDR file."""
    book.read(book.source.lines(), _Reader(book).take)


class _Reader:
    def __init__(self, book: Recorder) -> None:
        self.book = book
        self.options = ""
        """The header's digits for angles, lengths, pressure, temperature and the order of coordinates."""
        self.name_width, self.number_width = 16, 16
        self.angle: readings.Angle = readings.number
        self.from_horizon = False
        self.target_height = NAN
        self.time: str | None = None
        self.orientation = NAN
        """The circle's reading towards north."""
        self.sighted: set[str] = set()
        """The targets of this station's pointings."""

    def take(self, line: str) -> None:
        if _FRAME.fullmatch(line):
            return
        kind = line[:2]
        if kind == "DD":
            self.book.pass_over(tr("deleted"))
        elif not _RECORD.match(line):
            raise Damaged(tr("“{text}” is not an SDR record").format(text=shown(line)))
        elif kind == "00":
            self._header(line)
        elif not self.options:
            text = tr("{name} lacks the header record 00, which states the units and the width of the fields.")
            raise InputError(text.format(name=self.book.source.path.name))
        elif kind == "09":
            self._pointing(line)
        elif kind == "11":
            self._reduced(line)
        elif kind in ("02", "07", "08"):
            {"02": self._station, "07": self._backsight, "08": self._position}[kind](line)
        else:
            self._setting(kind, line)

    def _header(self, line: str) -> None:
        self.name_width, self.number_width = (4, 10) if line[4:8] == "SDR2" else (16, 16)
        self.options = line[40:46] if line[40:46].isdigit() and len(line) >= 46 else line.rstrip()[-6:]
        try:
            if not line[4:].startswith("SDR") or not self.options.isdigit():
                raise Damaged(tr("it is not the header of SDR33 or SDR2x"))
            self.angle = readings.chosen(_ANGLES, self.options[0])
            self.book.unit = readings.chosen(_LENGTHS, self.options[1])
        except Damaged as cause:
            raise self.book.unreadable_units(cause) from None

    def _setting(self, kind: str, line: str) -> None:
        book = self.book
        if kind == "01":
            self.from_horizon = line[50:51] == "2"
            book.prism = readings.number(line[51 + 2 * self.number_width :][: self.number_width]) / 1000
        elif kind == "03":
            self.target_height = LOST
            self.target_height = self._length(self._fields(line, 0, 1)[0])
        elif kind == "05":
            pressure, temperature = map(readings.number, self._fields(line, 0, 2)[:2])
            book.pressure = readings.hectopascals(pressure, readings.chosen(_PRESSURES, self.options[2:3]))
            book.temperature = readings.celsius(temperature, readings.chosen(_TEMPERATURES, self.options[3:4]))
        elif kind == "10" and line[20:26].isdigit():
            book.curvature = line[23:24] == "2"
            book.k = _K.get(line[24:25]) if book.curvature else None
        elif line.startswith("13CPC") and "R crn" in line:
            book.curvature = line.rstrip().endswith("Y")
        elif prism := _PRISM.match(line):
            book.prism = readings.number(prism[1]) / 1000
        elif line.startswith("13DU") and line[4:5] in _LENGTHS:
            book.unit = _LENGTHS[line[4]]
        elif line.startswith("13TS"):
            self._stamp(line[4:])
        else:
            book.pass_over(line[:4].strip())

    def _stamp(self, text: str) -> None:
        self.time, moment = None, readings.named_date(text)
        if parts := _TRIMBLE_TIME.search(text):
            month, day, year, *clock = map(int, parts.groups())
            moment = readings.moment(year, month, day, *clock)
        self.time = moment.isoformat() if moment else None

    def _station(self, line: str) -> None:
        name, *position, height, _ = self._fields(line, 1, 4)
        self._occupy(name, LOST)
        self.book.setup.height = self._length(height)
        self.book.locate_station(*self._coordinates(position))

    def _occupy(self, name: str, height: float) -> None:
        self.book.occupy(name, height)
        self.orientation, self.sighted = NAN, set()

    def _stand_on(self, name: str) -> None:
        if name and name != self.book.setup.name:
            self._occupy(name, NAN)

    def _backsight(self, line: str) -> None:
        station, target, *angles, _ = self._fields(line, 2, 2)
        self._stand_on(station)
        azimuth, circle = map(self.angle, angles)
        if abs((circle - azimuth - self.orientation + 180) % 360 - 180) > 1 / 60:
            self.book.reorient()
        self.orientation = circle - azimuth
        self.book.backsight(target, circle, azimuth)

    def _position(self, line: str) -> None:
        name, *position, _ = self._fields(line, 1, 3)
        origin = Origin.GIVEN if line[2:4] in ("KI", "NM") else Origin.COMPUTED
        self.book.locate(name, *self._coordinates(position), origin)

    def _pointing(self, line: str) -> None:
        station, target, slope, vertical, horizontal, code = self._fields(line, 2, 3)
        self._stand_on(station)
        shot = Shot(target, self.angle(horizontal), self.angle(vertical), self._length(slope), code=code)
        shot.time, shot.face = self.time, 2 if line[2:4] == "F2" else 1
        if line[2:4] != "MC":
            shot.target_height = self.target_height
            shot.zenith = readings.from_horizon(shot.zenith) if self.from_horizon else shot.zenith
            self.book.point(shot)
            self.sighted.add(target)
        elif target in self.sighted:
            self.book.pass_over("09MC")
        else:
            self._corrected(shot)

    def _corrected(self, shot: Shot) -> None:
        """Add an observation that is oriented and reduced to the marks, less its curvature and refraction."""
        book = self.book
        shot.note = tr("a corrected observation (MC), taken to be from mark to mark")
        shot.direction = self._on_circle(shot.direction)
        if book.curvature:
            reach = shot.slope * math.sin(math.radians(shot.zenith))
            shot.usable = not math.isnan(reach)
            if shot.usable:
                shot.zenith += math.degrees((1 - (book.k or _K["1"])) * reach / (2 * MEAN_RADIUS))
        # Equal heights leave the difference between the marks as it is, and keep the ray above the ground.
        height = book.setup.height
        shot.target_height = book.setup.height = height if math.isfinite(height) else 0.0
        try:
            book.point(shot)
        finally:
            book.setup.height = height

    def _reduced(self, line: str) -> None:
        station, target, azimuth, horizontal, vertical, code = self._fields(line, 2, 3)
        self._stand_on(station)
        if not vertical:
            self.book.backsight(target, azimuth=self.angle(azimuth))
        elif target in self.sighted or line[2:4] == "KI":
            self.book.pass_over(line[:4].strip())
        else:
            shot = Shot(target, self._on_circle(self.angle(azimuth)), time=self.time, code=code)
            shot.horizontal = self._length(horizontal)
            self.book.reduced(shot, self._length(vertical))

    def _on_circle(self, azimuth: float) -> float:
        return azimuth if math.isnan(self.orientation) else (azimuth + self.orientation) % 360

    def _fields(self, line: str, names: int, numbers: int) -> list[str]:
        """Return a record's names, its numbers as text, and the rest."""
        start = 4 + names * self.name_width
        end = start + numbers * self.number_width
        if len(line) < start or (self.book.source.cut and len(line) < end):
            raise Damaged(tr("the record is cut short"))
        labels = [line[at : at + self.name_width].strip() for at in range(4, start, self.name_width)]
        if self.name_width == 4:
            labels = [label.lstrip("0") or label[:1] for label in labels]
        figures = [line[at : at + self.number_width].strip() for at in range(start, end, self.number_width)]
        return [*labels, *figures, line[end:].strip()]

    def _coordinates(self, texts: list[str]) -> tuple[float, float, float]:
        first, second, height = map(self._length, texts)
        return (first, second, height) if self.options[4:5] in ("2", "3") else (second, first, height)

    def _length(self, text: str) -> float:
        return self.book.metres(readings.number(text))
