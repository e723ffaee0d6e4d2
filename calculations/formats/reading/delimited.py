"""Text tables: which character parts their cells, and their rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.formats.reading import limits

SEPARATORS = (";", "\t", "|", ",")
"""On a tie the earlier separator wins, since a comma has the most other uses."""

_DECLARATION = re.compile(r'"?sep=([^\w\n"])"?[;,\t ]*(?:\n|$)', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"\n]*"')
_COMMA_BETWEEN_DIGITS = re.compile(r"(?<=\d),(?=\d)")
_SAMPLE_LINES = 500
_HEAVIEST_VOTE = 5
_ENDLESS_CELL = Text(
    "A cell in this row does not end: a closing quotation mark or a separator is missing.",
    "Eine Zelle dieser Zeile endet nicht: Es fehlt ein schließendes Anführungszeichen oder ein Trennzeichen.",
)


@dataclass(frozen=True)
class Dialect:
    separator: str
    skip_lines: int = 0
    """This is 1 if the file starts with Excel's `sep=;` line."""


def sniff(sample: str) -> Dialect:
    """Find the separator. Each line votes for its most frequent one, and a table's lines outweigh a title's."""
    if declared := _DECLARATION.match(sample):
        return Dialect(declared[1], skip_lines=1)
    votes: Counter[str] = Counter()
    for line in sample.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]:
        line = _QUOTED.sub("_", line)
        if any(separator in line for separator in SEPARATORS if separator != ","):
            line = _COMMA_BETWEEN_DIGITS.sub("", line)
        separator = max(SEPARATORS, key=line.count)
        votes[separator] += min(line.count(separator), _HEAVIEST_VOTE)
    return Dialect(max(SEPARATORS, key=votes.__getitem__))


def rows(
    text: str | Iterable[str], dialect: Dialect, file: str | None = None, *, partial: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """Each row's first line, counted from 1, and its cells as written. An empty line has no cells.

    `text` is a file's text from its start, whole or line by line. A `partial` one may end inside a quoted cell.
    """
    lines = io.StringIO(text, newline=None) if isinstance(text, str) else text
    taken: list[str] = []
    exhausted = False

    def recorded() -> Iterator[str]:
        nonlocal exhausted
        length = 0
        for line in lines:
            length = length + len(line) if taken else len(line)
            if length > limits.LINE_LENGTH.most:
                raise limits.LINE_LENGTH.refusal(Place(file, number))
            taken.append(line)
            yield line
        exhausted = True

    number = 1
    try:
        for cells in csv.reader(recorded(), delimiter=dialect.separator, skipinitialspace=dialect.separator != " "):
            if exhausted and partial:
                return
            if exhausted or len(taken) > 1:
                # Stray quotes within a line are harmless, but one that swallows further rows is not.
                next(csv.reader(taken, delimiter=dialect.separator, skipinitialspace=True, strict=True))
            if len(cells) > limits.COLUMNS.most:
                raise limits.COLUMNS.refusal(Place(file, number))
            if number > dialect.skip_lines:
                yield number, cells
            number += len(taken)
            taken.clear()
    except csv.Error:
        raise Place(file, number).refusal("endless_cell", _ENDLESS_CELL) from None
