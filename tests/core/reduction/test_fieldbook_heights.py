"""From field books to adjusted heights: how a book is kept changes no height."""

import csv
import itertools

import numpy as np
import pytest
from pytest import approx

from support import app
from support.books import TRUTH, adjusted, dms, sight, warned
from support.network_studies import site_network
from support.qgis_runs import Columns, run
from support.survey_studies import rms

WORDS = [
    ("From", "To", "Zenith angle", "Slope distance", "HI", "HT", "Time", "Point", "Elevation", "dh"),
    (
        "Standpunkt",
        "Ziel",
        "Zenitwinkel",
        "Schrägdistanz",
        "ih",
        "Zielhöhe",
        "Zeit",
        "Punkt",
        "Höhe",
        "Höhenunterschied",
    ),
    ("Station", "Visée", "Angle vertical", "Di", "Hi", "Hauteur prisme", "Heure", "Nom", "Altitude", "Dénivelée"),
    ("Desde", "Hasta", "Cenital", "Dg", "Altura aparato", "Altura prisma", "Hora", "Punto", "Cota", "Desnivel"),
    ("От", "До", "Зенитный угол", "Накл. расст.", "Высота прибора", "Высота цели", "Время", "Пункт", "H", "Превышение"),
]
UNITS = [(1.0, "m"), (0.3048, "ft"), (1200 / 3937, "ftUS")]
ANGLES = [
    lambda angle: f"{angle:.9f}",
    lambda angle: f"{angle / 0.9:.9f}",
    lambda angle: dms(angle, "{}#{:02}{:07.4f}").replace(".", "").replace("#", "."),
    dms,
]


def survey(rng):
    """Return five stations, and noisy sights as (from, to, face one, face two, distance, hi, ht, time).

    Some have one face only, and some are repeated within the hour or later.
    """
    site = {f"P{n}": (*rng.uniform(0, 900, 2), rng.uniform(200, 260)) for n in range(5)}
    above = {name: round(rng.uniform(1.3, 1.7), 3) for name in site}
    sights = []
    for a, b in itertools.permutations(site, 2):
        zenith, distance = sight(a, b, above[a], above[b] + 0.1, site)
        for minute in rng.choice(150, rng.integers(1, 4), replace=False):
            one, two = np.array([zenith, 360 - zenith]) + (12 + rng.normal(0, 2, 2)) / 3600
            faces = [(one, two), (one, two), (one, None), (None, two)][rng.integers(4)]
            time = f"2025-06-14 {9 + minute // 60:02}:{minute % 60:02}"
            sights.append((a, b, *faces, distance + rng.normal(0, 0.002), above[a], above[b] + 0.1, time))
    return site, sights


def heights(folder, site, sights, rng=None):
    """Write the survey down, plainly or in a way drawn from ``rng``, and adjust it."""

    def pick(count):
        return int(rng.integers(count)) if rng else 0

    words, length_unit, angle_unit = WORDS[pick(5)], pick(3), pick(4)
    (metres, symbol), stated_in = UNITS[length_unit], ("parameter", "heading", "cell")[pick(3)]
    in_heading, in_cell = f" [{symbol}]" * (stated_in == "heading"), f" {symbol}" * (stated_in == "cell")
    one_row, blanks, separator = pick(2), pick(3), ",;\t"[pick(3)]
    decimal_mark = "." if separator == "," else ".,"[pick(2)]

    def length(value):
        return f"{value / metres:.8f}{in_cell}"

    def angle(value):
        return "" if value is None else ANGLES[angle_unit](value)

    def write(name, header, rows):
        order = rng.permutation(len(header)) if rng else range(len(header))
        body = [[row[at].replace(".", decimal_mark) for at in order] for row in rows]
        with open(folder / name, "w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter=separator).writerows([[header[at] for at in order], *body])
        return folder / name

    rows, standing = [], None
    for a, b, *faces, distance, hi, ht, time in [sights[at] for at in rng.permutation(len(sights))] if rng else sights:
        for readings in [faces] if one_row else [[face] for face in faces if face is not None]:
            if blanks == 2 and a != standing:
                rows.append([a, length(hi), *[""] * (4 + len(readings))])
            set_up = ["", ""] if blanks == 2 or (blanks and a == standing) else [a, length(hi)]
            rows.append([*set_up, b, length(ht), length(distance), time, *map(angle, readings)])
            standing = a
    from_id, to_id, zenith, slope, hi, ht, time, name, height, dh = words
    angles = [f"{zenith} 1", f"{zenith} 2"] if one_row else [zenith]
    book = write(
        "book.csv", [from_id, hi + in_heading, to_id, ht + in_heading, slope + in_heading, time, *angles], rows
    )
    levelled = [["P1", "P2", length(site["P2"][2] - site["P1"][2] + 0.001)]]
    levelling = write("levelling.csv", [from_id, to_id, dh + in_heading], levelled)
    control = write("control.csv", [name, height + in_heading], [["P0", length(site["P0"][2])]])
    unit = length_unit if stated_in == "parameter" else 0
    tables = {"OBSERVATIONS": book, "LEVELLING": levelling}
    lines = run("sightlines", **tables, ANGLE_UNIT=angle_unit, LENGTH_UNIT=unit, AVERAGE=bool(pick(2)))
    assert lines.log.warnings == []
    return adjusted(lines, control, LENGTH_UNIT=unit, SETUP_SD=0.002)


@pytest.mark.parametrize("seed", range(6))
def test_layout_language_unit_row_order_and_averaging_change_no_height(tmp_path_factory, seed):
    rng = np.random.default_rng(seed)
    site, sights = survey(rng)
    plain = heights(tmp_path_factory.mktemp("plain"), site, sights)
    assert {name: height for name, (height, _) in plain.items()} == approx(
        {n: p[2] for n, p in site.items()}, abs=0.006
    )
    for _ in range(6):
        other = heights(tmp_path_factory.mktemp("other"), site, sights, rng)
        assert np.array([other[name] for name in site]) == approx(np.array([plain[name] for name in site]), abs=1e-6)


def faulty(name):
    return app.data(f"../faults/{name}")


def of_folder(name, **parameters):
    folder = app.DATA / faulty(f"books/{name}")
    tables = {"STATIONS": "stations", "OBSERVATIONS": "book", "LEVELLING": "levelling"}
    given = {parameter: path for parameter, stem in tables.items() if (path := folder / f"{stem}.csv").exists()}
    crs = None if name == "site-grid" else "EPSG:32633"
    return run("sightlines", **{**given, "STATION_CRS": crs, "ANGLE_UNIT": 0, **parameters}), folder / "control.csv"


SOUND = "distance-called-sd site-grid no-coordinates bolt-under-station zero-distance station-rows units-in-cells "
SOUND += "feet-in-header unequal-accuracy sixteen-repeats lone-face"


@pytest.mark.parametrize("average", [False, True])
@pytest.mark.parametrize("name", SOUND.split())
def test_books_that_surveyors_keep(name, average):
    found = adjusted(*of_folder(name, AVERAGE=average))
    assert "B" in found
    for station in TRUTH.keys() & found.keys():
        assert found[station][0] == approx(TRUTH[station], abs=0.0003)


def test_books_with_other_results():
    levelled = adjusted(*of_folder("levelling-only"))
    assert (levelled["B"][0], levelled["C"][0]) == approx((350, 319.997), abs=0.0001)
    assert adjusted(*of_folder("sixteen-repeats", AVERAGE=True), SETUP_SD=0.003)["B"][1] >= 0.003
    assert of_folder("sixty-seconds", ANGLE_UNIT=2)[0]["zenith"] == approx([88.4])
    assert warned(of_folder("site-grid-as-utm")[0], "outside the area of use")
    assert of_folder("faces-disagree", AVERAGE=True)[0]["ray_status"] == ["bad_value"] * 2


def example(book, **parameters):
    stations = app.EXAMPLES / "stations.geojson"
    return run("sightlines", **{"STATIONS": stations, "OBSERVATIONS": book, "ANGLE_UNIT": 3, **parameters})


RETYPED = "hi-ht.csv feet.csv face-columns.csv face-rows.csv blank-station.csv blank-period.csv date-time.csv "
RETYPED += "three-columns.csv excel-time.xlsx utf16.csv remark.csv"


@pytest.mark.parametrize("name", RETYPED.split())
def test_the_example_retyped(name):
    original, found = (
        example(app.EXAMPLES / "fieldbook.csv"),
        example(faulty(f"example/{name}"), LENGTH_UNIT=int("feet" in name)),
    )
    assert found.log.warnings == []
    pairs = list(zip(original["from_id"], original["to_id"]))
    rows = [pairs.index(pair) for pair in zip(found["from_id"], found["to_id"])]
    for column, within in {"zenith": 1e-8, "height_a": 0.0016, "height_b": 0.0016, "mark_a": 1e-9}.items():
        assert found[column] == approx(original[column][rows], abs=within)
    if "session" in found.names:
        assert found["session"] == [original["session"][row] for row in rows]


@pytest.mark.parametrize(
    ("name", "unit", "warning"),
    [("feet", 3, "like feet"), ("centimetres", 3, "like centimetres"), ("packed", 0, "DDD.MMSS")],
)
def test_a_doubtful_unit_reaches_the_report_from_a_stored_layer(tmp_path, name, unit, warning):
    example(faulty(f"example/{name}.csv"), ANGLE_UNIT=unit, OUTPUT=tmp_path / "lines.gpkg")
    stored = Columns(tmp_path / "lines.gpkg")
    adjusted(stored, faulty("example/control-name.csv"), REPORT=tmp_path / "report.html")
    assert warning in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "millimetres"), [("egouts", 0.36), ("polygone", 0.01), ("prague", 0.07), ("niemeier", 0), ("baumann", 0)]
)
def test_real_networks_as_they_are(name, millimetres):
    errors = site_network(name)
    assert 1000 * rms(errors) < millimetres + 0.25
