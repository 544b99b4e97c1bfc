"""The readers on real files, against what the instruments and programs worked out themselves."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from sightline_refraction.refraction_plugin import instruments

from support.app import data

US_FOOT = 1200 / 3937
COUNTS = {
    "leica_gsi8_ertola.gsi": 694,
    "RILIEVO.gsi": 23,
    "leica_gsi16_gurob.gsi": 343,
    "tps_data.gsi": 7,
    "Trav_19leg.rw5": 424,
    "Leica1200.rw5": 10,
    "landxml.xml": 3,
    "nikon_raw_v200.tops": 83,
    "nikon_dtm.tops": 5,
    "051012-1.RAW": 177,
    "nikon.raw": 20,
    "sample.m5": 284,
    "20210205-3st.sdr": 72,
    "20210212-1var.sdr": 65,
    "20210212-1var-3d.gkf": 61,
    "2020-barta-phase_1-2TK.gkf": 52,
    "Baumann23_3_4_fix.gkf": 3,
}


def sample(name):
    """Return a file's pointings, and its lines counted from 1."""
    path = Path(data(f"instruments/{name}"))
    return instruments.read(path).pointings, ["", *path.read_text("latin-1").split("\n")]


def differences(rows, k):
    zenith = np.radians(rows["zenith"])
    curvature = (1 - k) * (rows["slope_dist"] * np.sin(zenith)) ** 2 / (2 * 6_371_000)
    return rows["slope_dist"] * np.cos(zenith) + curvature + rows["height_a"] - rows["height_b"]


@pytest.mark.parametrize("name", COUNTS)
def test_each_sample_gives_its_pointings(name):
    raw = instruments.read(data(f"instruments/{name}"))
    assert np.isfinite(raw.pointings["zenith"]).sum() == COUNTS[name]
    assert not raw.damaged


def test_gsi_8_agrees_with_its_own_heights():
    rows, lines = sample("leica_gsi8_ertola.gsi")
    stored = [re.search(r" 83\.\.00(\S+)", lines[line]) for line in rows["file_line"]]
    station = np.array([int(word[1]) / 1000 if word else np.nan for word in stored]) - differences(rows, 0.13)
    assert np.isfinite(station).sum() == 687  # the rest have no distance or no coordinates
    stated = {"STAZLIB3": -0.588, "STAZLIB4": 0.352}
    errors = []
    for name in set(rows["from_id"]):
        heights = station[(rows["from_id"] == name) & np.isfinite(station)]
        errors += list(heights - stated.get(name, np.median(heights)))
    assert np.abs(errors).max() <= 0.0015  # three values rounded to 1 mm


def test_gsi_8_free_stations_get_the_pointings_that_they_were_computed_from():
    rows, _ = sample("leica_gsi8_ertola.gsi")
    dh = dict(zip(rows["file_line"], differences(rows, 0.13)))
    station = dict(zip(rows["file_line"], rows["from_id"]))
    assert [station[line] for line in (497, 524, 525, 529)] == ["STAZLIB3", "STAZLIB3", "STAZLIB4", "STAZLIB4"]
    assert 0.352 + dh[530] == approx(-0.588 + dh[497], abs=0.005)  # one mark from both


def test_gsi_horizontal_distances_and_units():
    rows, _ = sample("RILIEVO.gsi")
    level = rows["slope_dist"] * np.sin(np.radians(rows["zenith"]))
    assert level == approx(rows["hor_dist"], abs=0.0011, nan_ok=True)
    rows, _ = sample("tps_data.gsi")
    assert np.ptp(rows["zenith"]) * 3600 < 0.3
    assert np.ptp(rows["slope_dist"]) < 0.0001


def test_m5_agrees_with_its_own_heights():
    rows, lines = sample("sample.m5")
    height = {at: float(line[98:112]) for at, line in enumerate(lines) if line[95:97] == "Z "}
    stations = {line[36:48].strip(): height[at] for at, line in enumerate(lines) if line[31:32] == "S" and at in height}
    own = np.array(
        [height.get(at + 1, np.nan) - stations[name] for at, name in zip(rows["file_line"], rows["from_id"])]
    )
    errors = (differences(rows, 0.13) - own)[np.isfinite(rows["slope_dist"])]
    assert len(errors) == 280
    assert np.abs(errors).max() <= 0.0015


def test_rw5_agrees_with_its_own_heights_which_hold_no_curvature():
    rows, lines = sample("Trav_19leg.rw5")
    errors = []
    for at, dh in zip(rows["file_line"], differences(rows, k=1)):
        if measured := re.match(r"--Measured.* Z(\S+)", lines[min(at + 2, len(lines) - 1)]):
            station = next(line for line in lines[at::-1] if line.startswith("OC,"))
            errors.append(dh / US_FOOT - float(measured[1]) + float(re.search(r",EL([^,]+)", station)[1]))
    assert len(errors) == 42
    assert np.abs(errors).max() <= 0.001  # two values rounded to 0.001 ft


def test_rw5_agrees_with_its_set_means():
    rows, lines = sample("Trav_19leg.rw5")
    errors = []
    for at, line in enumerate(lines):
        if mean := re.match(r"--SS,OP\w+,FP(\w+),AR.*,ZE(\d+)\.(\d\d)(\d\d),", line):
            start = max(before for before in range(at) if lines[before].startswith("BK,"))
            zenith = rows["zenith"][(start < rows["file_line"]) & (rows["file_line"] < at) & (rows["to_id"] == mean[1])]
            errors.append(zenith.mean() * 3600 - np.dot([3600, 60, 1], np.array(mean.groups()[1:], int)))
    assert len(errors) == 74
    assert np.abs(errors).max() <= 0.501  # the mean is rounded to 1″


def test_rw5_records_that_a_comma_in_a_name_shifted_are_not_used():
    rows, _ = sample("Trav_19leg.rw5")
    assert rows["file_line"][~rows["usable"]].tolist() == [547, 548, 555, 556, 1398]


def test_sdr_agrees_with_its_transcription_for_gama():
    sdr, _ = sample("20210212-1var.sdr")
    gama, _ = sample("20210212-1var-3d.gkf")
    for row in range(len(gama["zenith"])):
        same = np.all([sdr[name] == gama[name][row] for name in ("from_id", "to_id", "face", "slope_dist")], axis=0)
        assert np.abs(sdr["zenith"][same] - gama["zenith"][row]).min() * 3600 <= 0.51


def test_prague_gives_gamas_own_heights():
    rows, _ = sample("2020-barta-phase_1-2TK.gkf")
    results = Path(data("instruments/2020-barta-phase_1-2TK.xml")).read_text().split("<approximate>")
    points = results[0] + results[1].split("<adjusted>")[1]
    height = {name: float(z) for name, z in re.findall(r"(?s)<point>\s*<id>(\w+)</id>.*?<[zZ]>(.*?)<", points)}
    adjusted = [height[end] - height[start] for start, end in zip(rows["from_id"], rows["to_id"])]
    assert np.sqrt(np.mean((differences(rows, k=1) - adjusted) ** 2)) < 0.0005
