"""A step that changes c renews the corrections from the weights that ``corrections`` stored."""

import shutil

import numpy as np
import pytest
from pytest import approx
from shapely import wkt
from sightline_refraction import refraction_plugin as api

from support.app import ROOT
from support.example_runs import BOOK, DEM
from support.qgis_runs import run

RENEWED = ("k_a", "k_b", "dk", "dk_terrain", "corr_ab", "corr_ba", "corr_rec")
NOON = {"TIME": "2025-06-14 12:00", "TIME_ZONE": "UTC-4"}
STEPS = pytest.mark.parametrize(("step", "parameters"), [("basis", {}), ("weather", NOON)])


@pytest.fixture(scope="module")
def book():
    return run("sightlines", **BOOK).layer


def assert_as_corrections(found, names=RENEWED, **settings):
    """``corrections`` reads the DEM again, and takes the new c from the lines."""
    again = run("corrections", INPUT=found.layer, DEM=DEM, **settings)
    for name in names:
        assert np.isfinite(found[name]).all(), name
        assert found[name] == approx(again[name], abs=1e-8), name


@STEPS
@pytest.mark.parametrize("settings", [{}, {"K_REF": 0.2}, {"MODEL": 1}, {"MODEL": 2, "K_REF": 0}], ids=str)
@pytest.mark.parametrize("c", [0, 0.3])
def test_the_corrections_are_those_of_the_new_c(book, step, parameters, settings, c):
    before = run("corrections", INPUT=book, DEM=DEM, C=c, **settings)
    found = run(step, INPUT=before.layer, **parameters)
    assert np.abs(found["corr_rec"] - before["corr_rec"]).max() > 0.01
    # Maslich's models have no c term on a high line, so no c gives the k_a that was measured there.
    unexplained = step == "basis" and (before["k_a_per_c"] == 0).any()
    assert_as_corrections(found, set(RENEWED) - {"k_a", "corr_ab"} if unexplained else RENEWED, **settings)
    assert found["corr_ab"] / (settings.get("K_REF", 0.13) - found["k_a"]) == approx(
        found["ray_len"] ** 2 / 12.742e6, rel=0.01
    )


@STEPS
def test_a_layer_of_version_1_0(tmp_path, step, parameters):
    assert_as_corrections(
        run(step, INPUT=shutil.copy(ROOT / "tests/released/1.0/heights.gpkg", tmp_path), **parameters)
    )


def test_a_layer_of_version_1_1(tmp_path):
    stored = shutil.copy(ROOT / "tests/released/1.1/layers.gpkg", tmp_path)
    assert_as_corrections(run("basis", INPUT=f"{stored}|layername=corrections"))


def test_a_layer_whose_corrections_were_emptied(book):
    stored = run("corrections", INPUT=book, DEM=DEM)
    emptied = {stored.names.index(name): None for name in RENEWED}
    stored.layer.dataProvider().changeAttributeValues({feature.id(): emptied for feature in stored.features})
    found = run("basis", INPUT=stored.layer)
    assert_as_corrections(found)
    assert any("counted from k = 0.13" in text for text in found.log.warnings)


def test_one_k_gives_only_the_one_way_correction_and_loses_nothing(book):
    same_k = run("basis", INPUT=run("corrections", INPUT=book, DEM=DEM, K_REF=0.2).layer, METHOD=1)
    assert np.isnan([same_k["k_b"], same_k["corr_rec"]]).all()
    assert same_k["corr_ab"] == approx((0.2 - same_k["k_a"]) * same_k["ray_len"] ** 2 / 12.742e6, rel=0.01)
    assert_as_corrections(run("basis", INPUT=same_k.layer), K_REF=0.2)


def test_a_c_that_stays_changes_nothing(book):
    measured = run("basis", INPUT=run("corrections", INPUT=book, DEM=DEM).layer)
    traced = run("raytrace", INPUT=measured.layer, DEM=DEM)
    found = run("weather", INPUT=traced.layer, **NOON)
    for name in (*RENEWED, "refr_a"):
        np.testing.assert_array_equal(found[name], traced[name])


def test_python_renews_them_too(book):
    lines = run("corrections", INPUT=book, DEM=DEM, C=-0.3)
    table = {name: lines[name] for name in lines.names}
    shapes = [wkt.loads(feature.geometry().asWkt()) for feature in lines.features]
    found, expected = api.basis(shapes, book.crs().authid(), table), run("basis", INPUT=lines.layer)
    for name in RENEWED:
        assert found[name] == approx(expected[name], abs=1e-8)
