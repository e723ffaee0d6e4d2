"""The levels of a distribution network, from the top down."""

from collections.abc import Iterable
from enum import StrEnum

from calculations.engine.basics.texts import Text


class Level(StrEnum):
    HOES_HS = "HöS/HS"
    HS = "HS"
    HS_MS = "HS/MS"
    MS = "MS"
    MS_NS = "MS/NS"
    NS = "NS"

    @property
    def number(self) -> int:
        """The Netzebene: 2 for HöS/HS to 7 for NS."""
        return _ORDER.index(self) + 2

    @property
    def above(self) -> "Level | None":
        return _ORDER[self.number - 3] if self is not Level.HOES_HS else None

    @property
    def below(self) -> "Level | None":
        return _ORDER[self.number - 1] if self is not Level.NS else None

    @property
    def label(self) -> Text:
        return _LABELS[self]


_ORDER = tuple(Level)
_LABELS = {
    Level.HOES_HS: Text("Transformation to high voltage", "Umspannung in Hochspannung"),
    Level.HS: Text("High voltage", "Hochspannung"),
    Level.HS_MS: Text("Transformation to medium voltage", "Umspannung in Mittelspannung"),
    Level.MS: Text("Medium voltage", "Mittelspannung"),
    Level.MS_NS: Text("Transformation to low voltage", "Umspannung in Niederspannung"),
    Level.NS: Text("Low voltage", "Niederspannung"),
}


def top_down(levels: Iterable[Level]) -> list[Level]:
    return sorted(levels, key=_ORDER.index)
