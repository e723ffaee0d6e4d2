"""Works out what an upload would change, keeps that ready, and tries the year as it would then be."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np
from django.db import transaction

from calculations.engine.balance import describe_spike, lone_spike
from calculations.engine.derivation import derive
from calculations.engine.feeders import operating_span, overload
from calculations.engine.findings import Finding, Place, Refusal, Severity, collecting
from calculations.engine.plants import Metering, Plant
from calculations.engine.quarters import Quarter, year_span
from calculations.engine.series import Series, Status
from calculations.engine.targets import Flow, LevelFlow, PlantFlow, Target
from calculations.engine.texts import Text, joined
from calculations.engine.years import YearInput
from calculations.formats.assignment import Assignment, assign_to, target_named
from calculations.formats.jsondata import to_data
from calculations.formats.packages import assignment_of
from calculations.formats.profiles import Profile, merge
from calculations.formats.storage import pack_series, plant_to_data
from calculations.formats.summaries import summary_of
from calculations.models import Meter, Remembered, SeriesData, SettlementYear, StagedMeter, Upload, meters_of
from calculations.operations.calculating import with_expectations
from calculations.operations.log import changes_data, plant_changes, setting_changes
from calculations.operations.plants import STILL_TO_COME
from calculations.operations.uploads.reading import Contents, series_key
from calculations.operations.years import first_settings, toml_of

ROWS_SHOWN = 300
_MENDED_LATER = {"inflow_too_small", "balance_and_series"}
"""These can come from what the year holds already, and must not keep the correct part out."""


@dataclass
class Stage:
    """One upload against one year. A whole package starts from nothing; other files add to what is stored."""

    upload: Upload
    contents: Contents
    number: int
    year: SettlementYear | None
    findings: list[Finding]
    preview: dict[str, Any] = field(default_factory=dict)

    def run(self) -> dict[str, Any]:
        """Fill `preview` and `findings`, and return what confirming will store."""
        whole = self.contents.package is not None
        stored = (
            {entry.data["id"]: (entry.facts, entry.expected) for entry in self.year.entries.all()} if self.year else {}
        )
        meters = list(self.year.meters.all()) if self.year else []
        given = self._settings()
        entries = self._register(stored, whole)
        staged = self._series(given, {id: plant for id, (plant, _) in entries.items()}, meters, whole)

        slots = {(meter.target, meter.name) for meter in staged}
        others = [meter for meter in meters if (meter.target, meter.name) not in slots]
        before = {meter.series_id for meter in meters}
        renewed = {meter.target for meter in staged if meter.series_id not in before}
        if not self.contents.year_file:  # new values are looked at again before any gap in them is filled
            given = replace(given, substitutes={t: way for t, way in given.substitutes.items() if t not in renewed})
        toml = toml_of(given)
        self._try(given, list(entries.values()), [*staged, *([] if whole else others)])

        plants = [
            [plant_to_data(plant), expected]
            for id, (plant, expected) in entries.items()
            if stored.get(id) != (plant, expected)
        ]
        removed = [id for id in stored if id not in entries]
        settings = setting_changes(self.year.toml if self.year else "", toml)
        self.preview |= {
            "whole": whole,
            "settings": changes_data(settings) if self.year or self.contents.year_file else [],
            "replaces": whole and bool(stored or meters),
            "changes_nothing": not (settings or plants or removed or renewed or (whole and others)),
        }
        revision = self.year.revision if self.year else None
        return {"revision": revision, "toml": toml, "plants": plants, "removed": removed}

    def _settings(self) -> YearInput:
        operator, year_file = self.upload.operator, self.contents.year_file
        if year_file is None:
            return self.year.input if self.year else first_settings(operator, self.number)
        if year_file.year.operator != operator.name:
            message = Text(
                "year.toml names the operator “{theirs}”, but you are working for “{ours}”.",
                "year.toml nennt den Netzbetreiber „{theirs}“; Sie arbeiten aber für „{ours}“.",
                theirs=year_file.year.operator,
                ours=operator.name,
            )
            self.findings.append(Place().warning("other_operator", message))
        return replace(year_file.year, operator=operator.name)

    def _register(self, stored: Mapping[str, tuple[Plant, bool]], whole: bool) -> dict[str, tuple[Plant, bool]]:
        """The year's register after the upload. A file updates plants by ID, and only in the columns that it has."""
        entries = {} if whole else dict(stored)
        seen: dict[str, str] = {}
        for register in self.contents.registers:
            for skipped in register.skipped:
                self.findings.append(Place(register.file, plant=skipped.id).note("plant_skipped", skipped.reason))
            for plant in register.plants:
                if seen.setdefault(plant.id, register.file) != register.file:
                    message = Text("The ID is also in {file}.", "Die ID steht auch in {file}.", file=seen[plant.id])
                    self.findings.append(
                        Place(register.file, register.lines[plant.id], plant=plant.id).error("duplicate_id", message)
                    )
                old, expected = entries.get(plant.id, (plant, False))
                new = replace(old, **{name: getattr(plant, name) for name in register.fields})
                if expected and new.energy_kwh != old.energy_kwh:
                    expected = False
                    if "power_at_peak_kw" not in register.fields:
                        new = replace(new, power_at_peak_kw=None)
                entries[plant.id] = (new, expected)
        if self.contents.registers:
            changed = [id for id in seen if id in stored and stored[id][0] != entries[id][0]]
            added = [id for id in seen if id not in stored]
            removed = [id for id in stored if id not in entries]
            rows = [
                *(
                    (id, *change)
                    for id in changed[:ROWS_SHOWN]
                    for change in plant_changes(stored[id][0], entries[id][0])
                ),
                *((id, Text("new", "neu"), None, entries[id][0].name or id) for id in added[:ROWS_SHOWN]),
                *((id, Text("removed", "entfällt"), stored[id][0].name or id, None) for id in removed[:ROWS_SHOWN]),
            ]
            self.preview["register"] = {
                "added": len(added),
                "changed": len(changed),
                "removed": len(removed),
                "unchanged": len(seen) - len(added) - len(changed),
                "incomplete": sum(bool(entries[id][0].missing_facts) for id in seen),
                "rows": [[id, *changes_data([(what, old, new)])[0]] for id, what, old, new in rows[:ROWS_SHOWN]],
                "cut": len(rows) > ROWS_SHOWN or max(len(added), len(changed), len(removed)) > ROWS_SHOWN,
            }
        return entries

    def _series(
        self, given: YearInput, plants: Mapping[str, Plant], meters: Sequence[Meter], whole: bool
    ) -> list[StagedMeter]:
        groups: dict[Assignment | None, list[Profile]] = defaultdict(list)
        for profile, assignment in self._assignments(given, plants):
            groups[assignment].append(profile)
        stored = {(meter.target, meter.name): meter for meter in meters}
        names: dict[Target, list[str]] = defaultdict(list)
        for target, name in [*([] if whole else stored), *((each.target, each.meter) for each in groups if each)]:
            names[target] += [] if name in names[target] else [name]

        rows, staged = [], []
        for done, (assignment, profiles) in enumerate(groups.items()):
            effect: list[Text] = []
            with collecting(self.findings):
                if assignment:
                    old = stored.get((assignment.target, assignment.meter))
                    staged.append(self._stage(assignment, merge(profiles), old, whole, plants, effect))
                    if others := [name for name in names[assignment.target] if name != assignment.meter]:
                        effect.append(Text("Counts together with: {x}.", "Zählt zusammen mit: {x}.", x=joined(others)))
            for profile in profiles:
                with collecting(self.findings):
                    rows.append(_row(profile, assignment, plants, effect))
            self.upload.advance(done, len(groups), (60, 90))
        self.preview["series"] = sorted(rows, key=lambda row: bool(row["target"]))
        self.preview["targets"] = [
            *([LevelFlow(level, flow).name, ""] for level in given.levels for flow in Flow),
            *([id, plant.name] for id, plant in plants.items() if plant.metering is not Metering.SLP),
        ]
        return staged

    def _assignments(
        self, given: YearInput, plants: Mapping[str, Plant]
    ) -> Iterator[tuple[Profile, Assignment | None]]:
        contents, chosen = self.contents, self.upload.answers.get("targets", {})
        memory = Remembered.objects.filter(operator=self.upload.operator_id, kind=Remembered.Kind.NAME)
        names = {} if contents.package else dict(memory.values_list("key", "value"))
        names |= contents.year_file.names if contents.year_file else {}
        for profile in contents.profiles:
            choice = chosen.get(series_key(profile.file, profile.name))
            if choice is None:
                assignment = assignment_of(profile, contents.owners.get(profile.file), plants, names)
            else:
                assignment = assign_to(profile, target_named(choice)) if choice else None
            target = assignment and assignment.target
            if target and not (
                target.plant in plants if isinstance(target, PlantFlow) else target.level in given.levels
            ):
                message = Text(
                    "The series “{name}” cannot go to “{target}”: the year has no such plant or level.",
                    "Der Lastgang „{name}“ passt nicht zu „{target}“: Das Jahr hat diese Anlage oder Ebene nicht.",
                    name=profile.name,
                    target=target,
                )
                place = Place(profile.file)
                self.findings.append((place.error if choice else place.warning)("no_such_target", message))
                assignment = None
            yield profile, assignment

    def _stage(
        self,
        assignment: Assignment,
        series: Series,
        old: Meter | None,
        whole: bool,
        plants: Mapping[str, Plant],
        effect: list[Text],
    ) -> StagedMeter:
        target, new = assignment.target, series.window(year_span(self.number))
        if not new.present.any() and not self.contents.package:
            message = Text(
                "The series “{name}” has no value in {year}.",
                "Der Lastgang „{name}“ hat keinen Wert im Jahr {year}.",
                name=assignment.meter,
                year=self.number,
            )
            raise target.place.refusal("outside_year", message)
        if outside := int(series.present.sum() - new.present.sum()):
            effect.append(
                Text(
                    "{n} values outside the year are left out.",
                    "{n} Werte außerhalb des Jahres entfallen.",
                    n=Decimal(outside),
                )
            )
        self.findings.extend(_plausibility(assignment, new, plants))
        before = SeriesData.load(old.series_id) if old else None
        if before is not None and not whole:
            kept = ~new.present
            new = Series(
                new.start, np.where(kept, before.milliwatts, new.milliwatts), np.where(kept, before.status, new.status)
            )
        if before is None:
            effect.append(Text("New.", "Neu."))
        elif new == before:
            effect.append(Text("No change.", "Keine Änderung."))
        else:
            effect.append(
                Text(
                    "Adds {added} values and changes {changed}.",
                    "Ergänzt {added} Werte und ändert {changed}.",
                    added=Decimal(int((new.present & ~before.present).sum())),
                    changed=Decimal(
                        int((before.present & ((new.milliwatts != before.milliwatts) | ~new.present)).sum())
                    ),
                )
            )
        needed = operating_span(plants[target.plant], self.number) if isinstance(target, PlantFlow) else new.span
        missing = new.window(needed).count(Status.MISSING) if needed else 0
        if missing:
            effect.append(
                Text("The year then lacks {n} values.", "Im Jahr fehlen dann noch {n} Werte.", n=Decimal(missing))
            )
        with transaction.atomic():  # a series that nothing points at could be swept away
            if old and new == before:
                key = old.series_id
            else:
                key = SeriesData.objects.create(operator_id=self.upload.operator_id, packed=pack_series(new)).pk
            return StagedMeter.objects.create(
                upload=self.upload,
                **Meter.columns(target),
                name=assignment.meter[:300],
                series_id=key,
                missing=missing,
                summary=summary_of(new),
            )

    def _try(self, given: YearInput, entries: Sequence[tuple[Plant, bool]], meters: Sequence[Meter]) -> None:
        """Contradictions refuse the upload. What is merely still to come does not, but is said."""
        contents = self.contents
        inputs = with_expectations(given, entries, meters_of(meters))
        try:
            derive(given, inputs.plants, inputs.meters)
        except Refusal as refusal:
            lines = {id: Place(each.file, line) for each in contents.registers for id, line in each.lines.items()}
            for fault in refusal.findings:
                if contents.package:
                    refuses = fault.code != "gap"
                else:
                    ours = fault.plant in lines or contents.year_file is not None
                    refuses = (
                        ours
                        and fault.code not in STILL_TO_COME
                        and (contents.year_file is not None or fault.code not in _MENDED_LATER)
                    )
                if refuses:
                    self.findings.append(lines.get(fault.plant or "", Place()).locate(fault))
                elif contents.package or fault.code not in STILL_TO_COME:
                    self.findings.append(replace(fault, severity=Severity.WARNING))


def _plausibility(assignment: Assignment, series: Series, plants: Mapping[str, Plant]) -> Iterator[Finding]:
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
            yield from overload(plants[target.plant], series.kw_at(peak), Quarter(peak))
    elif (spike := lone_spike(series)) is not None and target.flow in (Flow.IMPORT, Flow.WITHDRAWAL):
        yield target.place.warning("lone_spike", describe_spike(target, series, spike))


def _row(
    profile: Profile, assignment: Assignment | None, plants: Mapping[str, Plant], effect: list[Text]
) -> dict[str, Any]:
    target = assignment and assignment.target
    return {
        "key": series_key(profile.file, profile.name),
        "file": profile.file,
        "name": profile.name,
        "rememberable": None if profile.generic and not profile.identifier else profile.identifier or profile.name,
        "unit": profile.unit,
        "stamp": profile.stamp,
        "target": target.name if target else "",
        "plant_name": plants[target.plant].name if isinstance(target, PlantFlow) else "",
        "effect": to_data(joined(effect, " ")),
        **summary_of(profile.series()),
    }
