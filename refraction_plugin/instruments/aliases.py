"""Comments that carry what an export's format cannot hold, and that the readers take back."""

from __future__ import annotations

import json
import re

from .. import limits
from ..text import tr
from .readings import Damaged

NO_LENGTH = "length unknown"
"""The comment on a STAR*NET line whose length only fills its place."""

_PIECE = 30
"""Characters of a name in one comment. Escaped, they stay within STAR*NET's 500 a line."""
_COMMENT = re.compile(r' ?alias (\S+) (=|\+=) (".*") ?')


def comments(alias: str, name: str) -> list[str]:
    """Return the comments that give an alias its true name: in ASCII, and without the "--" that XML forbids."""
    pieces = [name[at : at + _PIECE] for at in range(0, len(name), _PIECE)]
    quoted = [json.dumps(piece).replace("--", "-\\u002d").replace("\x7f", "\\u007f") for piece in pieces]
    return [f"alias {alias} {'+=' if at else '='} {piece}" for at, piece in enumerate(quoted)]


def take(comment: str, aliases: dict[str, str]) -> None:
    """Add to the true names by their aliases, if this is one of those comments."""
    parts = _COMMENT.fullmatch(comment)
    if not parts:
        return
    try:
        name = (aliases.get(parts[1], "") if parts[2] == "+=" else "") + json.loads(parts[3])
    except ValueError:
        name = ""
    if not 0 < len(name) <= limits.RAW_NAME or len(aliases) >= limits.RAW_RECORDS:
        raise Damaged(tr("the true name of an alias cannot be read"))
    aliases[parts[1]] = name
