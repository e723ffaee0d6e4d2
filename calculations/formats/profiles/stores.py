"""A table's rows between reading them and making series of them."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from calculations.formats.profiles.spool import Spooled


class Block(NamedTuple):
    """The rows of one chunk, with a table's columns as the arrays' rows. None stands for all zeros."""

    tags: Spooled | None
    """The line number, and then the codes of the time, zone and substitute columns."""
    values: Spooled | None
    forms: Spooled | None
    status: Spooled | None


Field = Literal["tags", "values", "forms", "status"]
_TYPES: dict[Field, DTypeLike] = {"tags": np.uint32, "values": np.float64, "forms": np.uint8, "status": np.uint8}


class Piece(NamedTuple):
    block: Block
    start: int
    stop: int


@dataclass
class Group:
    """Rows in the file's order."""

    pieces: list[Piece] = field(default_factory=list)

    def column(self, name: Field, row: int) -> NDArray[Any]:
        gathered = np.zeros(sum(piece.stop - piece.start for piece in self.pieces), _TYPES[name])
        at = 0
        for block, start, stop in self.pieces:
            if spooled := getattr(block, name):
                spooled.fill(gathered[at : at + stop - start], row, start)
            at += stop - start
        return gathered

    def lines(self) -> NDArray[np.uint32]:
        return self.column("tags", 0)

    def split(self, lines: list[int]) -> list["Group"]:
        """The rows before the first of these lines, between each two, and after the last."""
        groups = [Group() for _ in range(len(lines) + 1)]
        for piece in self.pieces:
            sections = np.searchsorted(lines, Group([piece]).lines())
            found, starts, counts = np.unique(sections, return_index=True, return_counts=True)
            for section, start, count in zip(found.tolist(), starts.tolist(), counts.tolist(), strict=True):
                groups[section].pieces.append(Piece(piece.block, piece.start + start, piece.start + start + count))
        return groups
