"""Assigns an upload's series, joins each with what is stored for its meter, and stages the result."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from calculations.engine.basics.quarter_hours import Quarter, year_span
from calculations.engine.basics.texts import Text, joined
from calculations.engine.factors.key_figures import describe_spike, lone_spike
from calculations.engine.findings import Finding, Place, collecting
from calculations.engine.metering.feeders import operating_span, overload
from calculations.engine.metering.series import Series, Status
from calculations.engine.metering.targets import Flow, HelperSeries, LevelFlow, PlantFlow, Target
from calculations.engine.plants import Plant
from calculations.engine.years import YearInput
from calculations.formats.profiles import Profile, merge
from calculations.formats.profiles.assigning.assignment import LONGEST_LABEL, Assigner, helper_for, target_named
from calculations.formats.profiles.assigning.identities import Assignment, Delivery, deliveries_of
from calculations.formats.profiles.model import message_dates
from calculations.formats.questions import Question
from calculations.formats.stored.codecs import origin_to_data, pack_series
from calculations.formats.stored.json_data import to_data
from calculations.formats.stored.series_summaries import summary_of
from calculations.models import Meter, SeriesData, StagedMeter, Upload, UploadedFile, YearMeter
from calculations.operations.jobs.running import writing
from calculations.operations.uploads.joining import Dated, Joiner, Slot
from calculations.operations.uploads.memory import RememberedNames, known_as
from calculations.operations.uploads.reading import Contents, series_key

SERIES_AT_ONCE = 50


@dataclass
class SeriesStage:
    upload: Upload
    contents: Contents
    given: YearInput
    plants: Mapping[str, Plant]
    stored: Sequence[YearMeter]
    findings: list[Finding]

    def run(self) -> tuple[list[StagedMeter], list[dict[str, Any]]]:
        """The staged meters, and the preview's row for each series of each file."""
        assigned, rows = [], []
        left_out: dict[tuple[str, str], list[tuple[Profile, list[Text]]]] = defaultdict(list)
        for profile, assignment, why_not in self._assignments():
            if assignment:
                assigned.append((profile, assignment))
            else:
                left_out[profile.file, profile.name].append((profile, why_not))
        for parts in left_out.values():
            with collecting(self.findings):
                rows.append(self._row([profile for profile, _ in parts], None, parts[0][1]))
        targets: dict[Target, list[Delivery]] = defaultdict(list)
        for delivery in deliveries_of(assigned, self.findings):
            targets[delivery.target].append(delivery)

        staged: list[StagedMeter] = []
        waiting: list[StagedMeter] = []
        for done, (target, deliveries) in enumerate(targets.items()):
            waiting += self._stage(target, deliveries, rows)
            if len(waiting) >= SERIES_AT_ONCE:
                staged += self._store(waiting)
                waiting.clear()
            self.upload.advance(done, len(targets), (60, 90))
        return staged + self._store(waiting), rows

    def _assignments(self) -> Iterator[tuple[Profile, Assignment | None, list[Text]]]:
        """Each profile with its assignment, or with what its row says about having none."""
        contents, chosen = self.contents, self.upload.answers.get("targets", {})
        names = contents.year_file.names if contents.year_file else {}
        assigner = Assigner(contents.profiles, self.given, self.plants, names, contents.owners)
        # A whole year is read as the command reads it, so that both come to the same result.
        memory = None if contents.package else RememberedNames(self.upload.operator_id)
        for profile in contents.profiles:
            choice = chosen.get(series_key(profile.file, profile.name))
            if choice is None:
                stated = assigner.stated(profile)
                target = stated or self._likely(profile, assigner, memory.target_of(profile) if memory else None)
            else:
                target = stated = target_named(choice) if choice else None
            if target is None or assigner.has(target):
                yield profile, assigner.assign(profile, target) if target else None, []
                continue
            if stated or not isinstance(target, LevelFlow):
                report = Place(profile.file).error if choice else Place(profile.file).warning
                self.findings.append(report("no_such_target", _lacking(profile, target)))
            else:
                self.findings.extend(assigner.import_hint(profile, target))
            why_not = Text("“{x}” is not part of this year.", "„{x}“ gibt es in diesem Jahr nicht.", x=target)
            yield profile, None, [why_not]

    def _likely(self, profile: Profile, assigner: Assigner, remembered: Target | None) -> Target | None:
        """A remembered answer yields to a series' own name, but not to a title, which only suggests.

        To keep a series as a helper series contradicts no name.
        """
        named = assigner.named(profile)
        if not (remembered and named and assigner.has(named)) or isinstance(remembered, HelperSeries):
            return remembered or assigner.suggested(profile)
        if remembered != named:
            message = Text(
                "The series “{name}” goes to “{target}”, as its name says. In an earlier upload you chose “{earlier}”.",
                "Der Lastgang „{name}“ gehört seinem Namen nach zu „{target}“. Bei einem früheren Upload haben Sie "
                "„{earlier}“ gewählt.",
                name=profile.name,
                target=named,
                earlier=remembered,
            )
            self.findings.append(Place(profile.file).warning("assigned_otherwise_before", message))
        return named

    @cached_property
    def _stored_for(self) -> Mapping[Target, list[YearMeter]]:
        found = defaultdict(list)
        for meter in self.stored:
            found[meter.target].append(meter)
        return found

    def _stage(self, target: Target, deliveries: Sequence[Delivery], rows: list[dict[str, Any]]) -> list[StagedMeter]:
        """Stage those of the target's meters that the upload touches, and add their series to the preview's `rows`."""
        stored = self._stored_for[target]
        joiner = Joiner(target, () if self.contents.package else stored, deliveries, self._ask, self.findings)
        outcomes = []
        for delivery in deliveries:
            effect: list[Text] = []
            slots: list[Slot] = []
            with collecting(self.findings):
                repeated = all(f"{profile.file}/".startswith(self._seen_before) for profile in delivery.profiles)
                slots += joiner.take(delivery, self._values(delivery, effect), repeated)
            outcomes.append((delivery, slots, effect))
        if self.contents.package:  # Nothing was joined, but the preview still says what changes.
            named = {meter.name: meter for meter in stored}
            for slot in joiner.slots:
                slot.stored = named.get(slot.name)
        meters = {slot: self._meter(target, slot, slot.after) for slot in joiner.slots if slot.after}

        for delivery, slots, effect in outcomes:
            for slot in slots:
                if slot.after is None:
                    continue
                effect.append(_change(slot.before.series if slot.before else None, slot.after.series))
                if len(joiner.slots) == 1 and (n := Decimal(meters[slot].missing)):
                    effect.append(Text("The year then lacks {n} values.", "Im Jahr fehlen dann noch {n} Werte.", n=n))
            if slots and (others := [slot.name for slot in joiner.slots if slot not in slots]):
                effect.append(Text("Counts together with: {x}.", "Zählt zusammen mit: {x}.", x=joined(others)))
            for key in dict.fromkeys((profile.file, profile.name) for profile in delivery.profiles):
                with collecting(self.findings):
                    rows.append(self._row([p for p in delivery.profiles if (p.file, p.name) == key], target, effect))
        return list(meters.values())

    def _ask(self, question: Question, delivery: Delivery, default: str | None) -> str | None:
        return self.contents.ask(question, (each.file for each in delivery.profiles), self.upload.answers, default)

    def _values(self, delivery: Delivery, effect: list[Text]) -> Dated:
        year, series = self.given.year, merge(delivery.profiles)
        new = Dated(series.window(year_span(year)), message_dates(delivery.profiles, year_span(year)))
        withdraws = new.dates.any() and self._stored_for[delivery.target]  # a message can take values back
        if not (new.series.present.any() or withdraws or self.contents.package):
            message = Text(
                "The series “{name}” has no value in {year}.",
                "Der Lastgang „{name}“ hat keinen Wert im Jahr {year}.",
                name=delivery.identity.name,
                year=year,
            )
            raise delivery.target.place.refusal("outside_year", message)
        if n := Decimal(int(series.present.sum() - new.series.present.sum())):
            note = Text("{n} values outside the year are left out.", "{n} Werte außerhalb des Jahres entfallen.", n=n)
            effect.append(note)
        self.findings.extend(self._plausibility(delivery, new.series))
        return new

    def _meter(self, target: Target, slot: Slot, after: Dated) -> StagedMeter:
        new, summary = after.series, summary_of(after.series)
        if slot.stored is None and not self.contents.package:
            self.findings.extend(self._held_elsewhere(target, slot, summary))
        needed = (
            operating_span(self.plants[target.plant], self.given.year) if isinstance(target, PlantFlow) else new.span
        )
        meter = StagedMeter(
            upload=self.upload,
            **Meter.columns(target),
            name=slot.name,
            missing=new.window(needed).count(Status.MISSING) if needed else 0,
            summary=summary,
            origin=origin_to_data(slot.identity, after.dates),
        )
        if slot.stored and slot.before and new == slot.before.series:
            meter.series_id = slot.stored.series_id
        else:
            meter.series = SeriesData(operator_id=self.upload.operator_id, packed=pack_series(new))
        return meter

    def _store(self, meters: Sequence[StagedMeter]) -> list[StagedMeter]:
        """Save the meters with their series. They are returned without the values, to keep memory low."""
        with writing(self.upload):  # in one transaction: a series that nothing points at could be swept away
            SeriesData.objects.bulk_create(meter.series for meter in meters if meter.series_id is None)
            stored = StagedMeter.objects.bulk_create(meters)
        return list(StagedMeter.objects.filter(pk__in=[meter.pk for meter in stored]).order_by("pk"))

    @cached_property
    def _seen_before(self) -> tuple[str, ...]:
        """The files that this year has had already. With a new answer, a file says something new."""
        if self.upload.answers:
            return ()
        confirmed = UploadedFile.objects.filter(
            upload__operator=self.upload.operator_id, upload__year=self.given.year, upload__confirmed__isnull=False
        )
        return tuple(f"{file.name}/" for file in self.upload.files.filter(sha256__in=confirmed.values("sha256")))

    def _held_elsewhere(self, target: Target, slot: Slot, summary: Mapping[str, Any]) -> Iterator[Finding]:
        """A helper series may repeat another series: it counts only where a formula names it."""
        for meter in self.stored if not isinstance(target, HelperSeries) else ():
            same_values = meter.summary == summary and Decimal(summary["energy_kwh"]) > 0
            same_meter = (
                meter.name == slot.name and meter.target != target and Slot.of(meter).identity.fits(slot.identity)
            )
            if (same_values or same_meter) and meter.flow != Meter.HELPER:
                message = Text(
                    "The series “{name}” seems to be stored already, for “{other}”. It would count twice: if that is "
                    "wrong, remove the stored one on the year's data page.",
                    "Der Lastgang „{name}“ scheint schon gespeichert zu sein, für „{other}“. Er würde doppelt zählen: "
                    "Ist das falsch, entfernen Sie den gespeicherten auf der Seite „Daten“ des Jahres.",
                    name=slot.name,
                    other=meter.target,
                )
                yield target.place.warning("held_elsewhere", message)

    def _plausibility(self, delivery: Delivery, series: Series) -> Iterator[Finding]:
        target = delivery.target
        if (negative := series.milliwatts < 0).any():
            message = Text(
                "The series “{name}” is negative at {time}. Say what its sign means.",
                "Der Lastgang „{name}“ ist am {time} negativ. Geben Sie an, was sein Vorzeichen bedeutet.",
                name=delivery.identity.name,
                time=Quarter(series.start + int(negative.argmax())),
            )
            yield target.place.error("negative_value", message)
        if isinstance(target, PlantFlow):
            if (peak := series.peak) is not None:
                yield from overload(self.plants[target.plant], series.kw_at(peak), Quarter(peak))
            return
        sets_a_peak = isinstance(target, LevelFlow) and target.flow in (Flow.IMPORT, Flow.WITHDRAWAL)
        if sets_a_peak and (spike := lone_spike(series)) is not None:
            yield target.place.warning("lone_spike", describe_spike(target, series, spike))

    def _row(self, parts: Sequence[Profile], target: Target | None, effect: list[Text]) -> dict[str, Any]:
        profile = parts[0]
        return {
            "key": series_key(profile.file, profile.name),
            "file": profile.file,
            "name": profile.name,
            "known_as": known_as(profile),
            "title": profile.title,
            "direction": profile.direction,
            "channel": profile.channel,
            "helper": helper_for(profile).name,
            "unit": profile.unit,
            "stamp": profile.stamp,
            "target": target.name if target else "",
            "plant_name": self.plants[target.plant].name if isinstance(target, PlantFlow) else "",
            "effect": to_data(joined(effect, " ")),
            **summary_of(merge(parts)),
        }


def _lacking(profile: Profile, target: Target) -> Text:
    cause = Text("the year has no such plant or level", "Das Jahr hat diese Anlage oder Ebene nicht")
    if isinstance(target, HelperSeries):
        cause = Text(
            "a helper series' name has {n} characters at most",
            "Der Name einer Hilfsreihe hat höchstens {n} Zeichen",
            n=LONGEST_LABEL,
        )
    return Text(
        "The series “{name}” cannot go to “{target}”: {cause}.",
        "Der Lastgang „{name}“ passt nicht zu „{target}“: {cause}.",
        name=profile.name,
        target=target,
        cause=cause,
    )


def _change(before: Series | None, after: Series) -> Text:
    if before is None:
        return Text("New.", "Neu.")
    if before == after:
        return Text("No change.", "Keine Änderung.")
    differs = (after.milliwatts != before.milliwatts) | (after.status != before.status)
    return Text(
        "Adds {added} values and changes {changed}.",
        "Ergänzt {added} Werte und ändert {changed}.",
        added=Decimal(int((differs & ~before.present).sum())),
        changed=Decimal(int((differs & before.present).sum())),
    )
