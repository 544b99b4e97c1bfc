"""Leica GSI-8 and GSI-16: blocks of words for pointings, stations, points and codes."""

from __future__ import annotations

import math
import re

from ...records.stations import Origin
from ...text import tr
from .. import readings
from ..readings import NAN, Damaged
from ..recorder import LOST, Recorder, Shot, cut_note
from ..station_moves import Moves
from .gsi_words import LENGTHS, Words, angle, decimal, split, text_of

SIGNATURE = re.compile(r"\*?(11|41|21|8\d)[\d.]{4}[+-].{8}")

_PPM_AND_PRISM = re.compile(r"([+-]\d+)([+-]\d+)")
_STATION = ("84", "85", "86")
_TARGET = ("81", "82", "83")
_TALLEST_TRIPOD = 3.0


def read(book: Recorder) -> None:
    """Fill the book from a GSI file."""
    book.read(book.source.lines(), _Reader(book).take)


class _Reader:
    def __init__(self, book: Recorder) -> None:
        self.book = book
        self.target_height = NAN
        self.has_station_words = False
        self.station_words: list[str] = []
        self.moves = Moves(book)
        self.word_count = 0
        """Of the last pointing."""
        self.year: int | None = None
        self.time: str | None = None

    def take(self, line: str) -> None:
        try:
            self._block(split(line))
        except Damaged:
            if " 22." not in line and re.search(r" 8[4568]\.", line):
                self.book.occupy("")
            if " 87." in line:
                self.target_height = LOST
            raise

    def _block(self, words: Words) -> None:
        self._settings(words)
        name = text_of(words.get("11", ""))
        if "41" in words:
            self._code_block(words)
        elif words.keys() & {"22", "31"} or {"32", "33"} <= words.keys():
            self._pointing(name, words)
        elif words.keys() & _STATION or ("88" in words and name and not words.keys() & {"21", *_TARGET}):
            self._station(text_of(words.get("16", "")) or name, words)
        elif "21" in words:
            self._pointing(name, words)
        elif words.keys() & {"81", "82"}:
            typed = words.get("81", "")[4:5] in ("1", "5", ".")
            self.book.locate(name, *self._triple(words, _TARGET), Origin.GIVEN if typed else Origin.COMPUTED)
        elif "88" in words:
            self.book.set_instrument_height(self._length(words, "88"))
        elif not words.keys() & {"17", "18", "19", "51", "58", "59", "87"}:
            self.book.pass_over("WI " + next((index for index in words if index != "11"), "11"))

    def _settings(self, words: Words) -> None:
        book = self.book
        if not math.isnan(height := self._length(words, "87")):
            self.target_height = height
        if "51" in words and (both := _PPM_AND_PRISM.fullmatch(words["51"][6:])):
            book.ppm, prism = float(both[1]), float(both[2])
            # Millimetres, but some instruments write Leica's constants in tenths: 344 for 34.4.
            book.prism = prism / (10_000 if abs(prism) >= 100 else 1000)
        if "58" in words:
            book.prism = self._length(words, "58")
        if "59" in words:
            book.ppm = readings.number(decimal(words["59"], 4))
        if not math.isnan(book.ppm):
            book.atm_corr = 1.0 if book.ppm else NAN
        if words.keys() & {"17", "18", "19"}:
            self._clock(words)

    def _clock(self, words: Words) -> None:
        """Read DDMMYYYY from word 17, YYSSsss from word 18 and MMDDhhmm from word 19."""
        date, fine, clock = (re.fullmatch(r"0*(\d{8})", words.get(index, "")[7:]) for index in ("17", "18", "19"))
        if date or fine:
            self.year = int(date[1][4:]) if date else int(fine[1][1:3]) if fine else None
        if clock and self.year is None:
            self.book.warn(tr("Its times have no year, so they are left out."))
        elif clock and self.year is not None:
            month, day, hour, minute = (int(clock[1][at : at + 2]) for at in range(0, 8, 2))
            try:
                self.time = readings.moment(self.year, month, day, hour, minute).isoformat()
            except Damaged:
                self.time = None
                self.book.warn(tr("Some of its times do not exist, and are left out."))

    def _station(self, name: str, words: Words) -> None:
        self.has_station_words = True
        east, north, height = self._triple(words, _STATION)
        self.book.occupy(name, self._length(words, "88"))
        is_computed = words.get("84", "")[4:5] == "4"
        self.book.locate(
            name, east, north, height, Origin.COMPUTED if is_computed else self.book.origin_of_restated(name)
        )
        self.moves.stationed(east, north, angle(words, "25"), is_computed)

    def _code_block(self, words: Words) -> None:
        """Follow the custom that code 2 or 21 gives a station and its height, and code 3 a target height."""
        code = "" if self.has_station_words else text_of(words["41"])
        if code in ("2", "21") and "42" in words and 0 <= self._typed_height(words, "43") <= _TALLEST_TRIPOD:
            self.book.occupy(text_of(words["42"]), self._typed_height(words, "43"))
            if not math.isnan(height := self._typed_height(words, "44")):
                self.target_height = height
            self.book.warn(tr("Code blocks 2 and 21 are taken as stations, and 3 as target heights. Check them."))
        elif code == "3" and self.book.setup.name and not math.isnan(self._typed_height(words, "42")):
            self.target_height = self._typed_height(words, "42")
        else:
            self.book.pass_over("WI 41")

    def _typed_height(self, words: Words, index: str) -> float:
        if not re.fullmatch(r"[+-]\d*\.?\d+", words.get(index, "")[6:]):
            return NAN
        return readings.number(decimal(words[index], 3)) * (self.book.unit or 1.0)

    def _pointing(self, name: str, words: Words) -> None:
        book = self.book
        shot = Shot(name, angle(words, "21"), angle(words, "22"), target_height=self.target_height, time=self.time)
        shot.slope, shot.horizontal = self._length(words, "31"), self._length(words, "32")
        shot.code = text_of(words.get("71", "")) if words.get("71", "")[7:].strip("0") else ""
        east, north, height = self._triple(words, _TARGET)
        if book.source.cut and len(words) < self.word_count:
            shot.note, shot.usable = cut_note(), False
        self.word_count = len(words)
        self._follow_station(words)
        self.moves.follow(shot, east, north, height)
        if math.isnan(shot.zenith) and not math.isnan(dh := self._length(words, "33")):
            shot.note = tr("the instrument's height difference is taken to be from mark to mark")
            book.reduced(shot, dh)
        else:
            book.point(shot)
            self.moves.added(shot, has_coordinates=not math.isnan(east))
        if shot.slope > 0 or shot.horizontal > 0:
            book.locate(name, east, north, height, Origin.COMPUTED)

    def _follow_station(self, words: Words) -> None:
        """Take the station from a pointing that repeats its name, its coordinates or its height."""
        book = self.book
        stated = [words[index][6:] for index in ("16", *_STATION) if index in words]
        if stated and stated != self.station_words:
            position = self._triple(words, _STATION)
            if "16" in words or book.setup.used:
                book.occupy(text_of(words.get("16", "")), book.setup.height)
            book.locate_station(*position)
            self.station_words = stated
        book.set_instrument_height(self._length(words, "88"))

    def _triple(self, words: Words, indices: tuple[str, str, str]) -> tuple[float, float, float]:
        east, north, height = (self._length(words, index) for index in indices)
        return east, north, height

    def _length(self, words: Words, index: str) -> float:
        if index not in words:
            return NAN
        unit, decimals = readings.chosen(LENGTHS, words[index][5])
        if self.book.unit is None or index in ("81", "84"):
            self.book.unit = unit
        return readings.number(decimal(words[index], decimals)) * unit
