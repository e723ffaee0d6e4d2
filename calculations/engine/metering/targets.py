"""Whose a series is: one of a level's four flows, a plant's feed-in, or a helper series."""

from dataclasses import dataclass

from calculations.engine.findings import Place
from calculations.engine.levels import Level
from calculations.engine.plants import Choice


class Flow(Choice):
    IMPORT = "import", "import", "Bezug"
    BACKFEED = "backfeed", "back-feed", "Rückspeisung"
    WITHDRAWAL = "withdrawal", "withdrawal", "Entnahme"
    FEED_IN = "feed-in", "feed-in", "Einspeisung"


@dataclass(frozen=True)
class LevelFlow:
    level: Level
    flow: Flow

    @property
    def name(self) -> str:
        """As files name it: `MS Bezug`."""
        return self.spell("de")

    @property
    def place(self) -> Place:
        return Place(level=self.level)

    def spell(self, language: str) -> str:
        return f"{self.level} {self.flow.label.spell(language)}"


@dataclass(frozen=True)
class PlantFlow:
    plant: str

    @property
    def name(self) -> str:
        return self.plant

    @property
    def place(self) -> Place:
        return Place(plant=self.plant)

    def spell(self, language: str) -> str:
        return self.plant


@dataclass(frozen=True)
class HelperSeries:
    """A series that counts only where a formula or a shape names it, such as the sum of a level's customers."""

    label: str

    @property
    def name(self) -> str:
        """As files name it: `Hilfsreihe MS Kunden`."""
        return self.spell("de")

    @property
    def place(self) -> Place:
        return Place()

    def spell(self, language: str) -> str:
        return f"{'Hilfsreihe' if language == 'de' else 'Helper series'} {self.label}"


Target = LevelFlow | PlantFlow | HelperSeries
