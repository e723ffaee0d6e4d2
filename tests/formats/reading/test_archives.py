import tempfile
from io import BytesIO
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZIP_STORED, ZipFile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.engine.findings import Refusal
from calculations.formats.reading import limits, zips
from calculations.formats.reading.archives import is_archive, unpack
from calculations.formats.sources import Source
from calculations.formats.writing.tables import to_xlsx


def zipped(files, method=ZIP_DEFLATED):
    file = BytesIO()
    with ZipFile(file, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def unpacked(*archives):
    with unpack(Source.of_bytes(f"{name}.zip", data) for name, data in zip("abc", archives, strict=False)) as files:
        return {file.name: file.head(file.size) for file in files}


def test_archives_are_expanded_in_order_without_clutter():
    workbook = to_xlsx(["a"], [])
    clutter = dict.fromkeys(["__MACOSX/._1.csv", "d/.DS_Store", "Thumbs.db", "d/~$3.xlsx", "d/"], b"")
    archive = zipped({"d\\1.csv": b"1", "inner.zip": zipped({"2.csv": b"2"}), "3.xlsx": workbook} | clutter)
    assert list(unpacked(archive, b"plain").items()) == [
        ("a.zip/d/1.csv", b"1"),
        ("a.zip/inner.zip/2.csv", b"2"),
        ("a.zip/3.xlsx", workbook),
        ("b.zip", b"plain"),
    ]


def test_a_workbook_is_no_archive():
    assert not is_archive(Source.of_bytes("a.zip", to_xlsx(["a"], [])))
    assert is_archive(Source.of_bytes("a.xlsx", zipped({"1.csv": b"1"})))


def test_utf8_names_without_their_flag_are_read():
    archive = zipped({"Mxxhle.csv": b"1"}).replace(b"Mxxhle", "Mühle".encode())
    assert list(unpacked(archive)) == ["a.zip/Mühle.csv"]


def test_member_names_are_never_paths_and_nothing_is_left(tmp_path, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    assert unpacked(zipped({"../../out.csv": b"1"})) == {"a.zip/../../out.csv": b"1"}
    with pytest.raises(Refusal):
        unpacked(zipped({"1.csv": b"1"}), b"PK\x03\x04")
    assert list(tmp_path.rglob("*")) == [scratch]


def test_the_faults_of_several_archives_come_together():
    flipped = zipped({"1.csv": b"value"}, ZIP_STORED).replace(b"value", b"valve")
    encrypted = bytearray(zipped({"1.csv": b"1"}))
    encrypted[encrypted.index(b"PK\x01\x02") + 8] |= 1
    with pytest.raises(Refusal) as refused:
        unpacked(flipped, bytes(encrypted), zipped({"1.csv": b"1"}, ZIP_BZIP2))
    assert [(finding.file, finding.code) for finding in refused.value.findings] == [
        ("a.zip/1.csv", "damaged_file"),
        ("b.zip", "encrypted_file"),
        ("c.zip", "unknown_compression"),
    ]


def test_nesting_is_limited():
    archive = b"1"
    for _ in range(limits.ARCHIVE_NESTING.most):
        archive = zipped({"x": archive})
    assert unpacked(archive) == {"a.zip/x/x/x": b"1"}
    with pytest.raises(Refusal, match="within each other"):
        unpacked(zipped({"x": archive}))


@pytest.mark.parametrize("name", ["ARCHIVE_FILES", "UNPACKED_SIZE"])
def test_limits_count_across_archives(name, monkeypatch):
    monkeypatch.setattr(limits, name, limits.Limit(3, getattr(limits, name).what))
    archive = zipped({"1": b"1", "2": b"2"})
    with pytest.raises(Refusal, match=r"b\.zip: .*at most 3 "):
        unpacked(archive, archive)


def test_an_archive_of_one_repeated_byte_is_refused_before_unpacking(monkeypatch):
    monkeypatch.setattr(zips, "_HARMLESS_SIZE", 1000)
    with pytest.raises(Refusal, match="for each packed byte"):
        unpacked(zipped({"1.csv": b"0" * 10**6}))


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(4, 400), st.integers(0, 255)), max_size=4), st.integers(0, 30))
def test_damaged_bytes_give_readable_files_or_a_refusal(changes, cut):
    data = bytearray(zipped({"ä.csv": b"1;2\n" * 9, "inner.zip": zipped({"2.csv": b"2"})}, ZIP_DEFLATED))
    for position, byte in changes:
        data[position % len(data)] = byte
    try:
        assert all(name.startswith("a.zip") for name in unpacked(bytes(data[: -cut if cut > 20 else None])))
    except Refusal as refusal:
        assert refusal.findings[0].file.startswith("a.zip")
