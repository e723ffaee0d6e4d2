"""Small input that would cost much time or memory is refused before the work is done."""

import base64
import tomllib
import zlib
from unittest.mock import patch

import pytest
import tomlkit
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.findings import Refusal
from calculations.formats.lists.payments import read_payments
from calculations.formats.profiles import read_file
from calculations.formats.reading import archives, limits
from calculations.formats.reading.decoding import open_utf8
from calculations.formats.reading.toml_outline import check_outline
from calculations.formats.registers import read_register
from calculations.formats.registers.records import Records
from calculations.formats.sheet_files import read_sheet
from calculations.formats.sources import Source
from calculations.formats.stored.sheet_tokens import sheet_from_token
from calculations.formats.year_files import read_year_file
from tests.formats.reading.test_archives import zipped

HEADING = 'operator = "Netz"\nyear = 2025\nscheme = "factors"\n'
LONG_KEY = "a" + ".a" * 500
COSTLY_TOML = {
    "a dotted key": f"{LONG_KEY} = 1",
    "quoted parts": "'a'" + ' . "a.#"' * 500 + " = 1",
    "a table": f"[{LONG_KEY}]",
    "an array of tables": f"[[{LONG_KEY}]]",
    "a key in an inline table": f"x = {{ {LONG_KEY} = 1 }}",
    "a key after odd strings": f"x = {{ y = \"\"\"\\\"'#\"\"\"\", z = '''\\'''', {LONG_KEY} = 1 }}",
    "arrays": "x = " + "[" * 500,
    "inline tables": "x = " + "{a = " * 500,
    "a number": "x = " + "1" * 2000 + ".5",
}


def fault_of(read, data):
    with pytest.raises(Refusal) as refused:
        read(Source.of_bytes("file", data))
    return refused.value.findings[0]


@pytest.mark.parametrize("read", [read_sheet, read_year_file])
@pytest.mark.parametrize("line", COSTLY_TOML.values(), ids=COSTLY_TOML)
def test_costly_toml_is_never_parsed(read, line):
    with patch("tomllib.loads") as loads:
        fault = fault_of(read, f'{HEADING}remarks = """\n"""\n{line}'.encode())
    assert (fault.code, fault.line, loads.call_count) == ("past_limit", 6, 0)


def test_a_costly_key_in_an_address_is_never_parsed():
    token = "1." + base64.urlsafe_b64encode(zlib.compress(f"{LONG_KEY} = 1".encode())).decode()
    with patch("tomllib.loads") as loads, pytest.raises(Refusal, match="damaged"):
        sheet_from_token(token)
    assert not loads.called


def test_many_faults_parse_each_header_once_and_none_inside_a_string():
    tables = "".join(f"[levels.x{number}]\n" for number in range(50))
    with patch("tomllib.loads", wraps=tomllib.loads) as loads:
        fault_of(read_sheet, f'{HEADING}remarks = """\n[{LONG_KEY}]\n"""\n{tables}'.encode())
    assert loads.call_count == 1 + 50


@given(st.lists(st.sampled_from(['"', "'", "\\", "#", "\n", ".a" * 20, "[" * 20])).map("".join), st.booleans())
def test_no_string_is_taken_for_keys_or_hides_one(text, multiline):
    line = f"x = {tomlkit.string(text, multiline=multiline).as_string()} # {LONG_KEY} '''\n"
    check_outline(line, "file")
    with pytest.raises(Refusal):
        check_outline(f"{line}{LONG_KEY} = 1", "file")


@pytest.mark.parametrize("line", [b"\n", b"\r", b";;\r\n", b' ,""\t\n', b";" * 999 + b"\n"], ids=range(5))
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_archive_of_empty_lines_is_not_unpacked_to_its_end(line, encoding, monkeypatch):
    monkeypatch.setattr("calculations.formats.reading.limits.EMPTY_SIZE", limits.Limit(2 * limits.MIB, "size"))
    member = (line * (limits.MIB // len(line))).decode().encode(encoding)
    archive = zipped({f"{number}.csv": member for number in range(6)})
    with patch.object(archives, "_inflated", wraps=archives._inflated) as inflated:
        fault = fault_of(lambda source: archives.unpack([source]).__enter__(), archive)
    assert fault.code == "past_limit" and inflated.call_count <= 3


@pytest.mark.parametrize("content", [b"", b"\r\n;;\r\n"])
def test_an_archive_of_empty_files_is_not_unpacked_to_its_end(content):
    archive = zipped({f"{number}.csv": content for number in range(1000)})
    fault = fault_of(lambda source: archives.unpack([source]).__enter__(), archive)
    assert fault.file == f"file/{limits.EMPTY_FILES.most}.csv" and "empty files" in fault.spell("en")


@pytest.mark.parametrize(
    ("read", "head"),
    [
        (read_file, "Zeit;kW\n" + "".join(f"01.01.2025 {at // 4:02}:{at % 4 * 15:02};1,5\n" for at in range(96))),
        (read_register, "Anlagen-ID;Netzebene\nA;MS\n"),
        (read_payments, "Anlagen-ID;Datum;Betrag\nA;01.01.2025;5,00\n"),
    ],
    ids=["profile", "register", "payments"],
)
def test_each_reader_stops_among_empty_lines(read, head, monkeypatch):
    monkeypatch.setattr("calculations.formats.reading.limits.EMPTY_LINES", limits.Limit(140_000, "empty lines"))
    fault = fault_of(read, head.encode() + b";\n" * 2_000_000)
    assert fault.code == "past_limit" and fault.line < 300_000


def test_a_worksheet_saved_down_to_its_last_row_is_taken():
    data = b"Anlagen-ID;Netzebene\n" + (b";" * 22 + b"\n") * 2**20
    with open_utf8(Source.of_bytes("file", data)) as stream:
        assert stream.read() == data


def test_empty_rows_of_a_register_are_not_examined():
    with patch.object(Records, "_admit", autospec=True, side_effect=Records._admit) as admit:
        register = read_register(Source.of_bytes("file", b"Anlagen-ID;Netzebene\n" + b";\n\n" * 500 + b"A;MS\n"))
    assert register.lines == {"A": 1002} and admit.call_count == 1
