"""A text file or a worksheet as one kind of thing: rows of text, in a sample and in chunks."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import chain, groupby, islice, repeat
from typing import IO, NamedTuple

from calculations.engine.findings import Refusal
from calculations.formats.profiles import limits
from calculations.formats.profiles.bulk.fields import occurrences
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.layout.words import clean
from calculations.formats.reading import decoding, delimited
from calculations.formats.reading.limits import MIB
from calculations.formats.reading.workbooks import Cell, Worksheet
from calculations.formats.sources import Source

FIRST_CHUNK = MIB // 8
CHUNK = 4 * MIB
"""A chunk's size, which is large enough that numpy does the work, and not Python."""
LONG_GAP = b"\n" * 5000
_LARGEST_CHUNK = 16 * MIB
_MOST_CELLS = 2**22
_SAMPLE = MIB // 4
_LARGEST_SAMPLE = 8 * MIB
_FEWEST_SAMPLE_LINES = 40
_LONGEST_QUOTED_LINES = 50
_DURATION = re.compile(r"PT(\d+)H(\d\d)M(\d\d)S")
"""An ODS file gives 24:00 as such a duration."""


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def parts(self) -> list[str]:
        """The texts of a title row. "Einheit: kW" gives two, whether it fills one cell or two."""
        return [part.strip() for cell in self.cells[:20] for part in re.split(r":(?:\s|$)", cell) if part.strip()]


class Chunk(NamedTuple):
    """Whole lines of UTF-8."""

    data: bytes
    first_line: int
    line_count: int


@dataclass(frozen=True)
class Grid:
    source: Source
    open: Callable[[], IO[bytes]]
    """The source's text, decoded."""
    separator: str
    sample: list[Row]
    """The first rows that are not empty."""
    worksheet: str | None = None

    @classmethod
    def of_text(cls, source: Source) -> "Grid":
        with decoding.open_utf8(source) as stream:
            text = _sample(stream)
        dialect = delimited.sniff(text[:_SAMPLE])
        rows = _tidy(delimited.rows(text, dialect, source.name, partial=True))
        return cls(source, lambda: decoding.open_utf8(source), dialect.separator, rows)

    @classmethod
    def of_worksheet(cls, worksheet: Worksheet) -> "Grid":
        return cls._of_rows(worksheet.rows, worksheet.name, "\t", worksheet.name)

    def with_rows(self, rows: Iterable[Sequence[Cell]]) -> "Grid":
        return self._of_rows(rows, self.source.name, self.separator, self.worksheet)

    @classmethod
    def _of_rows(cls, rows: Iterable[Sequence[Cell]], name: str, separator: str, worksheet: str | None) -> "Grid":
        text = io.StringIO()
        writer = csv.writer(text, delimiter=separator, lineterminator="\n")
        for is_filled, run in groupby(rows, bool):
            if is_filled:
                writer.writerows(map(_spelt, row) for row in run)
            else:
                text.write("\n" * len(list(run)))
        data = text.getvalue().encode(errors="replace")
        sample = _tidy(delimited.rows(_sample(io.BytesIO(data)), delimited.Dialect(separator), partial=True))
        source = Source.of_bytes(name, data)
        return cls(source, source.open, separator, sample, worksheet)

    def chunks(self, first_line: int, width: int, sizes: Iterator[int]) -> Iterator[Chunk]:
        """The text from `first_line` on, in chunks of these sizes."""
        with self.open() as stream:
            for _ in islice(stream, first_line - 1):
                pass
            while data := stream.read(next(sizes)):
                data += stream.readline()
                data += _rest_of_quoted_cell(data, stream)
                if not data.endswith(b"\n"):
                    data += b"\n"
                for piece, lines in _in_pieces(data, most_lines(width)):
                    if piece:
                        yield Chunk(piece, first_line, lines)
                    first_line += lines

    def rows(self, chunk: Chunk, decisions: Decisions) -> list[Row]:
        """A chunk's rows from the CSV parser, which is slow, but copes with quoted line breaks and stray quotes."""
        rows = delimited.rows(chunk.data.decode(), delimited.Dialect(self.separator))
        try:
            return [Row(chunk.first_line + line - 1, cells) for line, cells in rows]
        except Refusal as refusal:
            fault = refusal.findings[0]
            place = decisions.at(chunk.first_line + (fault.line or 1) - 1)
            raise place.refusal(fault.code, fault.message) from None


def chunk_sizes(tables: int) -> Iterator[int]:
    """The sizes of a file's chunks, which grow with the number of tables side by side.

    The first chunk is small, since it meets each frequent text for the first time, which is slow.
    """
    return chain([FIRST_CHUNK], repeat(min(CHUNK * tables, _LARGEST_CHUNK)))


def most_lines(width: int) -> int:
    """The most lines in one chunk. Short rows are filled up to the table's width, so bytes alone bound nothing."""
    return max(1, _MOST_CELLS // width)


def _in_pieces(data: bytes, most: int) -> Iterator[tuple[bytes, int]]:
    """The data in pieces, each with its number of lines. A long run of empty lines is an empty piece."""
    while (start := data.find(LONG_GAP)) >= 0:
        yield from _in_pieces(data[: start + 1], most)
        rest = data[start:].lstrip(b"\n")
        yield b"", len(data) - len(rest) - start - 1
        data = rest
    if (lines := occurrences(data, "\n")) <= most:
        yield data, lines
        return
    stream = io.BytesIO(data)
    while piece := b"".join(islice(stream, most)):
        piece += _rest_of_quoted_cell(piece, stream)
        yield piece, occurrences(piece, "\n")


def _rest_of_quoted_cell(data: bytes, stream: IO[bytes]) -> bytes:
    rest = b""
    if b'"' in data and occurrences(data, '"') % 2:
        for line in islice(stream, _LONGEST_QUOTED_LINES):
            rest += line
            if line.count(b'"') % 2 or len(rest) > MIB:
                break
    return rest


def _sample(stream: IO[bytes]) -> str:
    lines, size = [], 0
    for line in islice(stream, limits.HEAD_LINES):
        lines.append(line)
        size += len(line)
        if size > (_SAMPLE if len(lines) >= _FEWEST_SAMPLE_LINES else _LARGEST_SAMPLE):
            break
    return b"".join(lines).decode()


def _tidy(rows: Iterator[tuple[int, list[str]]]) -> list[Row]:
    tidied = (Row(line, [clean(cell) for cell in cells]) for line, cells in rows)
    return [row for row in tidied if any(row.cells)]


def _spelt(cell: Cell) -> str:
    """A typed cell as text that can be read in only one way: with an exponent, 1.234 has no thousands."""
    match cell:
        case float() if cell.is_integer() and abs(cell) < 1e15:
            return str(int(cell))
        case float():
            return text if "e" in (text := repr(cell)) or "n" in text else f"{text}e0"
        case str() if duration := _DURATION.fullmatch(cell):
            return ":".join(duration.groups())
        case str():
            return clean(cell)
        case datetime() if cell.year <= 1904:  # A time of a day or more, which counts from the workbook's epoch.
            return _spelt(cell.time())
        case date() if cell.year <= 1904:
            return "00:00:00"
        case datetime() | time():
            return cell.isoformat(timespec="seconds")
        case date():
            return cell.isoformat()
        case timedelta():
            minutes, seconds = divmod(round(cell.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
