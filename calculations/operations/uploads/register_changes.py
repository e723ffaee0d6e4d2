"""What an upload's registers would change in a year's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place
from calculations.engine.plants import Plant
from calculations.formats.registers import Register
from calculations.formats.stored.codecs import plant_to_data
from calculations.operations.audit_log import ESTIMATES, QUANTITIES, Change, Row, changes_data, plant_changes

ROWS_SHOWN = 300
NEW_SHOWN = 50


class Entry(NamedTuple):
    plant: Plant
    estimated: bool = False


def updated(stored: Mapping[str, Entry], registers: Sequence[Register], findings: list[Finding]) -> dict[str, Entry]:
    """A file updates plants by their ID, and only in the columns that it has."""
    entries, files = dict(stored), dict[str, str]()
    for register in registers:
        for skipped in register.skipped:
            findings.append(Place(register.file, plant=skipped.id).note("plant_skipped", skipped.reason))
        for plant in register.plants:
            if files.setdefault(plant.id, register.file) != register.file:
                message = Text("The ID is also in {file}.", "Die ID steht auch in {file}.", file=files[plant.id])
                place = Place(register.file, register.lines[plant.id], plant=plant.id)
                findings.append(place.error("duplicate_id", message))
            if (old := entries.get(plant.id)) is None:
                entries[plant.id] = Entry(plant)
                continue
            facts = {name: getattr(plant, name) for name in register.fields}
            entries[plant.id] = _revised(old, facts)
    findings.extend(_ended_estimates(stored, entries))
    return entries


def _revised(old: Entry, facts: Mapping[str, Any]) -> Entry:
    """A quantity in a file is the true one, and the estimate of the other must not pass for true beside it.

    Empty cells leave an estimate as it is, so that a list can be filled in bit by bit.
    """
    if not old.estimated:
        return Entry(replace(old.plant, **facts))
    given = {name: facts.get(name) for name in QUANTITIES}
    if any(value is not None for value in given.values()):
        return Entry(replace(old.plant, **{**facts, **given}))
    return Entry(replace(old.plant, **{name: facts[name] for name in facts.keys() - given.keys()}), estimated=True)


def _ended_estimates(stored: Mapping[str, Entry], entries: Mapping[str, Entry]) -> Iterator[Finding]:
    ended = [
        (old.plant, entries[code].plant)
        for code, old in stored.items()
        if old.estimated and not entries[code].estimated
    ]
    if not ended:
        return
    message = Text(
        "Plants whose estimates give way to the uploaded quantities: {n}. Plants whose quantities the files do not "
        "give: {left}.",
        "Anlagen, deren Schätzwerte durch die hochgeladenen Mengen ersetzt werden: {n}. Anlagen, für die die Dateien "
        "keine Mengen nennen: {left}.",
        n=Decimal(len(ended)),
        left=Decimal(sum(entry.estimated for entry in entries.values())),
    )
    yield Place().note("estimates_ended", message)
    if same := [new.id for old, new in ended if new.energy_kwh and new.energy_kwh == old.energy_kwh]:
        message = Text(
            "Plants whose uploaded energy is exactly their estimate: {n}, such as {id}. It counts as this year's true "
            "energy, so make sure that the file is not last year's.",
            "Anlagen, deren hochgeladene Jahresarbeit genau dem Schätzwert entspricht: {n}, etwa {id}. Sie gilt als "
            "tatsächliche Menge dieses Jahres; prüfen Sie daher, dass die Datei nicht vom Vorjahr stammt.",
            n=Decimal(len(same)),
            id=same[0],
        )
        yield Place().warning("same_as_estimate", message)


def _changes(old: Entry, new: Entry) -> Iterator[Change]:
    before = old.plant
    if old.estimated and not before.power_at_peak_kw and new.plant.power_at_peak_kw is None:
        before = replace(before, power_at_peak_kw=None)  # the zero only stood for a power that was never known
    yield from plant_changes(before, new.plant)
    if old.estimated != new.estimated:
        yield ESTIMATES, old.estimated, new.estimated


def differences(
    stored: Mapping[str, Entry], entries: Mapping[str, Entry]
) -> Iterator[tuple[str, Row | None, Row | None, bool]]:
    """The register rows that differ, in the form that `applying.stage_rows` takes."""
    for code, entry in entries.items():
        if (old := stored.get(code)) != entry:
            yield code, plant_to_data(old.plant) if old else None, plant_to_data(entry.plant), entry.estimated
    for code, old in stored.items():
        if code not in entries:
            yield code, plant_to_data(old.plant), None, False


def preview(stored: Mapping[str, Entry], entries: Mapping[str, Entry], registers: Sequence[Register]) -> dict[str, Any]:
    listed = dict.fromkeys(plant.id for register in registers for plant in register.plants)
    added = [code for code in listed if code not in stored]
    changed = [code for code in listed if code in stored and stored[code] != entries[code]]
    removed = [code for code in stored if code not in entries]
    rows = [
        *((code, change) for code in changed[:ROWS_SHOWN] for change in _changes(stored[code], entries[code])),
        *((code, (Text("new", "neu"), None, entries[code].plant.name or code)) for code in added[:NEW_SHOWN]),
        *(
            (code, (Text("removed", "entfällt"), stored[code].plant.name or code, None))
            for code in removed[:ROWS_SHOWN]
        ),
    ]
    return {
        "added": len(added),
        "changed": len(changed),
        "removed": len(removed),
        "unchanged": len(listed) - len(added) - len(changed),
        "incomplete": sum(bool(entries[code].plant.missing_facts) for code in listed),
        "rows": [[code, *changes_data([change])[0]] for code, change in rows[:ROWS_SHOWN]],
        "cut": max(len(rows), len(changed), len(removed)) > ROWS_SHOWN or len(added) > NEW_SHOWN,
    }
