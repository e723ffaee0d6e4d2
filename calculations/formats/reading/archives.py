"""ZIP archives, unpacked into the files that they hold."""

import shutil
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place, collecting, refuse_errors
from calculations.formats.reading import limits, zips
from calculations.formats.reading.empty_lines import EmptyLines, is_blank
from calculations.formats.reading.workbooks import is_workbook
from calculations.formats.sources import Source

_ENCRYPTED_FLAG = 0x1
_UTF8_NAME_FLAG = 0x800
_CLUTTER_NAMES = {"__macosx", ".ds_store", "thumbs.db", "desktop.ini"}
_CLUTTER_PREFIXES = ("~$", ".~lock.", "._")

_ENCRYPTED = Text(
    "The archive is protected by a password. Pack the files again without one.",
    "Das Archiv ist mit einem Kennwort geschützt. Packen Sie die Dateien erneut ohne Kennwort.",
)
_NO_ROOM = Text(
    "There is too little free disk space to unpack the archive.",
    "Der freie Speicherplatz reicht nicht aus, um das Archiv zu entpacken.",
)
_UNKNOWN_METHOD = Text(
    "The archive uses an unusual compression method. Pack the files again with the standard one (Deflate).",
    "Das Archiv verwendet ein unübliches Kompressionsverfahren. Packen Sie die Dateien erneut mit dem "
    "Standardverfahren (Deflate).",
)


def is_archive(source: Source) -> bool:
    return source.head(4) in zips.SIGNATURES and not is_workbook(source)


def is_clutter(name: str) -> bool:
    """Whether the path is one that an operating system or an office program leaves beside a user's files."""
    parts = name.casefold().replace("\\", "/").split("/")
    return not _CLUTTER_NAMES.isdisjoint(parts) or parts[-1].startswith(_CLUTTER_PREFIXES)


@contextmanager
def unpack(sources: Iterable[Source]) -> Iterator[list[Source]]:
    """The files in their order, with each archive replaced by its members. These last until the block ends."""
    with TemporaryDirectory(prefix="vne-") as folder:
        unpacker = _Unpacker(Path(folder))
        files: list[Source] = []
        faults: list[Finding] = []
        for source in sources:
            if not is_clutter(source.name):
                with collecting(faults):
                    files.extend(unpacker.expand(source, depth=1))
        refuse_errors(faults)
        yield files


@dataclass
class _Unpacker:
    """Unpacks archives, and counts across all of them, so that many small ones cannot get round a limit."""

    folder: Path
    announced_files: int = 0
    announced_size: int = 0
    written_files: int = 0
    empty_files: int = 0
    empty_lines: EmptyLines = field(default_factory=EmptyLines)

    def expand(self, source: Source, depth: int) -> Iterator[Source]:
        place = Place(file=source.name)
        limits.FILE_SIZE.check(source.size, place)
        if not is_archive(source):
            yield source
            return
        limits.ARCHIVE_NESTING.check(depth, place)
        with zips.open_zip(source) as archive:
            named = ((_path(member), member) for member in archive.infolist())
            members = [(path, member) for path, member in named if not (path.endswith("/") or is_clutter(path))]
            self._admit([member for _, member in members], source)
            for path, member in members:
                yield from self.expand(self._extract(archive, member, f"{source.name}/{path}"), depth + 1)

    def _admit(self, members: list[ZipInfo], source: Source) -> None:
        """Refuse members past a limit. zipfile keeps to a member's stated size, but only for Deflate in small steps."""
        place = Place(file=source.name)
        size = sum(member.file_size for member in members)
        self.announced_files += len(members)
        self.announced_size += size
        limits.ARCHIVE_FILES.check(self.announced_files, place)
        limits.UNPACKED_SIZE.check(self.announced_size, place)
        zips.check_compression(size, source)
        if size > shutil.disk_usage(self.folder).free:
            raise place.refusal("no_room", _NO_ROOM)
        if any(member.flag_bits & _ENCRYPTED_FLAG for member in members):
            raise place.refusal("encrypted_file", _ENCRYPTED)
        if any(member.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for member in members):
            raise place.refusal("unknown_compression", _UNKNOWN_METHOD)

    def _extract(self, archive: ZipFile, member: ZipInfo, name: str) -> Source:
        self.written_files += 1
        target = self.folder / str(self.written_files)
        place, is_empty = Place(file=name), True
        with target.open("wb") as file:
            for chunk in _inflated(archive, member, name):
                self.empty_lines.count(chunk, place)
                is_empty = is_empty and is_blank(chunk)
                file.write(chunk)
        if is_empty:
            self.empty_files += 1
            limits.EMPTY_FILES.check(self.empty_files, place)
        return Source.of_path(target, name)


def _inflated(archive: ZipFile, member: ZipInfo, name: str) -> Iterator[bytes]:
    try:
        with archive.open(member) as stream:
            while chunk := stream.read(limits.MIB):
                yield chunk
    except zips.DAMAGE:
        raise Place(file=name).refusal("damaged_file", zips.DAMAGED) from None


def _path(member: ZipInfo) -> str:
    name = member.filename
    if not member.flag_bits & _UTF8_NAME_FLAG:
        with suppress(UnicodeError):  # macOS writes UTF-8 without saying so.
            name = name.encode("cp437").decode()
    return unicodedata.normalize("NFC", name).replace("\\", "/").removeprefix("./")
