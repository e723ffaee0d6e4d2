"""How a file writes numbers and dates, settled from its evidence or else asked."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Place
from calculations.formats.questions import Question
from calculations.formats.reading import dates, numbers
from calculations.formats.reading.vocabulary import fold
from calculations.formats.registers.faults import shortened
from calculations.formats.registers.tables import RegisterRows


@dataclass(frozen=True)
class Notation:
    """Something that files write in two ways: the decimal mark, or the order of day and month."""

    key: str
    options: tuple[tuple[str, Text], ...]
    possible: Callable[[str], tuple[str, ...]]
    """The options under which a text can be read; none if it reads alike under both."""
    witness_titles: re.Pattern[str]
    """Matches the titles of columns that are not read, but that show how the file writes such values."""
    prompt: Text

    def question(self, value: str, title: str, place: Place) -> Question:
        prompt = Text(
            "“{value}” in the column “{title}” can be read in two ways. {prompt}",
            "„{value}“ in der Spalte „{title}“ lässt sich auf zwei Arten lesen. {prompt}",
            value=value,
            title=title,
            prompt=self.prompt,
        )
        return Question(self.key, prompt, self.options, place)

    def answer(self, answers: Mapping[str, str], place: Place) -> str | None:
        answer = answers.get(self.key)
        if answer and answer not in dict(self.options):
            message = Text(
                "“{answer}” is no answer for {key}. Possible are: {options}",
                "„{answer}“ ist keine gültige Angabe für {key}. Möglich sind: {options}",
                answer=shortened(answer),
                key=self.key,
                options=joined(dict(self.options), " | "),
            )
            raise place.refusal("bad_answer", message)
        return answer or None


DECIMAL_MARK = Notation(
    "decimal",
    (
        (",", Text("A comma, as in 1.234,5", "Das Komma, wie in 1.234,5")),
        (".", Text("A point, as in 1,234.5", "Der Punkt, wie in 1,234.5")),
    ),
    numbers.possible_marks,
    re.compile("leistung|kapazitat|kwh|capacity|power|nabenhohe|rotordurchmesser"),
    Text("Which is the file's decimal mark?", "Welches Dezimalzeichen verwendet die Datei?"),
)
DATE_ORDER = Notation(
    "date_order",
    (
        (dates.DAY_FIRST, Text("The day, as in 31/12/2020", "Der Tag, wie in 31/12/2020")),
        (dates.MONTH_FIRST, Text("The month, as in 12/31/2020", "Der Monat, wie in 12/31/2020")),
    ),
    dates.possible_orders,
    re.compile("datum|date|aktualisierung|inbetriebnahme"),
    Text("Does the day or the month come first?", "Steht der Tag oder der Monat vorn?"),
)


def settle(
    notation: Notation, columns: Mapping[str, Iterable[str]], table: RegisterRows, custom: Callable[[str], str | None]
) -> dict[str, str | None]:
    """The option for each column's texts, or None where it stays open.

    A column's own evidence decides. Without any, the rest of the file does if it agrees with itself. `custom`
    may say how an ambiguous text is commonly meant; where that and the evidence differ, nothing is settled.
    """
    readings = {field: {text: notation.possible(text) for text in texts} for field, texts in columns.items()}
    votes = {field: _votes(possible.values()) for field, possible in readings.items()}
    ambiguous = {field: [text for text in texts if len(texts[text]) > 1] for field, texts in readings.items()}
    customs = {field: set(filter(None, map(custom, texts))) for field, texts in ambiguous.items()}

    @cache
    def in_the_file() -> set[str]:
        witnessed = _votes(map(notation.possible, _witnesses(notation, table)))
        return set(witnessed).union(*votes.values(), *customs.values())

    def of_column(field: str) -> str | None:
        if votes[field]:
            shown = {votes[field].most_common(1)[0][0], *customs[field]}
        else:
            shown = in_the_file() if ambiguous[field] else {notation.options[0][0]}
        return next(iter(shown)) if len(shown) == 1 else None

    return {field: of_column(field) for field in columns}


def _votes(readings: Iterable[tuple[str, ...]]) -> Counter[str]:
    return Counter(options[0] for options in readings if len(options) == 1)


def _witnesses(notation: Notation, table: RegisterRows) -> Iterator[str]:
    positions = [position for position, title in enumerate(table.titles) if notation.witness_titles.search(fold(title))]
    cells = {cells[position] for _, cells in table.rows() for position in positions if position < len(cells)}
    return (cell.strip() for cell in cells if isinstance(cell, str))
