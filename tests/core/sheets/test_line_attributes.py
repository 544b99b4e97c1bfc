"""Lines get the headings, units and times of every other table, and nothing is taken or left without a word."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsApplication, QgsProcessingException

from support.books import dms, sight, warned
from support.qgis_runs import layer, run, table

LINES = [[(0, -400), (0, 500)], [(-300, 0), (400, 200)]]
HI, HT, CLOUD, WIND = np.array([1.55, 1.48]), np.array([2.15, 1.72]), np.array([12.5, 75.0]), np.array([3.5, 1.5])
TIMES = ["2025-06-14 10:30", "2025-06-03 19:00"]
STANDARD = {"height_a": HI, "height_b": HT, "cloud": CLOUD, "wind": WIND, "time": TIMES}
RESULTS = ("ray_z_a", "ray_z_b", "c_anom", "corr_rec")


def corrected(dem, columns, **parameters):
    return run("corrections", INPUT=layer(LINES, **columns), DEM=dem, **{"TIME_ZONE": "Europe/Vienna", **parameters})


def assert_same(found, expected):
    assert found["ray_status"] == expected["ray_status"] == ["ok", "ok"]
    for name in RESULTS:
        assert found[name] == approx(expected[name], abs=1e-9), name


def instead(name, /, **others):
    return {**{key: values for key, values in STANDARD.items() if key != name}, **others}


@pytest.mark.parametrize(
    ("name", "others"),
    [
        ("height_a", {"Instrument height": HI}),
        ("height_a", {"HI": HI}),
        ("height_a", {"Instrumentenhöhe (cm)": 100 * HI}),
        ("height_a", {"height_a (ft)": HI / 0.3048}),
        ("height_a", {"height_a": [f"{value / 0.3048} ft" for value in HI]}),
        ("height_b", {"Hauteur de la cible": ["2,15", "1,72"]}),
        ("cloud", {"Cloud cover (oktas)": [1, 6]}),
        ("cloud", {"Nubosidad": ["1/8", "broken"]}),
        ("wind", {"Wind speed (km/h)": 3.6 * WIND}),
        ("wind", {"Wind (Bft)": (WIND / 0.836) ** (2 / 3)}),
        ("time", {"Datum": ["14.06.2025", "03.06.2025"], "Uhrzeit": ["10:30", "19:00"]}),
        ("time", {"Time (UTC)": ["2025-06-14 08:30", "2025-06-03 17:00"]}),
        ("time", {"timestamp_utc": ["2025-06-14 08:30", "2025-06-03 17:00"]}),
        ("time", {"Time UTC-4": ["2025-06-14 04:30", "2025-06-03 13:00"]}),
    ],
    ids=str,
)
def test_a_usual_heading_or_unit_gives_what_the_standard_column_gives(valley, name, others):
    found = corrected(valley, instead(name, **others))
    assert_same(found, corrected(valley, STANDARD))
    assert found.log.warnings == []
    assert set(others) <= set(found.names)
    assert (name in others) != ("Up to version 1.1" in found.log)


def test_the_standard_name_beats_a_heading_and_a_choice_beats_both(valley):
    both, higher = {**STANDARD, "HI": HI + 1}, corrected(valley, {**STANDARD, "height_a": HI + 1})
    assert_same(corrected(valley, both), corrected(valley, STANDARD))
    assert_same(corrected(valley, both, COLUMNS="height_a=hi"), higher)


def test_columns_names_any_column_and_its_unit(valley):
    columns = {"a": 100 * HI, "b [x]": HT, "cloud": CLOUD, "w": 3.6 * WIND, "when": TIMES}
    found = corrected(valley, columns, COLUMNS="height_a=a [cm]; Height_B = b [x], lines.wind=w (km/h);time=when;")
    assert_same(found, corrected(valley, STANDARD))
    assert found.log.warnings == []


def test_a_column_that_is_called_unused_gives_the_result_without_it(valley):
    found = corrected(valley, instead("height_a", HI=HI + 1, cost=[1.5, 2.5]), COLUMNS="unused=HI; unused=cost")
    assert_same(found, corrected(valley, instead("height_a")))
    assert found.log.warnings == []


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("height_a=tripod", "no column tripod for .*Its columns are: height_a"),
        ("hieght_a=cloud", "“hieght_a” is no standard name.*height_a"),
        ("weather.wind=wind", "“weather.wind” is no standard name"),
        ("height_a", "write “height_a” as"),
        ("height_a=cloud [kg]", "“kg” is no unit of height_a"),
    ],
)
def test_a_choice_that_cannot_be_met_stops_the_run(valley, columns, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        corrected(valley, STANDARD, COLUMNS=columns)


@pytest.mark.parametrize(
    ("name", "others", "cause"),
    [
        ("height_a", {"from_height": [812.4, 790.1]}, "too large"),
        ("height_a", {"i": [1, 2]}, "may be codes"),
        ("height_b", {"Target height": ["tall", "short"]}, "not plausible"),
        ("wind", {"wind speed": [120.0, 95.5]}, "not plausible"),
        ("wind", {"wspd": [12.6, 5.4]}, "look like measurements"),
        ("ground", {"surface": ["A12", "B7"]}, "not plausible"),
        ("date", {"Datum": ["NAVD88", "NAVD88"]}, "no dates"),
        ("height_a", {"tripod_up": HI}, "look like measurements"),
    ],
    ids=str,
)
def test_a_heading_that_its_values_do_not_bear_out_is_left_with_a_warning(valley, name, others, cause):
    found = corrected(valley, instead(name, **others))
    assert_same(found, corrected(valley, instead(name)))
    assert len(found.log.warnings) == 1
    assert cause in found.log.warnings[0]
    assert f"“{next(iter(others))}”" in found.log.warnings[0]


def test_what_a_gis_or_another_step_adds_is_no_cause_for_a_warning(valley):
    others = {"Shape_Length": [900.5, 728.1], "x_a": [1.5, 2.5], "azimuth": [0.5, 74.1], "name": ["a", "b"]}
    others |= {"ZA": [90.1, 89.2], "SD": [900.512, 728.133], "number": [7, 8], "cost": [1250.5, 730.25]}
    first = corrected(valley, instead("wind", **others))
    again = run("corrections", INPUT=first.layer, DEM=valley, TIME_ZONE="Europe/Vienna")
    assert_same(again, corrected(valley, instead("wind")))
    assert first.log.warnings == again.log.warnings == []


def test_a_constant_that_a_heading_beats_is_named_with_it(valley):
    assert warned(corrected(valley, instead("height_a", HI=HI), HEIGHT_A=1.7), "their column “HI” wins")


@pytest.mark.parametrize(("order", "written"), [(1, "03/06/2025 19:00"), (2, "06/03/2025 19:00")])
def test_date_order_settles_what_the_dates_leave_open(valley, order, written):
    columns, expected = {**STANDARD, "time": written}, corrected(valley, {**STANDARD, "time": TIMES[1]})
    assert_same(corrected(valley, columns, DATE_ORDER=order), expected)
    assert "DATE_ORDER" in corrected(valley, columns)["ray_note"][0]
    # Dates that show their order keep it.
    shown = {**STANDARD, "time": ["14/06/2025 10:30", "03/06/2025 19:00"]}
    assert_same(corrected(valley, shown, DATE_ORDER=order), corrected(valley, STANDARD))


ZENITH, SLOPE = np.array([sight("A", "B"), sight("A", "C")]).T


@pytest.mark.parametrize(
    ("angle", "choice"),
    [
        ({"Zenith angle (gon)": ZENITH / 0.9}, ""),
        ({"V": [dms(value) for value in ZENITH]}, ""),
        ({"Elevation angle (deg)": 90 - ZENITH}, ""),
        ({"V": ZENITH / 0.9}, "zenith=V [gon]"),
        ({"reading": ZENITH}, "zenith=reading"),
    ],
    ids=str,
)
def test_heights_of_observations_with_usual_headings(angle, choice):
    rows = table(Station=["A", "A"], Target=["B", "C"], SD=SLOPE, HI=1.55, HT=1.3, mark_a=300.0, **angle)
    found = run("heights", INPUT=rows, COLUMNS=choice)
    assert found["dh"] == approx([50, 20], abs=1e-4)
    assert found.log.warnings == []


def test_the_unit_of_a_lines_angle_is_never_guessed():
    with pytest.raises(QgsProcessingException, match=r"“V” may be zenith.*never guessed.*zenith=V \[deg\]"):
        run("heights", INPUT=table(slope_dist=SLOPE, V=ZENITH / 0.9, height_a=1.55, height_b=1.3))


def test_later_steps_leave_the_columns_that_a_field_book_carries_alone(tmp_path):
    rows = table(From=["A"], To=["B"], ZA=ZENITH[0], SD=SLOPE[0], HI=1.55, HT=1.3, Temp=288.0, extra=0.5)
    book = run("sightlines", OBSERVATIONS=rows, ANGLE_UNIT=0)
    assert warned(book, "“Temp”")
    assert warned(book, "“extra”")
    assert not [text for text in run("heights", INPUT=book.layer).log.warnings if "Temp" in text or "extra" in text]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "windows-1252"])
def test_observations_in_a_text_file_that_qgis_would_misread(tmp_path, encoding):
    rows = "".join(f"Süd;{to};{z / 0.9};{d};1.55;1.3;300\n" for to, z, d in zip("BC", ZENITH, SLOPE))
    text = "Messung vom Juni\n\nvon;nach;Zenitwinkel [gon];Schrägstrecke;Instrumentenhöhe;Zielhöhe;mark_a\n"
    (tmp_path / "lines.csv").write_bytes((text + rows.replace(".", ",")).encode(encoding))
    found = run("heights", INPUT=tmp_path / "lines.csv")
    assert found["dh"] == approx([50, 20], abs=1e-4)
    assert found["von"] == ["Süd"] * 2
    assert found.log.warnings == []


def test_no_dialog_shows_a_picker_of_one_column_and_each_that_reads_a_table_has_columns():
    for algorithm in QgsApplication.processingRegistry().providerById("refraction").algorithms():
        shown = [one for one in algorithm.parameterDefinitions() if not one.flags() & one.Flag.FlagHidden]
        assert {one.name() for one in shown if one.type() == "field"} <= {"STATION_HEIGHT"}
        if algorithm.name() != "instrument":
            assert {"COLUMNS", "DATE_ORDER"} <= {one.name() for one in shown}
