import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.findings import Refusal
from calculations.formats.reading import decoding, limits
from calculations.formats.reading.decoding import open_utf8, read_text
from calculations.formats.sources import Source

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252"]
LINE_ENDS = ["\n", "\r\n", "\r", "\r\r\n"]
TEXT = "Anlage;Größe\nMühle;5 €\n"


def text_of(data):
    return read_text(Source.of_bytes("a.csv", data))


def fault_of(data):
    with pytest.raises(Refusal) as refused:
        text_of(data)
    (finding,) = refused.value.findings
    return finding.code, finding.file, finding.line


@pytest.mark.parametrize("line_end", LINE_ENDS)
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_encoding_and_line_end_gives_the_same_text(encoding, line_end):
    assert text_of(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


@given(
    lines=st.lists(st.text("ab;1 äöüß€", min_size=1), max_size=8),
    encoding=st.sampled_from(ENCODINGS),
    line_end=st.sampled_from(LINE_ENDS),
    chunk=st.integers(4, 16),
)
def test_chunk_borders_change_nothing(lines, encoding, line_end, chunk):
    text = "".join(f"{line}\n" for line in ["Zeitstempel;Anlage;Leistung;Einheit" * 9, *lines])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decoding, "_CHUNK", chunk)
        assert text_of(text.replace("\n", line_end).encode(encoding)) == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_first_umlaut_far_down_decides_the_encoding(encoding):
    text = "1;2\n" * 200_000 + "Café"
    assert text_of(text.encode(encoding)) == text


@pytest.mark.parametrize("encodings", [("utf-8", "cp1252"), ("cp1252", "utf-8")])
def test_mixed_encodings_are_refused_at_their_line(encodings):
    first, second = encodings
    assert fault_of("Mühle\nx\n".encode(first) + "Säge\n".encode(second)) == ("bad_encoding", "a.csv", 3)


def test_binary_data_is_refused_at_its_line():
    assert fault_of(b"1;2\n" * 100_000 + b"\0") == ("not_text", "a.csv", 100_001)


def test_another_format_is_named():
    with pytest.raises(Refusal, match="PDF"):
        text_of(b"%PDF-1.7\n")


def test_the_dos_end_of_file_mark_is_dropped():
    assert text_of(b"a;b\r\n\x1a") == "a;b\n"


def test_an_overlong_line_is_refused_unless_the_format_has_no_lines():
    source = Source.of_bytes("a.csv", b"head\n" + b"x" * (limits.LINE_LENGTH.most + 1))
    with pytest.raises(Refusal, match=r"line 2: .* 16 MiB"), open_utf8(source) as stream:
        stream.read()
    with open_utf8(source, limit_lines=False) as stream:
        assert len(stream.read()) == source.size


def test_an_oversized_file_is_refused_unopened():
    with pytest.raises(Refusal, match="32 GiB"):
        open_utf8(Source("a.csv", limits.FILE_SIZE.most + 1, pytest.fail))


@given(st.sampled_from([b"", b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf", b"\xff\xfe\0\0"]), st.binary())
def test_any_bytes_give_plain_text_or_a_refusal(mark, data):
    try:
        assert not {"\r", "\0"} & set(text_of(mark + data))
    except Refusal as refusal:
        assert refusal.findings[0].file == "a.csv"
