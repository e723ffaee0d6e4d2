"""What leaves the site for the billing system, the transmission operator and the auditor."""

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

from django.db.models import QuerySet

from calculations.engine import law
from calculations.engine.basics.exact import ZERO_EUR
from calculations.engine.basics.texts import Text
from calculations.engine.claims import Rule
from calculations.engine.findings import Refusal
from calculations.engine.ledger import Ledger, LedgerRow, ledger_rows
from calculations.engine.plants import Method
from calculations.engine.sheets import Sheet
from calculations.engine.what_if.outlook import projected_net, remaining_years
from calculations.formats.stored.results import AMOUNT_COLUMNS
from calculations.formats.writing.audit_packages import package_files
from calculations.formats.writing.tables import to_csv
from calculations.models import Calculation, PlantAmount, SheetVersion, StatementRun, meters_of
from calculations.operations.billing.account import accounts_of, latest_run, paid_without_statement
from calculations.operations.billing.payments import quantities_of
from calculations.operations.billing.statements import statement_pdf
from calculations.operations.jobs.running import BATCH, batches

STATEMENTS_A_PART = 500

Rows = tuple[list[object], Iterable[Sequence[object]]]
"""A header and its rows."""

OWED_TO_TRANSMISSION = Text(
    "Owed to the transmission operator: the EEG item ({source})",
    "Dem Übertragungsnetzbetreiber geschuldet: der EEG-Posten ({source})",
    source=law.OWED_TO_TRANSMISSION_OPERATOR,
)
_SUMS_OF_SIDES = {
    "in": Text("Sum: to be shared out", "Summe: zu verteilen"),
    "out": Text("Sum: accounted for", "Summe: nachgewiesen"),
}
_NOT_SPLIT = Text(
    "unknown: the sheet gives no energy price to split its flat price by",
    "unbekannt: Das Preisblatt nennt keinen Arbeitspreis, der den pauschalen Preis aufteilt",
)


def _amount_row(amount: PlantAmount, dropped: bool = False) -> list[object]:
    quantities = quantities_of(amount)
    money = (Decimal(amount.brief[f"{key}_eur"]) for key in ("subtotal", "net", "vat", "gross"))
    facts = [amount.data["id"], amount.name, amount.level, Method(amount.method).label]
    return [*facts, quantities.energy_kwh, quantities.power_kw, *(ZERO_EUR if dropped else each for each in money)]


def _amounts(calculation: Calculation) -> Iterator[PlantAmount]:
    return calculation.amounts.brief().order_by("pk").iterator(BATCH)


def amounts_table(version: SheetVersion) -> Rows:
    """Every plant's amount. A settled version adds the statement's number if any, what was paid, and the balance.

    The version that was settled last has those sums from today's accounts, and an earlier one from its statements.
    """
    run = StatementRun.objects.filter(version=version, state=StatementRun.State.READY).first()
    if run is None:
        return list(AMOUNT_COLUMNS), map(_amount_row, _amounts(version.calculation))
    more = [Text("Statement", "Abrechnung"), Text("Paid [€]", "Gezahlt [€]"), Text("Balance [€]", "Saldo [€]")]
    year = version.year
    is_latest = run == latest_run(year)

    def sums(amounts: Sequence[PlantAmount]) -> Iterable[tuple[Any, ...]]:
        if is_latest:
            found = accounts_of(year, [amount.plant_id for amount in amounts])
            return found.values_list("pk", "number", "paid_eur", "open_eur")
        return run.statements.filter(amount__in=amounts).values_list(
            "amount__plant", "number", "paid_eur", "balance_eur"
        )

    def rows() -> Iterator[list[object]]:
        gone = PlantAmount.objects.brief().filter(statements__run=run, statements__dropped=True)
        for batch in batches(chain(_amounts(version.calculation), gone.order_by("statements").iterator(BATCH))):
            by_plant = {plant: columns for plant, *columns in sums(batch)}
            for amount in batch:
                dropped = amount.calculation_id != version.calculation_id
                yield [*_amount_row(amount, dropped), *by_plant.get(amount.plant_id, [None, ZERO_EUR, ZERO_EUR])]
        if is_latest:
            unlisted = paid_without_statement(year).exclude(pk__in=version.calculation.amounts.values("plant"))
            for each in unlisted.order_by("code"):
                yield [each.code, each.name, *[None] * 4, *[ZERO_EUR] * 4, None, each.paid_eur, each.open_eur]

    return [*AMOUNT_COLUMNS, *more], rows()


def payments_table(payments: QuerySet[Any]) -> Rows:
    """Payments that are annotated with their plant's `name`, under titles that the import reads."""
    header: list[object] = [
        *AMOUNT_COLUMNS[:2],
        Text("Paid on", "Datum"),
        Text("Gross amount [€]", "Betrag brutto [€]"),
        Text("Reference", "Verwendungszweck"),
    ]
    return header, payments.values_list("plant__code", "name", "day", "gross_eur", "reference").iterator(BATCH)


def stored_ledger(calculation: Calculation) -> list[LedgerRow]:
    """The ledger's rows over the calculation's levels. Typed factors have none."""

    def ledger(data: dict[str, Any]) -> Ledger:
        withheld = {reason: Decimal(amount) for reason, amount in data["withheld_eur"].items()}
        return Ledger(withheld_eur=withheld, **{key: Decimal(data[key]) for key in data if key != "withheld_eur"})

    ledgers = [ledger(level["ledger"]) for level in calculation.levels.values() if "ledger" in level]
    rows = ledger_rows(ledgers)
    eeg = tuple(each.withheld_eur[Rule.EEG] for each in ledgers)
    return [*rows, LedgerRow("memo", "transmission", OWED_TO_TRANSMISSION, eeg)] if rows else []


def ledger_table(version: SheetVersion) -> Rows:
    """The ledger's two sides, each followed by its sum, and then the items that belong to neither."""
    header: list[object] = [Text("Item", "Posten"), *(f"{level} [€]" for level in version.sheet.levels)]
    ledger, rows = stored_ledger(version.calculation), list[Sequence[object]]()
    for side, sum_label in _SUMS_OF_SIDES.items():
        if own := [row for row in ledger if row.side == side]:
            figures = [(*row.amounts_eur, sum(row.amounts_eur)) for row in own]
            rows += [[row.label, *amounts] for row, amounts in zip(own, figures, strict=True)]
            rows.append([sum_label, *map(sum, zip(*figures, strict=True))])
    for row in (row for row in ledger if row.side == "memo"):
        label = Text("For information: {item}", "Nachrichtlich: {item}", item=row.label)
        rows.append([label, *row.amounts_eur, sum(row.amounts_eur)])
    return [*header, Text("Total [€]", "Summe [€]")], rows


def _projected(sheet: Sheet, amount: PlantAmount, year: int) -> Decimal | None:
    """None if that year cuts energy and capacity differently, and the sheet's flat price cannot be split."""
    subtotal_eur = Decimal(amount.brief["subtotal_eur"])
    try:
        return projected_net(sheet, amount.facts, Method(amount.method), quantities_of(amount), subtotal_eur, year)
    except Refusal:
        return None


def forecast_table(version: SheetVersion) -> Rows:
    """Each plant's net to the end of the scheme, with this version's factors and quantities held fixed."""
    sheet = version.sheet
    years = remaining_years(sheet.year)

    def rows() -> Iterator[list[object]]:
        totals: list[Decimal | None] = [ZERO_EUR] * (len(years) + 1)
        for amount in _amounts(version.calculation):
            nets = [amount.net_eur, *(_projected(sheet, amount, year) for year in years)]
            totals = [None if a is None or b is None else a + b for a, b in zip(totals, nets, strict=True)]
            yield [amount.data["id"], amount.name, amount.level, *(_NOT_SPLIT if net is None else net for net in nets)]
        yield [Text("Total", "Summe"), None, None, *(_NOT_SPLIT if total is None else total for total in totals)]

    net = Text("{y} net [€]", "{y} netto [€]", y=sheet.year)
    forecasts = (
        Text("{y} net, forecast from {base} [€]", "{y} netto, Prognose aus {base} [€]", y=year, base=sheet.year)
        for year in years
    )
    return [*AMOUNT_COLUMNS[:3], net, *forecasts], rows()


def statement_files(run: StatementRun, part: int | None = None) -> Iterator[tuple[str, bytes]]:
    """The PDFs of all statements, or of one part, counted from 1. Each is made when its turn comes."""
    keys = run.statements.order_by("pk").values_list("pk", flat=True)
    for key in keys[(part - 1) * STATEMENTS_A_PART : part * STATEMENTS_A_PART] if part else keys:
        statement = run.statements.select_related("amount").get(pk=key)
        plant = re.sub(r"[^\w-]", "_", statement.amount.data["id"], flags=re.ASCII)
        yield f"{statement.number}_{plant}.pdf", statement_pdf(statement)


def audit_files(version: SheetVersion) -> Iterator[tuple[str, bytes]]:
    """All that went into the version, as a year that `vne derive` reads, beside what came out."""
    calculation = version.calculation
    return package_files(
        calculation.input_as_derived(),
        list(calculation.plants()),
        meters_of(calculation.meters.order_by("subject", "flow", "name")),
        {
            "sheet.toml": version.sheet_toml.encode(),
            "sheet.pdf": bytes(version.pdf),
            "amounts.csv": to_csv(AMOUNT_COLUMNS, map(_amount_row, _amounts(calculation))),
        },
    )
