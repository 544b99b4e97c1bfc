"""A levelling network for GNU Gama's gama-local."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence

from ..instruments import aliases as alias_comments
from ..log import Log
from .network import Difference, Export, Station, aliases_for, checked, decimal

_START = """<?xml version="1.0" encoding="UTF-8"?>
<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">
<network>
<description>
Height differences from mark to mark, written by Sightline Refraction.
Curvature and refraction are taken out already. They stand as levelling, so no k is needed or applied.
</description>
<parameters sigma-apr="1"/>"""


def gama_xml(stations: Sequence[Station], differences: Sequence[Difference], log: Log | None = None) -> Export:
    """Return the differences as Gama's XML. ``stations`` need only list those with a height.

    Without a held station, all heights are constrained, which is Gama's free network.
    """
    log = log or Log()
    used = checked(stations, differences, log)
    aliases = aliases_for(used, _fits, log)
    quoted = {station.name: html.escape(aliases.get(station.name, station.name)) for station in used}
    is_free = not any(station.held for station in used)
    first = min(station.name for station in used)
    has_height = any(math.isfinite(station.height) for station in used)

    lines = [_START]
    lines += [f"<!-- {text} -->" for name, alias in aliases.items() for text in alias_comments.comments(alias, name)]
    lines.append("<points-observations>")
    for station in used:
        # Gama needs one height from which to work out the approximate values of the rest.
        height = 0.0 if station.name == first and not has_height else station.height
        value = f' z="{height:.6f}"' if math.isfinite(height) else ""
        role = 'fix="z"' if station.held and not station.sd else 'adj="Z"' if is_free else 'adj="z"'
        lines.append(f'<point id="{quoted[station.name]}"{value} {role}/>')
    lines.append("<height-differences>")
    for difference in differences:
        ends = f'from="{quoted[difference.from_id]}" to="{quoted[difference.to_id]}"'
        millimetres = decimal(difference.sd * 1000, 3)
        length = f' dist="{decimal(difference.length / 1000, 6)}"' if 0 < difference.length < math.inf else ""
        lines.append(f'<dh {ends} val="{difference.dh:.6f}" stdev="{millimetres}"{length}/>')
    lines.append("</height-differences>")
    if weighted := [station for station in used if station.held and station.sd]:
        lines.append("<coordinates>")
        lines += [f'<point id="{quoted[station.name]}" z="{station.height:.6f}"/>' for station in weighted]
        lines.append(f'<cov-mat dim="{len(weighted)}" band="0">')
        lines += [decimal((station.sd * 1000) ** 2, 6) for station in weighted]
        lines += ["</cov-mat>", "</coordinates>"]
    lines += ["</points-observations>", "</network>", "</gama-local>", ""]
    return Export("\n".join(lines), aliases)


def _fits(name: str) -> bool:
    """XML cannot hold control characters, and Gama trims and joins white space."""
    return name.isprintable() and name == " ".join(name.split())
