"""The standard deviations of corrections."""

import numpy as np
import pytest
from pytest import approx

from support import dems, terrain_studies
from support.qgis_runs import layer, run

LINE = layer([[(-700, 100), (1500, -300)]])


@pytest.mark.parametrize("name", ["south_glacier.tif", "N45E006.hgt", "jacksboro.tif"])
def test_two_standard_deviations_cover_the_truth_on_dems_not_used_for_tuning(tmp_path, name):
    true, coarse = terrain_studies.on_coarsened(name, tmp_path)
    for column, sd in (("corr_rec", "rec_sd"), ("corr_ab", "ab_sd"), ("corr_ba", "ba_sd")):
        assert 0.90 <= terrain_studies.share_within_two_sd(true, coarse, column, sd) <= 0.99, column


@pytest.mark.parametrize("name", ["N45E006.hgt", "hintereisferner.tif", "jacksboro.tif"])
def test_a_coarse_dem_blocks_by_its_own_error_unless_dem_sd_is_set(tmp_path, name):
    def blocked(**parameters):
        return terrain_studies.on_coarsened(name, tmp_path, **parameters)[1].outputs["COUNT_BLOCKED"] / 600

    assert blocked() == blocked(DEM_SD=2) <= 0.02
    assert blocked(DEM_SD=2.01) > 0.04


def test_one_way_deviations_include_the_air_above_the_surface_layer(level):
    line = layer([[(-2000, 0), (2000, 0)]])
    found = run("corrections", INPUT=line, DEM=level, HEIGHT_A=300, HEIGHT_B=300, C_SD=0, DEM_SD=0)
    assert [*found["ab_sd"], *found["ba_sd"]] == approx([0.05 * 4000**2 / (2 * dems.EAST_WEST_RADIUS)] * 2, rel=1e-4)
    assert found["rec_sd"] == approx([0])


def test_c_sd_is_read_by_row(valley):
    lines = layer([[(-700, 100), (1500, -300)]] * 3, c_sd=[0.1, 0.4, None])
    found = run("corrections", INPUT=lines, DEM=valley, C=-0.4, DEM_SD=0)
    assert found["rec_sd"] / np.abs(found["rec_per_c"]) == approx([0.1, 0.4, 0.6])


def test_the_trace_has_the_deviations_of_corrections(valley):
    traced, integrated = (run(name, INPUT=LINE, DEM=valley, C=-0.4) for name in ("raytrace", "corrections"))
    for name in ("rec_sd", "ab_sd", "ba_sd"):
        assert traced[name] == approx(integrated[name])


def test_on_a_perfect_plane_only_c_is_in_doubt(valley):
    found = run("corrections", INPUT=LINE, DEM=valley, C=-0.4, C_SD=0.1, DEM_SD=0, UPPER_SD=0)
    assert found["rec_sd"] == approx(0.1 * np.abs(found["rec_per_c"]))
    assert found["ab_sd"] == approx(0.1 * found["k_a_per_c"] * found["corr_ab"] / (0.13 - found["k_a"]))
    assert run("corrections", INPUT=LINE, DEM=valley, C=0, C_SD=0)["rec_sd"] == approx([0])


def test_the_ground_near_the_station_matters_most(level):
    """The same ray, low at one end: the doubt there is far greater even than the effect itself suggests."""
    found = run("corrections", INPUT=layer([[(0, 0), (2000, 0)]]), DEM=level, HEIGHT_B=80, C=-0.4, C_SD=0, UPPER_SD=0)
    assert found["ab_sd"][0] / found["ba_sd"][0] > 2 * found["he_b"][0] / found["he_a"][0]


def test_the_doubt_grows_with_dem_sd_and_with_the_cells(tmp_path):
    def rec_sd(cell, dem_sd):
        dem = dems.surface(tmp_path / f"{cell}.tif", lambda x, y: 500 + x**2 / 8000, cell, 3000 // cell)
        return run("corrections", INPUT=LINE, DEM=dem, C=-0.4, C_SD=0, DEM_SD=dem_sd)["rec_sd"][0]

    assert rec_sd(20, 0) < rec_sd(100, 0) < rec_sd(100, 3)


def test_the_doubt_weighs_the_adjustment(valley):
    from support.network_studies import adjust

    def height_sd(dem_sd):
        lines = layer([[(-700, 100), (1500, -300)]], from_id="A", to_id="B", zenith=93.7, height_a=1.5, height_b=1.5)
        terrain = run("corrections", INPUT=lines, DEM=valley, C=-0.4, C_SD=0, DEM_SD=dem_sd, UPPER_SD=0)
        found = adjust(terrain.layer, {"A": 712}, ESTIMATE=2)
        return found.stations["height_sd"][1], terrain["ab_sd"][0]

    (sure, _), (doubtful, ab_sd) = height_sd(0), height_sd(5)
    assert doubtful == approx(np.hypot(sure, ab_sd), rel=1e-3)
