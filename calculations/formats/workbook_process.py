"""The process in which calamine reads a workbook: bytes on standard input, pickled sheets on standard output.

calamine allocates the whole rectangle between a sheet's outermost cells, gigabytes for a file of a
few bytes, and Rust aborts when an allocation fails. No exception handler can catch this, so the reading happens
apart, under limits on memory and time. To start quickly, this script imports nothing from the project.
"""

import pickle
import re
import sys
from contextlib import suppress
from enum import IntEnum
from io import BytesIO
from zipfile import ZipFile

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

# calamine reads an error cell as empty. Retyped as text, it keeps its "#N/A".
_XLSX_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=)["']e["']""")
_ODS_ERROR = re.compile(rb'(?:office:(?:string-)?value="[^"]*"\s+)?calcext:value-type="error"')
_ERROR_HINTS = (b' t="e"', b" t='e'", b'calcext:value-type="error"')


class Failure(IntEnum):
    """Exit codes. Any other but 0, as after a panic, means that the bytes could not be read."""

    UNREADABLE = 1
    ENCRYPTED = 10
    TOO_MANY_CELLS = 11
    OUT_OF_MEMORY = 12


def main(most_memory: int, most_cells: int, first_rows: int) -> int:
    _limit_resources(most_memory)
    try:
        workbook = CalamineWorkbook.from_filelike(BytesIO(_with_errors_as_text(sys.stdin.buffer.read())))
        sheets, cells = [], 0
        for about in workbook.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = workbook.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (-1, -1)
            cells += (last_row + 1) * (last_column + 1)
            if cells > most_cells:
                return Failure.TOO_MANY_CELLS
            rows = sheet.to_python(skip_empty_area=False, nrows=first_rows or None)
            sheets.append((about.name, rows, about.visible != SheetVisibleEnum.Visible))
        pickle.dump(sheets, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
    except PasswordError:
        return Failure.ENCRYPTED
    except CalamineError as error:
        return Failure.TOO_MANY_CELLS if "limit exceeded" in str(error) else Failure.UNREADABLE
    except MemoryError:
        return Failure.OUT_OF_MEMORY
    return 0


def _limit_resources(most_memory: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # A lower limit is in force already.
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (most_memory, most_memory))


def _with_errors_as_text(data: bytes) -> bytes:
    if not data.startswith(b"PK"):
        return data
    with ZipFile(BytesIO(data)) as original:
        if not any(_has_errors(original.read(name)) for name in original.namelist() if name.endswith(".xml")):
            return data
        copy = BytesIO()
        with ZipFile(copy, "w") as retyped:
            for name in original.namelist():
                part = original.read(name)
                if name.endswith(".xml") and _has_errors(part):
                    part = _ODS_ERROR.sub(b"", _XLSX_ERROR.sub(rb'\1"str"', part))
                retyped.writestr(name, part)
    return copy.getvalue()


def _has_errors(part: bytes) -> bool:
    return any(hint in part for hint in _ERROR_HINTS)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
