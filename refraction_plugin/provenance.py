"""How a result was made: a record that travels with it, as text that a person can read.

The text has one line for each step of a chain, the earliest first. Values are written as in JSON, and a unit
or the title of a choice may follow::

    Sightline Refraction 1.1.0, corrections: DEM = "/data/dem.tif"; TIME = "2025-06-14 10:30"; ACCURACY = 0.01 (m)

A layer in a GeoPackage holds it as its metadata item :data:`LAYER_ITEM`, and a GeoTIFF as :data:`RASTER_ITEM`.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Union
from urllib.parse import unquote

Value = Union[str, float, int, bool]

LAYER_ITEM = "DESCRIPTION"
RASTER_ITEM = "TIFFTAG_IMAGEDESCRIPTION"
OVERRIDE = "_OVERRIDE"
"""Ends the name under which a parameter's data-defined expression is kept."""

_PRODUCT = "Sightline Refraction"
_STEP = re.compile(rf"{_PRODUCT} (\S+), (\w+):(.*)")
_SETTING = re.compile(r'(\w+) = ("(?:[^"\\]|\\.)*"|[^;\s]+)(?: \(([^;]*)\))?')
_NOT_IN_A_GLOSS = re.compile(r"[\s;<>&]+")
_MARKUP = {ord(sign): f"\\u{ord(sign):04x}" for sign in "<>&\x85\u2028\u2029"}
"""QGIS shows metadata as HTML, unescaped. The last three end a line."""
_SECRETS = (
    r"(?<=://)[^/\s]*@",  # an address's user and password
    r"(?<=^OCI:)[^@]*|(?<=^georaster:)[^@]*|(?<=^ODBC:)[^@]*",
    r"""[\w.:-]*(?:pass|pwd|user|auth|token|key|secret|header|cookie)[\w.:-]*\s*=\s*"""
    r"""(?:'(?:[^'\\]|\\.)*'|"[^"]*"|\{[^}]*\}|\S*)""",
    r"<UserPwd>.*</UserPwd>",
    r"\?.*",  # an address's query, where any name may hold a key
)


def _version() -> str:
    from . import __version__  # the package sets it after importing its modules

    return __version__


@dataclass(frozen=True)
class Provenance:
    """One run of an algorithm.

    ``values`` has the parameters by their upper-case names: a choice as its index, a layer or file as its source.
    Those that were left empty are missing. ``earlier`` has the steps that made the inputs, the earliest first.
    """

    algorithm: str
    values: Mapping[str, Value] = field(default_factory=dict)
    version: str = field(default_factory=_version)
    earlier: tuple[Provenance, ...] = ()
    glosses: Mapping[str, str] = field(default_factory=dict, compare=False)
    """For the reader, by parameter: the unit, or the title of the choice."""

    @property
    def steps(self) -> tuple[Provenance, ...]:
        """The earlier steps, then this one alone."""
        return (*self.earlier, replace(self, earlier=()))

    def step_with(self, name: str) -> Provenance | None:
        """Return the last step that had a value for a parameter. That with ``DEM`` made the terrain's columns."""
        return next((step for step in reversed(self.steps) if name in step.values), None)

    def after(self, inputs: Iterable[Provenance | None]) -> Provenance:
        """Return this step as the one that follows those which made its inputs."""
        steps = tuple(step for record in inputs if record for step in record.steps)
        return replace(self, earlier=steps)

    def text(self) -> str:
        """Return the lines that :func:`parse` reads."""
        return "\n".join(
            f"{_PRODUCT} {step.version}, {step.algorithm}: "
            + "; ".join(f"{name} = {_written(value, step._gloss(name))}" for name, value in step.values.items())
            for step in self.steps
        )

    def _gloss(self, name: str) -> str | None:
        """Two defaults would read as the c of the result."""
        if name == "C" and self.values[name] == 0:
            return "not given, so any measured or predicted c counts"
        return "K, only where c has none of its own" if name == "C_SD" else self.glosses.get(name)


def _written(value: Value, gloss: str | None) -> str:
    text = json.dumps(value, ensure_ascii=False).translate(_MARKUP)
    if gloss:
        text += f" ({_NOT_IN_A_GLOSS.sub(' ', gloss)})"
    return text.encode("utf-8", "backslashreplace").decode()


def parse(text: str | None) -> Provenance | None:
    """Return the record in a text, which may hold other lines too, or None if there is none or it is damaged."""
    try:
        steps = [_step(*parts) for parts in _STEP.findall(text or "")]
    except ValueError:
        return None
    return steps[-1].after(steps[:-1]) if steps else None


def _step(version: str, algorithm: str, text: str) -> Provenance:
    settings = _SETTING.findall(text)
    values = {name: json.loads(value) for name, value, _ in settings}
    return Provenance(algorithm, values, version, glosses={name: gloss for name, _, gloss in settings if gloss})


def replaced(text: str, record: Provenance | None) -> str:
    """Return a text with another record, or none, in place of its own. What the user has added stays."""
    return "\n".join(filter(None, (_STEP.sub("", text).strip(), record.text() if record else "")))


def public_source(source: str) -> str:
    """Return a layer's or file's source without user names, passwords and keys. A file's path becomes absolute."""
    path, bar, options = source.partition("|")
    if os.path.exists(path):
        return os.path.abspath(path) + bar + _without_secrets(options)
    # A provider's source holds an address in percent signs, and a password in an address may hold them too.
    return _without_secrets(unquote(_without_secrets(source)))


def _without_secrets(text: str) -> str:
    for secret in _SECRETS:
        text = re.sub(secret, "", text, flags=re.IGNORECASE | re.DOTALL)
    return text.strip()
