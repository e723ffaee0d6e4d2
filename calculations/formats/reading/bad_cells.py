"""The error by which a parser refuses one cell."""

from calculations.engine.basics.texts import Text


class BadCell(Exception):
    """What is wrong with a cell's value. Whoever catches it knows the place."""

    def __init__(self, en: str, de: str, /, **values: object) -> None:
        self.cause = Text(en, de, **values)
