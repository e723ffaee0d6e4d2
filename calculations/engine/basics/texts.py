"""Words in German and English, side by side.

The engine and the formats cannot ask Django for the reader's language, and a published statement must keep
its wording. So their texts carry both languages, and whoever shows one picks.
"""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from calculations.engine.basics.exact import Number, shortest

LANGUAGES = ("de", "en")
_GERMAN_MARKS = str.maketrans(",.", ".,")


class Text:
    """A sentence or label. `{name}` stands for a value, which is spelt by the language when the text is shown.

    An `int` is shown bare, since it is usually a year or a line; pass a `Decimal` to group its thousands.
    Values are never read as templates, so a user's braces stay braces.
    """

    __slots__ = ("_de", "_en", "_values")

    def __init__(self, en: str, de: str, /, **values: object) -> None:
        self._en, self._de, self._values = en, de, values

    def spell(self, language: str) -> str:
        template = self._de if language == "de" else self._en
        if not self._values:
            return template
        return template.format(**{name: spell(value, language) for name, value in self._values.items()})

    def __str__(self) -> str:
        return self.spell("en")

    def __repr__(self) -> str:
        return f"Text({self.spell('en')!r}, {self.spell('de')!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and all(self.spell(each) == other.spell(each) for each in LANGUAGES)

    def __hash__(self) -> int:
        return hash(str(self))


def spell(value: object, language: str) -> str:
    """A number, a date, a text or anything else with a `spell` method, as that language writes it."""
    if hasattr(value, "spell"):
        return str(value.spell(language))
    if isinstance(value, Decimal | Fraction):
        return spell_number(value, language)
    if isinstance(value, date):
        day = f"{value:%d.%m.%Y}" if language == "de" else f"{value:%Y-%m-%d}"
        return f"{day} {value:%H:%M}" if isinstance(value, datetime) else day
    return str(value)


def spell_number(value: Number, language: str) -> str:
    """A `Decimal` keeps its digits. A fraction that does not end is rounded and marked with an ellipsis."""
    shown = value if isinstance(value, Decimal) else shortest(value)
    text = f"{shown:,f}" + ("" if shown == value else "…")
    return text.translate(_GERMAN_MARKS) if language == "de" else text


def joined(values: Iterable[object], separator: str = ", ") -> Text:
    items = {f"item{position}": value for position, value in enumerate(values)}
    template = separator.join(f"{{{name}}}" for name in items)
    return Text(template, template, **items)
