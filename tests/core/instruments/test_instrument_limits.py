"""Hostile and damaged files give rows or a named error, at once and in little memory."""

import random
import re
import subprocess
import sys

import numpy as np
import pytest
from sightline_refraction.refraction_plugin import instruments, limits
from sightline_refraction.refraction_plugin.errors import Cancelled, InputError
from sightline_refraction.refraction_plugin.log import Log
from sightline_refraction.refraction_plugin.placing import place

from support import raw_files
from support.app import ROOT
from support.raw_sights import known_in, sights_of, station_names
from support.raw_texts import TEXTS

TOKENS = [b"", b"nan", b"inf", b"1e999", b"-1", b"0", b"9" * 400, b"1e-320", b"99999999999", b"?", b"--", b"\xb2"]
TOKENS += ["²٣".encode(), b"\0", b",", b" ", b"\n", b"|", b"/", b"-", b".", b'"', b"<", b"&", b"*", b"!"]


def mutated(data, draw):
    for _ in range(draw.randint(1, 4)):
        at, kind, lines = draw.randrange(len(data) + 1), draw.randrange(6), data.split(b"\n")
        if kind == 0:
            data = data[:at] + bytes([draw.randrange(256)]) + data[at + 1 :]
        elif kind == 1:
            data = data[:at] + data[at + draw.choice([1, 2, 9, 10_000]) :]
        elif kind == 2:
            data = data[:at] + draw.choice(TOKENS) + data[at:]
        elif kind == 3:
            lines.insert(draw.randrange(len(lines)), lines.pop(draw.randrange(len(lines))) * draw.randrange(3))
            data = b"\n".join(lines)
        elif numbers := list(re.finditer(rb"[\d.]+", data)):
            number, token = draw.choice(numbers), draw.choice(TOKENS)
            data = data[: number.start()] + (token.ljust(len(number[0])) if kind == 4 else token) + data[number.end() :]
    return data


def fuzz(name, folder, count):
    draw, path, read = random.Random(name), folder / "job", 0
    kind = next(kind for kind in raw_files.WRITERS if kind.upper().startswith(name))
    seeds = [TEXTS[name].encode(), raw_files.write(kind, path, 6).read_bytes()]
    for _ in range(count):
        path.write_bytes(mutated(draw.choice(seeds), draw))
        try:
            raw = instruments.read(path, draw.choice([instruments.Format.DETECT, instruments.Format[name]]))
        except InputError as error:
            assert "job" in str(error)
            continue
        read += 1
        for table in (raw.pointings, raw.differences, raw.coordinates, raw.backsights):
            assert len({len(column) for column in table.values()}) == 1
            assert not any(np.isinf(column).any() for column in table.values() if column.dtype == float)
        assert not ((raw.pointings["zenith"] < 0) | (raw.pointings["zenith"] > 180)).any()
        names = station_names(raw)
        assert all(names)
        place(names, sights_of(raw, names), *known_in(raw, names))
    return read


@pytest.mark.parametrize("name", TEXTS)
def test_mutated_files_give_rows_or_a_named_error(tmp_path, name):
    assert fuzz(name, tmp_path, 250) > 80


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", ["JOBXML", "LANDXML", "GAMA"])
def test_entities_are_never_expanded(tmp_path, name, encoding):
    secret = tmp_path / "secret.txt"
    secret.write_text("SECRET")
    body = re.sub(r"<[?!][^>]*>\n", "", TEXTS[name])
    root, path = re.match(r"<([\w:-]+)", body)[1], tmp_path / "job.xml"
    for subset in (f'<!ENTITY e0 "ha">{LAUGHS}', f'<!ENTITY e9 SYSTEM "{secret.as_uri()}">', '<!ENTITY % e9 "x">'):
        path.write_text(f"<!DOCTYPE {root} [{subset}]>" + body.replace('"A"', '"&e9;"'), encoding)
        with pytest.raises(InputError, match="DTD"):
            instruments.read(path)


def test_a_named_dtd_is_not_opened(tmp_path):
    (tmp_path / "gama-local.dtd").write_text('<!ENTITY name "SECRET">')
    text = TEXTS["GAMA"].replace("gama-local.dtd", (tmp_path / "gama-local.dtd").as_uri())
    (tmp_path / "job.xml").write_text(text.replace('to="D"', 'to="D&name;"'))
    raw = instruments.read(tmp_path / "job.xml")
    assert "undefined entity" in raw.damaged[0].cause
    assert raw.differences["to_id"].tolist() == ["B", "C", "C"]


CAPPED = """
import resource, sys
from refraction_plugin import instruments
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 100_000_000, resource.RLIM_INFINITY))
for path in sys.argv[1:]:
    try:
        print(len(instruments.read(path).pointings["zenith"]))
    except ValueError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_files_past_the_limits_are_refused_under_a_memory_cap(tmp_path):
    start = "<JOBFile><FieldBook>"
    files = {
        "bytes": "MO,AD0,UN1\n",
        "characters in a line": "MO,AD0,UN1\nSS,OP1,FP2," + "1" * 1_000_000,
        "nested elements": start + "<a>" * 1_000_000,
        "characters in a tag or record": start + '<a b="' + "x" * 6_000_000,
        "characters in a tag": start + "<PointRecord>" + "<a/>" * 1_000_000,
        "names of elements": start + "".join(f"<a{number}/>" for number in range(100_000)),
        "damaged records": "MO,AD0,UN1\n" * 100 + "?\n" * 1_000_000,
    }
    paths = [tmp_path / str(number) for number in range(len(files))]
    for path, text in zip(paths, files.values()):
        path.write_text(text)
    with paths[0].open("r+b") as sparse:
        sparse.truncate(limits.RAW_BYTES + 1)
    paths.append(raw_files.write("gsi8", tmp_path / "fair", 20_000))
    done = subprocess.run([sys.executable, "-c", CAPPED, *paths], cwd=ROOT, capture_output=True, text=True, check=True)
    assert len(done.stdout.splitlines()) == len(paths)
    for cause, line in zip([*files, "20000"], done.stdout.splitlines()):
        assert cause in line


@pytest.mark.parametrize("kind", raw_files.WRITERS)
def test_too_many_pointings_are_refused(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(limits, "RAW_RECORDS", 150)
    with pytest.raises(InputError, match="past the limit of 150"):
        instruments.read(raw_files.write(kind, tmp_path / "job", 200))


@pytest.mark.parametrize("kind", ["rw5", "gama"])
def test_reading_reports_progress_and_can_be_cancelled(tmp_path, kind):
    class Impatient(Log):
        def progress(self, fraction):
            assert 0 < fraction < 1
            raise Cancelled

    with pytest.raises(Cancelled):
        instruments.read(raw_files.write(kind, tmp_path / "job", 10_000), log=Impatient())
