"""A raw file as a stream of text, whatever its encoding and line ends."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from .. import limits
from ..errors import InputError
from ..log import Log
from ..tables import encodings
from ..text import tr

_CHUNK = 1 << 18
_DECLARED = re.compile(rb"<\?xml[^>]{0,100}encoding *= *[\"']([\w.-]{1,40})")
_FRAMING = "\0\x02\x03\x04\x1a\ufeff\n"
"""What serial transfers, DOS and joined files leave around a record."""


class Source:
    """A file that is read in pieces, so that only its values take memory."""

    def __init__(self, path: Path, encoding: str | None, log: Log) -> None:
        self.path = path
        self.log = log
        if not path.is_file():
            raise InputError(tr("{path} is not a file.").format(path=path))
        self.size = path.stat().st_size
        if self.size > limits.RAW_BYTES:
            raise self.too_large(tr("bytes"), limits.RAW_BYTES)
        self.guessed = False
        """Whether the code page is a guess."""
        self.encoding = self._encoding(encoding)
        self.cut = False
        """Whether the line that was just given ends the file without a line break."""

    def too_large(self, what: str, limit: int) -> InputError:
        """Return the error for a file that is past one of the limits."""
        text = tr("{name} is past the limit of {limit:,} {what}. Split it, if it is a survey's file.")
        return InputError(text.format(name=self.path.name, limit=limit, what=what))

    def head(self) -> str:
        """Return the start of the text."""
        with self._decoded(self.path.open("rb")) as stream:
            return stream.read(_CHUNK)

    def chunks(self) -> Iterator[str]:
        """Yield the text in pieces."""
        with self.path.open("rb") as raw, self._decoded(raw) as stream:
            while chunk := stream.read(_CHUNK):
                self.log.progress(raw.tell() / max(self.size, 1))
                yield chunk

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield each line that is not blank, with its number."""
        count, rest = 0, ""
        for chunk in self.chunks():
            lines = (rest + chunk).split("\n")
            if max(map(len, lines)) > limits.RAW_LINE:
                raise self.too_large(tr("characters in a line"), limits.RAW_LINE)
            rest = lines.pop()
            for number, line in enumerate(lines, count + 1):
                if line and (text := line.strip(_FRAMING)).strip():
                    yield number, text
            count += len(lines)
        if rest.strip(_FRAMING).strip():
            self.cut = not rest.endswith(("\x1a", "\x03"))
            yield count + 1, rest.strip(_FRAMING)

    def _decoded(self, raw: BinaryIO) -> io.TextIOWrapper:
        return io.TextIOWrapper(raw, self.encoding, errors="replace")

    def _encoding(self, given: str | None) -> str:
        """Choose by a byte order mark, else UTF-8, else as told or declared, else Western European."""
        with self.path.open("rb") as stream:
            start = stream.read(4096)
        if marked := encodings.marked(start):
            return marked
        if self._decodes("utf-8"):
            return "utf-8"
        if given:
            if not self._decodes(given):
                text = tr("{name} is not in the text encoding “{encoding}”, or that encoding is unknown.")
                raise InputError(text.format(name=self.path.name, encoding=given))
            return given
        declared = _DECLARED.search(start)
        name = declared[1].decode().lower().replace("cp-", "cp") if declared else ""
        if name and self._decodes(name):
            return name
        self.guessed = True
        return "cp1252" if self._decodes("cp1252") else "latin-1"

    def _decodes(self, encoding: str) -> bool:
        try:
            with self.path.open(encoding=encoding, newline="") as stream:
                while stream.read(_CHUNK):
                    self.log.check()
        except (ValueError, LookupError):
            return False
        return True
