"""What leaves the site for the billing system, the transmission operator and the auditor."""

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

from django.db.models import Sum

from calculations.engine import law
from calculations.engine.basics.exact import ZERO_EUR
from calculations.engine.basics.texts import Text
from calculations.engine.claims import Rule
from calculations.engine.ledger import Ledger, LedgerRow, ledger_rows
from calculations.engine.plants import Method
from calculations.engine.what_if.outlook import projected_net, remaining_years
from calculations.formats.stored.results import AMOUNT_COLUMNS
from calculations.formats.writing.audit_packages import package_files
from calculations.formats.writing.tables import to_csv
from calculations.models import Calculation, PlantAmount, SheetVersion, StatementRun, meters_of
from calculations.operations.billing.balances import paid_without_statement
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


def _amount_row(amount: PlantAmount, dropped: bool = False) -> list[object]:
    quantities = quantities_of(amount)
    money = (Decimal(amount.brief[f"{key}_eur"]) for key in ("subtotal", "net", "vat", "gross"))
    facts = [amount.data["id"], amount.name, amount.level, Method(amount.method).label]
    return [*facts, quantities.energy_kwh, quantities.power_kw, *(ZERO_EUR if dropped else each for each in money)]


def _amounts(calculation: Calculation) -> Iterator[PlantAmount]:
    return calculation.amounts.brief().order_by("pk").iterator(BATCH)


def amounts_table(version: SheetVersion) -> Rows:
    """Every plant's amount. A settled version adds what was paid, the balance, and the statement's number if any."""
    run = StatementRun.objects.filter(version=version, state=StatementRun.State.READY).first()
    if run is None:
        return list(AMOUNT_COLUMNS), map(_amount_row, _amounts(version.calculation))
    more = [Text("Statement", "Abrechnung"), Text("Paid [€]", "Gezahlt [€]"), Text("Balance [€]", "Saldo [€]")]

    def rows() -> Iterator[list[object]]:
        paid = dict(paid_without_statement(run).values_list("plant").annotate(eur=Sum("gross_eur")))
        gone = PlantAmount.objects.brief().filter(statements__run=run, statements__dropped=True)
        for batch in batches(chain(_amounts(version.calculation), gone.order_by("statements").iterator(BATCH))):
            found = run.statements.filter(amount__in=batch).values_list("amount", "number", "paid_eur", "balance_eur")
            issued = {key: columns for key, *columns in found}
            for amount in batch:
                paid_eur, dropped = paid.get(amount.plant_id, ZERO_EUR), amount.calculation_id != version.calculation_id
                yield [*_amount_row(amount, dropped), *issued.get(amount.pk, [None, paid_eur, 0 - paid_eur])]

    return [*AMOUNT_COLUMNS, *more], rows()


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
    header: list[object] = [Text("Item", "Posten"), *(f"{level} [€]" for level in version.sheet.levels)]
    rows = ([row.label, *row.amounts_eur, sum(row.amounts_eur)] for row in stored_ledger(version.calculation))
    return [*header, Text("Total [€]", "Summe [€]")], rows


def forecast_table(version: SheetVersion) -> Rows:
    """Each plant's net to the end of the scheme, with this version's factors and quantities held fixed."""
    sheet = version.sheet
    years = remaining_years(sheet.year)

    def rows() -> Iterator[list[object]]:
        totals = [ZERO_EUR] * (len(years) + 1)
        for amount in _amounts(version.calculation):
            given = (
                sheet,
                amount.facts,
                Method(amount.method),
                quantities_of(amount),
                Decimal(amount.brief["subtotal_eur"]),
            )
            nets = [amount.net_eur, *(projected_net(*given, year) for year in years)]
            totals = [total + net for total, net in zip(totals, nets, strict=True)]
            yield [amount.data["id"], amount.name, amount.level, *nets]
        yield [Text("Total", "Summe"), None, None, *totals]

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
