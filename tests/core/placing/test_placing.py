"""Positions from directions and distances, against simulated truth and real files."""

import math
from itertools import combinations

import numpy as np
import pytest
from pyproj import Geod, Transformer
from pytest import approx
from sightline_refraction.refraction_plugin import instruments, placing
from sightline_refraction.refraction_plugin.errors import InputError
from sightline_refraction.refraction_plugin.geo import pyproj_frame
from sightline_refraction.refraction_plugin.geo.frame import site_grid
from sightline_refraction.refraction_plugin.log import Log
from sightline_refraction.refraction_plugin.placing import Azimuth, Method, Sights

from support import raw_sights
from support.app import data

NAMES = list("ABCDEFGH")
TRUE = np.array([(0, 0), (400, 50), (650, 420), (300, 700), (-150, 380), (220, 310), (900, -100), (1000, 600)], float)
TRAVERSE = "A:B B:AC C:BD D:CE"


def observed(plan, points=TRUE, seed=0):
    """Return sights for set-ups such as "A:Bc", where a small letter has no distance. Each circle has its own zero."""
    draw, rows = np.random.default_rng(seed), []
    for setup, text in enumerate(plan.split()):
        station, zero = NAMES.index(text[0]), draw.uniform(0, 360)
        for letter in text[2:]:
            target = NAMES.index(letter.upper())
            east, north = points[target] - points[station]
            distance = math.hypot(east, north) if letter.isupper() else math.nan
            rows.append((setup, station, target, math.degrees(math.atan2(east, north)) - zero, distance))
    return Sights(*map(np.array, zip(*rows)))


def placed(sights, known, points=TRUE, **settings):
    x, y = np.where(np.isin(NAMES, list(known)), points.T, np.nan)
    log = Log()
    return placing.place(NAMES, sights, x, y, log=log, **settings), " ".join(log.warnings)


def found(placement):
    return "".join(name for name, x in zip(NAMES, placement.x) if np.isfinite(x))


def assert_true(placement, names, points=TRUE, within=1e-6):
    assert found(placement) == names
    rows = np.isfinite(placement.x)
    assert np.column_stack([placement.x, placement.y])[rows] == approx(points[rows], abs=within)


@pytest.mark.parametrize(
    ("plan", "known", "names", "last"),
    [
        ("A:bC", "AB", "ABC", Method.POLAR),
        (TRAVERSE, "AB", "ABCDE", Method.POLAR),
        ("B:AC C:BD D:CE", "AE", "ABCDE", Method.KNOWN),
        ("A:bC C:aD", "AB", "ABCD", Method.POLAR),
        ("A:bc C:AD", "AB", "ABCD", Method.POLAR),
        ("F:ABC", "AB", "ABCF", Method.FREE_STATION),
        ("F:abc", "ABC", "ABCF", Method.RESECTION),
        ("F:abcdE", "ABCD", "ABCDEF", Method.RESECTION),
        ("A:bf B:af", "AB", "ABF", Method.INTERSECTION),
        ("A:bf B:af F:ac B:ac", "AB", "ABCF", Method.INTERSECTION),
        ("F:ABC G:BCH", "AH", "ABCFGH", Method.KNOWN),
        ("A:B G:H D:E B:AC H:GC C:HB E:DA A:EB", "DG", "ABCDEGH", Method.POLAR),
        ("F:Gab G:Fc", "ABC", "ABC", Method.KNOWN),
    ],
    ids=lambda value: value if isinstance(value, str) and ":" in value else "",
)
def test_each_figure_is_placed(plan, known, names, last):
    placement, warnings = placed(observed(plan), known)
    assert_true(placement, names)
    assert placement.method[NAMES.index(names[-1])] == last
    assert not placement.is_local
    assert bool(warnings) == (names == known)
    assert not (placement.misfit > 1e-6).any()


@pytest.mark.parametrize("plan", ["F:ab", "A:C", "F:AC G:CB", "A:bf"])
def test_what_is_not_fixed_is_left(plan):
    placement, warnings = placed(observed(plan), "AB")
    assert found(placement) == "AB"
    assert "cannot be placed" in warnings


def test_a_resection_on_the_circle_of_its_targets_and_a_flat_intersection_are_left():
    ring = 500 * np.column_stack([np.sin(np.arange(8) * 0.7), np.cos(np.arange(8) * 0.7)])
    assert found(placed(observed("F:abc", ring), "ABC", ring)[0]) == "ABC"
    line = np.column_stack([np.arange(8) * 100.0, np.arange(8) ** 2 * 0.05])
    assert found(placed(observed("A:bf B:af", line), "AB", line)[0]) == "AB"


def test_one_point_and_an_azimuth():
    azimuth = Azimuth(0, 1, math.degrees(math.atan2(400, 50)))
    assert_true(placed(observed(TRAVERSE), "A", azimuth=azimuth)[0], "ABCDE")
    assert_true(placed(observed("A:bC C:AD"), "A", azimuth=azimuth)[0], "ACD")
    with pytest.raises(InputError, match="azimuth"):
        placed(observed(TRAVERSE), "C", azimuth=azimuth)


def test_without_known_points_the_largest_part_gets_a_local_grid():
    placement, warnings = placed(observed("G:H " + TRAVERSE), "")
    assert placement.is_local
    assert found(placement) == "ABCDE"
    assert (placement.x[0], placement.y[0]) == (0, 0)
    turned = (placement.y + 1j * placement.x)[1:5] / (TRUE[:, 1] + 1j * TRUE[:, 0])[1:5]
    assert turned == approx(turned[0] / abs(turned[0]))
    assert "G, H" in warnings


def test_a_site_grid_in_feet():
    feet = TRUE / 0.3048
    assert_true(placed(observed(TRAVERSE), "AD", feet, frame=site_grid(0.3048))[0], "ABCDE", feet)


def test_a_mirrored_tie_is_named_and_not_used():
    placement, warnings = placed(observed(TRAVERSE), "ACD", TRUE[:, ::-1])
    assert placement.mirrored
    assert found(placement) == "ACD"
    assert "swapped" in warnings


@pytest.mark.parametrize("known", ["AD", "ACD"])
def test_a_wrong_scale_is_named_and_not_used(known):
    placement, warnings = placed(observed(TRAVERSE), known, TRUE / 0.3048)
    assert placement.scale == approx(1 / 0.3048)
    assert found(placement) == known
    assert "feet and metres" in warnings


def test_one_wrong_known_point_is_named_and_moves_no_other():
    given = TRUE.copy()
    given[2] += 30, 40
    placement, warnings = placed(observed(TRAVERSE), "ACDE", given)
    assert_true(placement, "ABCDE", given)
    assert placement.misfit[[0, 2, 3, 4]] == approx([0, 50, 0, 0], abs=1e-6)
    assert "C 50.000 m" in warnings


def test_a_placeholder_among_the_known_points_is_placed_anew():
    true = TRUE + 500_000
    given = np.where(np.arange(8)[:, None] == 5, 0, true)
    placement, warnings = placed(observed("F:ABCD"), "ABCF", given)
    assert_true(placement, "ABCDF", true)
    assert "placed anew: F" in warnings


def test_a_name_for_two_points_is_named():
    sights = observed("A:BCD")
    sights.end[2] = 2
    assert "two places" in placed(sights, "AB")[1]


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude"),
    [
        ("EPSG:4326", 10, 60),
        ("EPSG:4326", 179.99, -17),
        ("EPSG:3857", 10, 60),
        ("EPSG:2263", -74, 40.7),
        ("EPSG:5513", 14.4, 50),
        ("EPSG:5514", 14.4, 50),
        ("EPSG:2053", 28, -26),
        ("EPSG:32632", 11.9, 47),
    ],
)
def test_any_crs(crs, longitude, latitude):
    frame = pyproj_frame.frame(crs, "stations")
    geod = Geod(a=frame.semi_major, b=frame.semi_minor)
    lon, lat, _ = geod.fwd([longitude] * 8, [latitude] * 8, np.degrees(np.arctan2(*TRUE.T)), 10 * np.hypot(*TRUE.T))
    plan = observed(TRAVERSE)
    azimuth, _, distance = geod.inv(*(np.array(part)[end] for end in (plan.start, plan.end) for part in (lon, lat)))
    sights = Sights(plan.setup, plan.start, plan.end, azimuth + 37 * plan.setup, distance)
    lonlat = f"+proj=longlat +a={frame.semi_major} +b={frame.semi_minor}"
    points = np.column_stack(Transformer.from_crs(lonlat, crs, always_xy=True).transform(lon, lat))
    within = 1e-7 if crs == "EPSG:4326" else 0.01 / (0.3048 if crs == "EPSG:2263" else 1)  # 1 cm
    assert_true(placed(sights, "ACD", points, frame=frame)[0], "ABCDE", points, within)
    true_north = Azimuth(0, 1, azimuth[0], from_true_north=True)
    assert_true(placed(sights, "A", points, frame=frame, azimuth=true_north)[0], "ABCDE", points, within)
    if crs in ("EPSG:2263", "EPSG:5513", "EPSG:5514", "EPSG:2053"):
        dx, dy = points[1] - points[0]
        grid = Azimuth(0, 1, math.degrees(math.atan2(dy, dx) if crs == "EPSG:5513" else math.atan2(dx, dy)))
        assert_true(placed(sights, "A", points, frame=frame, azimuth=grid)[0], "ABCDE", points, 0.5)


@pytest.mark.parametrize("seed", range(10))
def test_noisy_surveys_in_any_order_at_altitude(seed):
    draw, count = np.random.default_rng(seed), 120
    true = np.cumsum(draw.uniform(50, 200, count) * np.exp(1j * draw.normal(0, 0.8, count)))
    start = np.repeat(np.arange(1, count - 1), 2)
    end = start + np.tile([-1, 1], count - 2)
    line = true[end] - true[start]
    direction = np.degrees(np.angle(line)) + 17 * start + draw.normal(0, 2 / 3600, len(start))
    order = draw.permutation(len(start))
    sights = Sights(*(part[order] for part in (start, start, end, direction, np.abs(line) * (1 + 3000 / 6_371_000))))
    x, y = np.where(np.isin(np.arange(count), [0, count - 1]), [true.imag, true.real], np.nan)
    placement = placing.place(list(map(str, range(count))), sights, x, y)
    assert np.abs(placement.y + 1j * placement.x - true).max() < 0.5


@pytest.mark.parametrize("shape", ["traverse", "star"])
def test_the_work_grows_linearly(shape):
    class Counting(Log):
        steps = 0

        def check(self):
            self.steps += 1

    def steps(count):
        start = np.repeat(np.arange(1, count + 1), 2)
        end = start + np.tile([-1, 1], count) if shape == "traverse" else np.tile([0, 1], count) * (start + count)
        sights = Sights(start, start, end, np.tile([0.0, 180.0], count), np.full(2 * count, 100.0))
        log = Counting()
        placing.place([""] * (2 * count + 2), sights, log=log)
        return log.steps

    assert steps(2000) < 11 * steps(200)


def from_sample(name, known=None):
    """Return how far each point is placed from the file's own coordinates, and the placement."""
    raw = instruments.read(data(f"instruments/{name}"))
    names = raw_sights.station_names(raw)
    own_x, own_y = raw_sights.known_in(raw, names, instruments.Origin.COMPUTED)
    x, y = raw_sights.known_in(raw, names) if known is None else np.where(np.isin(names, known), [own_x, own_y], np.nan)
    azimuth = raw_sights.azimuth_in(raw, names, np.isfinite(x))
    placement = placing.place(names, raw_sights.sights_of(raw, names), x, y, azimuth=azimuth)
    return dict(zip(names, np.hypot(placement.x - own_x, placement.y - own_y))), placement


@pytest.mark.parametrize(
    ("name", "known", "count", "compared", "left_out"),
    [
        ("2020-barta-phase_1-2TK.gkf", None, 13, 10, []),
        ("Trav_19leg.rw5", None, 115, 18, []),
        ("sample.m5", None, 274, 273, ["51"]),  # the surveyor gave the station's name to a target too
        ("leica_gsi8_ertola.gsi", ["STAZLIB3", "STAZLIB4", "STAZION1"], 94, 92, []),
    ],
)
def test_real_files_come_out_at_their_own_coordinates(name, known, count, compared, left_out):
    gaps, placement = from_sample(name, known)
    is_new = placement.method > Method.KNOWN
    errors = [gap for (point, gap), new in zip(gaps.items(), is_new) if new and gap >= 0 and point not in left_out]
    assert (is_new.sum(), len(errors)) == (count, compared)
    assert max(errors) < 0.5


def test_real_free_stations_whose_records_hold_placeholders():
    gaps, placement = from_sample("20210205-3st.sdr")
    assert np.isfinite(placement.x).all()
    assert (placement.misfit[placement.method == Method.KNOWN] < 0.01).all()
    assert [name for name, method in zip(gaps, placement.method) if method == Method.KNOWN] == ["G3", "D1", "MM9"]


def test_exactly_what_holds_together_is_placed():
    """Against the slow rule: merge any two groups of stations that share two, until none do."""
    draw, count = np.random.default_rng(5), 16
    for _ in range(300):
        true = draw.uniform(0, 1000, count) + 1j * draw.uniform(0, 1000, count)
        setups = [draw.choice(count, draw.integers(2, 5), replace=False) for _ in range(draw.integers(4, 14))]
        rows = [(number, setup[0], target) for number, setup in enumerate(setups) for target in setup[1:]]
        setup, start, end = np.array(rows).T
        line = true[end] - true[start]
        sights = Sights(setup, start, end, np.degrees(np.angle(line)) + 50 * setup, np.abs(line))
        x, y = np.where(np.arange(count) < 3, [true.imag, true.real], np.nan)
        placement = placing.place(list(map(str, range(count))), sights, x, y)

        groups = [{0, 1, 2}, *map(set, setups)]
        while pair := next(
            ((a, b) for a, b in combinations(range(len(groups)), 2) if len(groups[a] & groups[b]) > 1), 0
        ):
            groups[pair[0]] |= groups.pop(pair[1])
        stations = np.flatnonzero(np.isfinite(placement.x))
        assert set(stations) == groups[0]
        assert (placement.y + 1j * placement.x)[stations] == approx(true[stations])
