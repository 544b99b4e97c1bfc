"""Every feature arrives in the output, or the run fails."""

import pytest
from pytest import approx
from qgis.core import QgsFeatureSource, QgsProcessingException, QgsRectangle
from sightline_refraction.processing.layers import sink, source
from sightline_refraction.processing.running import pipeline

from support import dems
from support.app import EXAMPLES
from support.qgis_runs import Columns, layer, run

LINE = [(-700, 100), (1500, -300)]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv", "geojson", "xlsx"])
def test_formats_keep_numbers_text_and_nulls(tmp_path, valley, suffix):
    lines = layer([LINE, None], name=["Говерла", "b"], height_a=["2", "x" * 200])
    expected = run("corrections", INPUT=lines, DEM=valley, C=-0.4)
    found = run("corrections", INPUT=lines, DEM=valley, C=-0.4, OUTPUT=tmp_path / f"out.{suffix}")
    assert found["name"] == ["Говерла", "b"]
    assert found["ray_status"] == ["ok", "bad_geometry"]
    for name in ("corr_rec", "k_a_per_c", "dk_terrain"):
        assert float(found[name][0]) == approx(expected[name][0], rel=1e-9)
        assert str(found[name][1]) in ("nan", "", "None")


@pytest.mark.parametrize("fids", [[5, 5, 5], [9, 2, 4], [1, None, 1], ["a", "b", "c"], [3, 4, 8]])
def test_a_geopackage_keeps_all_features_in_order_whatever_their_fid(tmp_path, valley, fids):
    lines = layer([LINE] * 3, fid=fids, geom=["x", "y", "z"])
    found = run("corrections", INPUT=lines, DEM=valley, OUTPUT=tmp_path / "out.gpkg")
    assert found["geom"] == ["x", "y", "z"]
    assert [value if value == value else None for value in found["fid"]] == fids


@pytest.mark.parametrize("name", ["Tom's lines.gpkg", "survey.gpkg|layername=lines"])
def test_a_large_geopackage_gets_its_spatial_index(tmp_path, valley, monkeypatch, name):
    monkeypatch.setattr(sink, "_INDEXED_AFTERWARDS_FROM", 2)
    found = run("corrections", INPUT=layer([LINE] * 3), DEM=valley, C=-0.4, OUTPUT=tmp_path / name)
    assert found.layer.hasSpatialIndex() == QgsFeatureSource.SpatialIndexPresence.SpatialIndexPresent
    assert len(list(found.layer.getFeatures(QgsRectangle(0, -100, 10, 100)))) == 3
    assert not found.log.warnings


def test_a_shapefile_takes_a_long_note(tmp_path, valley):
    empty = dict.fromkeys(("height_a", "height_b", "mark_a", "mark_b", "temp_a", "pres_a", "c_anom"), "")
    found = run("corrections", INPUT=layer([LINE], **empty), DEM=valley, OUTPUT=tmp_path / "out.shp")
    assert len(found["ray_note"][0]) > 250
    assert found["ray_status"] == ["ok"]


def test_a_long_name_does_not_take_a_results_place_in_a_shapefile(tmp_path, valley):
    found = run("corrections", INPUT=layer([LINE], ray_status_old="mine"), DEM=valley, OUTPUT=tmp_path / "o.shp")
    assert (found["ray_status"], found["_ray_statu"]) == (["ok"], ["mine"])


def test_an_output_never_overwrites_the_input(tmp_path, valley):
    path = tmp_path / "survey.gpkg"
    run("corrections", INPUT=layer([LINE]), DEM=valley, OUTPUT=path)
    for output in (path, f"ogr:dbname='{path}' table=\"survey\" (geom)"):
        with pytest.raises(QgsProcessingException, match="would overwrite"):
            run("corrections", INPUT=path, DEM=valley, OUTPUT=output)
    run("corrections", INPUT=path, DEM=valley, OUTPUT=f"ogr:dbname='{path}' table=\"again\" (geom)")
    assert len(Columns(f"{path}|layername=survey")) == len(Columns(f"{path}|layername=again")) == 1


def test_a_run_that_stops_on_its_input_leaves_the_old_output(tmp_path, valley):
    path = tmp_path / "out.gpkg"
    run("corrections", INPUT=layer([LINE]), DEM=valley, OUTPUT=path)
    with pytest.raises(QgsProcessingException):
        run("corrections", INPUT=layer([[(9e4, 0), (9e4, 500)]] * 2), DEM=valley, OUTPUT=path)
    assert len(Columns(path)) == 1


def test_an_output_that_cannot_be_created_is_named(tmp_path, valley):
    (tmp_path / "file").write_text("")
    with pytest.raises(QgsProcessingException, match=r"out\.gpkg cannot be written"):
        run("corrections", INPUT=layer([LINE]), DEM=valley, OUTPUT=tmp_path / "file" / "out.gpkg")


def test_batches_and_a_second_reading_change_nothing(monkeypatch, tmp_path):
    dem = EXAMPLES / "jacksboro.tif"
    lines = dems.random_lines(dem, 700, 100, 9000, seed=5)
    lines[:300] += 5  # the first batch lies off the DEM
    stored = run(
        "corrections", INPUT=layer(lines, "EPSG:4326", number=range(700)), DEM=dem, OUTPUT=tmp_path / "in.gpkg"
    )
    at_once = run("corrections", INPUT=stored.layer, DEM=dem, C=0.2)
    monkeypatch.setattr(pipeline, "BATCH", 200)
    monkeypatch.setattr(source, "BLOCK", 50)
    monkeypatch.setattr(source, "_KEPT_UP_TO", 10)
    in_batches = run("corrections", INPUT=stored.layer, DEM=dem, C=0.2)
    assert list(in_batches["number"]) == list(range(700))
    assert in_batches["ray_status"] == at_once["ray_status"]
    assert in_batches["corr_rec"] == approx(at_once["corr_rec"], rel=1e-10, nan_ok=True)
    assert in_batches.outputs["COUNT_NO_DEM"] == 300
