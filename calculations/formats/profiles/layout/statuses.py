"""What the codes in a table's status columns mean."""

import numpy as np

from calculations.engine.basics.texts import Text, joined
from calculations.engine.metering.series import Status
from calculations.formats.profiles.bulk.distinct_texts import Codes, Lookup, TextCodes, each
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.layout import words
from calculations.formats.profiles.model import Bytes, Flags, Floats

G = 4
"""Stands for the code "G" until its meaning is known: "gestört" in some systems, "gültig" or "good" in others."""
_STATUS_BITS, _SAYS_MEASURED, _UNKNOWN, _SAYS_NO = 7, 8, 16, 32
_MOST_NAMED = 5


class Statuses:
    def __init__(self, text_codes: TextCodes) -> None:
        self._text_codes, self._meanings = text_codes, Lookup(text_codes, each(_meaning))
        self._names_measured = self.has_g = False
        self._unknown: set[int] = set()

    def read(self, codes: Codes, headed: Flags, validities: Flags) -> Bytes:
        """The statuses of one chunk. Only a column `headed` as a status can have unknown codes; others hold remarks.

        In the columns of `validities`, a no makes the value missing.
        """
        meanings = self._meanings(codes).astype(np.uint8)
        seen = int(np.bitwise_or.reduce(meanings, axis=None))
        self._names_measured |= bool(seen & _SAYS_MEASURED)
        self.has_g |= bool(seen & G)
        if seen & _UNKNOWN and len(self._unknown) < _MOST_NAMED:
            self._unknown.update(np.flatnonzero(np.bincount(codes[(meanings == _UNKNOWN) & headed])).tolist())
        if seen & _SAYS_NO:
            meanings[(meanings == _SAYS_NO) & validities] = Status.MISSING
        return meanings & np.uint8(_STATUS_BITS)

    def meaning_of_g(self, status: Bytes, values: Floats, decisions: Decisions) -> Status:
        """What "G" means in a series: a fault, unless real values usually have it and no other code means measured."""
        marked = status == G
        is_good = not self._names_measured and marked.sum() > (status == Status.MEASURED).sum()
        if is_good := is_good and np.nan_to_num(values[marked]).any():
            message = Text(
                "The status “G” is read as “good”, since no other status marks measured values. If it means "
                "“disturbed”, these values must not be used.",
                "Der Status „G“ wird als „gültig“ gelesen, weil kein anderer Status gemessene Werte kennzeichnet. "
                "Bedeutet er „gestört“, dürfen diese Werte nicht verwendet werden.",
            )
            decisions.report(decisions.at().warning("unknown_status", message))
        return Status.MEASURED if is_good else Status.MISSING

    def report_unknown(self, decisions: Decisions) -> None:
        if self._unknown:
            message = Text(
                "Values with an unknown status count as measured: {codes}. Check what it means.",
                "Werte mit unbekanntem Status gelten als gemessen: {codes}. Prüfen Sie, was er bedeutet.",
                codes=joined(sorted(map(self._text_codes.text, self._unknown))[:_MOST_NAMED]),
            )
            decisions.report(decisions.at().warning("unknown_status", message))


def _meaning(text: str) -> int:
    if text.lower() == "g":
        return G
    if (status := words.status_in(text)) is None:
        if not words.NO.make_up(text):
            return _UNKNOWN
        return _SAYS_NO if words.NO.occur_in(text) else Status.MEASURED
    return _SAYS_MEASURED if status is Status.MEASURED else status
