"""Boxes for a date, a time of day and a zone, for the dock and the dialogs."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import TypeVar

import numpy as np
from qgis.PyQt.QtCore import QDate, QObject, Qt, QTime, QTimeZone, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QCompleter, QDateEdit, QDateTimeEdit, QLineEdit, QTimeEdit, QWidget

from ...refraction_plugin.errors import InputError
from ...refraction_plugin.tables import times, zones
from ...refraction_plugin.text import tr

Box = TypeVar("Box", bound=QDateTimeEdit)


def zone_box(empty: str = "") -> QComboBox:
    """Return a list of zones that also takes any text. It shows ``empty`` while it has none."""
    names = (name.data().decode() for name in QTimeZone.availableTimeZoneIds())
    box = QComboBox()
    box.setEditable(True)
    box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    box.addItems(["", "UTC", *(name for name in names if "/" in name and not name.startswith("Etc"))])
    box.lineEdit().setPlaceholderText(empty)
    box.completer().setFilterMode(Qt.MatchFlag.MatchContains)
    box.completer().setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
    box.setToolTip(tr("A name such as Europe/Vienna, or an offset such as UTC+2"))
    join_words(box.lineEdit())
    return box


def join_words(edit: QLineEdit) -> None:
    """Turn a space that is typed between two words into the underscore of the zones' names."""

    def join(text: str) -> None:
        if (joined := re.sub(r"(?<=[A-Za-z]) (?=[A-Za-z])", "_", text)) != text:
            at = edit.cursorPosition()
            edit.setText(joined)
            edit.setCursorPosition(at)

    edit.textEdited.connect(join)


def calendar_box(parent: QWidget | None = None) -> QDateTimeEdit:
    """Return a box for a date and a time of day. Use its ``date`` and ``time``, never its ``dateTime``."""
    return _on_a_plain_clock(QDateTimeEdit(parent), "yyyy-MM-dd HH:mm")


def _on_a_plain_clock(box: Box, shape: str) -> Box:
    """Start at noon today. In UTC no hour is missing, whatever the computer's summer time does."""
    box.setDisplayFormat("yyyy-MM-dd HH:mm")
    box.setTimeSpec(Qt.TimeSpec.UTC)
    # Qt has moved the limits by the computer's offset.
    box.setDateRange(QDate(1800, 1, 1), QDate(2999, 12, 31))
    box.setTimeRange(QTime(0, 0), QTime(23, 59, 59, 999))
    box.setDate(QDate.currentDate())
    box.setTime(QTime(12, 0))
    box.setDisplayFormat(shape)
    box.setCalendarPopup("dd" in shape)
    box.setKeyboardTracking(False)
    return box


class TimeBoxes(QObject):
    """They start at noon today, by the sun. The computer's zone is never filled in."""

    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.date, self.time = _on_a_plain_clock(QDateEdit(), "yyyy-MM-dd"), _on_a_plain_clock(QTimeEdit(), "HH:mm")
        self.zone = zone_box(tr("local solar time"))
        for box in (self.date, self.time):
            box.dateTimeChanged.connect(self.changed)
        self.zone.currentIndexChanged.connect(self.changed)
        self.zone.lineEdit().editingFinished.connect(self.changed)

    def text(self) -> str:
        """Return the date and time as ISO text, without a zone."""
        clock = self.time.time().toString(Qt.DateFormat.ISODateWithMs)
        return f"{self.date.date().toString(Qt.DateFormat.ISODate)}T{clock}"

    def zone_text(self) -> str:
        """Return the zone, which is empty for local solar time."""
        return self.zone.currentText().strip()

    def set_hour(self, hour: float) -> None:
        """Set the time of day."""
        self.time.setTime(QTime(*divmod(min(round(60 * hour), 24 * 60 - 1), 60)))

    def set_text(self, text: str) -> None:
        """Show what :meth:`text` gave, or noon today for no text."""
        day, _, clock = text.partition("T")
        self.date.setDate(QDate.fromString(day, Qt.DateFormat.ISODate) if day else QDate.currentDate())
        self.time.setTime(QTime.fromString(clock or "12:00", Qt.DateFormat.ISODateWithMs))

    def fill(self, cells: Mapping[str, object], constant: str = "") -> times.Times | None:
        """Show a feature's time. Returns None if it is unreadable.

        The ``constant`` supplies a missing date or hour, and else the boxes do.
        """
        given = [cells.get("time")], [cells.get("date")]
        for rest in filter(None, (constant, self.text())):
            with suppress(InputError):
                found = times.parse(*given, need_zone=False, constant=rest).times
                if found.seconds[0] >= zones.DAY or found.seconds[0] < 0:
                    self._show(found.seconds[0], found.offset[0])
                    return found
        return None

    def _show(self, instant: float, offset: float) -> None:
        """The zone gives way to the time's own offset unless it leads to just that one."""
        zone = zones.find(self.zone_text())
        in_zone = np.ravel(zones.offsets(zone, np.array([instant + offset]))) if zone and np.isfinite(offset) else ()
        if np.isfinite(offset) and tuple(in_zone) != (offset, 1):
            self.zone.setEditText(f"UTC{zones.offset_text(offset)}")
        wall = datetime(1970, 1, 1) + timedelta(seconds=instant + np.nan_to_num(offset))
        self.date.setDate(QDate(wall.date()))
        self.time.setTime(QTime(wall.time()))
