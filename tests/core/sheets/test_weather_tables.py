"""Weather tables as services and people write them. Each holds the same two records."""

import csv

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.app import data
from support.books import warned
from support.qgis_runs import layer, run

TIMES = ["2025-06-03 12:00", "2025-06-04 20:00"]
KNOT = 1852 / 3600


def points(time=TIMES, **columns):
    return layer([(16.37, 48.21)] * len(time), "EPSG:4326", "Point", time=time, **columns)


def joined(folder, text, encoding="utf-8", time=TIMES, **parameters):
    (folder / "weather.csv").write_bytes(text.encode(encoding))
    parameters = {"TIME_ZONE": "Europe/Vienna", **parameters}
    return run("weather", INPUT=points(time), WEATHER_TABLE=folder / "weather.csv", **parameters)


def expected(**changed):
    columns = {"cloud": [0.0, 75.0], "wind": [2.5, 5.0], "temp_a": [25.0, 15.0], **changed}
    return run("weather", INPUT=points(**columns), TIME_ZONE="Europe/Vienna")["c_anom"]


PLAIN = "time,cloud,wind,temperature\n{},0,2.5,25\n{},75,5,15\n"
IN_UTC = PLAIN.format("2025-06-03 10:00", "2025-06-04 18:00")
US = "Date,Time,Cloud Cover (%),Wind (km/h),Temperature (°F)\n6/3/2025,12:00 PM,0,9,77\n6/4/2025,8:00 PM,75,18,59\n"
GERMAN = "Datum;Uhrzeit;Bewölkung [Achtel];Wind [m/s];Temperatur [°C];Ort\n3.6.2025;12:00;0;2,5;25;Süd\n"
GERMAN += "4.6.2025;20:00;6;5;15;Süd\n"
RUSSIAN = "Дата;Время;Облачность;Ветер, м/с;Температура\n3.6.2025;12:00;0;2,5;25\n4.6.2025;20:00;75;5;15\n"
AIRPORT = f"station,valid,tmpf,sknt,skyc1,mslp\nV,{TIMES[0]},77,{2.5 / KNOT},CLR,1013.2\n"
AIRPORT += f"V,{TIMES[1]},59,{5 / KNOT},BKN,1009.9\n"
LAYERS = f"valid,tmpc,wind,skyc1,skyc2,skyl1,skyl2\n{TIMES[0]},25,2.5,CLR,M,M,M\n{TIMES[1]},15,5,FEW,BKN,900,4000\n"
GLUED = "DateUTC,CloudCover,WindSpeedKMH,TemperatureF\n2025-06-03 10:00,0,9,77\n2025-06-04 18:00,75,18,59\n"
LOGGER = "TOA5,Mast\nTIMESTAMP,RECORD,cloud,WS_Avg,air_temp,Batt\nTS,RN,%,km/h,Deg F,Volts\n"
LOGGER += f"{TIMES[0]},1,0,9,77,12.6\n{TIMES[1]},2,75,18,59,12.5\n"


@pytest.mark.parametrize(
    ("text", "encoding", "logged"),
    [
        (PLAIN.format(*TIMES), "utf-8", "taken in Europe/Vienna"),
        (IN_UTC.replace("time", "Time (UTC)"), "utf-16", "in UTC, as the table says"),
        (
            IN_UTC.replace("time,cloud,wind,temperature\n", "time,cloud,wind,temperature\nUTC,%,m/s,°C\n"),
            "utf-8",
            "UTC",
        ),
        ("latitude,utc_offset_seconds,timezone\n48.2,0,GMT\n\n" + IN_UTC, "utf-8", "in UTC+00:00"),
        ("Station,Time zone\nVienna,Etc/UTC\n" + IN_UTC, "utf-8", "in Etc/UTC"),
        ("# All times in GMT\n" + IN_UTC, "utf-8", "in GMT"),
        ("Time zone: -04:00\n" + PLAIN.format("2025-06-03 06:00", "2025-06-04 14:00"), "utf-8", "in -04:00"),
        ("Export time 2025-07-01 09:15 UTC\n" + PLAIN.format(*TIMES), "utf-8", "taken in Europe/Vienna"),
        ("year,month,day,hour,cloud,wind,temp\n2025,6,3,12,0,2.5,25\n2025,6,4,20,75,5,15\n", "utf-8", "time ← time"),
        (PLAIN.format("2025060312", "2025060420").replace("time", "MESS_DATUM"), "utf-8", "time ← MESS_DATUM"),
        (PLAIN.format(*TIMES).replace("time", "DATE"), "utf-8", "time ← DATE"),
        (US, "utf-8", "the month first"),
        (US, "gbk", "in °F"),
        (US.replace("°", "Â°"), "utf-8", "in °F"),
        (US, "windows-1252", "read as windows-1252"),
        (US.replace("6/3", "3/6").replace("6/4", "4/6"), "utf-8", "the day first"),
        (GERMAN, "windows-1252", "read as windows-1252"),
        (GERMAN, "cp850", "read as cp850"),
        (RUSSIAN, "windows-1251", "read as windows-1251"),
        (RUSSIAN, "cp866", "read as cp866"),
        (AIRPORT, "utf-8", "wind ← sknt in kn"),
        (LAYERS, "utf-8", "cloud ← skyc1"),
        (GLUED, "utf-8", "in UTC"),
        (LOGGER, "utf-8", "wind ← WS_Avg in km/h"),
        (PLAIN.format(*TIMES).replace("time", "aika"), "utf-8", "time ← aika"),
        (PLAIN.format("20250603:1200", "20250604:2000"), "utf-8", "time ← time"),
        (f"time,cloud,wind (0.1 m/s),temp [0.1 °C]\n{TIMES[0]},0,25,250\n{TIMES[1]},75,50,150\n", "utf-8", "0.1 m/s"),
    ],
    ids=lambda value: value[:24],
)
def test_the_same_records_in_many_forms(tmp_path, text, encoding, logged):
    found = joined(tmp_path, text, encoding)
    assert found["c_anom"] == approx(expected(), abs=1e-9)
    assert found.log.warnings == []
    assert logged in found.log


def test_the_zone_that_the_user_gives_for_the_table_beats_its_own(tmp_path):
    text = PLAIN.format(*TIMES).replace("time", "time_utc")
    assert joined(tmp_path, text, WEATHER_ZONE="Europe/Vienna")["c_anom"] == approx(expected())


def test_beaufort(tmp_path):
    found = joined(tmp_path, f"time,cloud,Wind (Bft),temp\n{TIMES[0]},0,2,25\n{TIMES[1]},75,4,15\n")
    # The middles of forces 2 and 4 on the WMO's scale, 1.6 to 3.3 and 5.5 to 7.9 m/s.
    assert found["c_anom"] == approx(expected(wind=[2.45, 6.7]), abs=0.005)


def test_a_wind_without_a_unit_is_left_with_advice_that_works(tmp_path):
    text = f"time,cloud,temp,dwpt,wspd\n{TIMES[0]},0,25,5.5,9.0\n{TIMES[1]},75,15,4.5,18.0\n"
    found = joined(tmp_path, text)
    assert found["c_anom"] == approx(expected(wind=[np.nan] * 2))
    assert len(found.log.warnings) == 1
    assert "“wspd”" in found.log.warnings[0]
    assert "dwpt" not in found.log.warnings[0]
    found = joined(tmp_path, text, COLUMNS="wind=wspd [km/h]")
    assert found["c_anom"] == approx(expected())
    assert found.log.warnings == []


def test_dates_that_fit_the_lines_in_either_order_need_date_order(tmp_path):
    both = [*TIMES, "2025-03-06 12:00"]
    with pytest.raises(QgsProcessingException, match=r"day or the month first.*DATE_ORDER"):
        joined(tmp_path, US, time=both)
    found = joined(tmp_path, US, time=both, DATE_ORDER=2)
    assert found["c_anom"][:2] == approx(expected())
    assert "no record within" in found["ray_note"][2]


def test_a_header_that_is_not_known_gets_advice_that_works(tmp_path):
    text = PLAIN.format(*TIMES).replace("wind", "tuuli")
    assert warned(joined(tmp_path, text), "weather.wind=tuuli [unit]")
    assert joined(tmp_path, text, COLUMNS="unused=*").log.warnings == []
    assert joined(tmp_path, text, COLUMNS="weather.wind=tuuli [m/s]")["c_anom"] == approx(expected())


def test_a_wind_that_is_taken_in_metres_per_second_unasked_gets_a_warning(tmp_path):
    found = joined(tmp_path, PLAIN.format(*TIMES).replace("wind", "windspeed"))
    assert found["c_anom"] == approx(expected())
    assert warned(found, "has no unit, and was taken in m/s")


@pytest.mark.parametrize("code", ["-9999", "-99.9", "999.9", "M", "///", "--"])
def test_a_code_for_no_value_costs_only_its_cell(tmp_path, code):
    found = joined(tmp_path, PLAIN.format(*TIMES).replace(",2.5,", f",{code},"))
    assert found["c_anom"] == approx(expected(wind=[np.nan, 5.0]))
    assert found.log.warnings == []


def test_calm_is_no_wind(tmp_path):
    found = joined(tmp_path, PLAIN.format(*TIMES).replace(",5,", ",Calm,"))
    assert found["c_anom"] == approx(expected(wind=[2.5, 0.0]))


def test_a_table_without_a_header_gets_advice_that_works(tmp_path):
    text = PLAIN.format(*TIMES).partition("\n")[2]
    with pytest.raises(QgsProcessingException, match=r"field_4. Set COLUMNS to weather.wind="):
        joined(tmp_path, text)
    found = joined(tmp_path, text, COLUMNS="cloud=field_2; wind=field_3 [m/s]; temp_a=field_4")
    assert found["c_anom"] == approx(expected())


def test_a_clock_that_keeps_no_summer_time_is_found_out(tmp_path):
    text = PLAIN.format(*TIMES) + "2025-03-30 02:30,0,1,5\n"
    assert warned(joined(tmp_path, text), "to UTC+01:00 for standard time")
    assert joined(tmp_path, text, WEATHER_ZONE="UTC+01:00").log.warnings == []


def test_lines_without_a_record_are_told_what_the_table_covers(tmp_path):
    found = joined(tmp_path, PLAIN.format(*TIMES), time=["2024-06-03 12:00"])
    assert warned(found, "runs from 2025-06-03 to 2025-06-04")


def test_a_zone_of_several_meanings_is_not_passed_over_in_silence(tmp_path):
    assert warned(joined(tmp_path, PLAIN.format(*TIMES).replace("time", "Date/Time (LST)")), "“LST”")


@pytest.mark.parametrize("hours", [0, -5])
def test_a_table_in_utc_that_does_not_say_so_is_found_out_by_its_temperatures(tmp_path, hours):
    with open(data("sites/lane.csv")) as file:
        records = [row for row in csv.DictReader(file) if "2018-06-01" < row["time"] < "2018-06-15"]
    clock = (np.datetime64(row["time"][:16]) + np.timedelta64(hours, "h") for row in records)
    text = "time,temp\n" + "".join(f"{time},{row['temp']}\n" for time, row in zip(clock, records))
    found = joined(tmp_path, text, time=["2018-06-03 12:00"], TIME_ZONE="America/Chicago")
    assert warned(found, "suggest that its times are in UTC") == (hours == 0)


def test_the_warning_of_a_bad_time_gives_that_cause_alone(valley):
    lines = layer([[(-700, 100), (1500, -300)]] * 2, time=[TIMES[0], "noon"], height_b=[2.0, None])
    found = run("corrections", INPUT=lines, DEM=valley, TIME_ZONE="UTC")
    assert warned(found, "The first: time “noon”")
