"""Carlson and TDS RW5: a record type, then fields that each start with two letters."""

from __future__ import annotations

import math
import re
from datetime import datetime

from ...physics.feet import FOOT, US_FOOT
from ...records.stations import Origin
from ...tables.cells import shown
from ...text import tr
from .. import readings
from ..readings import NAN, Damaged
from ..recorder import LOST, Recorder, Shot, cut_note, offset_note
from .rw5_resection import Resection

SIGNATURE = re.compile(r"(--)?(JB,NM|MO,AD|LS,H[IR]|(SP|GPS),PN|(OC|BK|SS|TR|BD|BR|FD|FR),OP.*,(N |BP|FP))")

Fields = dict[str, str]

_TYPE = re.compile(r"[A-Z][A-Z0-9]{1,3}")
_POINTINGS = {"SS": 1, "TR": 1, "OB": 1, "SK": 1, "BD": 1, "FD": 1, "RB": 1, "RF": 1, "BR": 2, "FR": 2}
"""The face of each type of pointing, where its zenith angle does not tell."""
_POINTS = {"SP": Origin.GIVEN, "AP": Origin.COMPUTED, "GS": Origin.COMPUTED, "GR": Origin.COMPUTED}
_TURNS = {"AR": (0, 1), "CR": (0, 1), "AL": (0, -1), "DR": (180, 1), "DL": (180, -1)}
"""Readings, angles and deflections to the right and left: the start on the circle, and the sense."""
_PRISM = re.compile(r"P\.C\. mm Applied: *(-?\d+\.?\d*)")
_DATE = re.compile(r"(\d\d?)-(\d\d?)-(\d{4})")
_CLOCK = re.compile(r"(\d\d?):(\d\d):(\d\d)")
_NO_HEIGHT = -99999.0
"""At or below this, a coordinate stands for none."""


def read(book: Recorder) -> None:
    """Fill the book from an RW5 file."""
    reader = _Reader(book)
    book.read(book.source.lines(), reader.take)
    reader.resection.release()


class _Reader:
    def __init__(self, book: Recorder) -> None:
        self.book = book
        self.angle: readings.Angle = readings.packed
        self.azimuth_zero = 0.0
        self.orientation = 0.0
        """The circle's reading towards north."""
        self.last_backsight: Fields = {}
        self.target_height = NAN
        self.traversed_to = ""
        self.resection = Resection(book)
        self.previous = ""
        self.date: datetime | None = None
        self.time: str | None = None
        self.first_row = 0
        """The first pointing that the next time stamp can speak for."""

    def take(self, line: str) -> None:
        line = line.strip()
        if line.startswith("--") and not line.startswith(("--MO,", "--GS,PN")):
            self._comment(line[2:])
            return
        body, has_note, note = line.removeprefix("--").partition(",--")
        kind, *parts = body.split(",")
        if not _TYPE.fullmatch(kind) or not parts:
            raise Damaged(tr("“{text}” is not an RW5 record").format(text=shown(line)))
        fields = {part[:2].strip(): part[2:].strip() for part in map(str.lstrip, parts) if part}
        try:
            if kind in _POINTINGS:
                self.resection.release()
                self._pointing(kind, fields, note, may_be_cut=self.book.source.cut and not has_note)
            else:
                self._setting(kind, fields)
        finally:
            self.previous = kind

    def _setting(self, kind: str, fields: Fields) -> None:
        if kind == "MO":
            self._mode(fields)
        elif kind == "OC":
            station = fields.get("OP", fields.get("PN", ""))
            self.resection.before_occupying(station)
            self._occupy(station)
            self.book.locate_station(*self._coordinates(fields))
        elif kind == "LS":
            self._heights(fields)
        elif kind == "BK":
            self._backsight(fields)
        elif kind in _POINTS:
            self.book.locate(fields.get("PN", ""), *self._coordinates(fields), _POINTS[kind])
            self.resection.stored(fields.get("PN", ""))
        elif kind == "RS":
            self.resection.hold(self._shot(fields.get("PN", ""), fields))
        elif kind == "DT":
            self._stamp(fields)
        else:
            self.book.pass_over(kind)

    def _mode(self, fields: Fields) -> None:
        book = self.book
        try:
            book.unit = readings.chosen({"0": FOOT, "1": 1.0, "2": US_FOOT}, fields.get("UN", ""))
            self.angle = readings.chosen({"0": readings.packed, "1": readings.gon}, fields.get("AU", "0"))
        except Damaged as cause:
            raise book.unreadable_units(cause) from None
        self.azimuth_zero = 180.0 if fields.get("AD") == "1" else 0.0
        book.curvature = {"0": False, "1": True}.get(fields.get("EC", ""))
        if abs(readings.number(fields.get("EO", ""))) > 0:
            book.warn(tr("It states an offset of the distance meter (EO), which is not applied."))

    def _comment(self, text: str) -> None:
        if text[:2] in ("DT", "TM") and text[2:3].isdigit():
            self._stamp({text[:2]: text[2:]})
        elif prism := _PRISM.match(text):
            self.book.prism = readings.number(prism[1]) / 1000
        else:
            self.book.pass_over("--")

    def _stamp(self, fields: Fields) -> None:
        """Date the pointing just before, the undated ones of its set-up, and those that follow in it."""
        if "DT" in fields:
            self.date, date = None, _DATE.fullmatch(fields["DT"])
            if date:
                self.date = readings.moment(int(date[3]), int(date[1]), int(date[2]))
        clock = _CLOCK.fullmatch(fields.get("TM", ""))
        if not clock or not self.date or self.previous in ("GPS", "GS"):  # a GNSS point's time is its own
            return
        day = (self.date.year, self.date.month, self.date.day)
        self.time = readings.moment(*day, *map(int, clock.groups())).isoformat()
        times = self.book.pointings.texts["time"]
        for row in range(self.first_row, len(times)):
            if times[row] is None or (row == len(times) - 1 and self.previous in _POINTINGS):
                times[row] = self.time
        self.first_row = len(times)

    def _occupy(self, name: str) -> None:
        times = self.book.pointings.texts["time"]
        if times and times[-1] == self.time:
            self.time = None
        self.first_row = len(times)
        self.last_backsight, self.orientation = {}, 0.0
        self.book.occupy(name, self.book.setup.height)

    def _heights(self, fields: Fields) -> None:
        try:
            instrument, target = self._length(fields, "HI"), self._length(fields, "HR")
            if not fields.keys() <= {"HI", "HR"}:
                raise Damaged(tr("the record of heights has an unknown field"))
        except Damaged:
            self.target_height = LOST
            if fields.keys() != {"HR"}:
                self.book.setup.height = LOST
            raise
        self.book.set_instrument_height(instrument)
        if not math.isnan(target):
            self.target_height = target

    def _backsight(self, fields: Fields) -> None:
        if fields.get("OP", self.book.setup.name) != self.book.setup.name:
            self._occupy(fields["OP"])
        if fields != self.last_backsight:
            self.book.reorient()
        self.last_backsight = fields
        circle = self.angle(fields.get("BC", ""))
        azimuth = self.angle(fields.get("BS", "")) + self.azimuth_zero
        self.orientation = 0.0 if math.isnan(circle - azimuth) else circle - azimuth
        self.book.backsight(fields.get("BP", ""), circle, azimuth)

    def _pointing(self, kind: str, fields: Fields, code: str, may_be_cut: bool) -> None:
        book, station, target = self.book, fields.get("OP", ""), fields.get("FP", fields.get("BP"))
        if target is None or not fields.keys() & {"ZE", "VA", "CE", "SD", "HD", *_TURNS, "AZ", "BR"}:
            raise Damaged(tr("the pointing lacks its target or its values"))
        if station and station != book.setup.name:
            left = book.setup.name
            self._occupy(station)
            if station == self.traversed_to:
                book.backsight(left, direction=0.0)
        if kind == "TR":
            self.traversed_to = target
        shot = self._shot(target, fields)
        shot.face, shot.time, shot.code = _POINTINGS[kind], self.time, code.strip()
        shot.note = cut_note() if may_be_cut else offset_note() if self.previous == "OF" else ""
        if shot.zenith == 90 and shot.slope == 0:
            shot.note, shot.usable = tr("exactly level and without a distance: typed, not measured"), False
        if fields.get("CE") and math.isnan(shot.zenith):
            heights = [0.0 if math.isnan(height) else height for height in (book.setup.height, shot.target_height)]
            book.reduced(shot, self._length(fields, "CE") + heights[0] - heights[1])
        else:
            book.point(shot)

    def _shot(self, target: str, fields: Fields) -> Shot:
        shot = Shot(target, self._direction(fields), self.angle(fields.get("ZE", "")))
        if "VA" in fields:
            shot.zenith = readings.from_horizon(self.angle(fields["VA"]))
        shot.slope, shot.horizontal = self._length(fields, "SD"), self._length(fields, "HD")
        shot.target_height = self._length(fields, "HR") if fields.get("HR") else self.target_height
        return shot

    def _direction(self, fields: Fields) -> float:
        for key, (start, sense) in _TURNS.items():
            if key in fields:
                return start + sense * self.angle(fields[key])
        if "BR" in fields:
            return (readings.bearing(self.angle, fields["BR"]) + self.orientation) % 360
        return (self.angle(fields.get("AZ", "")) + self.azimuth_zero + self.orientation) % 360

    def _coordinates(self, fields: Fields) -> tuple[float, float, float]:
        height = NAN if readings.number(fields.get("EL", "")) <= _NO_HEIGHT else self._length(fields, "EL")
        return self._length(fields, "E"), self._length(fields, "N"), height

    def _length(self, fields: Fields, key: str) -> float:
        return self.book.metres(readings.number(fields[key])) if key in fields else NAN
