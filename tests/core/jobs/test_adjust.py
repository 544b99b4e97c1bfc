"""adjust against dense least squares, simulations and two real networks."""

import sys

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support import dems, network_studies, survey_studies
from support.network_studies import adjust, height_errors
from support.qgis_runs import layer, run, table
from support.reference import RHO, q_standard

R = dems.EAST_WEST_RADIUS
X = {"A": 0, "B": 1500, "C": 2600, "D": 4000, "E": 4700}
TRUE = {"A": 100.0, "B": 103.0, "C": 98.5, "D": 101.0, "E": 104.0}
PAIRS = ["AB", "BA", "BC", "CB", "AC", "CA", "CD", "DC", "BD", "DB", "DE", "ED", "CE", "EC"]
EXACT = {"SETUP_SD": 0, "DISTANCE_SD": 0}


def network(pairs=PAIRS, k=0.13, noise=0.0, **columns):
    """Stations on an east-west line, with the angles of rays that have the given k."""
    a, b = (np.array([(X[pair[end]], TRUE[pair[end]]) for pair in pairs]).T for end in (0, 1))
    angle = np.abs(b[0] - a[0]) / R
    elevation = np.arctan2((R + b[1]) * np.cos(angle) - R - a[1], (R + b[1]) * np.sin(angle))
    zenith = 90 - np.degrees(elevation + np.asarray(k) * angle / 2 * (1 + b[1] / R) - np.asarray(noise) / RHO)
    names = {"from_id": [pair[0] for pair in pairs], "to_id": [pair[1] for pair in pairs]}
    shapes = [[(start, 0), (end, 0)] for start, end in zip(a[0], b[0])]
    return layer(shapes, **{**names, "zenith": zenith, "height_a": 0.0, "height_b": 0.0, **columns})


def test_everything_agrees_with_dense_least_squares():
    random = np.random.default_rng(8)
    count, per_c, sd = len(PAIRS), random.uniform(0.1, 1, len(PAIRS)), random.uniform(0.5, 2, len(PAIRS))
    period, noise = random.integers(0, 2, count), 2.0 * sd * random.uniform(-1, 1, count)
    known = np.where(np.isin(PAIRS, ["BC", "CB"]), [-4.503 if pair == "BC" else 4.503 for pair in PAIRS], np.nan)
    columns = {"k_a_norm": 0.16, "k_a_per_c": per_c, "zenith_sd": sd, "session": period, "dh_known": known}
    lines = network(k=0.16 + np.array([-0.5, 0.2])[period] * per_c, noise=noise, **columns)
    fixed = table(id=["A", "E"], height=[100.0, 104.012], height_sd=[None, 0.01])
    found = adjust(lines, fixed, LEVEL_SD=0.002, C_SD=0.6, UPPER_SD=0.04, COMPONENTS=False, **EXACT)

    # Unknowns: the errors of B to E, of the two c and of the two offsets. The last four equations are priors.
    design, length = np.zeros((count + 6, 9)), np.array([abs(X[a] - X[b]) for a, b in PAIRS])
    for row, pair in enumerate([*PAIRS, "BC"]):
        design[row, ["ABCDE".index(name) for name in pair]] = -1, 1
    design[np.arange(count), 5 + period], design[count + 1, 4] = per_c * length**2 / (2 * R), 1
    design[np.arange(count), 7 + period], design[-4:, 5:] = length**2 / (2 * R), np.eye(4)
    sigma = np.append(sd * length / RHO, [0.002, 0.01, 0.6, 0.6, 0.04, 0.04])
    errors = np.append(-noise * length / RHO, [-0.003, 0.012, 0.5, -0.2, 0, 0])
    weighted = design[:, 1:] / sigma[:, None]
    inverse = np.linalg.inv(weighted.T @ weighted)
    unknowns = inverse @ weighted.T @ (errors / sigma)
    residuals, redundancy = design[:, 1:] @ unknowns - errors, 1 - np.diag(weighted @ inverse @ weighted.T)
    factor = np.sum((residuals / sigma)[:-4] ** 2) / redundancy[:-4].sum()
    deviations, order = np.sqrt(max(factor, 1) * np.diag(inverse)), np.array(found.sessions["session"], int)

    assert height_errors(found, TRUE) == approx([0, *unknowns[:4]], abs=1e-5)
    assert found.stations["height_sd"] == approx([0, *deviations[:4]], rel=1e-3)
    assert found.sessions["c_anom"] == approx((unknowns[4:6] + np.array([-0.5, 0.2]))[order], abs=1e-4)
    assert found.sessions["c_sd"] == approx(deviations[4:6][order], rel=1e-3)
    assert found.sessions["k_upper"] == approx(unknowns[6:][order], abs=1e-4)
    assert found.sessions["upper_sd"] == approx(deviations[6:][order], rel=1e-3)
    assert found["residual"] == approx(residuals[:count], abs=1e-5)
    assert found["resid_sec"] == approx(-residuals[:count] / length * RHO, abs=1e-3)
    assert found["resid_lev"][2:4] == approx([residuals[count], -residuals[count]], abs=1e-5)
    assert found["redundancy"] == approx(redundancy[:count], abs=1e-4)
    assert found["w_test"] == approx((residuals / sigma / np.sqrt(redundancy))[:count], abs=2e-3)
    assert found.outputs["VARIANCE_FACTOR"] == approx(factor, rel=1e-3)


def test_k_for_each_period_needs_no_dem():
    session = ["am", "am", "pm", "pm"] * 3 + ["am", "pm"]
    found = adjust(network(k=[0.4 if s == "am" else -0.2 for s in session], session=session), {"A": 100}, ESTIMATE=1)
    assert found.sessions["k_period"] == approx([0.4, -0.2], abs=1e-4)
    assert height_errors(found, TRUE) == approx([0] * 5, abs=1e-5)
    assert [point.geometry().asPoint().x() for point in found.stations.features] == list(X.values())


def test_nothing_estimated_takes_k_a_or_the_constant():
    one_way = ["AB", "BC", "CD", "DE"]
    for lines, parameters in ((network(one_way, 0.5), {"K": 0.5}), (network(one_way, 0.7, k_a=0.7), {})):
        found = adjust(lines, {"A": 100}, ESTIMATE=2, **parameters)
        assert height_errors(found, TRUE) == approx([0] * 5, abs=1e-5)
        assert np.isnan(found["outlier"]).all()
        assert found.outputs["VARIANCE_FACTOR"] is None


def test_the_order_of_the_lines_changes_nothing():
    noise = np.random.default_rng(1).normal(0, 1, len(PAIRS))
    errors = []
    for way in (1, -1):
        found = adjust(network(PAIRS[::way], noise=noise[::way]), {"C": 98.5}, ESTIMATE=1)
        errors.append(dict(zip(found.stations["id"], found.stations["height"])))
    assert errors[0] == approx(errors[1], abs=1e-8)


def test_deflections_and_geoid():
    slope = 10 / RHO  # the geoid falls to the east, so the plumb line points 10″ east of the normal
    geoid = {f"geoid_{end}": [50 - slope * X[pair[at]] for pair in PAIRS] for at, end in enumerate("ab")}
    found = adjust(network(xi_a=0.0, eta_a=10.0, **geoid), {"A": 100}, ESTIMATE=2)
    assert height_errors(found, TRUE) == approx([0] * 5, abs=1e-4)
    ellipsoidal = adjust(network(xi_a=0.0, eta_a=10.0), {"A": 100}, ESTIMATE=2)
    assert height_errors(ellipsoidal, TRUE) == approx([-slope * x for x in X.values()], abs=1e-4)
    assert "the heights are ellipsoidal" in ellipsoidal.log
    with pytest.raises(QgsProcessingException, match="Add the geoid heights"):
        adjust(network(xi_a=0.0, eta_a=10.0, dh_known=[3.0] + [None] * 13), {"A": 100}, ESTIMATE=2)


def test_a_part_without_control_is_named():
    found = adjust(network(["AB", "BA", "DE", "ED"]), {"a ": 100, "Z": 5}, ESTIMATE=2)
    assert found.stations["height"] == approx([100, 103, np.nan, np.nan], abs=1e-5, nan_ok=True)
    assert "no control height, so their heights are NULL: [“D”, “E”]" in found.log
    assert "on no line: “Z”" in found.log
    assert found["ray_status"] == ["ok", "ok", "bad_value", "bad_value"]


@pytest.mark.parametrize(("estimate", "column"), [(0, "c_anom"), (1, "k_period")])
def test_a_period_that_cannot_be_determined_is_named_and_its_doubt_counts(estimate, column):
    lines = network(["AB", "BA", "BD"], 0.16, session=["am", "am", "pm"], k_a_norm=0.16, k_a_per_c=1.0)
    found = adjust(lines, {"A": 100}, ESTIMATE=estimate, C_SD=0.5)
    assert list(np.isnan(found.sessions[column])) == [False, True]
    assert "for the periods “pm”" in found.log
    assert found.stations["height_sd"][2] == approx(0.5 * 2500**2 / (2 * R), rel=0.01)


def test_lines_without_terrain_stay_in_with_less_weight():
    per_c = [0.3] * len(PAIRS)
    per_c[4] = None
    status = ["ok" if value else "no_dem" for value in per_c]
    lines = network(
        k=0.16 - 0.4 * 0.3, k_a_norm=[value and 0.16 for value in per_c], k_a_per_c=per_c, ray_status=status
    )
    found = adjust(lines, {"A": 100})
    assert found["k_used"][4] == approx(0.0277 * q_standard(0), rel=0.02)
    assert (found["k_source"][4], found["ray_status"][4]) == ("normal", "no_dem")
    assert "no terrain result" in found["ray_note"][4]
    assert found["redundancy"][4] > 0.99
    assert height_errors(found, TRUE) == approx([0] * 5, abs=2e-4)


@pytest.mark.parametrize("row", [0, 7, 12])
def test_a_blunder_is_found_and_taints_no_other_line(row):
    noise = np.random.default_rng(2).normal(0, 1, len(PAIRS))
    noise[row] += 30
    found = adjust(network(noise=noise), {"A": 100}, ESTIMATE=1)
    assert list(np.flatnonzero(found["outlier"])) == [row]
    assert found.outputs["OUTLIER_COUNT"] == 1


def test_two_angles_that_check_only_each_other_are_both_flagged():
    found = adjust(network(["AB", "BA"], noise=[30, 0]), {"A": 100}, ESTIMATE=2)
    assert list(found["outlier"]) == [1, 1]
    assert "check only each other" in found["ray_note"][1]


def test_a_wrong_control_height_is_named():
    fixed = table(id=list("ACE"), height=[100, 98.7, 104], height_sd=0.005)
    assert "control heights fail the outlier test: “C”" in adjust(network(), fixed, ESTIMATE=2).log


def test_all_stations_fixed():
    found = adjust(network(["AB"], 0.3), {"A": 100, "B": 103}, ESTIMATE=2)
    assert found["residual"] == approx([-0.17 * 1500**2 / (2 * R)], rel=1e-3)


@pytest.mark.parametrize(
    ("fixed", "parameters", "message"),
    [
        (table(id=["Z"], height=[1.0]), {"ESTIMATE": 2}, "No usable line is joined to a control height"),
        (table(id=["A", "A"], height=[1.0, 2.0]), {"ESTIMATE": 2}, "“A” has two control heights"),
        (table(id=["A"], height=["1O0"]), {"ESTIMATE": 2}, r"row 1 \(A\): height “1O0” is not a number"),
        (table(id=["A"], h=[1.0]), {"ESTIMATE": 2}, "no column height"),
        (table(id=["A"], height=[1.0]), {}, "no column k_a_norm"),
    ],
)
def test_faults_that_stop_the_run(fixed, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        adjust(network(), fixed, **parameters)


def test_too_many_periods_are_refused():
    with pytest.raises(QgsProcessingException, match="10001 periods, over the limit of 10000"):
        adjust(network(["AB"] * 10_001, session=range(10_001)), {"A": 100}, ESTIMATE=1)


def test_without_scipy_the_message_says_so(monkeypatch):
    for name in list(sys.modules):
        if name.split(".")[0] == "scipy":
            monkeypatch.setitem(sys.modules, name, None)
        elif name.endswith("reports.adjustment"):
            monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "scipy", None)
    with pytest.raises(QgsProcessingException, match="needs scipy"):
        adjust(network(), {"A": 100}, ESTIMATE=2)


def test_simulated_surveys_halve_the_error_and_give_c_back(tmp_path):
    found = network_studies.simulate(tmp_path, range(5), ["true model"])["true model"]
    assert found["c"].mean() <= found["k"].mean() / 2
    assert found["k"].mean() < found["0.13"].mean()
    assert np.abs(found["c_error"] / found["c_sd"]).max() < 3
    assert np.mean(np.abs(found["c_error"]) <= 2 * found["c_sd"]) >= 0.85


def test_modane_agrees_with_comp3d():
    found, errors = network_studies.modane()
    assert np.all(np.abs(errors) <= 2 * found.stations["height_sd"])
    assert survey_studies.rms(errors) < 0.003


def test_the_urban_network_agrees_with_dynadjust_within_its_own_accuracy():
    found, errors = network_studies.urban()
    assert found.outputs["VARIANCE_FACTOR"] == approx(1, abs=0.2)
    assert np.median(np.abs(errors)) < 0.005
    assert np.all(np.abs(errors) <= 4 * found.stations["height_sd"] + 1e-9)


def test_a_blunder_planted_in_modane_is_found():
    lines, heights = survey_studies.modane()
    row = list(zip(lines["from_id"], lines["to_id"])).index(("23", "5"))
    lines.layer.dataProvider().changeAttributeValues(
        {lines.features[row].id(): {lines.names.index("zenith"): float(lines["zenith"][row]) + 30 / 3600}}
    )
    found = adjust(lines.layer, {"30": heights["30"]}, ESTIMATE=2, K=0.12, ZENITH_SD=3)
    assert list(np.flatnonzero(found["outlier"] == 1)) == [row]


def test_the_whole_chain_needs_no_field_mapping(valley):
    stations = layer([(-700, 100), (1500, -300), (900, 1200)], kind="Point", id=list("ABC"))
    book = table(from_id=list("AAB"), to_id=list("BCA"), zenith=[93.66, 94.2, 86.36], dh_known=[-142.7, None, None])
    lines = run("sightlines", STATIONS=stations, OBSERVATIONS=book, ANGLE_UNIT=0)
    measured = run("basis", INPUT=run("corrections", INPUT=lines.layer, DEM=valley).layer)
    found = run("heights", INPUT=measured.layer)
    assert found["dh"][0] == approx(-142.7)
    assert found["k_source"] == ["k_a", "k_a", "constant"]


def test_lines_without_terrain_are_told_the_box_that_estimates_k():
    with pytest.raises(QgsProcessingException, match="choose k for ESTIMATE"):
        run("adjust", INPUT=network(), ESTIMATE=0)
