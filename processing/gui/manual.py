"""The manual as offline HTML, made from the Markdown pages whenever these have changed."""

from __future__ import annotations

import re
import shutil
from functools import partial
from pathlib import Path

from ...refraction_plugin.reports.html import Markup, tag
from .markdown import Page

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; margin: 0; display: flex }
nav { flex: 0 0 13em; padding: 1.5em 1em; background: #f4f1ea; min-height: 100vh; box-sizing: border-box }
nav div { position: sticky; top: 1.5em } nav a { display: block; padding: .2em 0; text-decoration: none }
nav a.here { font-weight: bold; color: inherit } a { color: #2166ac }
main { min-width: 0; max-width: 58em; padding: 0 2em 70vh } h2 { margin-top: 1.6em } img { max-width: 100% }
table { border-collapse: collapse; margin: 1em 0 } th { border-bottom: 2px solid #888 }
th, td { padding: .25em .6em; text-align: left; vertical-align: top } td { border-bottom: 1px solid #ddd }
.number { text-align: right } code, pre { background: #f3f3f3; font-size: .9em } pre { padding: .8em; overflow-x: auto }
@media print { nav { display: none } main { padding: 0 } }
"""
_FIRST, _REFERENCE = "README.html", "docs-reference.html"


class Manual:
    """The pages of the plugin in ``root``, kept as HTML in the folder ``cache``."""

    def __init__(self, root: Path, cache: Path) -> None:
        self._root, self._cache = root.resolve(), cache.absolute()
        self._made_from: dict[Path, int] = {}

    def page(self, source: str = "README.md") -> Path:
        """Return the page that is made from a file of the plugin: by default the one to start on."""
        self._update()
        return self._cache / self._name(self._root / source)

    def section(self, name: str) -> Path:
        """Return a page that leads on to a section of the reference. Desktops drop the anchor of a file's address."""
        self._update()
        target, path = f"{_REFERENCE}#{name}", self._cache / f"help-{name}.html"
        onward = tag("meta", http_equiv="refresh", content=f"0; url={target}")
        path.write_text(_document(name, onward, tag("a", name, href=target)), encoding="utf-8")
        return path

    def remove(self) -> None:
        """Delete the HTML."""
        shutil.rmtree(self._cache, ignore_errors=True)

    def _sources(self) -> list[Path]:
        """Return the pages in the order of the first page's table of contents."""
        first = self._root / "README.md"
        listed = re.findall(r"^\| \[.*?\]\((.*?\.md)\)", first.read_text(encoding="utf-8"), re.MULTILINE)
        others = [*sorted(self._root.glob("docs/*.md")), *self._root.glob("examples/*.md")]
        ordered = dict.fromkeys([*(self._root / name for name in listed), *others])
        return [first, *(path for path in ordered if path in others)]

    def _update(self) -> None:
        sources = {path: path.stat().st_mtime_ns for path in self._sources()}
        if sources == self._made_from and (self._cache / _FIRST).exists():
            return
        self.remove()
        self._cache.mkdir(parents=True, exist_ok=True)
        pages = {
            self._name(path): Page(path.read_text(encoding="utf-8"), partial(self._address, path)) for path in sources
        }
        for name, page in pages.items():
            links = (tag("a", to.title, href=at, class_="here" if at == name else "") for at, to in pages.items())
            body = tag("nav", tag("div", *links)), tag("main", *page.body())
            (self._cache / name).write_text(_document(page.title, tag("style", Markup(_STYLE)), *body), "utf-8")
        self._made_from = sources

    def _name(self, source: Path) -> str:
        return "-".join(source.relative_to(self._root).with_suffix(".html").parts)

    def _address(self, source: Path, target: str) -> str:
        """Lead links to other pages to their HTML, and those to other files into the plugin's folder."""
        path, mark, section = target.partition("#")
        if not path or ":" in path:
            return target
        linked = (source.parent / path).resolve()
        return (self._name(linked) if linked.suffix == ".md" else linked.as_uri()) + mark + section


def _document(title: str, head: Markup, *body: Markup) -> str:
    encoding = Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">')
    return "<!DOCTYPE html>\n" + tag("html", tag("head", encoding, tag("title", title), head), tag("body", *body))
