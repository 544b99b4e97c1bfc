"""Static checks of the source: ready for Qt 6, and a core that stands without QGIS."""

import ast
import enum
import graphlib

import pytest
import qgis.core
import qgis.gui
from qgis.PyQt import QtCore, QtGui, QtSvg, QtWidgets

from support.app import ROOT

PLUGIN_FILES = sorted(ROOT.glob("processing/**/*.py"))
CORE_FILES = sorted(ROOT.glob("refraction_plugin/**/*.py"))
QT_NAMES = {
    **{
        name: value
        for part in (qgis.core, qgis.gui, QtCore, QtGui, QtSvg, QtWidgets)
        for name, value in vars(part).items()
    },
    "Parameter": qgis.core.QgsProcessingParameterDefinition,
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module


def qt5_only(source):
    """Return the enum members that are not named through their enum, and other spellings that Qt 6 dropped."""
    tree = ast.parse(source)
    for branch in ast.walk(tree):
        if isinstance(branch, ast.If) and "QGIS_VERSION_INT >=" in ast.unparse(branch.test):
            branch.orelse = []  # only old versions get here
    found = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr in ("exec_", "print_"):
            found.append(node.attr)
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in QT_NAMES:
            value = getattr(QT_NAMES[node.value.id], node.attr, None)
            is_member = isinstance(value, enum.Enum) or (isinstance(value, int) and type(value) is not int)
            if is_member or node.value.id == "QVariant":
                found.append(ast.unparse(node))
    return found


def test_the_check_for_qt_6_sees_what_it_should():
    old = ["Qt.ISODate", "QgsWkbTypes.LineString", "QVariant.Double", "QgsFeatureSink.FastInsert"]
    old += ["QFrame.NoFrame", "QgsVertexMarker.ICON_BOX"]
    assert qt5_only("\n".join([*old, "Qt.DateFormat.ISODate", "QgsWkbTypes.Type.LineString"])) == old


@pytest.mark.parametrize("path", PLUGIN_FILES, ids=lambda path: path.name)
def test_the_plugin_is_written_for_qt_6(path):
    assert qt5_only(path.read_text()) == []
    found = [name for name in imported(path) if name.startswith(("PyQt", "sip", "pyproj", "processing"))]
    # That one is QGIS's own Processing, imported while it calls us.
    assert found == (["processing.gui.wrappers"] if path.name == "dialogs.py" else [])


def test_only_the_windows_package_imports_widgets():
    for path in PLUGIN_FILES:
        names = set(imported(path))
        assert not [name for name in names if "WebKit" in name or "WebEngine" in name or "matplotlib" in name]
        assert "gui" in path.parts or not names & {"qgis.gui", "qgis.PyQt.QtWidgets", "qgis.utils"}


def test_the_core_never_imports_qgis():
    names = {name.split(".")[0] for path in CORE_FILES for name in imported(path)}
    assert "numpy" in names
    assert not names & {"qgis", "osgeo", "PyQt5", "PyQt6", "processing"}


def relative_imports(path):
    """Yield the modules and packages that a file imports from the project, as paths."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for name in node.names:
                inner = base / name.name
                yield inner if inner.is_dir() or inner.with_suffix(".py").exists() else base


def test_the_cores_folders_import_one_way():
    core, needs = ROOT / "refraction_plugin", {}
    for path in CORE_FILES:
        own = path.relative_to(core).parts[0].removesuffix(".py")
        needed = {found.relative_to(core).parts[0] for found in relative_imports(path) if found != core}
        needs.setdefault(own, set()).update(needed - {own})
    order = list(graphlib.TopologicalSorter(needs).static_order())
    assert order.index("sheets") < order.index("fieldbook") < order.index("jobs")
    assert not needs["reduction"] & {"sheets", "fieldbook", "instruments"}


def test_no_modules_import_each_other():
    needs = {path.with_suffix(""): set(relative_imports(path)) for path in (*CORE_FILES, *PLUGIN_FILES)}
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) >= len(needs)
