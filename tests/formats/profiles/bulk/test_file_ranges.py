"""Rows that are read straight from the file give what its decoder gives, wherever the one hands over to the other."""

import io
import zipfile
from dataclasses import replace

import pytest

from calculations.formats.profiles import read_file
from calculations.formats.profiles.bulk import file_ranges
from calculations.formats.profiles.layout import grids
from calculations.formats.reading import decoding, limits
from calculations.formats.sources import Source
from tests.formats.profiles.reading import assert_holds, faults, only, table

pytestmark = pytest.mark.usefixtures("small_chunks")


def with_remark(remark, last="x"):
    """In line 61 of 97, which has the last value."""

    def row(a, b, v, n):
        return f"{a:%d.%m.%Y %H:%M};{last if n == 96 and last else v};{remark if n == 60 else 'ok'}"

    return table("Beginn;kW;Bemerkung für Prüfer", row)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252"])
def test_rows_of_ascii_are_not_decoded(monkeypatch, tmp_path, end, encoding):
    monkeypatch.delattr(grids.Grid, "chunks")
    (path := tmp_path / "a.csv").write_bytes(with_remark("longer", None).rstrip().replace("\n", end).encode(encoding))
    assert_holds(*read_file(Source.of_path(path)).profiles)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("remark", "lines"), [("ok", 0), ("geprüft", 0), ('5" Rohr', 0), ('"a;b"', 0), ('"a\nb"', 1), ("ok\n\n", 2)]
)
def test_values_and_lines_run_on_after_a_late_oddity(end, remark, lines):
    assert_holds(only(with_remark(remark, None).replace("\n", end)))
    assert faults(with_remark(remark).replace("\n", end)) == [("bad_number", 97 + lines)]


@pytest.mark.parametrize("end", ["", "\r", "\x1a", "\n\x1a", "\r\n\x1a"])
def test_a_file_may_end_in_any_way(end):
    assert_holds(only(table("Beginn;kW", "{a:%d.%m.%Y %H:%M};{v}").rstrip() + end))


@pytest.mark.parametrize(
    ("remark", "code"),
    [(b"\0", "not_text"), (b"\xfc", "bad_encoding"), pytest.param(b"y" * 9000, "past_limit", id="long")],
)
def test_what_the_decoder_refuses_is_refused_beyond_the_sample_too(monkeypatch, remark, code):
    monkeypatch.setattr(grids, "_sample", lambda stream: "".join(stream.readline().decode() for _ in range(20)))
    monkeypatch.setattr(decoding, "_CHUNK", 256)
    monkeypatch.setattr(decoding, "_SAMPLE", 64)
    monkeypatch.setattr(limits, "LINE_LENGTH", replace(limits.LINE_LENGTH, most=8000))
    monkeypatch.setattr(file_ranges, "_LONGEST", 4000)
    assert faults(with_remark("@", None).encode().replace(b"@", remark)) == [(code, 61)]


def test_a_source_is_read_whole_whatever_size_it_claims():
    data = with_remark("ok", None).encode()
    assert_holds(*read_file(Source("a.csv", 1000, lambda: io.BytesIO(data))).profiles)


def test_a_file_in_an_archive_is_read_without_stepping_back_for_each_chunk(monkeypatch):
    monkeypatch.delattr(file_ranges.FileRanges, "text")
    with zipfile.ZipFile(io.BytesIO(), "w") as archive:
        archive.writestr("a.csv", text := with_remark("ok", None))
        assert_holds(*read_file(Source("a.csv", len(text), lambda: archive.open("a.csv"))).profiles)
