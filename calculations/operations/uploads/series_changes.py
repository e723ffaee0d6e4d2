"""Assigns an upload's series, joins each with what is stored for its meter, and stages the result."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from calculations.engine.balance import describe_spike, lone_spike
from calculations.engine.feeders import operating_span, overload
from calculations.engine.findings import Finding, Place, collecting
from calculations.engine.plants import Plant
from calculations.engine.quarters import Quarter, year_span
from calculations.engine.series import Series, Status
from calculations.engine.targets import Flow, LevelFlow, PlantFlow, Target
from calculations.engine.texts import Text, joined
from calculations.engine.years import YearInput
from calculations.formats.assignment import Assignment, assign_to, target_named
from calculations.formats.jsondata import to_data
from calculations.formats.packages import assignment_of
from calculations.formats.profiles import Profile, merge
from calculations.formats.storage import pack_series
from calculations.formats.summaries import summary_of
from calculations.models import Meter, Remembered, SeriesData, StagedMeter, Upload, UploadedFile
from calculations.operations.jobs import writing
from calculations.operations.uploads.reading import Contents, series_key

LONGEST_NAME = 300
SERIES_AT_ONCE = 50


@dataclass
class SeriesStage:
    upload: Upload
    contents: Contents
    given: YearInput
    plants: Mapping[str, Plant]
    stored: Sequence[Meter]
    findings: list[Finding]

    def run(self) -> tuple[list[StagedMeter], list[dict[str, Any]]]:
        """The staged meters, and the preview's row for each series of each file."""
        groups: dict[Assignment | None, list[Profile]] = defaultdict(list)
        for profile, assignment in self._assignments():
            groups[assignment].append(profile)
        stored = {Assignment(meter.target, meter.name): meter for meter in self.stored}
        names: dict[Target, list[str]] = defaultdict(list)
        for each in dict.fromkeys([*(() if self.contents.package else stored), *filter(None, groups)]):
            names[each.target].append(each.meter)

        staged: list[StagedMeter] = []
        waiting, rows = [], []
        for done, (assignment, profiles) in enumerate(groups.items()):
            effect: list[Text] = []
            if assignment:
                with collecting(self.findings):
                    waiting.append(self._stage(assignment, profiles, stored.get(assignment), effect))
                if others := [name for name in names[assignment.target] if name != assignment.meter]:
                    effect.append(Text("Counts together with: {x}.", "Zählt zusammen mit: {x}.", x=joined(others)))
            for key in dict.fromkeys((profile.file, profile.name) for profile in profiles):
                with collecting(self.findings):
                    rows.append(self._row([p for p in profiles if (p.file, p.name) == key], assignment, effect))
            if len(waiting) == SERIES_AT_ONCE:
                staged += self._store(waiting)
                waiting.clear()
            self.upload.advance(done, len(groups), (60, 90))
        return staged + self._store(waiting), sorted(rows, key=lambda row: bool(row["target"]))

    def _assignments(self) -> Iterator[tuple[Profile, Assignment | None]]:
        contents, chosen = self.contents, self.upload.answers.get("targets", {})
        memory = Remembered.objects.filter(operator=self.upload.operator_id, kind=Remembered.Kind.NAME)
        # A whole year is read as the command reads it, so that both come to the same result.
        names = {} if contents.package else dict(memory.values_list("key", "value"))
        names |= contents.year_file.names if contents.year_file else {}
        for profile in contents.profiles:
            choice = chosen.get(series_key(profile.file, profile.name))
            if choice is None:
                assignment = assignment_of(profile, contents.owners.get(profile.file), self.plants, names)
            else:
                assignment = assign_to(profile, target_named(choice)) if choice else None
            if assignment and not self._exists(assignment.target):
                message = Text(
                    "The series “{name}” cannot go to “{target}”: the year has no such plant or level.",
                    "Der Lastgang „{name}“ passt nicht zu „{target}“: Das Jahr hat diese Anlage oder Ebene nicht.",
                    name=profile.name,
                    target=assignment.target,
                )
                place = Place(profile.file)
                self.findings.append((place.error if choice else place.warning)("no_such_target", message))
                assignment = None
            yield profile, assignment and Assignment(assignment.target, assignment.meter[:LONGEST_NAME])

    def _exists(self, target: Target) -> bool:
        if isinstance(target, PlantFlow):
            return target.plant in self.plants
        return not isinstance(target, LevelFlow) or target.level in self.given.levels

    def _stage(
        self, assignment: Assignment, profiles: Sequence[Profile], old: Meter | None, effect: list[Text]
    ) -> StagedMeter:
        target, year, series = assignment.target, self.given.year, merge(profiles)
        new = series.window(year_span(year))
        if not new.present.any() and not self.contents.package:
            message = Text(
                "The series “{name}” has no value in {year}.",
                "Der Lastgang „{name}“ hat keinen Wert im Jahr {year}.",
                name=assignment.meter,
                year=year,
            )
            raise target.place.refusal("outside_year", message)
        if outside := Decimal(int(series.present.sum() - new.present.sum())):
            effect.append(
                Text(
                    "{n} values outside the year are left out.", "{n} Werte außerhalb des Jahres entfallen.", n=outside
                )
            )
        self.findings.extend(self._plausibility(assignment, new))

        before = SeriesData.load(old.series_id) if old else None
        if before is not None and not self.contents.package:
            new = self._joined(assignment, before, new, profiles)
        effect.append(_change(before, new))
        summary = summary_of(new)
        if old is None and not self.contents.package:
            self.findings.extend(self._held_elsewhere(assignment, summary))
        needed = operating_span(self.plants[target.plant], year) if isinstance(target, PlantFlow) else new.span
        missing = new.window(needed).count(Status.MISSING) if needed else 0
        if missing:
            effect.append(
                Text("The year then lacks {n} values.", "Im Jahr fehlen dann noch {n} Werte.", n=Decimal(missing))
            )
        meter = StagedMeter(
            upload=self.upload, **Meter.columns(target), name=assignment.meter, missing=missing, summary=summary
        )
        if old and new == before:
            meter.series_id = old.series_id
        else:
            meter.series = SeriesData(operator_id=self.upload.operator_id, packed=pack_series(new))
        return meter

    def _store(self, meters: Sequence[StagedMeter]) -> list[StagedMeter]:
        """Returns them without their values."""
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

    def _joined(self, assignment: Assignment, before: Series, new: Series, profiles: Sequence[Profile]) -> Series:
        """New values replace stored ones. Those of a file seen before do not: it would undo later corrections."""
        differing = np.flatnonzero(before.present & new.present & (before.milliwatts != new.milliwatts))
        repeated = all(f"{profile.file}/".startswith(self._seen_before) for profile in profiles)
        if len(differing):
            outcome = Text("Confirming replaces them.", "Beim Übernehmen werden sie ersetzt.")
            if repeated:
                outcome = Text(
                    "They stay, since they came after this file. To go back to it, remove the stored series first.",
                    "Sie bleiben, denn sie kamen nach dieser Datei. Um zu ihr zurückzukehren, entfernen Sie zuerst "
                    "den gespeicherten Lastgang.",
                )
            message = Text(
                "Stored values of “{name}” differ: {n} in all, the first at {time}. {outcome}",
                "Gespeicherte Werte von „{name}“ weichen ab: insgesamt {n}, zuerst am {time}. {outcome}",
                n=Decimal(len(differing)),
                name=assignment.meter,
                time=Quarter(new.start + int(differing[0])),
                outcome=outcome,
            )
            self.findings.append(assignment.target.place.warning("stored_values_differ", message))
        return _laid_over(new, before) if repeated else _laid_over(before, new)

    def _held_elsewhere(self, assignment: Assignment, summary: Mapping[str, Any]) -> Iterator[Finding]:
        for meter in self.stored:
            same_values = meter.summary == summary and Decimal(summary["energy_kwh"]) > 0
            if same_values or meter.name == assignment.meter:
                message = Text(
                    "The series “{name}” seems to be stored already, for “{other}”. It would count twice: if that is "
                    "wrong, remove the stored one on the year's data page.",
                    "Der Lastgang „{name}“ scheint schon gespeichert zu sein, für „{other}“. Er würde doppelt zählen: "
                    "Ist das falsch, entfernen Sie den gespeicherten auf der Seite „Daten“ des Jahres.",
                    name=assignment.meter,
                    other=meter.target,
                )
                yield assignment.target.place.warning("held_elsewhere", message)

    def _plausibility(self, assignment: Assignment, series: Series) -> Iterator[Finding]:
        target = assignment.target
        if (negative := series.milliwatts < 0).any():
            message = Text(
                "The series “{name}” is negative at {time}. Say what its sign means.",
                "Der Lastgang „{name}“ ist am {time} negativ. Geben Sie an, was sein Vorzeichen bedeutet.",
                name=assignment.meter,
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

    def _row(self, parts: Sequence[Profile], assignment: Assignment | None, effect: list[Text]) -> dict[str, Any]:
        profile, target = parts[0], assignment and assignment.target
        return {
            "key": series_key(profile.file, profile.name),
            "file": profile.file,
            "name": profile.name,
            "known_as": profile.identifier if profile.generic else profile.name,
            "unit": profile.unit,
            "stamp": profile.stamp,
            "target": target.name if target else "",
            "plant_name": self.plants[target.plant].name if isinstance(target, PlantFlow) else "",
            "effect": to_data(joined(effect, " ")),
            **summary_of(merge(parts)),
        }


def _laid_over(old: Series, new: Series) -> Series:
    """The new values where there are any, else the old."""
    present = new.present
    return Series(
        new.start, np.where(present, new.milliwatts, old.milliwatts), np.where(present, new.status, old.status)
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
