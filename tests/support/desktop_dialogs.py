"""Steps in the real window: the project's settings in dialogs. Each goes on from the one before."""

import shutil

import processing
import qgis.utils
from processing.gui.AlgorithmLocatorFilter import AlgorithmLocatorFilter
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
from processing.tools.dataobjects import createContext
from qgis.core import (
    QgsApplication,
    QgsLocatorResult,
    QgsProcessingModelAlgorithm,
    QgsProperty,
    QgsRasterLayer,
    QgsSettings,
)
from qgis.PyQt.QtCore import QDate, QTime
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QCalendarWidget, QDateTimeEdit, QToolButton
from qgis.utils import iface
from sightline_refraction.processing import project_settings
from sightline_refraction.processing.running.model import FOLDER as MODELS

from . import qgis_runs
from .app import EXAMPLES
from .dialogs import box, button, fill, from_menu, from_toolbox, meanwhile, open_dialogs, put, run, values
from .mouse import FOLDER, PROJECT, WINDOW, click, layer, pause, shot

REGISTRY = QgsApplication.processingRegistry()
AIR = {"TIME_ZONE": "America/Chicago", "CLOUD": 35, "WIND": 2.5, "GROUND": 2, "ACCURACY": 0.015}
NOON = {"TIME": "2025-06-14 12:00"}


def kept():
    return project_settings.read(PROJECT)


def settings():
    return {**AIR, "DEM": layer("copy").id(), "DEM_SD": 0.5}


def opened(name, **parameters):
    dialog = processing.createAlgorithmDialog(f"refraction:{name}", parameters)
    dialog.show()
    pause(100)
    return dialog


def closing(dialog):
    found = values(dialog)
    dialog.close()
    return found


def assert_offered(found, expected):
    wrong = {name: (found[name], value) for name, value in expected.items() if found.get(name, value) != value}
    assert not wrong, wrong


def assert_nothing_offered(found):
    assert not any(found[name] for name in ("TIME_ZONE", "CLOUD", "WIND", "GROUND"))
    assert (found["ACCURACY"], found["DEM_SD"]) == (0.01, 2)


def note(dialog):
    pause()
    return [item.text() for item in dialog.messageBar().items()]


def step_a_dialog_starts_from_a_dem_and_no_shade_or_station_map():
    from_menu("Load the example")
    PROJECT.addMapLayer(QgsRasterLayer(str(shutil.copy(EXAMPLES / "jacksboro.tif", FOLDER / "copy.tif")), "copy"))
    given = {"STATIONS": layer("stations"), "DEM": layer("jacksboro"), "RADIUS": 300, "OUTPUT": str(FOLDER / "a.tif")}
    processing.run("refraction:stationmap", given)
    PROJECT.addMapLayer(QgsRasterLayer(str(FOLDER / "a.tif"), "a map"))
    for active, chosen in (("a map", "copy"), ("shaded relief", "copy"), ("jacksboro", "jacksboro")):
        iface.setActiveLayer(layer(active))
        for name in ("corrections", "plan"):
            assert closing(opened(name))["DEM"] == layer(chosen).id()
    assert not closing(opened("survey"))["DEM"]
    assert kept() == {}


def step_the_calendar_and_the_list_of_zones_write_text():
    dialog = from_menu("Correct sight lines…")
    assert not note(dialog)
    dialog.activateWindow()
    pause(200)
    time, zone = box(dialog, "Date and time"), box(dialog, "Time zone")
    put(time, "2025-03-12 09:15:20+01:00")
    click(time.findChild(QToolButton))
    popup = QgsApplication.activePopupWidget()
    shot("calendar", popup)
    assert popup.findChild(QCalendarWidget).selectedDate() == QDate(2025, 3, 12)
    popup.findChild(QCalendarWidget).setSelectedDate(QDate(2025, 3, 30))
    popup.findChild(QDateTimeEdit).setTime(QTime(2, 30))
    click(button(popup, "OK"))
    assert_offered(values(dialog), {"TIME": "2025-03-30 02:30+01:00"})
    click(zone.findChild(QToolButton))
    shot("zones", zone.completer().popup())
    assert zone.completer().popup().isVisible()
    assert zone.completer().completionCount() > 300
    QTest.keyClicks(zone, "new y")
    assert zone.completer().currentCompletion() == "America/New_York"
    zone.clear()
    QTest.keyClicks(zone, "vienn")
    found = zone.completer().popup()
    click(found.viewport(), found.visualRect(found.model().index(0, 0)).center())
    put(time, "observed")
    pause()
    assert dialog.runButton().isEnabled()
    assert not QgsApplication.activeModalWidget()
    assert_offered(closing(dialog), {"TIME": "observed", "TIME_ZONE": "Europe/Vienna"})
    assert kept() == {}


def step_a_run_that_fails_keeps_nothing_and_one_that_succeeds_what_was_set():
    dialog = opened("corrections", INPUT=layer("lines"), **NOON)
    fill(dialog, {"Elevation": "copy", "Time zone": "Nowhere/Land", "Cloud": "35", "Wind": "2.5"})
    fill(dialog, {"Ground": "Dry grass", "Accuracy": "0.015"})
    dialog.mainWidget().setParameters({"DEM_SD": 0.5})
    run(dialog, succeeds=False)
    assert kept() == {}
    dialog.showParameters()
    fill(dialog, {"Time zone": "America/Chicago"})
    run(dialog)
    assert kept() == {**settings(), "DEM": layer("copy")}
    assert note(dialog) == ["DEM, time zone, weather, accuracy"]
    dialog.close()


def step_every_dialog_offers_them_outside_advanced():
    for algorithm in REGISTRY.providerById("refraction").algorithms():
        dialog = opened(algorithm.name())
        boxes = dialog.mainWidget().wrappers
        assert all(boxes[name].wrappedWidget().isVisible() for name in settings() if name in boxes)
        shot(f"offer_{algorithm.name()}", dialog)
        found = closing(dialog)
        assert_offered(found, settings())
        assert not found.get("TIME")


def step_so_do_the_toolbox_and_the_locator():
    assert_offered(from_toolbox("Plan a network", closing), settings())
    result = QgsLocatorResult()
    result.userData = "refraction:corrections"
    found = meanwhile(lambda: AlgorithmLocatorFilter().triggerResult(result), lambda: closing(open_dialogs()[-1]))
    assert_offered(found, settings())


def step_so_does_each_row_of_a_batch():
    dialog = BatchAlgorithmDialog(REGISTRY.createAlgorithmById("refraction:corrections"), parent=WINDOW)
    dialog.show()
    panel = dialog.mainWidget()
    panel.addRow(2)
    pause()
    dialog.resize(1500, 400)
    panel.tblParameters.scrollTo(panel.tblParameters.model().index(1, panel.parameter_to_column["GROUND"]))
    shot("batch", dialog)
    for row in range(3):
        assert_offered({name: panel.valueForParameter(row, name) for name in settings()}, settings())
    assert not panel.tblParameters.isColumnHidden(panel.parameter_to_column["DEM_SD"])
    panel.tblParameters.selectRow(2)
    panel.removeRows()
    pause()
    project_settings.write(PROJECT, {"WIND": 4})
    assert [panel.valueForParameter(row, "WIND") for row in range(2)] == [4, 4]
    project_settings.write(PROJECT, AIR)
    dialog.close()


def step_scripts_and_models_get_only_what_they_pass():
    dialog = opened("corrections")
    lines = qgis_runs.run("corrections", INPUT=layer("lines"), DEM=layer("jacksboro"))
    assert "c_source" not in lines.names
    given = {"STATIONS": layer("stations"), "DEM": layer("jacksboro"), "rank:Ranked lines": "memory:"}
    assert "c_source" not in qgis_runs.Columns(processing.run("refraction:plan", given)["rank:Ranked lines"]).names
    for algorithm in (dialog.algorithm(), REGISTRY.algorithmById("refraction:corrections")):
        assert not algorithm.parameterDefinition("TIME_ZONE").defaultValueForGui()
    dialog.close()
    assert not any("Chicago" in repr(QgsSettings().value(key)) for key in QgsSettings().allKeys())
    assert not any("BoxMaker" in path.read_text() for path in MODELS.iterdir())


def step_the_model_designer_bakes_nothing_in():
    model = QgsProcessingModelAlgorithm()
    dialog = ModelerParametersDialog(REGISTRY.createAlgorithmById("refraction:corrections"), model)
    dialog.show()
    shot("designer", dialog)
    sources = dialog.createAlgorithm().parameterSources()
    assert_nothing_offered({name: source[0].staticValue() for name, source in sources.items()})
    dialog.close()


def step_history_keeps_its_own_values_and_leaves_the_projects():
    own = {"DEM": layer("jacksboro").id(), "DEM_SD": 0.5, "TIME_ZONE": "UTC", "CLOUD": None, "WIND": 7, "GROUND": 0}
    given = {"INPUT": layer("lines").id(), **NOON, **own, "OUTPUT": "TEMPORARY_OUTPUT"}
    command = REGISTRY.algorithmById("refraction:corrections").asPythonCommand(given, createContext())

    def rerun():
        dialog = open_dialogs()[-1]
        project_settings.write(PROJECT, {"WIND": 4})
        run(dialog)
        return closing(dialog)

    found = meanwhile(lambda: exec(command.replace("processing.run(", "processing.execAlgorithmDialog(")), rerun)
    assert_offered(found, own)
    assert kept() == {**settings(), "DEM": layer("copy"), "WIND": 4}
    project_settings.write(PROJECT, AIR)


def step_the_details_of_a_dem_are_not_offered_for_another():
    dialog = opened("corrections")
    for name, expected in (("jacksboro", 2), ("copy", 0.5)):
        fill(dialog, {"Elevation": name})
        assert values(dialog)["DEM_SD"] == expected
    dialog.close()
    assert closing(opened("corrections", DEM=layer("jacksboro")))["DEM_SD"] == 2


def step_an_override_and_weather_that_is_left_out_are_for_one_run():
    before = kept()
    dialog = opened("corrections", INPUT=layer("lines"), **NOON)
    dialog.mainWidget().setParameters({"WIND": QgsProperty.fromExpression("2 + 3")})
    run(dialog)
    dialog.close()
    dialog = opened("corrections", INPUT=layer("lines"))
    assert "press “Leave the weather out”" in run(dialog, succeeds=False)
    shot("no_time", dialog)
    click(button(dialog, "Leave the weather out"))
    assert note(dialog) == ["DEM, accuracy"]
    run(dialog)
    dialog.close()
    assert kept() == before


def step_the_menu_shows_changes_and_clears_them():
    dialog = opened("corrections")
    fill(dialog, {"Cloud": "80"})

    def change():
        editor = QgsApplication.activeModalWidget()
        shot("settings", editor)
        assert_offered({name: one.parameterValue() for name, one in editor.boxes.items()}, settings())

        def refusal():
            text = QgsApplication.activeModalWidget().text()
            QgsApplication.activeModalWidget().accept()
            return text

        for name, bad, cause, good in (
            ("DEM", "a map", "station map", "copy"),
            ("TIME_ZONE", "Nowhere", "not known", "UTC-5"),
            ("CLOUD", "150", "outside 0 to 100", "0"),
        ):
            put(editor.boxes[name].wrappedWidget(), bad)
            assert cause in meanwhile(editor.accept, refusal)
            put(editor.boxes[name].wrappedWidget(), good)
        assert editor.boxes["DEM_SD"].parameterValue() == 2
        for name, text in {"DEM_SD": "0.5", "WEATHER_TABLE": "control"}.items():
            put(editor.boxes[name].wrappedWidget(), text)
        editor.accept()

    def clear():
        editor = QgsApplication.activeModalWidget()
        button(editor, "Clear all").click()
        editor.accept()

    assert PROJECT.write(str(FOLDER / "one.qgz"))
    meanwhile(lambda: from_menu("Settings of this project…"), change)
    changed = {"TIME_ZONE": "UTC-5", "CLOUD": 0, "WEATHER_TABLE": layer("control")}
    assert kept() == {**settings(), "DEM": layer("copy"), **changed}
    assert_offered(values(dialog), {"TIME_ZONE": "UTC-5", "CLOUD": 80, "WEATHER_TABLE": layer("control").id()})
    pause()
    assert dialog.mainWidget().wrappers["WEATHER_TABLE"].wrappedWidget().isVisible()
    dialog.close()
    meanwhile(lambda: from_menu("Settings of this project…"), clear)
    assert kept() == {}
    assert_nothing_offered(closing(opened("corrections")))


def step_nothing_leaks_into_another_project():
    PROJECT.clear()
    assert iface.addProject(str(FOLDER / "one.qgz"))
    dialog = opened("corrections")
    assert_offered(values(dialog), settings())
    fill(dialog, {"Wind": "9"})
    PROJECT.clear()
    assert not note(dialog)
    assert_nothing_offered(values(dialog))
    assert_nothing_offered(closing(opened("corrections")))
    assert iface.addProject(str(FOLDER / "one.qgz"))
    pause()
    assert_offered(closing(dialog), settings())


def step_an_open_dialog_does_not_fall_on_a_station_map():
    dialog = opened("corrections")
    PROJECT.removeMapLayer(layer("copy"))
    pause()
    assert_offered(values(dialog), {"DEM": layer("jacksboro").id(), "DEM_SD": 2})
    PROJECT.removeMapLayer(layer("jacksboro"))
    pause()
    assert not values(dialog)["DEM"]
    assert not closing(opened("corrections"))["DEM"]
    PROJECT.addMapLayer(QgsRasterLayer(str(FOLDER / "a.tif"), "b map"))
    pause()
    assert not values(dialog)["DEM"]
    PROJECT.addMapLayer(QgsRasterLayer(str(FOLDER / "copy.tif"), "copy"))
    pause()
    assert closing(dialog)["DEM"] == layer("copy").id()


def step_without_processing_the_menu_says_what_to_do():
    assert qgis.utils.unloadPlugin("processing")
    assert from_menu("Adjust a survey…") is None
    assert "Switch on Processing" in iface.messageBar().currentItem().text()
