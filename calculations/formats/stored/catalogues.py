"""A list's IDs and names in one run of bytes, in which a part of a word is found in milliseconds."""

import struct
import unicodedata
import zlib
from collections.abc import Iterable
from itertools import islice

import numpy as np
from numpy.typing import NDArray

Keys = NDArray[np.int64]

VERSION = 1
"""Raise it when the layout or the folding changes."""
_HEAD = struct.Struct("<BI")
_BLOCK = 8192
"""Rows whose text fits into the processor's cache."""


def _folded(text: str) -> bytes:
    """Without case, and with an umlaut as one character however it was typed."""
    return unicodedata.normalize("NFC", text).casefold().encode(errors="replace")


class Catalogue:
    """In `text`, each row has its ID and its name, and each of them ends in a zero."""

    def __init__(self, keys: Keys, text: bytes) -> None:
        self.keys, self._text = keys, np.frombuffer(text, np.uint8)
        self._bounds = np.append(0, np.flatnonzero(self._text == 0)[1::2] + 1)
        self._frequency = np.bincount(self._text[::101], minlength=256)
        self.size = keys.nbytes + self._text.nbytes + self._bounds.nbytes

    @classmethod
    def of(cls, rows: Iterable[tuple[int, str, str]]) -> "Catalogue":
        """Each row is a key, an ID and a name."""
        keys: list[int] = []
        texts, rest = [], iter(rows)
        while block := list(islice(rest, _BLOCK)):
            keys += [key for key, _, _ in block]
            texts.append(_folded("\0".join(text.replace("\0", " ") for row in block for text in row[1:]) + "\0"))
        return cls(np.array(keys, np.int64), b"".join(texts))

    def packed(self) -> bytes:
        """Version and number of rows; then zlib over the steps from key to key, and the text."""
        steps = np.diff(self.keys, prepend=0).astype("<i8")
        return _HEAD.pack(VERSION, len(steps)) + zlib.compress(steps.tobytes() + self._text.tobytes())

    @classmethod
    def unpacked(cls, packed: bytes) -> "Catalogue | None":
        """None if another version packed it."""
        if packed[0] != VERSION:
            return None
        count, body = _HEAD.unpack_from(packed)[1], zlib.decompress(packed[_HEAD.size :])
        return cls(np.frombuffer(body, "<i8", count).cumsum(), body[8 * count :])

    def find(self, words: str) -> Keys:
        """The keys of the rows whose ID or name holds the words."""
        wanted = np.frombuffer(_folded(words), np.uint8)
        found = np.full(len(self.keys), not words)
        if words and wanted.all():
            rarest = [(int(at), wanted[at]) for at in np.argsort(self._frequency[wanted])]
            for first in range(0, len(found), _BLOCK):
                bounds = self._bounds[first : first + _BLOCK + 1]
                places = _places(self._text[bounds[0] : bounds[-1]], rarest) + bounds[0]
                if len(places) < len(bounds):  # Look the fewer up among the more.
                    found[first - 1 + bounds.searchsorted(places, "right")] = True
                else:
                    found[first : first + _BLOCK] = np.diff(places.searchsorted(bounds))
        return self.keys.compress(found)


def _places(text: NDArray[np.uint8], wanted: list[tuple[int, np.uint8]]) -> NDArray[np.intp]:
    """Where the text has each byte at its offset. The first two rule out most places, so that few are left to try."""
    room = max(len(text) - len(wanted) + 1, 0)
    fits = np.ones(room, bool)
    for at, byte in wanted[:2]:
        fits &= text[at : at + room] == byte
    places = np.flatnonzero(fits)
    for at, byte in wanted[2:]:
        if not len(places):
            break
        places = places[text[at:][places] == byte]
    return places
