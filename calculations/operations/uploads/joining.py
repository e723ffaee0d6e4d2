"""Lays an upload's series over those that are stored for the same target, and asks where that is not clear."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np

from calculations.engine.basics.quarter_hours import Quarter
from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Finding, Place
from calculations.engine.metering.series import Series, Status
from calculations.engine.metering.targets import Target
from calculations.formats.profiles.assigning.assignment import bare
from calculations.formats.profiles.assigning.identities import Delivery, Identity, usual_direction
from calculations.formats.profiles.model import Flags, Ints
from calculations.formats.questions import Question
from calculations.formats.stored.codecs import dates_from_data, identity_from_data
from calculations.models import SeriesData, YearMeter

ADDS, REPLACES = "adds", "replaces"
KEEP, OVERWRITE = "keep", "overwrite"
_OLDER_MESSAGES = Question(
    "older_messages",
    Text(
        "Which values count where a stored MSCONS message is newer than the one in these files?",
        "Welche Werte gelten, wo eine gespeicherte MSCONS-Nachricht neuer ist als die in diesen Dateien?",
    ),
    (
        (KEEP, Text("The stored, newer ones", "Die gespeicherten, neueren")),
        (OVERWRITE, Text("Those in these files", "Die aus diesen Dateien")),
    ),
    Place(),
)
_REPLACED = Text("Confirming replaces them.", "Beim Übernehmen werden sie ersetzt.")
_LATER_STAY = Text(
    "They stay, since they came after this file. To go back to it, remove the stored series first.",
    "Sie bleiben, denn sie kamen nach dieser Datei. Um zu ihr zurückzukehren, entfernen Sie zuerst den gespeicherten "
    "Lastgang.",
)
_NEWER_STAY = Text(
    "They stay, since their MSCONS message is newer than this one. You can choose otherwise below.",
    "Sie bleiben, denn ihre MSCONS-Nachricht ist neuer als diese. Unten können Sie es anders festlegen.",
)
Ask = Callable[[Question, Delivery, str | None], str | None]
"""Gives the clerk's answer to a question about a delivery, else the default, which is the last argument."""


@dataclass(frozen=True)
class Dated:
    """A series over the year, and for each quarter-hour the time of the last MSCONS message about it, or 0."""

    series: Series
    dates: Ints

    def only(self, where: Flags) -> "Dated":
        status = np.where(where, self.series.status, np.uint8(Status.MISSING))
        return Dated(Series(self.series.start, self.series.milliwatts * where, status), self.dates * where)


@dataclass(eq=False)
class Slot:
    """One meter of a target: what is stored for it, and what the upload makes of that."""

    name: str
    identity: Identity
    stored: YearMeter | None = None
    after: Dated | None = None
    delivered: list[Flags] = field(default_factory=list)
    """Where each delivery of this upload gave it values."""
    _loaded: Dated | None = None

    @classmethod
    def of(cls, meter: YearMeter) -> "Slot":
        """A meter from release 0.3 has no origin, and is known by its name alone."""
        return cls(meter.name, identity_from_data(meter.origin) if meter.origin else Identity(meter.name), meter)

    @property
    def before(self) -> Dated | None:
        if self.stored and self._loaded is None:
            series = SeriesData.load(self.stored.series_id)
            self._loaded = Dated(series, dates_from_data(self.stored.origin, len(series)))
        return self._loaded

    @property
    def held(self) -> Flags:
        """The quarter-hours that have a stored value."""
        return self.before.series.present if self.before else np.zeros(1, np.bool_)


class Joiner:
    """The meters of one target, as its deliveries come in."""

    def __init__(
        self,
        target: Target,
        stored: Sequence[YearMeter],
        deliveries: Sequence[Delivery],
        ask: Ask,
        findings: list[Finding],
    ) -> None:
        self._target, self._deliveries, self._ask, self._findings = target, deliveries, ask, findings
        self._stored = [Slot.of(meter) for meter in stored]
        self.slots = list(self._stored)
        # Release 0.3 called a meter "Trafo 1 Wert" where the header's last row said "Wert".
        names = {profile.name: each.identity.name for each in deliveries for profile in each.profiles}
        for slot in self._stored:
            if slot.stored and not slot.stored.origin and slot.name not in names:
                slot.identity = Identity(names.get(bare(slot.name), slot.name))

    def take(self, delivery: Delivery, new: Dated, seen_before: bool) -> list[Slot]:
        """Lay a delivery over its meters, and return those. None get values until the clerk's answer is in."""
        own = self._own(delivery, new)
        replaced = self._replaced(delivery, new, own)
        if replaced is None:
            return []
        if own is None and not replaced:
            own = Slot(delivery.identity.meter_name({slot.name for slot in self.slots}), delivery.identity)
            self.slots.append(own)
        elif own:
            own.identity = own.identity.completed_by(delivery.identity)
        elif len(replaced) == 1:
            replaced[0].identity = delivery.identity
        *others, last = takers = [*replaced, own] if own else replaced
        for slot in others:
            self._lay_over(slot, delivery, new.only(slot.held), seen_before)
            new = new.only(~slot.held)
        self._lay_over(last, delivery, new, seen_before)
        return takers

    def _own(self, delivery: Delivery, new: Dated) -> Slot | None:
        """The stored meter that the delivery continues or corrects, if that is beyond doubt."""
        if same := [slot for slot in self._stored if slot.identity.same_as(delivery.identity)]:
            return same[0]
        related = [slot for slot in self._stored if delivery.could_follow(slot.identity)]
        rivals = [each for each in self._deliveries if each is not delivery]
        if likely := [slot for slot in related if self._corrects(delivery, slot)]:
            contested = any(self._corrects(each, likely[0]) for each in rivals)
        else:
            likely = [slot for slot in related if not (slot.held & new.series.present).any()]
            contested = any(each.could_follow(slot.identity) for each in rivals for slot in likely)
        return likely[0] if len(likely) == 1 and not contested else None

    def _corrects(self, delivery: Delivery, slot: Slot) -> bool:
        """A meter whose files named no direction or channel is taken to have the usual ones."""
        return slot.identity.completed_by(Identity("", usual_direction(self._target), "1")).fits(delivery.identity)

    def _replaced(self, delivery: Delivery, new: Dated, own: Slot | None) -> list[Slot] | None:
        """The other meters whose values the delivery replaces. None while the clerk has not said."""
        others = [slot for slot in self._stored if slot is not own and not (own and (slot.held & own.held).any())]
        met = [slot for slot in others if (slot.held & new.series.present).any()]
        if not met:
            return []
        if np.sum([slot.held for slot in others], axis=0).max() <= 1:  # one meter, or several in turn
            choices = {REPLACES: met}
        else:
            choices = {f"{REPLACES}:{slot.name}": [slot] for slot in others}
        answer = self._ask(_replaces_or_adds(delivery, met, choices), delivery, None)
        return None if answer is None else choices.get(answer, [])

    def _lay_over(self, slot: Slot, delivery: Delivery, new: Dated, seen_before: bool) -> None:
        """New values replace stored ones, but not those of a later message. A file seen before only fills gaps."""
        if any((earlier & new.series.present).any() for earlier in slot.delivered):
            message = Text(
                "Two series of this upload would replace the same values of “{name}”. Let one add, or leave it out.",
                "Zwei Lastgänge dieses Uploads würden dieselben Werte von „{name}“ ersetzen. Lassen Sie einen "
                "hinzuzählen oder weg.",
                name=slot.name,
            )
            raise self._target.place.refusal("replaced_twice", message)
        slot.delivered.append(new.series.present)
        if (old := slot.after or slot.before) is None:
            slot.after = new
            return
        was, series = old.series, new.series
        differs = (was.milliwatts != series.milliwatts) | (was.present != series.present)
        older = (new.dates > 0) & (new.dates < old.dates) & series.present
        dates = np.maximum(old.dates, new.dates)
        if (older & differs).any() and self._ask(_OLDER_MESSAGES, delivery, KEEP) == OVERWRITE:
            dates, older = np.where(older, new.dates, dates), np.zeros_like(older)
        wins = (series.present | ((old.dates > 0) & (new.dates > old.dates))) & ~older
        self._warn(slot, was, older & differs, _NEWER_STAY)
        self._warn(slot, was, wins & differs & was.present, _LATER_STAY if seen_before else _REPLACED)
        if seen_before:
            wins &= ~was.present
        milliwatts = np.where(wins, series.milliwatts, was.milliwatts)
        status = np.where(wins, series.status, was.status)
        slot.after = Dated(replace(was, milliwatts=milliwatts, status=status), dates)

    def _warn(self, slot: Slot, stored: Series, differing: Flags, outcome: Text) -> None:
        if differing.any():
            message = Text(
                "Stored values of “{name}” differ: {n} in all, the first at {time}. {outcome}",
                "Gespeicherte Werte von „{name}“ weichen ab: insgesamt {n}, zuerst am {time}. {outcome}",
                n=Decimal(int(differing.sum())),
                name=slot.name,
                time=Quarter(stored.start + int(differing.argmax())),
                outcome=outcome,
            )
            self._findings.append(self._target.place.warning("stored_values_differ", message))


def _replaces_or_adds(delivery: Delivery, met: Sequence[Slot], choices: dict[str, list[Slot]]) -> Question:
    identity = delivery.identity
    prompt = Text(
        "“{target}” already has values for these times. Does the series “{name}” replace them, or add to them?",
        "„{target}“ hat für diese Zeiten schon Werte. Ersetzt der Lastgang „{name}“ sie, oder kommt er hinzu?",
        target=delivery.target,
        name=identity.meter_name([slot.name for slot in met]),
    )
    options = [
        (answer, Text("It replaces {x}: it is a correction", "Er ersetzt {x}: Es ist eine Korrektur", x=_quoted(slots)))
        for answer, slots in choices.items()
    ]
    adds = Text("It adds to them: it is another meter", "Er kommt hinzu: Es ist ein weiterer Zähler")
    return Question(
        f"overlap:{delivery.target.name}:{identity.in_full}", prompt, (*options, (ADDS, adds)), delivery.target.place
    )


def _quoted(slots: Sequence[Slot]) -> Text:
    return joined(Text("“{name}”", "„{name}“", name=slot.name) for slot in slots)
