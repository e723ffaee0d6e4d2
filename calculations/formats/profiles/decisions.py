"""The questions that a file can leave open, and the record of one reading: answers, reasons and findings."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Finding, Place, Refusal, Severity, refuse_errors
from calculations.engine.metering.series import Status
from calculations.formats.profiles import limits
from calculations.formats.profiles.layout.units import MILLIWATTS
from calculations.formats.profiles.model import Bytes, Settled
from calculations.formats.questions import Question

OPTIONS: dict[str, dict[str, Text]] = {
    "unit": {unit: Text(unit, unit) for unit in MILLIWATTS},
    "stamp": {
        "start": Text("The start of the quarter-hour", "Beginn der Viertelstunde"),
        "end": Text("The end of the quarter-hour", "Ende der Viertelstunde"),
    },
    "decimal": {
        ",": Text("Comma, as in 1.234,5", "Komma, wie in 1.234,5"),
        ".": Text("Point, as in 1,234.5", "Punkt, wie in 1,234.5"),
    },
    "date_order": {
        "day-first": Text("Day, month, year", "Tag, Monat, Jahr"),
        "month-first": Text("Month, day, year", "Monat, Tag, Jahr"),
        "year-first": Text("Year, month, day", "Jahr, Monat, Tag"),
    },
    "zone": {
        "local": Text("German time, with summer time", "Gesetzliche Zeit, mit Sommerzeit"),
        "standard": Text("CET all year", "Ganzjährig MEZ"),
        "utc": Text("UTC", "UTC"),
    },
    "sign": {
        "as-written": Text("Keep the values as they are", "Werte unverändert übernehmen"),
        "inverted": Text("Feed-in is written negative", "Die Einspeisung ist negativ angegeben"),
        "split-negative-feed-in": Text(
            "Both directions: negative is feed-in, positive is withdrawal",
            "Beide Richtungen: negativ ist Einspeisung, positiv ist Bezug",
        ),
        "split-positive-feed-in": Text(
            "Both directions: positive is feed-in, negative is withdrawal",
            "Beide Richtungen: positiv ist Einspeisung, negativ ist Bezug",
        ),
    },
}
_PER_SERIES = ("unit", "sign")

_PROMPTS = {
    "unit": Text("In which unit are the values?", "In welcher Einheit sind die Werte angegeben?"),
    "stamp": Text(
        "Do the times mark the start or the end of the quarter-hour?",
        "Bezeichnen die Zeitangaben den Beginn oder das Ende der Viertelstunde?",
    ),
    "decimal": Text("Which is the decimal mark?", "Welches Zeichen ist das Dezimaltrennzeichen?"),
    "date_order": Text("In which order are the dates written?", "In welcher Reihenfolge ist das Datum geschrieben?"),
    "zone": Text("In which time zone are the times?", "In welcher Zeitzone sind die Zeiten angegeben?"),
    "sign": Text("What do the negative values mean?", "Was bedeuten die negativen Werte?"),
}

ANSWERED = Text("as you specified", "laut Ihrer Angabe")
FROM_HEADER = Text("from the header", "aus der Spaltenüberschrift")
FROM_TITLE = Text("from the title rows", "aus den Kopfzeilen")


class Evidence(NamedTuple):
    """The answer that the file itself gives to a question, and what shows it."""

    answer: str
    reason: Text


class Decisions:
    def __init__(self, file: str, answers: Mapping[str, str]) -> None:
        self.file = file
        self.worksheet: str | None = None
        """The worksheet at hand, if the file has several."""
        self.turned: set[str | None] = set()
        """The worksheets whose columns are read as rows. A line number would mislead there."""
        self.answers = _validated(answers, Place(file))
        self.questions: dict[str, Question] = {}
        self._settled: dict[str, Settled | None] = {}
        self._findings: dict[Finding, None] = {}
        self._counts: Counter[str] = Counter()

    def at(self, line: int | None = None) -> Place:
        line = None if self.worksheet in self.turned else line
        return Place(f"{self.file} [{self.worksheet}]" if self.worksheet else self.file, int(line) if line else None)

    def decide(
        self, key: str, evidence: Evidence | None, doubt: Text | None = None, line: int | None = None
    ) -> str | None:
        """The user's answer, else the file's. With neither, the question stays open, and `doubt` says why."""
        if key in self.answers:
            evidence = Evidence(self.answers[key], ANSWERED)
        if evidence is None:
            self.questions.setdefault(key, self._question(key, doubt, line))
            return None
        if key not in self._settled:
            self._settled[key] = Settled(self._question(key, None, None), *evidence)
        elif (earlier := self._settled[key]) and earlier.answer != evidence.answer:
            self._settled[key] = None  # No one answer holds for the whole file.
        return evidence.answer

    @property
    def settled(self) -> tuple[Settled, ...]:
        return tuple(each for key, each in self._settled.items() if each and key not in self.questions)

    @property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(self._findings)

    def report(self, finding: Finding) -> None:
        """Record a finding. Faults gather until `refuse_faults`, or until there are enough to stop."""
        kind = "" if finding.severity is Severity.ERROR else finding.code
        if finding not in self._findings and self._counts[kind] < limits.FAULTS:
            self._counts[kind] += 1
            self._findings[finding] = None
        if self._counts[""] >= limits.FAULTS:
            self.refuse_faults()

    def report_left_out(self, what: str) -> None:
        message = Text(
            "“{what}” is left out: it is not active power or energy by the quarter-hour.",
            "„{what}“ wird nicht übernommen: Es sind keine Viertelstundenwerte der Wirkleistung oder Wirkarbeit.",
            what=what,
        )
        self.report(self.at().note("left_out", message))

    def report_provisional(self, status: Bytes, name: str) -> None:
        if count := int(np.count_nonzero(status == Status.PROVISIONAL.value)):
            message = Text(
                "“{name}” has provisional values, which may still change. Quarter-hours concerned: {count}.",
                "„{name}“ enthält vorläufige Werte, die sich noch ändern können. Betroffene Viertelstunden: {count}.",
                name=name,
                count=count,
            )
            self.report(self.at().warning("provisional_values", message))

    def report_no_value(self, name: str, line: int | None) -> None:
        message = Text(
            "“{name}” has no value in this table: each cell is empty, or its status marks it as missing.",
            "„{name}“ hat in dieser Tabelle keinen Wert: Jede Zelle ist leer oder laut Status nicht verwendbar.",
            name=name,
        )
        self.report(self.at(line).warning("no_values", message))

    def refuse_faults(self) -> None:
        refuse_errors(sorted(self._findings, key=lambda finding: finding.line or 0))

    def _question(self, key: str, doubt: Text | None, line: int | None) -> Question:
        topic = key.partition(":")[0]
        prompt = joined([doubt, _PROMPTS[topic]], " ") if doubt else _PROMPTS[topic]
        return Question(key, prompt, tuple(OPTIONS[topic].items()), self.at(line))


def _validated(answers: Mapping[str, str], place: Place) -> dict[str, str]:
    valid, faults = {}, []
    for key, answer in answers.items():
        topic, _, series = key.partition(":")
        if topic not in OPTIONS or (series and topic not in _PER_SERIES):
            message = Text("There is no setting “{key}”.", "Die Einstellung „{key}“ gibt es nicht.", key=key)
        elif option := next((option for option in OPTIONS[topic] if option.lower() == answer.strip().lower()), None):
            valid[key] = option
            continue
        else:
            message = Text(
                "“{answer}” is not a value for {key}. Choose from: {options}",
                "„{answer}“ ist kein Wert für {key}. Möglich sind: {options}",
                answer=answer,
                key=key,
                options=" | ".join(OPTIONS[topic]),
            )
        faults.append(place.error("bad_answer", message))
    if faults:
        raise Refusal(faults)
    return valid
