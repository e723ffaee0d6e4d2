"""The process in which calamine reads a workbook: bytes on standard input, pickled worksheets on standard output.

calamine allocates the whole rectangle between a worksheet's outermost cells, gigabytes for a file of a
few bytes, and Rust aborts when an allocation fails. No exception handler can catch this, so the reading happens
apart, under limits on memory and time. To start quickly, this script imports nothing from the project.
"""

import mmap
import pickle
import re
import sys
from contextlib import suppress
from enum import IntEnum
from io import BytesIO
from itertools import count
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

# calamine reads an error cell as empty. Retyped as text, it keeps its "#N/A".
_XLSX_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=)["']e["']""")
_ODS_ERROR = re.compile(rb'(?:office:(?:string-)?value="[^"]*"\s+)?calcext:value-type="error"')
_ERROR_HINTS = (b' t="e"', b" t='e'", b'calcext:value-type="error"')

NO_MEMORY_LIMIT = "This system does not limit the memory for reading a workbook, so a damaged one can use it all up."
UNCALCULATED = "#FORMULA!"
"""The text that a cell gets if its XLSX formula has no stored result."""
_FORMULA = re.compile(
    rb"<c(?P<attributes>\s[^<>]*)><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v\s*/>|<v>(?P<result>[^<]*)</v>)?</c>"
)
_NO_RESULTS = (None, b"", b"0")
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')

_REFERENCE = re.compile(rb' r="([A-Z]{1,3})([0-9]{1,7})"')
_COLUMN = re.compile(rb' r="([A-Z]{1,3})[0-9]')
_LAST_LINE = re.compile(rb' r="[A-Z]{0,3}([0-9]{1,7})"')
_SMALL_AREA = 50_000
_WIDEST_GAP, _NARROWED_GAP = 30, 3
"""In a sparse worksheet, a gap of more than 30 columns is narrowed to 3."""


class Failure(IntEnum):
    """The exit codes of this process. An unlisted one, as after a panic in Rust, also means UNREADABLE."""

    UNREADABLE = 1
    ENCRYPTED = 10
    TOO_MANY_CELLS = 11
    OUT_OF_MEMORY = 12


def main(most_memory: int, most_cells: int, first_rows: int) -> int:
    if not _limit_memory(most_memory):
        print(NO_MEMORY_LIMIT, file=sys.stderr, flush=True)
    try:
        data, lines = _prepared(sys.stdin.buffer.read())
        workbook = CalamineWorkbook.from_filelike(BytesIO(data))
        worksheets, cells = [], 0
        for about in workbook.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            worksheet = workbook.get_sheet_by_name(about.name)
            last_row, last_column = worksheet.end or (-1, -1)
            cells += (last_row + 1) * (last_column + 1)
            if cells > most_cells:
                return Failure.TOO_MANY_CELLS
            rows = _by_line(worksheet.to_python(skip_empty_area=False, nrows=first_rows or None), lines)
            worksheets.append((about.name, rows, about.visible != SheetVisibleEnum.Visible))
        pickle.dump(worksheets, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
    except PasswordError:
        return Failure.ENCRYPTED
    except CalamineError as error:
        return Failure.TOO_MANY_CELLS if "limit exceeded" in str(error) else Failure.UNREADABLE
    except MemoryError:
        return Failure.OUT_OF_MEMORY
    return 0


def _limit_memory(most_memory: int) -> bool:
    """Return whether the limit holds. Windows has no such limit, and macOS may refuse or ignore it."""
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # also if a lower limit is in force already
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (most_memory, most_memory))
        try:
            mmap.mmap(-1, most_memory).close()  # this only reserves addresses, and fills no memory
        except OSError:
            return True
    return False


def _prepared(data: bytes) -> tuple[bytes, list[int]]:
    """Return the workbook as calamine should see it and, if its rows were moved together, their old numbers."""
    if not data.startswith(b"PK"):
        return data, []
    with ZipFile(BytesIO(data)) as original:
        names = [name for name in original.namelist() if name.endswith(".xml")]
        awaits_calculation = "xl/workbook.xml" in names and bool(_RECALCULATE.search(original.read("xl/workbook.xml")))
        changed, is_sparse = {}, False
        for name in names:
            part = original.read(name)
            retyped = _with_errors_as_text(_with_formulas_marked(part, awaits_calculation))
            if retyped != part:
                changed[name] = retyped
            is_sparse |= "worksheets/" in name and _is_sparse(part)
        lines: list[int] = []
        if is_sparse:
            worksheets = {name: changed.get(name) or original.read(name) for name in names if "worksheets/" in name}
            lines = _close_gaps(worksheets)
            changed |= worksheets
        if not changed:
            return data, []
        with ZipFile(copy := BytesIO(), "w") as prepared:
            for name in original.namelist():
                prepared.writestr(name, changed.get(name) or original.read(name))
    return copy.getvalue(), lines


def _with_errors_as_text(part: bytes) -> bytes:
    if not any(hint in part for hint in _ERROR_HINTS):
        return part
    return _ODS_ERROR.sub(b"", _XLSX_ERROR.sub(rb'\1"str"', part))


def _with_formulas_marked(part: bytes, awaits_calculation: bool) -> bytes:
    """A program that cannot calculate stores no result, or zero for all and a request to calculate on opening."""
    if b"</f>" not in part:
        return part
    all_are_placeholders = awaits_calculation and all(cell["result"] in _NO_RESULTS for cell in _FORMULA.finditer(part))

    def marked(cell: re.Match[bytes]) -> bytes:
        if b't="str"' in cell["attributes"] or (cell["result"] and not all_are_placeholders):
            return cell[0]
        return b'<c%s t="str"><v>%s</v></c>' % (re.sub(rb'\st="\w*"', b"", cell["attributes"]), UNCALCULATED.encode())

    return _FORMULA.sub(marked, part)


def _is_sparse(worksheet: bytes) -> bool:
    """Whether the rectangle from A1 to the outermost cells is mostly empty."""
    columns = _COLUMN.findall(worksheet)
    last = _LAST_LINE.match(worksheet, max(0, worksheet.rfind(b' r="')))
    width = max(map(_column_number, set(columns)), default=0)
    return last is not None and int(last[1]) * width > 4 * len(columns) + _SMALL_AREA


def _close_gaps(worksheets: dict[str, bytes]) -> list[int]:
    """Move the cells of all worksheets together, and return the number that each row had."""
    cells = [cell for worksheet in worksheets.values() for cell in _REFERENCE.findall(worksheet)]
    lines = sorted({int(line) for _, line in cells})
    rows = {line: row for row, line in enumerate(lines, 1)}
    columns, old, new = {}, 0, 0
    for letters in sorted({letters for letters, _ in cells}, key=_column_number):
        step = _column_number(letters) - old
        old, new = old + step, new + (step if step <= _WIDEST_GAP else _NARROWED_GAP)
        columns[letters] = _column_letters(new)
    for name, xml in worksheets.items():
        worksheets[name] = _REFERENCE.sub(lambda cell: b' r="%s%d"' % (columns[cell[1]], rows[int(cell[2])]), xml)
    return lines


def _column_number(letters: bytes) -> int:
    return _column_number(letters[:-1]) * 26 + letters[-1] - ord("A") + 1 if letters else 0


def _column_letters(number: int) -> bytes:
    return _column_letters((number - 1) // 26) + bytes([ord("A") + (number - 1) % 26]) if number else b""


def _by_line(rows: list[list[Any]], lines: list[int]) -> dict[int, list[Any]]:
    """The rows that are not empty, by their numbers."""
    numbered = zip(lines or count(1), rows, strict=False)
    return {line: row for line, row in numbered if row.count("") < len(row)}


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
