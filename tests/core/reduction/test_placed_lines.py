"""``sightlines`` places the stations of a field book that have no coordinates."""

import numpy as np
import pytest
from pyproj import Transformer
from pytest import approx
from qgis.core import QgsProcessingException

from support.dems import WGS84
from support.qgis_runs import Columns, layer, run, table
from support.surveys import LOOP, POINTS, heights_of, reading, warned

ORIGIN = 9.0, 45.0


def lonlat(name):
    east, north, _ = np.subtract(POINTS[name], POINTS["A"])
    return WGS84.fwd(*ORIGIN, np.degrees(np.arctan2(east, north)), np.hypot(east, north))[:2]


def book(setups=LOOP, unmeasured="", turned=180):
    rows = []
    for number, (a, targets) in enumerate(setups.items()):
        for b in targets:
            azimuth, zenith, slope = reading(POINTS[a], POINTS[b])
            slope, hz = None if b in unmeasured else slope, azimuth + 50 * number
            rows += [(a, b, (hz + turned) % 360, 360 - zenith, slope), (a, b, hz % 360, zenith, slope)]
    return table(**dict(zip(("from", "to", "Hz", "V", "slope_dist"), zip(*rows))), HI=1.5, HT=1.8)


def stations(names, crs="EPSG:4326", moved=None):
    to_map = Transformer.from_crs(4326, crs, always_xy=True).transform
    points = [np.add(to_map(*lonlat(name)), (moved or {}).get(name, 0)) for name in names]
    return layer(points, crs, "Point", id=list(names), height=[POINTS[name][2] for name in names])


def lines_of(known, observations=None, **more):
    return run("sightlines", STATIONS=known, OBSERVATIONS=observations or book(), ANGLE_UNIT=0, **more)


def misses(lines):
    to_degrees = Transformer.from_crs(lines.layer.crs().authid(), 4326, always_xy=True).transform
    ends = [to_degrees(*feature.geometry().asPolyline()[1]) for feature in lines.features]
    return [WGS84.inv(*end, *lonlat(name))[2] for end, name in zip(ends, lines["to_id"])]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:32632"])
@pytest.mark.parametrize("turned", [180, 0])
def test_two_known_points_in_any_crs(crs, turned):
    lines = lines_of(stations("DE", crs), book(turned=turned))
    assert max(misses(lines)) < 0.01
    assert "Misfit at the known points" in lines.log and not lines.log.warnings
    assert lines["mark_a"] == approx([POINTS[name][2] for name in lines["from_id"]], abs=1e-3)
    assert {name for name, how in zip(lines["to_id"], lines["placed_b"]) if not how} == {"D", "E"}


def test_one_point_needs_an_azimuth():
    unplaced = lines_of(stations("A"))
    assert not any(feature.hasGeometry() for feature in unplaced.features)
    assert set(unplaced["ray_status"]) == {"ok"} and warned(unplaced.log, "cannot be placed: B, C, D, E")
    azimuth = {"AZIMUTH": reading(POINTS["A"], POINTS["B"])[0], "AZIMUTH_FROM": "A", "AZIMUTH_TO": "b"}
    assert max(misses(lines_of(stations("A", "EPSG:32633"), **azimuth, TRUE_NORTH=True))) < 0.01
    assert max(misses(lines_of(stations("A", "EPSG:32633"), **azimuth))) > 10


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"AZIMUTH": 10}, "needs all of"),
        ({"AZIMUTH": 10, "AZIMUTH_FROM": "A", "AZIMUTH_TO": "Z"}, "must join two stations"),
        ({"AZIMUTH": 10, "AZIMUTH_FROM": "B", "AZIMUTH_TO": "A"}, "start from a station with coordinates"),
    ],
)
def test_an_azimuth_that_cannot_serve(given, message):
    with pytest.raises(QgsProcessingException, match=message):
        lines_of(stations("A"), **given)


@pytest.mark.parametrize("off", [2, 5000])
def test_a_known_point_is_never_moved(off):
    known = stations("BCDE", "EPSG:32632", {"D": (off, 0)})
    lines = lines_of(known, book({"A": "BCDE"}))
    assert lines.features[4].geometry().asPolyline()[1] == Columns(known).features[2].geometry().asPoint()
    assert warned(lines.log, f"miss these known points: D {off // 1000 or off}")
    assert "placed anew" not in lines.log
    assert misses(lines)[0] < 0.01


def test_a_length_from_placed_stations_is_not_taken_for_a_good_one():
    lines = lines_of(stations("AB", "EPSG:32632"), book(unmeasured="D"))
    assert lines["placed_b"][4] == "intersection"
    found = {}
    for name, more in {"placed": {}, "stated": {"POSITION_SD": 0.001}}.items():
        adjusted = run(
            "adjust", INPUT=lines.layer, FIXED=table(id=["A"], height=[100.0]), ESTIMATE=3, STATIONS="memory:", **more
        )
        heights = Columns(adjusted.outputs["STATIONS"])
        assert heights_of(heights)["D"] == approx(111, abs=0.002)
        assert warned(adjusted.log, "only placed") == (name == "placed")
        found[name] = dict(zip(heights["id"], heights["height_sd"]))
    assert found["stated"]["D"] < 0.002 < 0.03 < found["placed"]["D"]
    assert found["placed"]["E"] < 0.002
