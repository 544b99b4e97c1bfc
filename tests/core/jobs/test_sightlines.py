"""sightlines: angles, tables as people save them, faults by row, and planning."""

import itertools

import numpy as np
import openpyxl
import pytest
from pytest import approx
from qgis.core import QgsProcessingException, QgsVectorLayer

from support import dems, survey_studies
from support.qgis_runs import layer, run, table

POINTS = [(0, 0), (1000, 0), (0, 2000)]
ANGLE = 90 + 16 / 60 + 16 / 3600


def stations(**columns):
    return layer(POINTS, kind="Point", **{"id": ["7", "Говерла", "P 3"], **columns})


def pointings(angles, unit, **parameters):
    book = table(from_id=["7"] * len(angles), to_id="Говерла", zenith=angles)
    return run("sightlines", STATIONS=stations(), OBSERVATIONS=book, ANGLE_UNIT=unit, **parameters)


@pytest.mark.parametrize(
    ("unit", "cells"),
    [
        (0, [ANGLE, 360 - ANGLE]),
        (0, [" 90,27111111 ", "90.27111111°"]),
        (1, [ANGLE / 0.9, 400 - ANGLE / 0.9]),
        (2, [90.1616, 269.4344]),
        (2, ["90,16160", "090.1616"]),
        (3, ["90 16 16", "90°16'16\"", "90-16-16.0", "90:16:16", "90°16′16″", "90° 16’ 16,0”", "90º16'16''"]),
        (3, ["269 43 44", "90\u00a016\u00a016", "90°16.26666667'", "90d16m16s"]),
    ],
)
def test_spellings_of_one_angle(unit, cells):
    assert pointings(cells, unit)["zenith"] == approx([ANGLE] * len(cells), abs=1e-8)


def test_packed_angles_are_read_by_their_digits():
    assert pointings([90.3, 90.1, 89.595999, 90], 2)["zenith"] == approx([90.5, 90 + 1 / 6, 90 - 0.01 / 3600, 90])


@pytest.mark.parametrize(("unit", "cells"), [(3, ["-0 16 16", "−0°16′16″", "359 43 44", "180 16 16"]), (2, [-0.1616])])
def test_elevation_angles(unit, cells):
    assert pointings(cells, unit, ELEVATION=True)["zenith"] == approx([ANGLE] * len(cells))


@pytest.mark.parametrize(
    ("unit", "cell", "cause"),
    [
        (3, "90 61 00", "has 61 minutes"),
        (3, "90 16 60.1", "has 60.1 seconds"),
        (2, "90.6100", "has 61 minutes"),
        (3, "90.1616", "not in degrees, minutes and seconds"),
        (3, "90 16.5 16", "not in degrees, minutes and seconds"),
        (3, "1900-01-02T18:16:16", "date or time"),
        (0, "90 16 16", "not a number"),
        (0, "370", "full circle"),
        (0, "-2", "elevation angles"),
        (0, "0", "straight up"),
        (0, "", "empty"),
    ],
)
def test_a_bad_angle_is_reported_by_row_and_kept_as_typed(unit, cell, cause):
    found = pointings([cell], unit)
    assert found["ray_status"] == ["bad_value"]
    assert cause in found["ray_note"][0]
    assert np.isnan(found["zenith"][0])
    assert found["src_zenith"] == [cell or None]
    assert "row 1 (7 → Говерла)" in found.log


def test_the_unit_is_never_guessed():
    with pytest.raises(QgsProcessingException, match="Choose the angle unit"):
        pointings([90.1616], None)


def test_repeated_pointings_are_averaged_face_by_face():
    book = table(
        from_id=["7"] * 5,
        to_id="Говерла",
        zenith=["90 00 12", "90 00 14", "269 59 53", "90 61 00", "90 00 30"],
        slope_dist=[1000.01, None, 1000.03, None, None],
        zenith_sd=2.0,
        height_b=[1.5, 1.5, 1.5, 1.5, 1.3],
    )
    found = run("sightlines", STATIONS=stations(), OBSERVATIONS=book, ANGLE_UNIT=3, AVERAGE=True)
    assert found["obs_row"] == ["1, 2, 3", "4", "5"]
    assert (found["zenith"][0] - 90) * 3600 == approx(10)
    assert [found[name][0] for name in ("zen_spread", "obs_count", "slope_dist")] == approx([7, 3, 1000.02])
    assert found["zenith_sd"][0] == approx(2 / np.sqrt(3))


def test_stations_give_their_values_to_the_lines():
    listed = stations(HEIGHT=[100.0, 95.0, 0.0], geoid=[48.0, 48.1, 0.0], xi=[3.0, 0, 0], eta=[-4.0, 0, 0])
    book = table(from_id=[7.0], to_id=[" говерла "], zenith=[ANGLE], Period=["am"], t=["12,5"], remark=["haze"])
    found = run("sightlines", STATIONS=listed, OBSERVATIONS=book, ANGLE_UNIT=0, TEMP_A_FIELD="t")
    expected = {"from_id": "7", "to_id": "Говерла", "session": "am", "mark_a": 100, "mark_b": 95, "xi_a": 3}
    expected |= {"eta_a": -4, "geoid_a": 48, "geoid_b": 48.1, "temp_a": 12.5, "remark": "haze", "ray_status": "ok"}
    assert {name: found[name][0] for name in expected} == expected
    assert found.features[0].geometry().asWkt() == "LineString (0 0, 1000 0)"


def test_heights_from_z():
    listed = layer([(0, 0, 5), (900, 0, 8)], kind="PointZ", name=["a", "b"])
    assert list(run("sightlines", STATIONS=listed, USE_Z=True)["mark_b"]) == [8]


def test_no_row_vanishes_for_its_stations(level):
    listed = layer([*POINTS, (5, 5), None, (9, 9), (70, 0)], kind="Point", id=["A", "B", "C", "C", "D", "e1", "E1"])
    targets = ["B", "X", "C", "D", "A", "", "E1"]
    found = run("sightlines", STATIONS=listed, OBSERVATIONS=table(to=targets, from_id="A", zenith=90.0), ANGLE_UNIT=0)
    causes = [None, "“X” is unknown", "“C” is doubled", "no position", "same station", "to_id is empty", None]
    for note, cause in zip(found["ray_note"], causes):
        assert cause in note if cause else note is None
    assert found["to_id"] == targets
    assert found.features[6].geometry().length() == 70
    assert "row 3 (C): the name is doubled" in found.log
    later = run("heights", INPUT=run("corrections", INPUT=found.layer, DEM=level).layer)
    assert list(np.isfinite(later["dh"])) == [cause is None for cause in causes]
    assert "“X” is unknown" in later["ray_note"][1]


def test_gon_taken_for_degrees_fails_every_row():
    lines, _ = survey_studies.modane(ANGLE_UNIT=0)
    assert lines["ray_status"] == ["bad_value"] * 61
    assert "wrong unit?" in lines["ray_note"][0]
    assert "far better as zenith angles in “Gon" in lines.log


def test_packed_angles_taken_for_degrees_get_a_warning():
    book = table(from_id=["7", "7"], to_id=["Говерла", "P 3"], zenith=[90.1616, 89.3025])
    found = run("sightlines", STATIONS=stations(height=[100, 95.3, 117.5]), OBSERVATIONS=book, ANGLE_UNIT=0)
    assert "far better as zenith angles in “DDD.MMSS" in found.log


def test_a_distance_that_contradicts_the_stations():
    book = table(from_id=["7"] * 3, to_id="Говерла", zenith=90.0, slope_dist=["1,000", "3280.8", "1,000.02"])
    found = run("sightlines", STATIONS=stations(), OBSERVATIONS=book, ANGLE_UNIT=0)
    assert found["ray_status"] == ["bad_value", "bad_value", "ok"]


def test_levelling_joins_either_way_and_the_rest_get_lines():
    book = table(from_id=["7", "Говерла"], to_id=["Говерла", "7"], zenith=90.0)
    levelling = table(
        **{"from": ["7", "7", "7", "Q"]}, to=["Говерла", "P 3", "Говерла", "7"], dh=[1.5, 2, 1.6, 3], sd=0.002
    )
    found = run("sightlines", STATIONS=stations(), OBSERVATIONS=book, LEVELLING=levelling, ANGLE_UNIT=0)
    assert found["dh_known"] == approx([1.5, -1.5, 2, 1.6, 3])
    assert found["obs_row"] == ["1", "2", "levelling 2", "levelling 3", "levelling 4"]
    assert found["ray_status"] == ["ok"] * 5
    assert "“Q” is not in the list" in found["ray_note"][4]


ROWS = [
    ["from", "to", "zenith", "slope_dist", "height_a"],
    ["7", "Говерла", "90°16'16.5\"", "1000.012", "1.55"],
    ["Говерла", "P 3", "89°00'00\"", "", "1.6"],
    ["P 3", "7", "91°00'01\"", "2000.3", "1.45"],
]


def as_text(rows=ROWS, delimiter=",", newline="\n"):
    return "".join(delimiter.join(row) + newline for row in rows)


def assert_clean(found):
    assert found["ray_status"] == ["ok"] * 3
    assert found["from_id"] == ["7", "Говерла", "P 3"]
    assert found["zenith"] == approx([ANGLE + 0.5 / 3600, 89, 91 + 1 / 3600])
    assert found["slope_dist"] == approx([1000.012, np.nan, 2000.3], nan_ok=True)
    assert list(found["height_a"]) == [1.55, 1.6, 1.45]
    assert found["obs_row"] == ["1", "2", "3"]


SAVED = {
    "clean": as_text().encode(),
    "semicolons and decimal commas": as_text(delimiter=";").replace(".", ",").encode(),
    "tabs": as_text(delimiter="\t").encode(),
    "byte-order mark": as_text(newline="\r\n").encode("utf-8-sig"),
    "UTF-16": as_text(delimiter="\t", newline="\r\n").encode("utf-16"),
    "UTF-16 unmarked": as_text().encode("utf-16-le"),
    "empty rows": as_text([ROWS[0], [], ROWS[1], [""] * 5, *ROWS[2:], []]).encode(),
    "title": ("Field book, day 2\n\n" + as_text()).encode(),
    "separator line": ("sep=;\n" + as_text(delimiter=";")).encode(),
    "case and padding": as_text([[f" {cell.upper()} " for cell in row] for row in ROWS]).encode(),
    "names as words": as_text().replace("slope_dist", "Slope Dist").replace("height_a", "Height A").encode(),
    "full-width digits": as_text().replace("1.55", "１．５５").replace("90°", "９０°").encode(),
    "7.0": as_text().replace("7,", "7.0,").encode(),
    "quoted": as_text([['"{}"'.format(cell.replace('"', '""')) for cell in row] for row in ROWS]).encode(),
}


@pytest.mark.parametrize("provider", ["ogr", "delimitedtext"])
@pytest.mark.parametrize("form", SAVED)
def test_csv_as_people_save_it(tmp_path, form, provider):
    path = tmp_path / "book.csv"
    path.write_bytes(SAVED[form])
    book = path if provider == "ogr" else QgsVectorLayer(f"{path.as_uri()}?geomType=none", "book", provider)
    assert_clean(run("sightlines", STATIONS=stations(), OBSERVATIONS=book, ANGLE_UNIT=3))


@pytest.mark.parametrize("title", [[], [["Field book"], []]])
def test_xlsx(tmp_path, title):
    workbook = openpyxl.Workbook()
    for row in [*title, *ROWS[:2], [], *ROWS[2:]]:
        workbook.active.append([float(cell) if cell.replace(".", "").isdigit() else cell or None for cell in row])
    workbook.save(tmp_path / "book.xlsx")
    assert_clean(run("sightlines", STATIONS=stations(), OBSERVATIONS=tmp_path / "book.xlsx", ANGLE_UNIT=3))


def test_a_legacy_code_page_is_named_then_read(tmp_path):
    path = tmp_path / "book.csv"
    path.write_bytes(as_text().encode("cp1251"))
    shared = {"STATIONS": stations(), "ANGLE_UNIT": 3}
    with pytest.raises(QgsProcessingException, match=r"Line 2 of .*book\.csv is not UTF-8"):
        run("sightlines", OBSERVATIONS=path, **shared)
    assert_clean(run("sightlines", OBSERVATIONS=path, ENCODING="windows-1251", **shared))
    book = QgsVectorLayer(f"{path.as_uri()}?geomType=none&encoding=windows-1251", "book", "delimitedtext")
    assert_clean(run("sightlines", OBSERVATIONS=book, **shared))


def test_a_garbled_station_layer_is_named(tmp_path):
    path = tmp_path / "stations.csv"
    path.write_bytes("id,x,y\nГоверла,0,0\n".encode("cp1251"))
    listed = QgsVectorLayer(f"{path.as_uri()}?xField=x&yField=y&crs=EPSG:32632", "stations", "delimitedtext")
    with pytest.raises(QgsProcessingException, match="legacy code page"):
        run("sightlines", STATIONS=listed)


def test_decimal_commas_between_commas_are_caught(tmp_path):
    (tmp_path / "book.csv").write_text("from,to,zenith,height_a\n7,P 3,90,27,1,5\n")
    found = run("sightlines", STATIONS=stations(), OBSERVATIONS=tmp_path / "book.csv", ANGLE_UNIT=0)
    assert found["ray_status"] == ["bad_value"]
    assert "more cells than the header" in found["ray_note"][0]


def test_an_open_quote_does_not_swallow_rows(tmp_path):
    (tmp_path / "book.csv").write_text('from,to,zenith,remark\n7,P 3,90,"haze\n7,P 3,91,\n')
    with pytest.raises(QgsProcessingException, match="never closed"):
        run("sightlines", STATIONS=stations(), OBSERVATIONS=tmp_path / "book.csv", ANGLE_UNIT=0)


def test_a_filter_on_a_csv_layer_is_respected(tmp_path):
    (tmp_path / "book.csv").write_text("from_id,to_id,zenith\n7,P 3,90\nP 3,7,91\n")
    book = QgsVectorLayer(str(tmp_path / "book.csv"))
    book.setSubsetString("from_id = '7'")
    assert run("sightlines", STATIONS=stations(), OBSERVATIONS=book, ANGLE_UNIT=0)["to_id"] == ["P 3"]


def test_a_missing_column_is_named_with_those_that_there_are():
    with pytest.raises(QgsProcessingException, match=r"no column Hz for “Angle”\. Its columns are: from_id, to_id"):
        pointings([90.0], 0, ANGLE_FIELD="Hz")


@pytest.mark.parametrize("lon", [10, 180])
def test_planning_makes_every_pair_within_the_distance(lon):
    points = np.random.default_rng(4).uniform(-0.05, 0.05, (60, 2)) + np.array([lon, 60])
    points[:, 0] = (points[:, 0] + 180) % 360 - 180
    found = run("sightlines", STATIONS=layer(points, "EPSG:4326", "Point", id=range(60)), MAX_DISTANCE=3000)
    near = [
        (a, b) for a, b in itertools.combinations(range(60), 2) if dems.WGS84.inv(*points[a], *points[b])[2] <= 3000
    ]
    assert [(int(a), int(b)) for a, b in zip(found["from_id"], found["to_id"])] == near
