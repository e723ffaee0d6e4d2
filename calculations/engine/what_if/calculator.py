"""One plant's amount from a sheet alone, without its register or its year: what a calculator answers."""

from dataclasses import replace

from calculations.engine.audit import audit, blank_warnings
from calculations.engine.basics.texts import Text
from calculations.engine.bounds import check_amount
from calculations.engine.elections import ElectionRules
from calculations.engine.findings import Finding, Place, Severity
from calculations.engine.plants import Method, Plant
from calculations.engine.settlement import Amount, Quantities, settle
from calculations.engine.sheets import Sheet


def quote(sheet: Sheet, plant: Plant, method: Method, quantities: Quantities) -> tuple[Amount, list[Finding]]:
    """A plant's amount, with the findings on it. A sheet is paid as printed, so its errors only warn."""
    findings = []
    if plant.downstream:
        ElectionRules().method_of(replace(plant, election=method))
        message = Text(
            "The amount is before the cuts for the plants behind the downstream operator.",
            "Der Betrag gilt vor den Kürzungen für die Anlagen des nachgelagerten Netzbetreibers.",
        )
        findings.append(Place().warning("no_downstream_shares", message))
    amount = settle(sheet, plant, method, quantities)
    check_amount(sum(abs(line.amount_eur) for line in amount.lines), Place(level=plant.level))
    findings += blank_warnings(sheet.at(plant.level), method)
    errors = (finding for finding in audit(sheet)[plant.level] if finding.severity is Severity.ERROR)
    return amount, [*findings, *(replace(each, severity=Severity.WARNING) for each in errors)]
