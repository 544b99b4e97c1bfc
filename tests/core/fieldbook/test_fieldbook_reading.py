"""sightlines: headings, units and layouts. Every book here holds the same pointings, A to B and A to C."""

import datetime

import numpy as np
import openpyxl
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.books import dms, read, sight, site_stations, warned
from support.qgis_runs import run, table

(ZB, DB), (ZC, DC) = sight("A", "B"), sight("A", "C", height_b=1.8)
ROWS = f"A;B;{ZB};{DB};1.55;1.3\nA;C;{ZC};{DC};1.55;1.8\n"
FOOT, US_FOOT = 0.3048, 1200 / 3937


def assert_read(found, repeats=1):
    assert found["ray_status"] == ["ok"] * 2 * repeats
    assert found["from_id"] == ["A"] * 2 * repeats
    assert found["to_id"] == ["B"] * repeats + ["C"] * repeats
    expected = {"zenith": [ZB, ZC], "slope_dist": [DB, DC], "height_a": [1.55, 1.55], "height_b": [1.3, 1.8]}
    for name, values in expected.items():
        assert found[name] == approx(np.repeat(values, repeats), abs=1e-6), name


@pytest.mark.parametrize(
    "header",
    [
        "From;To;ZA;SD;HI;HT",
        "Station;Target;Zenith Angle;Slope Distance;Instrument Height;Target Height",
        "At Stn;To Pt.;V;S.Dist (m);Inst. Ht;Rod Ht",
        "OccupiedPoint;ForesightPoint;VerticalAngle;SlopeDist;H.I.;H.R.",
        "from_station;point_id;zenith_deg;slope_m;instrument_m;target_m",
        "Stn;Pt No;VA;S.D.;Height of instrument;Height of reflector",
        "Standpunkt;Zielpunkt;Zenitwinkel;Schrägstrecke [m];Instrumentenhöhe;Zielhöhe",
        "von;nach;Zenitdistanz;Schraegdistanz in m;ih;Reflektorhoehe",
        "Station;Point visé;Angle zénithal;Distance inclinée;Hauteur d'instrument;Hauteur de la cible",
        "Station;Cible;V;Slope;Ht;Hv",
        "Станция;Точка;Z;Накл. расст.;i;v",
        "№ станции;№ точки;Верт. круг;Накл. расст.;Выс. инстр.;Выс. отраж.",
        "Setup;Point;Zenith;SD;IH;TH",
        "De;À;AV;Di;Hi;Hp",
        "Estación;Punto visado;Ángulo cenital;Distancia geométrica;Altura del instrumento;Altura de prisma",
        "Desde;Hasta;Cenital;Dist. inclinada;Alt. instr.;Altura mira",
        "Станция;Цель;Зенитное расстояние;Наклонное расстояние, м;Высота инструмента;Высота визирования",
        "ОТ;ДО;ВЕРТ. УГОЛ;НАКЛ. РАССТ.;Высота прибора (м);Высота отражателя",
    ],
)
def test_usual_headings(tmp_path, header):
    found = read(tmp_path, f"{header}\n{ROWS}", STATIONS=site_stations())
    assert_read(found)
    assert found.log.warnings == []
    assert f"height_b ← {header.split(';')[-1]}" in found.log


def in_unit(unit, suffix=""):
    return "".join(
        f"A;{to};{z};" + ";".join(f"{value / unit}{suffix}" for value in (d, 1.55, height)) + "\n"
        for to, z, d, height in (("B", ZB, DB, 1.3), ("C", ZC, DC, 1.8))
    )


@pytest.mark.parametrize(
    ("header", "rows", "unit"),
    [
        ("SD;HI;HT", in_unit(FOOT), 1),
        ("SD;HI;HT", in_unit(US_FOOT), 2),
        ("SD (ft);HI (ft);HT (ft)", in_unit(FOOT), 0),
        ("SD (ft);HI (ft);HT (ft)", in_unit(US_FOOT), 2),
        ("SD [US survey feet];hi_usft;HT (ftUS)", in_unit(US_FOOT), 0),
        ("SD [m];HI [m];HT [m]", in_unit(1), 1),
        ("slope_dist (mm);HI/mm;HT, mm", in_unit(0.001), 0),
        ("SD;HI;HT", in_unit(FOOT, " ft"), 0),
        ("SD;HI;HT", in_unit(FOOT, "'"), 0),
        ("SD;HI;HT", in_unit(0.01, "cm"), 1),
        ("SD;HI;HT\n-;-;deg;ft;ft;ft", in_unit(FOOT), 0),
        ("SD;HI;HT\n;;[°];[cm];[cm];[cm]", in_unit(0.01), 0),
    ],
    ids=lambda value: str(value)[:25],
)
def test_length_units(tmp_path, header, rows, unit):
    assert_read(read(tmp_path, f"from;to;zenith;{header}\n{rows}", LENGTH_UNIT=unit))


def test_other_units(tmp_path):
    text = "from;to;V;σ V [mgon];HI;Temp (°F);Pressure [mmHg];wind [km/h]\nA;B;90;0.5;5'1\";68;750;18\n"
    found = read(tmp_path, text)
    values = [found[name][0] for name in ("zenith_sd", "height_a", "temp_a", "pres_a", "wind")]
    assert values == approx([1.62, 61 * 0.0254, 20, 999.918, 5])


def test_doubtful_weather_costs_no_angle(tmp_path):
    found = read(tmp_path, "from;to;V;Temp\nA;B;90;68\nA;C;90;59\n")
    assert found["ray_status"] == ["ok", "ok"]
    assert np.isnan(found["temp_a"]).all()
    assert warned(found, "not plausible in °C")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("V [gon]", ZB / 0.9),
        ("zenith_deg", ZB),
        ("V (DMS)", dms(ZB)),
        ("V (DDD.MMSS)", dms(ZB, "{}.{:02}{:07.4f}").replace(".", "#", 1).replace(".", "").replace("#", ".")),
        ("V", dms(ZB, "{}°{}'{}\"")),
        ("V", f"{ZB / 0.9} gon"),
        ("Elevation angle [°]", 90 - ZB),
    ],
)
def test_an_angle_unit_that_the_table_states(tmp_path, heading, cell):
    assert read(tmp_path, f"from;to;{heading}\nA;B;{cell}\n", ANGLE_UNIT=None)["zenith"] == approx([ZB], abs=1e-7)


@pytest.mark.parametrize("heading", ["V", "V [grad]"])
def test_an_angle_unit_that_it_does_not(tmp_path, heading):
    with pytest.raises(QgsProcessingException, match="Choose the angle unit"):
        read(tmp_path, f"from;to;{heading}\nA;B;90.1616\n", ANGLE_UNIT=None)


def test_a_heading_in_gon_is_not_read_as_degrees(tmp_path):
    found = read(tmp_path, "from;to;V [gon];slope_dist\nA;B;99.1;50\n")
    assert found["ray_status"] == ["bad_value"]
    assert warned(found, "The commonest cause, on 1 of 1 rows: the heading “V [gon]” contradicts")


@pytest.mark.parametrize(("unit", "cell"), [(2, "88.23600"), (3, "88 23 60.0"), (3, "88.23.60")])
def test_sixty_seconds(tmp_path, unit, cell):
    assert read(tmp_path, f"from;to;V\nA;B;{cell}\n", ANGLE_UNIT=unit)["zenith"] == approx([88.4])


@pytest.mark.parametrize(
    ("first", "step", "warning"),
    [(89.1011, 0.0302, "are they in DDD.MMSS"), (99.1, 0.2, "gon"), (1.0, 0.3, "vertical")],
)
def test_a_wrong_angle_unit_is_noticed_without_stations(tmp_path, first, step, warning):
    rows = "".join(f"A;P{n};{first + step * n:.4f};100\n" for n in range(9))
    assert warned(read(tmp_path, f"from;to;V;slope_dist\n{rows}"), warning)


B3, C3 = (dms(z, "{};{};{}") for z in (ZB, ZC))
LAYOUTS = {
    "station rows": f"from;to;V;SD;HI;HT\nA;;;;1.55;\n;B;{dms(ZB)};{DB};;1.3\n;C;{dms(ZC)};{DC};;1.8\n",
    "as above": f"from;to;V;SD;HI;HT\nA;B;{dms(ZB)};{DB};1.55;1.3\n;C;{dms(ZC)};{DC};;1.8\n",
    "dittos": f'from;to;V;SD;HI;HT\nA;B;{dms(ZB)};{DB};1.55;1.3\n"""";C;{dms(ZC)};{DC};-//-;1.8\n',
    "captions": f"Station: A  HI: 1.55 m\nTarget;V;SD;HT\nB;{dms(ZB)};{DB};1.3\nStation;A;HI;1.55\n"
    f"Target;V;SD;HT\nC;{dms(ZC)};{DC};1.8\n",
    "three columns": f"from;to;deg;min;sec;SD;HI;HT\nA;B;{B3};{DB};1.55;1.3\nA;C;{C3};{DC};1.55;1.8\n",
    "three under one": f"from;to;V;;;SD;HI;HT\nA;B;{B3};{DB};1.55;1.3\nA;C;{C3};{DC};1.55;1.8\n",
    "two header lines": f"from;to;Hz;;;V;;;SD;HI;HT\n;;d;m;s;d;m;s;m;m;m\nA;B;1;2;3;{B3};{DB};1.55;1.3\n"
    f"A;C;4;5;6;{C3};{DC};1.55;1.8\n",
    "comments": f"# job 7\n# from;to;V;SD;HI;HT\nA;B;{dms(ZB)};{DB};1.55;1.3;hazy\n// lunch\n"
    f"A;C;{dms(ZC)};{DC};1.55;1.8\n",
    "dashes for units": f"from;to;V;SD;HI;HT\n;;-;-;-;-\nA;B;{dms(ZB)};{DB};1.55;1.3\nA;Ｃ;{dms(ZC)};{DC};1.55;1.8\n",
    "aligned": f"Day 1\nFrom  To  Zenith angle    Slope dist   HI    HT\n{'-' * 50}\n"
    f"A     B   {dms(ZB)}   {DB:.6f}   1.55  1.3\n      C   {dms(ZC)}   {DC:.6f}         1.8\n",
    "aligned right": f"From   To           Zenith           SD     HI    HT\n"
    f"   A    B    {dms(ZB)}   {DB:.6f}   1.55   1.3\n        C    {dms(ZC)}   {DC:.6f}          1.8\n",
    "single spaces": f"from to V SD HI HT\nA B {dms(ZB, '{}-{}-{}')} {DB} 1.55 1.3\n"
    f"A C {dms(ZC, '{}-{}-{}')} {DC} 1.55 1.8\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    found = read(tmp_path, LAYOUTS[layout], "book.txt", STATIONS=site_stations(), ANGLE_UNIT=3)
    assert_read(found)
    assert found.log.warnings == []


@pytest.mark.parametrize(
    "faces",
    ["zenith;zenith", "V1;V2", "Zenith FL;Zenith FR", "Face left;Face right", "КЛ;КП", "V (Lage I);V (Lage II)"],
)
def test_two_faces_in_one_row(tmp_path, faces):
    rows = (
        f"A;{to};{z + 0.002};{360 - z + 0.002};{d};1.55;{h}\n"
        for to, z, d, h in (("B", ZB, DB, 1.3), ("C", ZC, DC, 1.8))
    )
    found = read(tmp_path, f"from;to;{faces};SD;HI;HT\n" + "".join(rows))
    assert_read(found, repeats=2)
    assert found["obs_row"] == ["1", "1", "2", "2"]
    assert list(found["face"]) == [1, 2, 1, 2]


def test_nothing_is_filled_into_another_set_up(tmp_path):
    found = read(tmp_path, "from;to;V;HI;HT;period\nA;B;90;1.5;1.3;am\n;C;90;;;\nB;A;90;;1.4;\nB;C;90;;1.2;\n")
    assert found["height_a"] == approx([1.5, 1.5, np.nan, np.nan], nan_ok=True)
    assert found["height_b"] == approx([1.3, np.nan, 1.4, 1.2], nan_ok=True)
    assert found["session"] == ["am", "am", None, None]
    assert warned(found, "2 rows have no period")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,V,remark\nA,B,90,27,haze\n", "more cells"),
        ("from,to,V,dh_known\nA,B,90,27,\n", "more cells"),
        ("from to V HI HT\nA B 90.1 1.5\nStation2 B 90.12 1.5 1.3\n", "fewer cells"),
        ('from,to,V,SD\nA,B,90,"1,234"\nA,C,90,812.5\n', "thousands or a fraction"),
        ("from,to,V,slope_dist\nA,B,90,12 kg\n", "not a number"),
    ],
)
def test_a_row_that_could_be_misread_is_bad(tmp_path, text, cause):
    found = read(tmp_path, text)
    assert found["ray_status"][0] == "bad_value"
    assert cause in found["ray_note"][0]


def test_a_second_header_in_another_order_stops_the_run(tmp_path):
    with pytest.raises(QgsProcessingException, match="second header that differs"):
        read(tmp_path, "from;to;V;HI;HT\nA;B;90;1.5;1.3\nfrom;to;V;HT;HI\nB;A;90;1.5;1.3\n")


def test_sd_is_decided_by_the_data_or_asked(tmp_path):
    text = f"from;to;V;SD\nA;B;{ZB};3\nA;C;{ZC};5\n"
    found = read(tmp_path, text, STATIONS=site_stations())
    assert list(found["zenith_sd"]) == [3, 5]
    assert "slope_dist" not in found.names
    with pytest.raises(QgsProcessingException, match="may be slope distances or standard deviations"):
        read(tmp_path, text)
    assert list(read(tmp_path, text, SLOPE_DIST_FIELD="SD")["slope_dist"]) == [3, 5]


@pytest.mark.parametrize(
    ("columns", "cells", "warning"),
    [
        ("HI;HT", "5.04;4.95", "instrument heights of about 5.04 m look like feet"),
        ("HI;HT", "153.7;161.8", "look like centimetres"),
        ("HI;HT", "1537;1618", "look like millimetres"),
        ("HI (ft);HT", "5.04;4.95", "mixes feet and metres"),
        ("HI (ell);HT", "1.5;1.6", "“ell” in the heading"),
        ("Stativ;HT", "1.5;1.6", "were not used: “Stativ”"),
        ("Distance;HT", "100.5;1.6", "taken for slope distances"),
    ],
)
def test_warnings_are_kept_in_the_layer(tmp_path, columns, cells, warning):
    found = read(tmp_path, f"from;to;V;{columns}\nA;B;90;{cells}\nA;C;90;{cells}\n")
    assert warned(found, warning)
    assert warning in found["obs_warn"][0]
    assert found["obs_warn"][1] is None


def test_times_and_periods(tmp_path):
    text = "from;to;V;Datum;Uhrzeit;Periode\nA;B;90;14.06.2025;12:00;noon.\nA;C;90;;25:61;noon\nB;A;90;;9:05;nooon\n"
    found = read(tmp_path, text)
    assert found["time"] == ["2025-06-14T12:00:00", None, "2025-06-14T09:05:00"]
    assert found["ray_status"] == ["ok"] * 3
    assert found["session"] == ["noon", "noon", "nooon"]
    for warning in ("25:61", "“noon.” → “noon”", "“nooon” / “noon”"):
        assert warned(found, warning)


def test_a_column_of_the_users_own_that_is_called_time():
    book = table(from_id=["A", "A"], to_id=["B", "C"], zenith=90.0, time=["morning", "late"], direction="forward")
    found = run("sightlines", OBSERVATIONS=book, ANGLE_UNIT=0, SESSION_FIELD="time")
    assert found["time"] == found["session"] == ["morning", "late"]
    assert found["direction"] == ["forward"] * 2


@pytest.mark.parametrize("shown", ["[h]:mm:ss", "h:mm:ss", "dd.mm.yyyy hh:mm:ss"])
def test_a_later_sheet_with_angles_that_became_times(tmp_path, shown):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Job 7"])
    stations, book = workbook.create_sheet("Points"), workbook.create_sheet("Book")
    for row in (["Point", "E", "N"], ["A", 0, 0], ["B", 300, 400]):
        stations.append(row)
    book.append(["from", "to", "zenith", "time"])
    for hours in (89.78, 270.22):
        book.append(["A", "B", hours / 24, datetime.time(12, 30)])
        book.cell(book.max_row, 3).number_format = shown
    workbook.save(tmp_path / "job.xlsx")
    found = run("sightlines", STATIONS=tmp_path / "job.xlsx", OBSERVATIONS=tmp_path / "job.xlsx", ANGLE_UNIT=3)
    assert found["zenith"] == approx([89.78, 89.78], abs=1e-7)
    assert found["time"] == ["12:30:00"] * 2
    assert found.features[0].geometry().length() == 500


def test_a_further_day_in_a_workbook_is_not_passed_over_silently(tmp_path):
    workbook = openpyxl.Workbook()
    for sheet in (workbook.active, workbook.create_sheet("Day 2")):
        sheet.append(["from", "to", "zenith"])
        sheet.append(["A", "B", 90.1])
    workbook.save(tmp_path / "job.xlsx")
    assert warned(run("sightlines", OBSERVATIONS=tmp_path / "job.xlsx", ANGLE_UNIT=0), "same header: Day 2")


@pytest.mark.parametrize(
    "text",
    [
        "from;to;dh;sd;length\nA;B;1.25;0.002;800\n",
        "von;nach;Höhenunterschied [m];σ [mm];Länge [km]\nA;B;1,25;2;0,8\n",
        "De;Vers;Dénivelée (mm);Écart-type (mm);km\nA;B;1250;2;0.8\n",
        "От;До;Превышение, м;СКО, мм;Длина хода, км\nA;B;+1.25;2;0.8\n",
        "From;To;BS;FS;Std dev;Distance\nA;B;1.75;0.5;2 mm;0.8\n",
    ],
)
def test_levelling_tables(tmp_path, text):
    found = read(tmp_path, text, parameter="LEVELLING", ANGLE_UNIT=None)
    assert [found[name][0] for name in ("dh_known", "dh_sd", "level_len")] == approx([1.25, 0.002, 800])
    assert found["ray_status"] == found["obs_status"] == ["ok"]
