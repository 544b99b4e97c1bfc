"""profiles: the samples, the rays and the report. Users' text stays text in both reports."""

from html.parser import HTMLParser

import numpy as np
import pytest
from pytest import approx

from support import dems
from support.network_studies import adjust
from support.qgis_runs import Columns, layer, run
from support.reference import Ground

LINE = [(-700, 100), (1500, -300)]
NASTY = ['<script>alert("x")</script>', "</svg><img src=x onerror=alert(1)>", "A&B {0} $x$ 'q' %s", "Говерла"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data

    def assert_inert(self):
        assert not {"script", "img", "link", "iframe"} & set(self.tags)
        assert all(value.startswith("#") for name, value in self.attributes if name in ("href", "src"))
        assert not [value for _, value in self.attributes if "nan" in value or "inf" in value]


def test_samples_lie_on_the_ground_and_explain_k(valley):
    found = run("profiles", INPUT=layer([LINE]), DEM=valley, C=-0.4, RAYS="memory:")
    points = np.array([(p.x(), p.y(), p.z()) for p in (f.geometry().vertexAt(0) for f in found.features)])
    assert found["ground"] == approx(dems.lopsided(*points[:, :2].T), abs=1e-4)
    assert points[:, 2] == approx(found["ground"])
    assert found["distance"] == approx(np.hypot(*(points[:, :2] - LINE[0]).T), abs=1e-4)
    assert found["ray"] - found["ground"] == approx(found["clearance"])
    assert [found["weight_a"].sum(), found["weight_b"].sum()] == approx([1, 1])
    section = Ground(valley).section(dems.to_lonlat(LINE))
    effect = (1 - section.x / section.length) / np.interp(section.x, found["distance"], found["clearance"])
    assert found["weight_a"] @ found["distance"] == approx(np.average(section.x, weights=effect), rel=0.02)
    rays = Columns(found.outputs["RAYS"])
    heights = [vertex.z() for vertex in rays.features[0].geometry().vertices()]
    assert [heights[0], heights[-1]] == approx([section.start, section.end], abs=1e-4)
    assert rays["corr_rec"] == approx(run("corrections", INPUT=layer([LINE]), DEM=valley, C=-0.4)["corr_rec"])


@pytest.mark.parametrize(("c", "model"), [(-0.4, 0), (0, 0), (0.3, 1)])
def test_the_report_has_every_line_and_keeps_names_as_text(valley, tmp_path, c, model):
    shapes = [LINE, [(-700, 0), (-100, 0)], [(0, 0), (4000, 0)], [(5, 5), (5.5, 5)], None]
    lines = layer(shapes, from_id=[*NASTY, None], mark_a=[None, "690", None, None, NASTY[0]])
    found = run("profiles", INPUT=lines, DEM=valley, C=c, MODEL=model, REPORT=tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    page.assert_inert()
    assert all(name in page.text for name in NASTY)
    assert (page.tags.count("section"), page.tags.count("svg")) == (5, 4)
    assert sorted(set(found["line_no"])) == [1, 2, 4]
    terrain = run("corrections", INPUT=lines, DEM=valley, C=c, MODEL=model)["rec_per_c"][0] * (c or 1)
    assert f"in all {1000 * terrain + 0:.1f} mm".replace("-", "−") in page.text


def test_the_adjustments_report_keeps_names_as_text(tmp_path):
    shapes = [[(0, 0), (900, 0)], [(900, 0), (0, 0)], [(0, 0), (900, 0)], None]
    names = {"from_id": [NASTY[0], NASTY[1], NASTY[0], "x"], "to_id": [NASTY[1], NASTY[0], NASTY[1], "y"]}
    names["dh_known"] = [0.01, None, None, None]  # without it nothing is redundant
    lines = layer(shapes, **names, session=NASTY[2], zenith=[90.003, 90.003, 90.0031, 90], height_a=1.0, height_b=1.0)
    found = adjust(lines, {NASTY[0]: 10, NASTY[3]: 5}, ESTIMATE=1, REPORT=tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    page.assert_inert()
    assert all(name in page.text for name in NASTY)
    assert f"Variance factor{found.outputs['VARIANCE_FACTOR']:.2f}" in page.text
    assert "no geometry" in page.text
