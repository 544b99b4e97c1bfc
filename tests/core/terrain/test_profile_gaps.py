"""A line with a gap in the DEM has no result, but its plots show the rest of its profile."""

import numpy as np
import pytest
from pytest import approx
from shapely.geometry import LineString
from sightline_refraction import refraction_plugin as api
from sightline_refraction.refraction_plugin import adapters
from sightline_refraction.refraction_plugin.geo.pyproj_frame import frame
from sightline_refraction.refraction_plugin.jobs import profiles
from sightline_refraction.refraction_plugin.log import Log

from support import dems

WHOLE, HOLED, FROM_THE_HOLE, BEYOND, OUTSIDE = range(5)
LINES = [[(-500, 200), (900, 200)], [(-500, 0), (900, 0)], [(0, 0), (900, 0)], [(1000, 0), (5000, 0)]]
LINES = list(map(LineString, [*LINES, [(9000, 0), (9900, 0)]]))


@pytest.fixture(scope="module")
def holed(tmp_path_factory):
    """A plane of 20 m cells that rises by 1 % to the east, and lacks the cell at the origin."""
    path = tmp_path_factory.mktemp("dem") / "holed.tif"
    return dems.surface(path, lambda x, y: np.where((x == 0) & (y == 0), np.nan, 100 + x / 100))


def plotted(dem, table):
    log, settings = Log(), profiles.Settings(c=-0.3)
    sights = profiles.JOB.read([line.wkb for line in LINES], frame(dems.LOCAL_PROJ, "lines"), table, settings, log)
    with adapters.open_dem(dem, dems.LOCAL_PROJ, log, {}) as terrain:
        return profiles.run(sights.lines, sights.rows, terrain, settings)


def test_the_rest_of_the_profile_is_kept(holed):
    found = plotted(holed, {})
    assert list(found.columns["ray_status"]) == ["ok", *["no_dem"] * 4]
    assert np.isnan([found.columns[name][1:] for name in ("corr_rec", "clr_min", "raise_b")]).all()
    assert (list(found.samples), list(found.days)) == ([WHOLE, HOLED, FROM_THE_HOLE, BEYOND], [WHOLE])
    for row in (HOLED, FROM_THE_HOLE, BEYOND):
        samples = found.samples[row]
        x, known = LINES[row].coords[0][0] + samples["distance"], np.isfinite(samples["ground"])
        assert known[(np.abs(x) > 20.1) & (x < 3000)].all()
        assert not known[(np.abs(x) < 19.9) | (x > 3011)].any()
        assert samples["ground"][known] == approx(100 + x[known] / 100, abs=0.11 if row == BEYOND else 1e-4)
        assert np.isnan(samples["ray"]).all() == (row != HOLED)
    assert found.samples[HOLED]["ray"] == approx(found.samples[WHOLE]["ray"], abs=1e-4)


def test_a_mark_in_the_gap_gives_the_ray(holed):
    samples = plotted(holed, {"mark_a": [None, None, 102.0, None, None]}).samples[FROM_THE_HOLE]
    assert samples["ray"][[0, -1]] == approx([103.5, 110.5], abs=1e-4)


def test_the_report_marks_the_gap_and_the_points_leave_the_line_out(holed):
    found = api.profiles(LINES, holed, dems.LOCAL_PROJ)
    assert set(found.samples["line_no"]) == set(found.rays["line_no"]) == {1}
    sections = found.report.split("<section")[1:]
    assert ["no DEM</" in section for section in sections] == [False, True, True, True, False]
    assert "nan" not in "".join(sections)
