"""What a long list is filtered and sorted by, as small numbers, among which any page is found in milliseconds."""

import json
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from calculations.formats.stored.catalogues import Keys

Label = str | None
Numbers = NDArray[np.int32]
Chosen = NDArray[np.bool_]

VERSION = 1
"""Raise it when the layout changes, or what a list puts into its columns."""
_BLOCK = 8192


class Facets:
    """The rows stand in the list's plain order. A column holds each row's rank, or the place of its label."""

    def __init__(self, keys: Keys, columns: Mapping[str, Numbers], labels: Mapping[str, Sequence[Label]]) -> None:
        self.keys, self._columns, self._labels = keys, columns, labels
        self.size = keys.nbytes + sum(column.nbytes for column in columns.values())

    @classmethod
    def of(cls, rows: Iterable[Sequence[int | Label]], ranked: Sequence[str], labelled: Sequence[str]) -> "Facets":
        """Each row is a key, its ranks and its labels."""
        places: dict[str, dict[Label, int]] = {name: {} for name in labelled}
        blocks, rest = [np.empty((1 + len(ranked) + len(labelled), 0), np.int64)], iter(rows)
        while block := list(zip(*islice(rest, _BLOCK), strict=True)):
            for at, known in enumerate(places.values(), 1 + len(ranked)):
                block[at] = tuple(known.setdefault(label, len(known)) for label in block[at])
            blocks.append(np.array(block, np.int64))
        table = np.concatenate(blocks, axis=1)
        columns = dict(zip([*ranked, *labelled], table[1:].astype(np.int32), strict=True))
        return cls(table[0].copy(), columns, {name: list(known) for name, known in places.items()})

    def packed(self) -> bytes:
        """The version; then zlib over a line of JSON, and the steps from row to row of the keys and each column."""
        head = json.dumps({"columns": list(self._columns), "labels": self._labels}).encode()
        steps = np.diff(np.array([self.keys, *self._columns.values()]), prepend=0).astype("<i8")
        return bytes([VERSION]) + zlib.compress(head + b"\n" + steps.tobytes(), 1)

    @classmethod
    def unpacked(cls, packed: bytes) -> "Facets | None":
        """None if another version packed it."""
        if packed[0] != VERSION:
            return None
        line, _, body = zlib.decompress(packed[1:]).partition(b"\n")
        head = json.loads(line)
        keys, *steps = np.frombuffer(body, "<i8").reshape(1 + len(head["columns"]), -1)
        columns = {name: each.cumsum(dtype=np.int32) for name, each in zip(head["columns"], steps, strict=True)}
        return cls(keys.cumsum(), columns, head["labels"])

    def ranks(self, name: str) -> Numbers:
        return self._columns[name]

    def judged(self, name: str, judge: Callable[[Label], int]) -> Numbers:
        """What `judge` says of each row's label. It is asked once about each."""
        return np.array(list(map(judge, self._labels[name])), np.int32).take(self._columns[name])

    def having(self, keys: Keys) -> Chosen:
        return np.isin(self.keys, keys)

    def page(self, chosen: Chosen, ranks: Numbers | None, first: int, end: int) -> list[int]:
        """The keys from `first` to before `end` among the chosen rows. Equal ranks stay in the plain order."""
        rows = np.flatnonzero(chosen)
        if ranks is not None and first < end:
            order = ranks.take(rows) * np.int64(len(chosen)) + rows
            order.partition(end - 1)
            order[:end].partition(first)
            order[first:end].sort()
            return list(self.keys[order[first:end] % len(chosen)].tolist())
        return list(self.keys[rows[first:end]].tolist())
