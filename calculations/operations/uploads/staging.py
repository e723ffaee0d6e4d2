"""Works out the year as an upload would leave it, and tries it. A whole year starts from nothing; other files add."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.basics.texts import Text
from calculations.engine.derivation import derive
from calculations.engine.findings import Finding, Place, Refusal, Severity
from calculations.engine.metering.loads import Digests
from calculations.engine.metering.targets import Flow, LevelFlow
from calculations.engine.plants import Metering, Plant
from calculations.engine.years import YearInput
from calculations.formats.stored.codecs import plant_from_data
from calculations.models import Meter, SettlementYear, Upload, Way, meters_of
from calculations.operations.audit_log import changes_data, setting_changes
from calculations.operations.billing.account import accounts
from calculations.operations.elections.in_force import elected
from calculations.operations.jobs.running import BATCH
from calculations.operations.uploads import register_changes
from calculations.operations.uploads.applying import stage_rows
from calculations.operations.uploads.reading import Contents
from calculations.operations.uploads.register_changes import Entry
from calculations.operations.uploads.series_changes import SeriesStage
from calculations.operations.years.calculating import with_estimates
from calculations.operations.years.digests import KeptDigests
from calculations.operations.years.editing import first_settings, switch_way, toml_of
from calculations.operations.years.plants import STILL_TO_COME
from calculations.operations.years.provisional import is_provisional

Data = dict[str, Any]
TARGETS_OFFERED = 3000


def stage(upload: Upload, contents: Contents, number: int, findings: list[Finding]) -> tuple[Data, list[Data], Data]:
    """The preview, its row for each series, and the settings that confirming will store."""
    year, whole = upload.operator.years.filter(year=number).first(), contents.package is not None
    listed = year.entries.order_by("plant_id").values_list("data", "estimated").iterator(BATCH) if year else ()
    stored = {data["id"]: Entry(plant_from_data(data), estimated) for data, estimated in listed}
    meters = list(year.meters.all()) if year else []

    given = _settings(upload, contents, year, number, findings)
    entries = register_changes.updated({} if whole else stored, contents.registers, findings)
    plants = {code: entry.plant for code, entry in entries.items()}
    if year and whole:
        findings.extend(_removed_though_paid(year, stored.keys() - plants.keys()))
    if year:
        findings.extend(_listed_twice(year, stored, plants))
    staged, rows = SeriesStage(upload, contents, given, plants, meters, findings).run()

    slots, known = {(meter.target, meter.name) for meter in staged}, {meter.series_id for meter in meters}
    untouched = [meter for meter in meters if (meter.target, meter.name) not in slots]
    renewed = {meter.target for meter in staged if meter.series_id not in known}
    closes = False
    if year and year.way == Way.FACTORS and not contents.year_file:
        closes = _closes(upload, year, [meter for meter in staged if isinstance(meter.target, LevelFlow)], findings)
        given = switch_way(Way.SERIES, given, year) if closes else given
    if not contents.year_file:  # new values are looked at again before any gap in them is filled
        accepted = {target: way for target, way in given.substitutes.items() if target not in renewed}
        given = replace(given, substitutes=accepted)
    chosen = elected(upload.operator_id, number, given.elections)
    keys = dict(upload.operator.plants.values_list("code", "pk"))
    tried = ((chosen(keys.get(code, 0), plant), estimated) for code, (plant, estimated) in entries.items())
    after = [*staged, *([] if whole else untouched)]
    findings.extend(_trial(contents, given, tried, after, KeptDigests(year, given, after).known if year else {}))

    toml = toml_of(given)
    settings = setting_changes(year.toml if year else "", toml)
    saved = stage_rows(upload, register_changes.differences(stored, entries))
    preview = {
        "whole": whole,
        "replaces": whole and bool(stored or meters),
        "changes_nothing": not (settings or saved or renewed or (whole and untouched)),
        "settings": changes_data(settings),
        "register": register_changes.preview(stored, entries, contents.registers) if contents.registers else {},
        "series_count": len(rows),
        "unassigned": sum(not row["target"] for row in rows),
        "no_plants": not plants,
        "targets": [
            *([LevelFlow(level, flow).name, ""] for level in given.levels for flow in Flow),
            *([code, plant.name] for code, plant in plants.items() if plant.metering is not Metering.SLP),
        ][:TARGETS_OFFERED],
    }
    return preview, rows, {"year": year and year.pk, "revision": year and year.revision, "toml": toml, "closes": closes}


def _removed_though_paid(year: SettlementYear, removed: Container[str]) -> Iterator[Finding]:
    for code, paid_eur in accounts(year).exclude(paid_eur=0).order_by("code").values_list("code", "paid_eur"):
        if code in removed:
            message = Text(
                "This upload removes the plant, which was paid {eur} €. That is then due back. If the plant only has a "
                "new ID, change its ID first, so that its payments are set off.",
                "Dieser Upload entfernt die Anlage, an die {eur} € gezahlt wurden. Der Betrag ist dann zu erstatten. "
                "Hat die Anlage nur eine neue ID, ändern Sie zuerst ihre ID; dann werden die Zahlungen verrechnet.",
                eur=paid_eur,
            )
            yield Place(plant=code).warning("removed_though_paid", message)


def _listed_twice(year: SettlementYear, stored: Container[str], plants: Mapping[str, Plant]) -> Iterator[Finding]:
    """Warn of new rows that equal a listed plant with a meter or a claim. Other plants are often alike by chance."""

    def likeness(plant: Plant) -> tuple[object, ...]:
        return plant.name, plant.level, plant.capacity_kw, plant.commissioned

    new = {likeness(plant): code for code, plant in plants.items() if code not in stored and plant.commissioned}
    if not new:
        return
    result = year.last_result
    claiming = set(result.amounts.filter(net_eur__gt=0).values_list("plant__code", flat=True)) if result else set()
    for code, plant in plants.items():
        counts = code in stored and (code in claiming or plant.metering not in (None, Metering.SLP))
        if counts and (twin := new.get(likeness(plant))):
            message = Text(
                "This new plant has the name, level, capacity and commissioning date of the plant {id}. If they are "
                "one plant, correct the ID in the file, or it is paid twice.",
                "Diese neue Anlage gleicht der Anlage {id} in Name, Netzebene, Leistung und Inbetriebnahme. Ist es "
                "dieselbe, korrigieren Sie die ID in der Datei; sonst wird sie doppelt vergütet.",
                id=code,
            )
            yield Place(plant=twin).warning("listed_twice", message)


def _settings(
    upload: Upload, contents: Contents, year: SettlementYear | None, number: int, findings: list[Finding]
) -> YearInput:
    operator = upload.operator
    if contents.year_file is None:
        return year.input if year else first_settings(operator, number)
    if contents.year_file.year.operator != operator.name:
        message = Text(
            "year.toml names the operator “{theirs}”, but you are working for “{ours}”.",
            "year.toml nennt den Netzbetreiber „{theirs}“; Sie arbeiten aber für „{ours}“.",
            theirs=contents.year_file.year.operator,
            ours=operator.name,
        )
        findings.append(Place().warning("other_operator", message))
    return replace(contents.year_file.year, operator=operator.name)


def _closes(upload: Upload, year: SettlementYear, of_levels: Sequence[Meter], findings: list[Finding]) -> bool:
    """Whether these series of levels take the place of the year's typed factors. The preview says so either way."""
    if not of_levels:
        return False
    if not is_provisional(year):
        message = Text(
            "The year is paid by finished factors, so the levels' load profiles are stored but not used. To derive the "
            "factors from them, choose load profiles in the year's settings.",
            "Das Jahr wird nach fertigen Faktoren vergütet; die Lastgänge der Ebenen werden daher gespeichert, aber "
            "nicht verwendet. Um die Faktoren daraus zu errechnen, wählen Sie in den Einstellungen „Lastgänge“.",
        )
        findings.append(Place().warning("level_series_unused", message))
        return False
    if upload.created.astimezone(BERLIN).year <= year.year and all(meter.missing for meter in of_levels):
        message = Text(
            "{y} is still running, so its provisional factors stay. The levels' load profiles are kept for closing it.",
            "{y} läuft noch; die vorläufigen Faktoren bleiben daher. Die Lastgänge der Ebenen werden für den Abschluss "
            "gespeichert.",
            y=year.year,
        )
        findings.append(Place().note("level_series_wait", message))
        return False
    message = Text(
        "Confirming closes the provisional year {y}: its factors are then derived from the load profiles, with the "
        "last reference prices and loss factors. Published sheets, instalments and payments stay.",
        "Mit dem Übernehmen schließen Sie das vorläufige Jahr {y} ab: Die Faktoren werden dann aus den Lastgängen "
        "errechnet, mit den letzten Referenzpreisen und Verlustfaktoren. Veröffentlichte Preisblätter, Abschläge und "
        "Zahlungen bleiben.",
        y=year.year,
    )
    findings.append(Place().warning("closes_year", message))
    return True


def _trial(
    contents: Contents,
    given: YearInput,
    entries: Iterable[tuple[Plant, bool]],
    meters: Sequence[Meter],
    digests: Digests,
) -> Iterator[Finding]:
    """A contradiction in the upload refuses it. One that may lie in what is stored only warns, so it can be mended."""
    inputs = with_estimates(given, entries, meters_of(meters))
    try:
        derive(given, inputs.plants, inputs.meters, digests=digests)
    except Refusal as refusal:
        rows = {code: Place(each.file, line) for each in contents.registers for code, line in each.lines.items()}
        tolerated = {"gap"} if contents.package else STILL_TO_COME
        for fault in refusal.findings:
            if fault.code not in tolerated and (contents.year_file or fault.plant in rows):
                yield rows.get(fault.plant or "", Place()).locate(fault)
            elif contents.package or fault.code not in STILL_TO_COME:
                yield replace(fault, severity=Severity.WARNING)
