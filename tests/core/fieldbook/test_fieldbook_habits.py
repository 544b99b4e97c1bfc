"""Books as surveyors of several countries keep them give the true heights."""

import itertools
import zipfile

import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.books import SITE, TRUTH, adjusted, dms, read, sight, site_stations, warned
from support.qgis_runs import Columns, run

INSTRUMENT, TARGET = {"A": 1.55, "B": 1.48, "C": 1.61}, {"A": 1.3, "B": 1.8, "C": 2.15}
PLAIN = "{a};{b};{hi};{ht};{z};{sd}"


def book(header, row=PLAIN, first=None):
    """Write every sight between A, B and C as ``row``, and the first of each set-up as ``first``."""
    lines = [header]
    for at, (a, b) in enumerate(itertools.permutations(SITE, 2)):
        hi, ht = INSTRUMENT[a], TARGET[b]
        z, sd = sight(a, b, hi, ht)
        cells = {
            "a": a,
            "b": b,
            "hi": hi,
            "ht": ht,
            "z": z,
            "sd": sd,
            "hi_cm": round(100 * hi),
            "ht_cm": round(100 * ht),
        }
        cells.update(up=90 - z, left=90 - z + 0.003, right=z - 90 + 0.003)
        lines.append((first if first and at % 2 == 0 else row).format(**cells))
    return "\n".join(lines) + "\n"


def heights(lines):
    return {name: height for name, (height, _) in adjusted(lines).items()}


BOOKS = {
    "rod beside point": book("Station;Point;HI;Rod;Zenith;Slope dist"),
    "shot": book("OCC;SHOT;HI;ROD;ZEN;SDIST"),
    "prism constant": book("Station;Point;HI;HT;Zenith;Slope dist;Prism", PLAIN + ";0.03"),
    "mira": book("Base;Visado;i;m;Lectura vertical;Distancia geométrica"),
    "plurals": book("Stations;Points;hi;hp;AV;Distance suivant la pente"),
    "t in cm": book("StPkt;ZPkt;i [cm];t [cm];V;Sschräg", "{a};{b};{hi_cm};{ht_cm};{z};{sd}"),
    "bare cm": book("From;To;HI;HT;Zenith;Slope dist", "{a};{b};{hi_cm};{ht_cm};{z};{sd}"),
    "id.": book("Station;Point;hi;hp;V;Di", "id.;{b};»;{ht};{z};{sd}", PLAIN),
    "long dashes": book("Ст.;Пикет;i;v;Отсчет по ВК;Накл. расст.", "то же;{b};—//—;{ht};{z};{sd}", PLAIN),
    "two rows": book("Station;Target;Height;;Angle;Distance\n;;Inst.;Target;Zenith;Slope"),
    "caption": book("Ziel;t;V;Schrägstrecke", "{b};{ht};{z};{sd}", "Standpunkt {a}, i = {hi}\n{b};{ht};{z};{sd}"),
    "site": book("Station;Point;hi;hv;Site (°);Di", "{a};{b};{hi};{ht};{up};{sd}"),
    "signed faces": book(
        "От;До;i;v;Угол наклона КЛ;Угол наклона КП;Накл. расст.", "{a};{b};{hi};{ht};{left};{right};{sd}"
    ),
    "reduced faces": book("From;To;HI;HT;Elev angle 1;Elev angle 2;SD", "{a};{b};{hi};{ht};{up};{up};{sd}"),
}


@pytest.mark.parametrize("name", BOOKS)
def test_true_heights(tmp_path, name):
    found = read(tmp_path, BOOKS[name])
    assert set(found["ray_status"]) == {"ok"}
    assert heights(found) == approx(TRUTH, abs=0.001)


@pytest.mark.parametrize(
    ("rows", "instrument", "target"),
    [
        ("A;B;1.5;120\nA;C;1.5;150", [1.5, 1.5], [120, 150]),
        ("A;B;120;1.5\nA;C;120;1.6", [120, 120], [1.5, 1.6]),
        ("A;B;120;150\nB;A;150;120", [120, 150], [150, 120]),
    ],
)
def test_towers_stay_in_metres(tmp_path, rows, instrument, target):
    found = read(tmp_path, "From;To;HI;HT;V;Slope dist\n" + "".join(f"{row};89;3000\n" for row in rows.split("\n")))
    assert (list(found["height_a"]), list(found["height_b"])) == (instrument, target)
    assert set(found["ray_status"]) == {"ok"}


def test_elevations_under_a_zenith_heading_give_no_height(tmp_path):
    found = read(tmp_path, book("От;До;i;v;Вертикальный угол;Накл. расст.", "{a};{b};{hi};{ht};{up};{sd}"))
    assert set(found["ray_status"]) == {"bad_value"}
    assert warned(found, "elevation angles")


def test_feet_in_the_title_get_a_warning(tmp_path):
    text = "Units: US Survey Feet\nFrom,To,dh\nA,B,12.34\n"
    assert warned(read(tmp_path, text, parameter="LEVELLING"), "For feet, set the length unit")
    assert not read(tmp_path, text, parameter="LEVELLING", LENGTH_UNIT=2).log.warnings


@pytest.mark.parametrize(
    "text",
    [
        "Station;BS;IS;FS;RL\nA;1.5;;;300.0\nB;;0.7;;300.8\nCP;2.0;;0.5;301.0\nCP;1.0;;1.25;\nC;;;2.5;\nSum;4.5;;4.25;",
        "Punkt;Rückblick [mm];Vorblick [mm]\nA;1500;\nB;;700\nB;1200;\n;;1000\n;1000;\nC;;1750",
        "BS;FS;Rise;Fall;Remarks\n1.5;;;;A\n1.2;0.7;0.8;;B\n;1.75;;0.55;C",
        "From;To;Rise;Fall\nA;B;0.8;\nB;C;;0.55",
    ],
)
def test_level_books(tmp_path, text):
    found = read(tmp_path, text, parameter="LEVELLING")
    assert not found.log.warnings
    assert heights(found) == approx({"A": 300, "B": 300.8, "C": 300.25}, abs=1e-6)


def test_an_unreadable_reading_spoils_only_what_rests_on_it(tmp_path):
    found = read(tmp_path, "Point;BS;FS\nA;1.5;\n;1.x;1.0\nB;1.2;0.7\nC;;1.75", parameter="LEVELLING")
    assert found["ray_status"] == ["bad_value", "ok"]
    assert found["dh_known"][1] == approx(-0.55)


@pytest.mark.parametrize("text", ["Point;BS;FS\nA;1500;\nB;;700", "From;To;BS;FS\nA;B;1500;700"])
def test_staff_readings_in_bare_millimetres_are_refused(tmp_path, text):
    with pytest.raises(QgsProcessingException, match="too large for a staff"):
        read(tmp_path, text, parameter="LEVELLING")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Latitude;Longitude", "33°30′{}″S;0°15′36″W"),
        ("Lat;Lon", "S 33 30 {};-0 15 36"),
        ("Широта;Долгота", "33°30′{}″ ю.ш.;0,26° з.д."),
        ("Lat [dms];Lon [dms]", "-33.30{};-0.1536"),
        ("Lat deg;Lat min;Lat sec;Lon deg;Lon min;Lon sec", "-33;30;{};-0;15;36"),
    ],
)
def test_latitude_and_longitude_with_minutes_and_seconds(tmp_path, header, row):
    text = f"Name;{header}\nA;{row.format(18)}\nB;{row.format(36)}\n"
    found = read(tmp_path, text, parameter="STATIONS", STATION_CRS="EPSG:4326")
    ends = [value for point in found.features[0].geometry().asPolyline() for value in (point.x(), point.y())]
    assert ends == approx([-0.26, -33.505, -0.26, -33.51], abs=1e-9)


def test_a_listed_station_that_no_row_names(tmp_path):
    stations = site_stations(id=["A", "8"], east=[1000.0, 1400.0], north=[5000.0, 5300.0], height=[300.0, 350.0])
    found = read(tmp_path, book("From;To;HI;HT;V;SD"), STATIONS=stations)
    assert warned(found, "No row names the listed stations 8")


def test_a_site_grid_comes_back_from_geojson(tmp_path):
    text = book("From;To;HI;HT;V", "{a};{b};{hi};{ht};{z}")
    stored = read(tmp_path, text, STATIONS=site_stations(), OUTPUT=tmp_path / "lines.geojson")
    assert heights(Columns(tmp_path / "lines.geojson")) == approx(TRUTH, abs=0.001)
    assert set(run("heights", INPUT=stored.layer)["ray_status"]) == {"ok"}


@pytest.mark.parametrize("zenith", [89.78128, 270.21872])
def test_angles_that_became_times_in_ods(tmp_path, zenith):
    def words(*texts):
        return "".join(
            f'<table:table-cell office:value-type="string"><text:p>{t}</text:p></table:table-cell>' for t in texts
        )

    time = f'<table:table-cell office:value-type="time" office:time-value="{dms(zenith, "PT{}H{:02}M{:07.4f}S")}"/>'
    rows = (words("From", "To", "Zenith"), words("A", "B") + time)
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr(
            "content.xml",
            f'<?xml version="1.0"?><office:document-content {spaces}><office:body><office:spreadsheet>'
            f'<table:table table:name="Book">{"".join(f"<table:table-row>{row}</table:table-row>" for row in rows)}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    found = run("sightlines", OBSERVATIONS=tmp_path / "book.ods", ANGLE_UNIT=3)
    assert found["zenith"] == approx([89.78128], abs=1e-6)
