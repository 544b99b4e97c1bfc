"""The offline manual says what the Markdown says, and the example and the template are the user's own files."""

import os
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest
from qgis.core import QgsApplication
from sightline_refraction.processing.gui import samples
from sightline_refraction.processing.gui.manual import Manual
from sightline_refraction.processing.gui.markdown import Page

from support.app import EXAMPLES, ROOT
from support.qgis_runs import run

SOURCES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "examples/README.md"]


class Html(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.ids, self.targets, self.cells = "", set(), [], 0
        self.feed(path.read_text(encoding="utf-8").split("<main>")[1])

    def handle_starttag(self, tag, attributes):
        self.ids |= {value for name, value in attributes if name == "id"}
        self.targets += [value for name, value in attributes if name in ("href", "src")]
        self.cells += tag in ("td", "th")

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = Manual(ROOT, tmp_path_factory.mktemp("manual")).page().parent
    return {path.name: Html(path) for path in folder.iterdir()}


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.name)
def test_no_letter_or_cell_is_lost_and_every_link_arrives(pages, source):
    page = pages["-".join(source.relative_to(ROOT).with_suffix(".html").parts)]
    markdown = source.read_text(encoding="utf-8")
    shown = re.sub(r"<!--.*?-->|!\[.*?\]\(.*?\)|\]\(.*?\)|```\w*|^\d\d?\. ", "", markdown, flags=re.MULTILINE)
    assert re.sub(r"[\W_]", "", page.text) == re.sub(r"[\W_]", "", shown)
    rows = [row for row in re.findall(r"^\|.*\|$", markdown, re.MULTILINE) if "---" not in row]
    assert page.cells == sum(len(re.findall(r"(?<!\\)\|", row)) - 1 for row in rows)
    assert len(page.targets) >= markdown.count("](")
    for target in map(urlparse, page.targets):
        if target.scheme == "file":
            assert Path(unquote(target.path)).is_file()
        elif not target.scheme:
            assert not target.fragment or target.fragment in (pages[target.path] if target.path else page).ids
            assert not target.path or target.path in pages


def test_markdown_becomes_plain_html():
    markdown = (
        "## A `b`\n\n*c* **d** `<e>`\n\n| f | g | h |\n| --- | --- | ---: |\n| i | | 1 |\n\n```\n j\n\nk\n```\n\n1. l\n"
    )
    assert "".join(Page(markdown, str).body()) == (
        '<h2 id="a-b">A b</h2><p><em>c</em> <strong>d</strong> <code>&lt;e&gt;</code></p>'
        "<table><tr><th><strong>f</strong></th><th><strong>g</strong></th><th><strong>h</strong></th></tr>"
        '<tr><td>i</td><td></td><td class="number">1</td></tr></table><pre> j\n\nk</pre><ol><li>l</li></ol>'
    )


def test_the_manual_follows_its_sources(tmp_path):
    (tmp_path / "docs").mkdir()
    for name in ("README.md", "docs/a.md"):
        (tmp_path / name).write_text("# Old")
    manual = Manual(tmp_path, tmp_path / "cache")
    page = manual.page().with_name("docs-a.html")
    (tmp_path / "docs/a.md").write_text("# New")
    os.utime(tmp_path / "docs/a.md", (1, 1))
    manual.page()
    assert Html(page).text == "New"
    shutil.rmtree(page.parent)
    assert manual.page().exists()


def test_without_a_window_help_leads_to_the_source():
    for algorithm in QgsApplication.processingRegistry().providerById("refraction").algorithms():
        assert algorithm.helpUrl().endswith(f"/docs/reference.md#{algorithm.name()}")


def test_a_changed_copy_of_the_example_is_kept(tmp_path):
    first = samples.copy_example(tmp_path)
    assert samples.copy_example(tmp_path) == first
    (first / "control.csv").write_text("mine")
    second = samples.copy_example(tmp_path)
    assert (first / "control.csv").read_text() == "mine"
    assert (second / "control.csv").read_bytes() == (EXAMPLES / "control.csv").read_bytes()


def test_the_templates_two_rows_close(tmp_path):
    samples.write_template(tmp_path / "book.csv")
    lines = run("sightlines", OBSERVATIONS=tmp_path / "book.csv")
    assert lines.log.warnings == []
    assert abs(run("heights", INPUT=lines.layer)["dh"].sum()) < 0.003
