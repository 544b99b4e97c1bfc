"""The boxes for a time show what they are given, whatever the computer's own zone does on that day."""

import os
import re
import time

import pytest
from qgis.PyQt.QtCore import QDate, Qt, QTime
from qgis.PyQt.QtTest import QTest
from sightline_refraction.processing.gui.time_boxes import TimeBoxes, calendar_box, zone_box

GAPS = {
    "Europe/Vienna": "2025-03-30T02:30",
    "America/New_York": "2025-03-09T02:30",
    "America/Santiago": "2025-09-07T00:30",
    "Pacific/Apia": "2011-12-30T23:30",
}


@pytest.fixture(params=GAPS)
def skipped(request):
    """Put the computer in a zone, and give a time that its clock never showed."""
    before = os.environ.get("TZ")
    os.environ["TZ"] = request.param
    time.tzset()
    yield GAPS[request.param]
    os.environ.pop("TZ") if before is None else os.environ.update(TZ=before)
    time.tzset()


def type_into(box, text):
    for section, digits in enumerate(re.findall(r"\d+", text)):
        box.setSelectedSection(box.sectionAt(section))
        QTest.keyClicks(box, digits)
    QTest.keyClick(box, Qt.Key_Return)


def test_the_docks_boxes_keep_a_time_that_the_computer_skips(skipped):
    filled, typed = TimeBoxes(None), TimeBoxes(None)
    filled.fill({"time": skipped})
    type_into(typed.date, skipped[:10])
    type_into(typed.time, skipped[11:])
    for boxes in (filled, typed):
        assert boxes.text() == f"{skipped}:00.000"
        assert f"{boxes.date.text()}T{boxes.time.text()}" == skipped
    for hour, shown in ((0, "00:00"), (24, "23:59")):
        typed.set_hour(hour)
        assert typed.text() == f"{skipped[:10]}T{shown}:00.000"


def test_the_calendar_box_keeps_it_too(skipped):
    filled, typed = calendar_box(), calendar_box()
    filled.setDate(QDate.fromString(skipped[:10], Qt.ISODate))
    filled.setTime(QTime.fromString(skipped[11:], Qt.ISODate))
    type_into(typed, skipped.replace("T", " "))
    for box in (filled, typed):
        assert box.text() == skipped.replace("T", " ")
        assert f"{box.date().toString(Qt.ISODate)}T{box.time().toString('HH:mm')}" == skipped


@pytest.mark.parametrize(("typed", "shown"), [("new y", "new_y"), ("UTC +2", "UTC +2")])
def test_a_space_between_words_is_the_underscore_of_a_zone(typed, shown):
    box = zone_box()
    QTest.keyClicks(box.lineEdit(), typed)
    box.completer().popup().hide()
    assert box.currentText() == shown
    assert box.completer().currentCompletion() == ("America/New_York" if "_" in shown else "")
