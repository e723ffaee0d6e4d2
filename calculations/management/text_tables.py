"""Tables for the terminal."""

import re
from collections.abc import Sequence
from itertools import zip_longest

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
"""Control characters, which a terminal would obey if a plant's name held them."""


def text_table(titles: Sequence[str], rows: Sequence[Sequence[str]], left: int) -> str:
    """The first `left` columns are aligned to the left, and the others to the right. A cell may have several lines."""
    lines = [line for row in rows for line in zip_longest(*(cell.strip().split("\n") for cell in row), fillvalue="")]
    columns = []
    for at, column in enumerate(zip(titles, *lines, strict=True)):
        title, *cells = (_CONTROLS.sub(" ", cell) for cell in column)
        width = max(len(title) + 2, *map(len, cells))
        align = str.ljust if at < left else str.rjust
        columns.append([align(cell, width) for cell in (title, "-" * width, *cells)])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))
