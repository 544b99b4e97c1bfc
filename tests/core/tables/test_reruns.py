"""Steps that run on the results of earlier runs, in QGIS and in Python."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProperty
from shapely.geometry import LineString
from sightline_refraction import refraction_plugin as api
from sightline_refraction.processing.provider import ALGORITHMS
from sightline_refraction.refraction_plugin.geo.frame import site_grid
from sightline_refraction.refraction_plugin.jobs import heights
from sightline_refraction.refraction_plugin.log import Log
from sightline_refraction.refraction_plugin.tables.columns import COLUMNS
from sightline_refraction.refraction_plugin.tables.rows import UnstatedColumn

from support import dems
from support.example_runs import BOOK, CONTROL, DEM
from support.qgis_runs import layer, run, table

LINE = [(0, 0), (2000, 0)]
LEVEL = {"zenith": 90.0, "height_a": 1.5, "height_b": 1.5}


@pytest.fixture(scope="module")
def book():
    return run("sightlines", **BOOK).layer


def chain(lines, *steps):
    for name, parameters in steps:
        found = run(name, INPUT=lines, DEM=DEM, **parameters)
        lines = found.layer
    return found


def is_empty(found, name):
    return all(value is None or value != value for value in found[name])


@pytest.mark.parametrize("first", [[], [("corrections", {"C": -0.4})]], ids=["constant k", "another c"])
def test_a_new_k_empties_what_was_made_from_the_old(book, first):
    earlier = [("heights", {}), ("lateral", {"K": 0.13}), ("adjust", {"FIXED": CONTROL, "ESTIMATE": 2})]
    found = chain(book, *first, *earlier, ("corrections", {"C": 0.3}))
    for name in ("dh", "dh_type", "k_used", "k_source", "residual", "outlier", "lat_a"):
        assert is_empty(found, name), name
    assert not any(is_empty(found, name) for name in ("k_obs", "grad_obs", "zenith", "slope_x"))
    assert any("dh, dh_type" in line and "emptied" in line for line in found.log.lines)


def test_only_the_rows_that_change_are_emptied(level):
    lines = layer([LINE] * 2, c=[-0.3, 0.2], **LEVEL)
    before = run("heights", INPUT=run("corrections", INPUT=lines, DEM=level, C=-0.3).layer)
    after = run("corrections", INPUT=before.layer, DEM=level, C=QgsProperty.fromField("c"))
    assert after["dh"] == approx([before["dh"][0], np.nan], nan_ok=True)


def test_basis_empties_the_deviations_of_the_old_c(book):
    found = chain(book, ("corrections", {"C": 0.3}), ("basis", {}))
    assert all(is_empty(found, name) for name in ("rec_sd", "ab_sd", "verdict"))
    assert np.isfinite([found[name] for name in ("he_a", "k_a_per_c", "rec_per_c", "corr_rec")]).all()


def test_a_users_own_columns_are_never_emptied(level):
    own = {"dh": 12.5, "residual": 0.004, "k_b": 0.2, "lat_a": 46.0, "dist_true": 2000.1}
    found = run("basis", INPUT=layer([LINE], dh_known=0.3, **LEVEL, **own), METHOD=1)
    assert {name: found[name][0] for name in own} == own


def test_steps_that_change_no_k_keep_dh(book):
    before = chain(book, ("corrections", {"C": -0.4}), ("heights", {}))
    after = chain(before.layer, ("lateral", {}), ("adjust", {"FIXED": CONTROL}), ("corrections", {"C": -0.4}))
    assert after["dh"] == approx(before["dh"], abs=0)


def test_the_same_rule_holds_in_python(level):
    lines, columns = [LineString(LINE)], {name: [value] for name, value in LEVEL.items()}
    one_way, _ = api.heights(lines, dems.LOCAL_PROJ, columns)
    again = api.corrections(lines, level, dems.LOCAL_PROJ, one_way, c=0.3)
    assert np.isnan([again["dh"], again["k_used"]]).all()
    assert list(again["dh_type"]) == [None]
    assert np.isfinite(one_way["dh"]).all()
    assert any("emptied" in message for message in again.messages)


def test_controlshift_computes_afresh_what_it_computed_itself(book):
    def shift(k):
        return "controlshift", {"GOOD_SESSION": "noon", "K": k}

    twice, once = chain(book, shift(0.5), shift(0)), chain(book, shift(0))
    assert twice["dh_raw"] == approx(once["dh_raw"], abs=1e-9)
    assert twice["dh"] == approx(once["dh"], abs=1e-9, nan_ok=True)
    assert "K = 0.5 is not used" in chain(book, ("heights", {}), shift(0.5)).log.warnings[0]


def test_controlshift_takes_the_angle_where_dh_went_stale(book):
    steps = ("corrections", {"C": -0.4}), ("controlshift", {"GOOD_SESSION": "noon"})
    assert chain(book, ("heights", {}), *steps)["dh_raw"] == approx(chain(book, *steps)["dh_raw"], abs=1e-9)


@pytest.mark.parametrize(
    ("steps", "warning"),
    [
        ([("corrections", {}), ("heights", {"K": -0.3})], "K = -0.3 is not used on 30 of 30 lines: their column k_a"),
        ([("corrections", {}), ("basis", {}), ("corrections", {"C": 0.3})], "C = 0.3 is not used"),
        ([("corrections", {"HEIGHT_A": 2})], "HEIGHT_A = 2 is not used"),
        ([("corrections", {}), ("lateral", {"K": 0.2})], "K = 0.2 is not used"),
        ([("corrections", {}), ("adjust", {"K": 0.2, "ESTIMATE": 2})], "K = 0.2 is not used"),
    ],
)
def test_a_typed_value_that_a_column_beats_gets_a_warning(book, steps, warning):
    assert any(warning in text for text in chain(book, *steps).log.warnings)


def test_a_default_that_a_column_beats_gets_none(book):
    assert chain(book, ("corrections", {"C": -0.4}), ("heights", {"K": 0.13})).log.warnings == []


def test_the_c_of_basis_gives_its_k_in_corrections(book):
    measured = chain(book, ("corrections", {}), ("basis", {}))
    known = np.isfinite(measured["k_a"])
    assert known.sum() == 30
    assert chain(measured.layer, ("corrections", {}))["k_a"] == approx(measured["k_a"], abs=1e-9)


def test_basis_keeps_a_c_that_it_does_not_measure():
    columns = {"from_id": list("AAB"), "dh_known": [0.3, None, None], "he_a": 5.0, "c_anom": [-0.2, None, 0.4]}
    lines = layer([LINE] * 3, **LEVEL, **columns)
    assert run("basis", INPUT=lines, METHOD=1)["c_anom"] == approx([-0.2, np.nan, 0.4], nan_ok=True)
    by_heights = run("basis", INPUT=lines)
    assert (by_heights["c_anom"][2], by_heights["c_source"]) == (0.4, ["basis", "basis", None])
    assert run("basis", INPUT=by_heights.layer, METHOD=1)["c_anom"] == approx([np.nan, np.nan, 0.4], nan_ok=True)


def fill(found, **values):
    changes = {found.names.index(name): value for name, value in values.items()}
    found.layer.dataProvider().changeAttributeValues({found.features[0].id(): changes})
    return found.layer


def test_a_mended_row_loses_its_old_notes():
    first = run("heights", INPUT=layer([LINE], **{**LEVEL, "zenith": [None]}, slope_dist=[None]))
    second = run("heights", INPUT=fill(first, zenith=90.0))
    assert (second["ray_status"], second["ray_note"]) == (["ok"], ["slope_dist is empty: used the line's length"])
    assert run("heights", INPUT=fill(second, slope_dist=2000.0))["ray_note"] == [None]


def test_so_does_one_that_the_field_book_refused(level):
    stations = layer(LINE, kind="Point", id=list("AB"))
    book = table(from_id=["A"], to_id=["B"], zenith=["9O"], height_a=[1.5], height_b=[1.5])
    lines = run("sightlines", STATIONS=stations, OBSERVATIONS=book, ANGLE_UNIT=0)
    refused = run("heights", INPUT=run("corrections", INPUT=lines.layer, DEM=level).layer)
    assert "“9O” is not a number" in refused["ray_note"][0]
    terrain = run("corrections", INPUT=fill(refused, zenith=90.0), DEM=level)
    assert run("heights", INPUT=terrain.layer)["ray_note"] == [None]


def test_notes_on_the_terrain_outlast_every_step(level):
    found = run("corrections", INPUT=layer([[(0, 0), (50, 0)]], **LEVEL), DEM=level)
    for _ in range(2):
        found = run("heights", INPUT=found.layer)
        assert "the DEM is too coarse" in found["ray_note"][0]


def test_a_column_that_a_job_does_not_state_cannot_be_read():
    rows = heights.JOB.read([b""], site_grid(), {"hum_a": [50]}, heights.Settings(), Log()).rows
    for read in (rows.optional, rows.texts, rows.cells, rows.essential, rows.peek, rows.__contains__):
        with pytest.raises(UnstatedColumn):
            read("hum_a")


def test_the_table_of_columns_knows_every_name_that_is_stated():
    named = {name for column in COLUMNS.values() for name in (*column.needs, *column.beside)}
    named |= {name for algorithm in ALGORITHMS if algorithm.JOB for name in algorithm.JOB.reads}
    assert named <= set(COLUMNS)
    assert {COLUMNS[name].kind for column in COLUMNS.values() for name in column.needs} == {float}
