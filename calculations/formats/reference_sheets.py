"""Published sheets of real operators, shipped as unofficial transcriptions for the calculator."""

from functools import cache
from importlib.resources import files

from calculations.engine.sheets import Sheet
from calculations.formats.sheet_files import read_sheet
from calculations.formats.sources import Source


@cache
def reference_sheets() -> dict[tuple[str, int], Sheet]:
    """By publisher and year, as the files are named: `mdn-2017.toml`."""
    sheets = {}
    for file in sorted((files("calculations") / "reference_sheets").iterdir(), key=lambda file: file.name):
        sheet = read_sheet(Source.of_bytes(file.name, file.read_bytes()))
        sheets[file.name.rpartition("-")[0], sheet.year] = sheet
    return sheets
