"""The distinct texts of a table, so that each is interpreted only once, however many cells hold it."""

import itertools
import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.bulk.compact_columns import CompactColumn, find_repeats
from calculations.formats.profiles.bulk.fields import WIDTHS, Fields, Words, as_text
from calculations.formats.profiles.layout.words import clean
from calculations.formats.profiles.model import Bytes, Ints

Codes = NDArray[np.uint32]
EMPTY = 0
"""The code of an empty cell."""

_SHORTEST = (b"", *(bytes([code]) for code in range(1, 128)))
"""A text of one byte, such as a status, has that byte as its code."""
_SLOT_BITS = 20
_MIXER = np.uint64(0x9E3779B97F4A7C15)
"""2**64 divided by the golden ratio, which spreads similar keys evenly."""
_UNKNOWN = -1


class NewTexts(NamedTuple):
    """The texts to which one process has given codes since its last report."""

    process: int
    first_code: int
    texts: list[bytes]


class TextCodes:
    """Gives each text a code. Its copies in forks go on alone, so their codes need translating.

    A dictionary holds the codes. Before it stands a cache that numpy can ask for a whole column: a text's hash
    suggests a code, which counts only if that code's text is the same, byte for byte.
    """

    def __init__(self) -> None:
        self.texts = list(_SHORTEST)
        next_code = itertools.count(len(self.texts)).__next__
        self._codes = defaultdict(next_code, {text: code for code, text in enumerate(self.texts)})
        self._told = len(self.texts)
        self._translations: dict[int, Codes] = {}
        """For each fork's process number, the table from its codes to ours."""
        self._suggested: dict[int, Codes] = {}
        self._spelt: dict[int, Words] = {}
        """The cache, by the number of words: `_suggested` leads from a hash to a code, `_spelt` on to its text."""

    @property
    def count(self) -> int:
        """The number of texts that are longer than a byte."""
        return len(self.texts) - len(_SHORTEST)

    def text(self, code: int) -> str:
        return cleaned(self.texts[code])

    def new_texts(self) -> NewTexts:
        first, self._told = self._told, len(self.texts)
        return NewTexts(os.getpid(), first, self.texts[first:])

    def adopt(self, new_texts: NewTexts) -> Callable[[Codes], Codes]:
        """Learn a fork's new texts, and return the function from its codes to ours. No report may be skipped."""
        if new_texts.process == os.getpid():
            return np.asarray
        if (known := self._translations.get(new_texts.process)) is None:
            known = np.arange(new_texts.first_code, dtype=np.uint32)  # These are from before the fork.
        known = np.concatenate([known, self._codes_of_texts(new_texts.texts)]) if new_texts.texts else known
        self._translations[new_texts.process] = known
        return known.take

    def forget_forks(self) -> None:
        """Forget the forks that have ended, since later ones may get the same process numbers."""
        self._translations.clear()

    def codes(self, fields: Fields) -> Codes:
        return self.compact_codes(fields).in_full().reshape(fields.shape)

    def compact_codes(self, fields: Fields) -> CompactColumn:
        """The cells' codes. Comparing is cheaper than hashing, so what repeats is looked up only once."""
        cells = fields.spans()
        longest = cells.lengths.max(initial=0)
        if longest <= 1:
            first: Bytes = np.frombuffer(cells.data, np.uint8).take(cells.starts) * (cells.lengths != 0)
            return CompactColumn.plain(first.astype(np.uint32))
        if not (width := next((width for width in WIDTHS if width >= longest), None)):
            return CompactColumn.plain(self._codes_of_texts(cells.texts()))
        words = cells.words(width)
        return find_repeats(list(words.T)).map(lambda rows: self.codes_of_words(words.take(rows, axis=0)))

    def codes_of_words(self, words: Words) -> Codes:
        count, slots = words.shape[1], _slots(words)
        if count not in self._suggested:
            self._spelt[count] = np.zeros((1, count), words.dtype)
            self._suggested[count] = np.zeros(2**_SLOT_BITS, np.uint32)
        codes: Codes = self._suggested[count].take(slots)
        if len(missed := _differing(self._spelt[count].take(codes, axis=0), words)):
            words = words.take(missed, axis=0)
            codes[missed] = found = self._codes_of_texts(words.view(f"S{8 * count}").ravel().tolist())
            if len(self._spelt[count]) < len(self.texts):
                self._spelt[count] = np.pad(self._spelt[count], ((0, len(self.texts)), (0, 0)))
            self._spelt[count][found], self._suggested[count][slots[missed]] = words, found
        return codes

    def _codes_of_texts(self, texts: list[bytes]) -> Codes:
        codes = np.fromiter(map(self._codes.__getitem__, texts), np.uint32, len(texts))
        new = list(itertools.islice(reversed(self._codes), len(self._codes) - len(self.texts)))
        self.texts += new[::-1]
        return codes


def _differing(these: Words, those: Words) -> Ints:
    """The numbers of the rows in which the two arrays differ."""
    differs = these != those
    count = differs.shape[1]
    return np.flatnonzero(differs.view(f"u{count}") != 0 if count <= 8 else differs.any(axis=1))


def _slots(words: Words) -> Ints:
    hashes = words[:, 0] * _MIXER
    for column in words.T[1:]:
        hashes ^= hashes >> 32
        hashes += column
        hashes *= _MIXER
    hashes >>= 64 - _SLOT_BITS
    return hashes.view(np.int64)


def cleaned(text: bytes) -> str:
    return clean(as_text(text))


def each(function: Callable[[str], Any]) -> Callable[[Sequence[bytes]], list[Any]]:
    """Turn a function of one cleaned text into the function of many that a `Lookup` takes."""
    return lambda texts: [function(cleaned(text)) for text in texts]


class Lookup:
    """A function of texts, applied to arrays of codes. It gives `width` integers each, the first not negative."""

    def __init__(self, text_codes: TextCodes, function: Callable[[Sequence[bytes]], Any], width: int = 1) -> None:
        self._texts, self._function = text_codes.texts, function
        self.table = np.full((width, 0), _UNKNOWN, np.int32)

    def __call__(self, codes: Codes) -> NDArray[np.int32]:
        """The first integer for each code. After this call, `table` holds all their integers."""
        if self.table.shape[1] < len(self._texts):
            self.table = np.pad(self.table, ((0, 0), (0, len(self._texts))), constant_values=_UNKNOWN)
        found: NDArray[np.int32] = self.table[0].take(codes)
        if found.min(initial=0) == _UNKNOWN:
            unknown = codes[found == _UNKNOWN]
            new = np.flatnonzero(np.bincount(unknown - unknown.min())) + unknown.min()
            rows = np.asarray(self._function(list(map(self._texts.__getitem__, new.tolist())))).reshape(len(new), -1)
            self.table[:, new] = rows.T
            found = self.table[0].take(codes)
        return found
