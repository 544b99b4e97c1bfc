"""The papers' and the real surveys through the real algorithms. Tests assert on what these return."""

import csv

import numpy as np

from .app import data
from .dems import EAST_WEST_RADIUS
from .qgis_runs import layer, run, table
from .reference import RHO

MMHG = 1013.25 / 760


def read_csv(name):
    with open(data(name), newline="") as file:
        return list(csv.DictReader(file))


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def _soloviev(station, targets, **observations):
    """Lines from one station. The paper gives lengths but no directions, so they get an azimuth
    near 20°, where the ellipsoid's radius is the mean one. East-west lines would lower k by 0.003.
    """
    points = [(0, 0)] + [
        (s * np.sin(0.35 + 0.01 * at), s * np.cos(0.35 + 0.01 * at)) for at, s in enumerate(targets.values())
    ]
    stations = layer(points, kind="Point", id=[station, *targets])
    book = table(from_id=[station] * len(observations["to_id"]), **observations)
    return run("sightlines", STATIONS=stations, OBSERVATIONS=book, ANGLE_UNIT=3)


def soloviev_first_method():
    """Table 1."""
    lines = _soloviev(
        "Л",
        {"Д": 4464.7, "19": 4273.1, "11": 4207.2},
        to_id=["Д", "19", "11"],
        zenith=["90°16'16\"", "90°05'01\"", "88°13'38\""],
        height_a=1.81,
        height_b=[6.60, 53.46, 43.26],
        mark_a=412.40,
        dh_known=[-24.41, None, None],
    )
    return run("heights", INPUT=run("basis", INPUT=lines.layer, METHOD=1).layer)


def soloviev_periods():
    """Tables 4 and 5."""
    return _soloviev(
        "В",
        {"У": 5404.8, "О": 2936.2, "9": 3148.7},
        to_id=["У", "О", "У", "О", "9"],
        session=["noon"] * 2 + ["sunset"] * 3,
        zenith=["92 26 56.0", "90 57 41.0", "92 27 10.0", "90 58 07.0", "92 12 21.6"],
        height_a=[1.22] * 2 + [1.14] * 3,
        height_b=[5.54, 7.37, 5.54, 7.37, 43.30],
        mark_a=633.35,
    )


def soloviev_second_method():
    return run("controlshift", INPUT=run("heights", INPUT=soloviev_periods().layer).layer, GOOD_SESSION="noon")


def drok():
    """Height errors on lines 1–5 by each method. The lines are level, so every dh is an error."""
    rows = read_csv("published/drok_refraction_angles.csv")
    length, angle, he = (
        np.array([float(row[key]) for row in rows]) for key in ("length_m", "refraction_arcsec", "equivalent_height_m")
    )
    reference = np.array([row["to"] == "B" for row in rows])
    lines = layer(
        [[(0, 0), (s, 0)] for s in length],
        from_id="A",
        to_id=[row["to"] for row in rows],
        session=[row["hour"] for row in rows],
        zenith=90 + np.degrees(length / (2 * EAST_WEST_RADIUS) - angle / RHO),
        height_a=1.5,
        height_b=1.5,
        he_a=he,
        dh_known=np.where(reference, 0, np.nan),
        temp_a=20.0,
        pres_a=740 * MMHG,
    )
    ways = {
        "basis": run("heights", INPUT=run("basis", INPUT=lines).layer),
        "same k": run("heights", INPUT=run("basis", INPUT=lines, METHOD=1).layer),
        "k = 0.13": run("heights", INPUT=lines),
        "k = 0": run("heights", INPUT=lines, K=0),
    }
    return {name: rms(found["dh"][~reference]) for name, found in ways.items()}


_FIELDS = {"SLOPE_DIST_FIELD": "slope_m", "HEIGHT_A_FIELD": "instrument_m", "HEIGHT_B_FIELD": "target_m"}


def modane(**parameters):
    """The lines, and Comp3D's adjusted heights."""
    files = {"STATIONS": data("modane/stations.csv"), "OBSERVATIONS": data("modane/observations.csv")}
    angles = {"STATION_CRS": "EPSG:27563", "ANGLE_FIELD": "zenith_gon", "ANGLE_UNIT": 1}
    lines = run("sightlines", **{**files, **angles, **_FIELDS, **parameters})
    return lines, {row["id"]: float(row["height"]) for row in read_csv("modane/stations.csv")}


def urban(**parameters):
    """The lines, and DynAdjust's adjusted heights."""
    files = {"STATIONS": data("urban/stations.csv"), "OBSERVATIONS": data("urban/observations.csv")}
    angles = {"STATION_CRS": "EPSG:28355", "ANGLE_FIELD": "zenith_dms", "ANGLE_UNIT": 3}
    lines = run("sightlines", **files, **angles, **_FIELDS, **parameters)
    return lines, {row["id"]: float(row["adjusted_height"]) for row in read_csv("urban/stations.csv")}


def one_way_errors(lines, adjusted, k):
    """One-way differences minus adjusted ones, on the rows with a distance."""
    found = run("heights", INPUT=lines.layer, K=k)
    true = np.array([adjusted[b] - adjusted[a] for a, b in zip(found["from_id"], found["to_id"])])
    return (found["dh"] - true)[np.isfinite(found["slope_dist"])]
