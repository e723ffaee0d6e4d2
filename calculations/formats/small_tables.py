"""The rows of a short list, whether it comes as CSV or as a workbook's first sheet."""

from collections.abc import Iterator, Sequence

from calculations.formats import delimited, limits
from calculations.formats.decoding import read_text
from calculations.formats.sources import Source
from calculations.formats.workbooks import is_workbook, read_workbook


def numbered_rows(source: Source) -> Iterator[tuple[int, Sequence[object]]]:
    if is_workbook(source):
        yield from (row for sheet in read_workbook(source)[:1] for row in enumerate(sheet.rows, 1))
    else:
        text = read_text(source)
        yield from delimited.rows(text, delimited.sniff(text[: limits.MIB]), source.name)
