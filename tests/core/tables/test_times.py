"""Times as people have them, against Python's own calendar."""

import random
from datetime import date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from sightline_refraction.refraction_plugin.errors import InputError
from sightline_refraction.refraction_plugin.log import Log
from sightline_refraction.refraction_plugin.tables import times
from sightline_refraction.refraction_plugin.tables.rows import Rows

VIENNA = ZoneInfo("Europe/Vienna")
MOMENT = datetime(2025, 6, 14, 14, 30, tzinfo=VIENNA)


def read(zone="Europe/Vienna", constant="", need_zone=True, count=None, **table):
    rows = Rows(count or len(next(iter(table.values()))), table, Log(), stated=times.READS)
    return times.read(rows, zone, constant, need_zone), rows


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-06-14T14:30:00", "2025-06-14 14:30", " 2025/6/14  14:30:00.000", "20250614T143000", 202506141430),
        *("14.06.2025 14:30", "14.6.25 14:30", "14. 6. 2025, 14:30 Uhr", "14/06/2025 14h30", "6/14/2025 2:30 PM"),
        *("14 June 2025 14:30", "14-Jun-25 2:30pm", "June 14th, 2025 at 2:30 p.m.", "14 июня 2025 14:30"),
        *("2025-06-14T12:30Z", "2025-06-14 04:30−08:00", "2025/06/14 18:00:00+0530", "2025-06-14 13:30 UTC+1"),
        *("Sat, 14 Jun 2025 12:30:00 GMT", "2025-06-14 14:30 CEST", "2025-06-14 08:30 America/New_York"),
        *(45822 + 14.5 / 24, "45822,6041666667", MOMENT.timestamp(), MOMENT, MOMENT.replace(tzinfo=None)),
        *(np.datetime64("2025-06-14T14:30"), np.datetime64("2025-06-14T14:30", "ns").tolist()),
    ],
)
def test_one_moment_in_many_forms(cell):
    found, rows = read(time=[cell, None, "", np.datetime64("NaT")])
    assert found.seconds[0] == MOMENT.timestamp()
    assert np.isnan(found.seconds[1:]).all()
    assert not any(rows.notes)


@pytest.mark.parametrize("day", ["14.06.2025", date(2025, 6, 14), datetime(2025, 6, 14), 45822, 20250614])
@pytest.mark.parametrize("clock", ["14:30", time(14, 30), 14.5 / 24, "1899-12-30T14:30:00", "12:30Z"])
def test_a_date_beside_a_time(day, clock):
    assert read(date=[day], time=[clock])[0].seconds[0] == MOMENT.timestamp()


@pytest.mark.parametrize("zone", ["UTC+2", "+02:00", "+2", "2", "gmt +0200", "CEST", "europe/vienna"])
def test_zones_by_name_or_offset(zone):
    found, _ = read(zone, time=["2025-06-14 14:30"])
    assert (found.seconds[0], found.offset[0]) == (MOMENT.timestamp(), 7200)


@pytest.mark.parametrize("zone", ["Vienna time", "localtime", "UTC+25", "IST", "../etc"])
def test_an_unknown_zone_stops_the_run(zone):
    with pytest.raises(InputError, match="TIME_ZONE"):
        read(zone, time=["2025-06-14 14:30"])


@pytest.mark.parametrize(("other", "expected"), [("14/04/2026 10:00", "2026-04-03"), ("4/14/2026 10:00", "2026-03-04")])
def test_the_column_settles_day_and_month(other, expected):
    found, _ = read(time=["03/04/2026 10:00", other])
    assert [text[:10] for text in times.iso(found)] == [expected, "2026-04-14"]


@pytest.mark.parametrize(
    ("column", "words"),
    [
        (["03/04/2026 10:00"], "the day or the month"),
        (["03/04/2026 10:00", "14/04/2026 10:00", "4/14/2026 10:00"], "the day or the month"),
        (["2026-03-29 02:30"], "summer time skips"),
        (["2026-10-25 02:30"], "comes twice"),
        (["2026-02-30 10:00"], "that exists"),
        (["2026-02-03 25:00"], "that exists"),
        (["31/31/2026 10:00"], "that exists"),
        (["2026-02-03"], "no time of day"),
        ([45822, 45823], "no time of day"),
        (["10:30"], "no date"),
        (["2026-02-03 10:00 IST"], "time zone"),
        ([0.3, 10.3], "no date and time"),
        (["morning"], "no date and time"),
    ],
)
def test_a_bad_time_names_its_cause(column, words):
    found, rows = read(time=column)
    assert np.isnan(found.seconds[0])
    assert not rows.valid[0]
    assert words in rows.notes[0]


def test_dates_stored_as_midnight_get_a_warning():
    _, rows = read(time=[datetime(2025, 6, 14), datetime(2025, 6, 15)])
    assert "midnight" in rows.log.warnings[0]


def test_no_zone_is_guessed():
    _, rows = read("", time=["2025-06-14 14:30", "2025-06-14 14:30Z"])
    assert rows.valid.tolist() == [False, True]
    assert "TIME_ZONE" in rows.notes[0]


def test_periods_need_neither_zone_nor_date():
    found, _ = read("", need_zone=False, time=["09:00", "10:30:15.5"])
    assert found.seconds.tolist() == [32400, 37815.5]
    assert times.iso(found).tolist() == ["09:00:00", "10:30:15.500"]
    found, rows = read("", need_zone=False, time=["14.06.2025 09:00", "2025-06-14 09:00-08:00", "14.06.2025"])
    assert times.iso(found).tolist() == ["2025-06-14T09:00:00", "2025-06-14T09:00:00-08:00", None]
    assert rows.valid.all()


def test_the_constant_supplies_what_a_row_lacks():
    found, _ = read(constant="2025-06-14 14:30", time=[None, "09:00", "2025-01-02 09:00"])
    expected = ["2025-06-14T14:30:00+02:00", "2025-06-14T09:00:00+02:00", "2025-01-02T09:00:00+01:00"]
    assert times.iso(found).tolist() == expected
    with pytest.raises(InputError, match=r"TIME .* no time zone"):
        read("", constant="2025-06-14 14:30", count=2)


@pytest.mark.parametrize("name", ["Europe/Vienna", "America/St_Johns", "Australia/Lord_Howe"])
@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M:%S", "%m/%d/%y %I:%M:%S %p"])
def test_random_times_agree_with_zoneinfo(name, form):
    chance, zone = random.Random(1), ZoneInfo(name)
    start = datetime(2019, 1, 1, tzinfo=timezone.utc)
    moments = [(start + timedelta(seconds=chance.randrange(10**8))).astimezone(zone) for _ in range(5000)]
    found, rows = read(name, time=[moment.strftime(form) for moment in moments])
    single = np.array([moment.replace(fold=0).utcoffset() == moment.replace(fold=1).utcoffset() for moment in moments])
    assert (rows.valid == single).all()
    assert (found.seconds == [moment.timestamp() for moment in moments])[single].all()
    assert np.array_equal(times.parse(times.iso(found)).times.seconds, found.seconds, equal_nan=True)
