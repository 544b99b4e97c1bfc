"""The message bar gets what needs attention and nothing else, in words that the user knows."""

import processing
import pytest
from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProject,
    QgsProperty,
)
from qgis.PyQt.QtCore import QSize
from sightline_refraction.processing import desktop

from support.app import EXAMPLES
from support.example_runs import BOOK, CONTROL, DEM, RAW, STATIONS
from support.qgis_runs import Log, layer, run

CLEAR, SLOPE, OFF = [(-700, 100), (1500, -300)], [(-700, 0), (-100, 0)], [(0, 0), (4000, 0)]
MARKS = [None, 690.0, 708.0]
"""These make SLOPE blocked, and grazing."""
DAY = {"DEM": DEM, "TIME": "2025-09-20 13:00", "TIME_ZONE": "America/New_York"}


@pytest.fixture
def bar(monkeypatch):
    """What the runs send to the window."""
    texts = []
    monkeypatch.setattr(desktop, "warn", lambda title, more: texts.extend(more))
    return texts


@pytest.mark.parametrize("name", ["corrections", "profiles", "raytrace"])
@pytest.mark.parametrize("zenith", [[None] * 3, [90.0, None, 90.0]])
def test_a_blocked_plan_and_a_grazing_line_need_none(name, zenith, bar, valley):
    lines = layer([CLEAR, SLOPE, SLOPE], mark_a=MARKS, zenith=zenith)
    found = run(name, INPUT=lines, DEM=valley, C=-0.1)
    assert found.outputs["COUNT_BLOCKED"] >= 1 and "3 lines: 1 ok" in found.log
    assert [text for text in bar if "from the DEM" not in text] == []


@pytest.mark.parametrize("name", ["corrections", "profiles"])
def test_an_observed_line_that_the_dem_blocks_does(name, bar, valley):
    run(
        name,
        INPUT=layer([CLEAR, SLOPE, SLOPE], mark_a=[None, 690.0, 690.0], Zenith=[90.0, 90.0, None]),
        DEM=valley,
        C=1,
    )
    assert any(text.startswith("The DEM blocks 1 line that was observed.") for text in bar)
    assert bar[-1] == "3 lines: 1 ok, 2 blocked"


@pytest.mark.parametrize(
    ("shapes", "summary"),
    [
        ([CLEAR, OFF], "2 lines: 1 ok, 1 no_dem"),
        ([None], "1 line: 1 bad_geometry"),
        ([], "0 lines: the input is empty"),
    ],
)
def test_so_do_gaps_bad_rows_and_no_rows(shapes, summary, bar, valley):
    run("corrections", INPUT=layer(shapes), DEM=valley, C=-0.1)
    assert bar[-1] == summary


def test_so_does_a_c_of_0_that_nothing_is_going_to_measure(bar, valley):
    run("corrections", INPUT=layer([CLEAR], zenith=90.0), DEM=valley)
    assert len(bar) == 1 and "c is 0" in bar[0]


def test_a_map_counts_cells(bar, tmp_path):
    log, given = Log(), {"STATIONS": STATIONS, "RADIUS": 1500, **DAY, "OUTPUT": str(tmp_path / "map.tif")}
    counts = processing.run("refraction:stationmap", given, feedback=log)
    assert counts["COUNT_BLOCKED"] and f"{counts['COUNT']} cells: {counts['COUNT_OK']} ok" in log
    assert bar == []


def test_the_tutorial_and_the_models_raise_no_bar(bar):
    lines, temporary = EXAMPLES / "lines.geojson", "TEMPORARY_OUTPUT"
    assert "12 lines: 11 ok, 1 blocked" in run("corrections", INPUT=lines, CLOUD=10, WIND=3, GROUND=1, **DAY).log
    run("profiles", INPUT=lines, **DAY)
    raw = {"FILE": RAW, "CRS": "EPSG:32616", "DEM": DEM, "FIXED": CONTROL, "TIME_ZONE": DAY["TIME_ZONE"]}
    adjusted = run("survey", **raw, ZENITH_SD=0.7).layer
    processing.run("refraction:export", {"INPUT": adjusted, "FIXED": CONTROL, "OUTPUT": temporary}, feedback=Log())
    terrain = run("corrections", INPUT=run("sightlines", **BOOK).layer, DEM=DEM)
    assert "c is 0" in terrain.log
    run("heights", INPUT=run("basis", INPUT=terrain.layer).layer)
    plan = {"STATIONS": STATIONS, "DEM": DEM, "MAX_DISTANCE": 7000, "rank:Ranked lines": temporary}
    processing.run("refraction:plan", plan, feedback=Log())
    assert bar == []


@pytest.mark.parametrize("window", [False, True])
def test_a_message_names_a_box_by_its_title_and_an_option_by_its_name(window, monkeypatch, valley):
    monkeypatch.setattr(desktop, "has_window", lambda: window)
    algorithm = QgsApplication.processingRegistry().algorithmById("refraction:corrections")
    name = "“Instrument height above mark A”" if window else "HEIGHT_A"
    given = {"INPUT": layer([CLEAR]), "DEM": valley, "OUTPUT": "memory:"}
    accepted, message = algorithm.checkParameterValues({**given, "HEIGHT_A": 1e6}, QgsProcessingContext())
    assert not accepted and message.startswith(f"{name} is 1000000, outside")
    with pytest.raises(QgsProcessingException, match=f"The override of {name} uses"):
        run("corrections", **given, HEIGHT_A=QgsProperty.fromField("none"))


def test_no_two_boxes_of_a_dialog_get_one_name(monkeypatch):
    monkeypatch.setattr(desktop, "has_window", lambda: True)
    algorithms = QgsApplication.processingRegistry().providerById("refraction").algorithms()
    for algorithm in (one for one in algorithms if hasattr(one, "option")):
        names = [algorithm.option(box.name()) for box in algorithm.parameterDefinitions() if not box.isDestination()]
        assert len(set(names)) == len(names), algorithm.name()


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


def is_drawn(result):
    settings = QgsMapSettings()
    settings.setLayers([result])
    settings.setOutputSize(QSize(200, 200))
    settings.setExtent(result.extent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return any(image.pixel(x, y) != 0xFFFFFFFF for x in range(0, 200, 10) for y in range(200))


def test_a_legend_lists_what_is_used_and_a_later_class_is_still_drawn(project, level, tmp_path):
    given = {"INPUT": layer([CLEAR, OFF]), "DEM": level, "HEIGHT_A": 30, "HEIGHT_B": 30, "ACCURACY": 1}
    processing.runAndLoadResults("refraction:corrections", {**given, "OUTPUT": "memory:"}, feedback=Log())
    (result,) = project.mapLayers().values()
    items = result.renderer().legendSymbolItems()
    assert [item.label() for item in items] == ["Correction negligible", "Not covered by the DEM"]
    assert is_drawn(result)
    for item in items:
        result.renderer().checkLegendSymbolItem(item.ruleKey(), False)
    assert not is_drawn(result)
    result.renderer().checkLegendSymbolItem(items[0].ruleKey(), True)
    result.dataProvider().changeAttributeValues({1: {result.fields().indexOf("verdict"): "apply"}})
    assert is_drawn(result)
    result.saveNamedStyle(str(tmp_path / "saved.qml"))
    assert result.loadNamedStyle(str(tmp_path / "saved.qml"))[1] and is_drawn(result)
