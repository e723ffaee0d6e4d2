"""A backup's file: a ZIP of tables and uploads, and a manifest with their checksums. docs/backup.md describes it."""

import hashlib
import json
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from io import BufferedReader
from typing import IO, Any, cast
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from pydantic import BaseModel

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place, Refusal
from calculations.formats.sources import Source

KIND, FORMAT = "vne-backup", 1
MANIFEST = "manifest.json"
CHUNK = 2**20
_LARGEST_MANIFEST = 2**28
_FAULTS = (BadZipFile, zlib.error, EOFError, OSError, KeyError, ValueError, RuntimeError)
"""What zipfile, json and pydantic raise for bytes that they cannot read."""


class Member(BaseModel):
    size: int
    sha256: str


class BackupTable(Member):
    columns: dict[str, str]
    """The kind of each column, in the order of a row's values."""
    rows: int
    last_id: int | None
    """The highest ID that was ever given, so that a deleted row's is not given again."""


class Manifest(BaseModel):
    kind: str = KIND
    format: int = FORMAT
    created: datetime
    database: str
    migrations: list[tuple[str, str]]
    tables: dict[str, BackupTable]
    files: dict[str, Member]
    second_factor_key: str | None


def is_plain_path(name: str) -> bool:
    """Whether the path stays inside the folder that it is joined to, on any system."""
    return all(part.strip(". ") and not re.search(r"[\x00-\x1f\\:]", part) for part in name.split("/"))


class Writer:
    def __init__(self, file: IO[bytes]) -> None:
        self._zip = ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1)

    def close(self) -> None:
        self._zip.close()

    def _add(self, name: str, chunks: Iterable[bytes]) -> Member:
        digest, size = hashlib.sha256(), 0
        with self._zip.open(name, "w", force_zip64=True) as member:
            for chunk in chunks:
                digest.update(chunk)
                size += member.write(chunk)
        return Member(size=size, sha256=digest.hexdigest())

    def add_file(self, name: str, stream: IO[bytes]) -> Member:
        return self._add(f"files/{name}", iter(lambda: stream.read(CHUNK), b""))

    def add_table(
        self, name: str, columns: dict[str, str], rows: Iterable[Sequence[Any]], last_id: int | None
    ) -> BackupTable:
        count, encode = 0, json.JSONEncoder(separators=(",", ":")).encode

        def lines() -> Iterator[bytes]:
            nonlocal count
            for row in rows:
                count += 1
                yield encode(row).encode() + b"\n"

        member = self._add(f"tables/{name}.jsonl", lines())
        return BackupTable(**dict(member), columns=columns, rows=count, last_id=last_id)

    def finish(self, manifest: Manifest) -> None:
        self._zip.writestr(MANIFEST, manifest.model_dump_json(indent=1))


class Reader:
    """An open backup. Only its manifest is read at first; `check` reads everything."""

    def __init__(self, archive: ZipFile, place: Place) -> None:
        self._zip, self.place = archive, place
        if MANIFEST not in archive.namelist() or archive.getinfo(MANIFEST).file_size > _LARGEST_MANIFEST:
            raise _foreign(place)
        with self._reading(MANIFEST):
            data = json.loads(archive.read(MANIFEST))
            if not isinstance(data, dict) or data.get("kind") != KIND:
                raise _foreign(place)
            if data["format"] != FORMAT:
                raise self.newer(Text("format {n}", "Format {n}", n=data["format"]))
            self.manifest = Manifest.model_validate(data)

    def check(self) -> None:
        for name in self.manifest.files:
            if not is_plain_path(name):
                message = Text(
                    "The backup names a file outside the folder of uploads: {name}",
                    "Die Sicherung nennt eine Datei außerhalb des Upload-Ordners: {name}",
                    name=repr(name),
                )
                raise self.place.refusal("unsafe_path", message)
        members: dict[str, Member] = {f"tables/{name}.jsonl": table for name, table in self.manifest.tables.items()}
        members |= {f"files/{name}": file for name, file in self.manifest.files.items()}
        for name, member in members.items():
            with self._reading(name), self._zip.open(name) as stream:
                if self._zip.getinfo(name).file_size != member.size or sha256_of(stream) != member.sha256:
                    raise self.damaged(name)

    def rows(self, table: str) -> Iterator[list[Any]]:
        name = f"tables/{table}.jsonl"
        with self._reading(name), self._zip.open(name) as stream:
            yield from map(json.loads, BufferedReader(cast(Any, stream), CHUNK))

    def open(self, file: str) -> IO[bytes]:
        return self._zip.open(f"files/{file}")

    @contextmanager
    def _reading(self, name: str) -> Iterator[None]:
        try:
            yield
        except _FAULTS:
            raise self.damaged(name) from None

    def damaged(self, part: str) -> Refusal:
        message = Text(
            "The backup is damaged in {part}. Use another copy.",
            "Die Sicherung ist in {part} beschädigt. Verwenden Sie eine andere Kopie.",
            part=part,
        )
        return self.place.refusal("damaged_backup", message)

    def newer(self, unknown: object) -> Refusal:
        message = Text(
            "The backup is from a newer release of vne: this one does not know {what}. Upgrade, then restore.",
            "Die Sicherung stammt von einer neueren vne-Version: Diese kennt {what} nicht. Aktualisieren Sie zuerst.",
            what=unknown,
        )
        return self.place.refusal("newer_backup", message)


@contextmanager
def open_backup(source: Source) -> Iterator[Reader]:
    place = Place(source.name)
    with source.open() as stream:
        try:
            archive = ZipFile(stream)
        except _FAULTS:
            if source.head(2) != b"PK":
                raise _foreign(place) from None
            message = Text(
                "The file is cut off or damaged. Copy it again.",
                "Die Datei ist unvollständig oder beschädigt. Kopieren Sie sie erneut.",
            )
            raise place.refusal("damaged_backup", message) from None
        with archive:
            yield Reader(archive, place)


def _foreign(place: Place) -> Refusal:
    return place.refusal("not_a_backup", Text("This is not a backup of vne.", "Das ist keine Sicherung von vne."))


def sha256_of(stream: Any) -> str:
    return hashlib.file_digest(stream, "sha256").hexdigest()
