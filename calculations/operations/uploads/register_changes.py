"""What an upload's registers would change in a year's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from calculations.engine.findings import Finding, Place
from calculations.engine.plants import Plant
from calculations.engine.texts import Text
from calculations.formats.registers import Register
from calculations.formats.storage import plant_to_data
from calculations.operations.log import Row, changes_data, plant_changes

ROWS_SHOWN = 300
NEW_SHOWN = 50


class Entry(NamedTuple):
    plant: Plant
    expected: bool = False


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
            measured = old.expected and facts.get("energy_kwh", old.plant.energy_kwh) != old.plant.energy_kwh
            estimate = old.plant.power_at_peak_kw
            if measured and facts.get("power_at_peak_kw", estimate) == estimate:
                facts["power_at_peak_kw"] = None  # it must not pass for a measured one beside the true energy
            entries[plant.id] = Entry(replace(old.plant, **facts), old.expected and not measured)
    return entries


def differences(
    stored: Mapping[str, Entry], entries: Mapping[str, Entry]
) -> Iterator[tuple[str, Row | None, Row | None, bool]]:
    """As `applying.stage_rows` takes them."""
    for code, entry in entries.items():
        if (old := stored.get(code)) != entry:
            yield code, plant_to_data(old.plant) if old else None, plant_to_data(entry.plant), entry.expected
    for code, old in stored.items():
        if code not in entries:
            yield code, plant_to_data(old.plant), None, False


def preview(stored: Mapping[str, Entry], entries: Mapping[str, Entry], registers: Sequence[Register]) -> dict[str, Any]:
    listed = dict.fromkeys(plant.id for register in registers for plant in register.plants)
    added = [code for code in listed if code not in stored]
    changed = [code for code in listed if code in stored and stored[code].plant != entries[code].plant]
    removed = [code for code in stored if code not in entries]
    rows = [
        *(
            (code, change)
            for code in changed[:ROWS_SHOWN]
            for change in plant_changes(stored[code].plant, entries[code].plant)
        ),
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
