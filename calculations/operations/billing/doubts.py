"""Warns of payments that can be recorded but look like a mistake: of another year, repeated, or too big."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from django.db.models import OuterRef, Subquery

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place
from calculations.formats.lists.payments import PaymentRow
from calculations.models import Payment, PlantAmount, SettlementYear
from calculations.operations.billing.account import NAMES_A_BALANCE, accounts_of, latest_run
from calculations.operations.jobs.running import batches

ROUNDING_EUR = Decimal("0.12")
"""By this much, twelve rounded instalments can exceed the amount that they were worked out from."""
MOST_WITHOUT_AN_AMOUNT_EUR = Decimal("100000.00")
"""Payments beyond this are doubted for a plant that has never had an amount."""
_YEAR = re.compile(r"(?<![\w.])20[0-3]\d(?!\w|-\d\d-\d\d\b)")
"""A year in a reference, unless it is part of a date."""


def doubts(
    year: SettlementYear, rows: Sequence[PaymentRow], keys: Mapping[str, int], file: str | None
) -> Iterator[Finding]:
    """The warnings about new payments. `keys` has their plants' keys by ID."""
    by_plant: dict[int, list[PaymentRow]] = defaultdict(list)
    for row in rows:
        by_plant[keys[row.plant]].append(row)
    checks = {"other_year": _of_another_year, "balance_again": _balance_again, "beyond_amount": _beyond_the_amount}
    for plants in batches(by_plant):
        theirs = {plant: by_plant[plant] for plant in plants}
        for code, check in checks.items():
            for row, message in check(year, theirs):
                yield Place(file, row.line, plant=row.plant).warning(code, message)


def _of_another_year(year: SettlementYear, rows: Mapping[int, list[PaymentRow]]) -> Iterator[tuple[PaymentRow, Text]]:
    others = Payment.objects.filter(plant__in=rows).exclude(year=year).order_by()
    recorded = {tuple(key): number for number, *key in others.values_list("year__year", "plant", "day", "gross_eur")}
    for plant, own in rows.items():
        for row in own:
            named = _YEAR.findall(row.reference)
            if number := recorded.get((plant, row.day, row.gross_eur)):
                why = Text("The same payment is recorded for {y}.", "Dieselbe Zahlung ist für {y} erfasst.", y=number)
            elif named and str(year.year) not in named:
                why = Text("The reference names {y}.", "Der Verwendungszweck nennt {y}.", y=named[0])
            elif row.day.year < year.year:
                why = Text("The payment was made in {y}.", "Die Zahlung stammt aus {y}.", y=row.day.year)
            else:
                continue
            yield row, Text("{why} Is it meant for {y}?", "{why} Gehört sie zu {y}?", why=why, y=year.year)


def _balance_again(year: SettlementYear, rows: Mapping[int, list[PaymentRow]]) -> Iterator[tuple[PaymentRow, Text]]:
    theirs = year.payments.filter(plant__in=rows).order_by()
    days = {tuple(key): day for day, *key in theirs.values_list("day", "plant", "gross_eur", "reference")}
    for plant, own in rows.items():
        for row in own:
            if NAMES_A_BALANCE.fullmatch(row.reference) and (day := days.get((plant, row.gross_eur, row.reference))):
                message = Text(
                    "A payment with this amount and reference is recorded for {day}. This one counts as a second one.",
                    "Eine Zahlung mit diesem Betrag und Verwendungszweck ist für den {day} erfasst. Diese zählt als "
                    "zweite.",
                    day=day,
                )
                yield row, message


def _beyond_the_amount(year: SettlementYear, rows: Mapping[int, list[PaymentRow]]) -> Iterator[tuple[PaymentRow, Text]]:
    """Until a year is settled, a plant's payments are held against the latest amount that was worked out for it."""
    settled = latest_run(year) is not None
    amounts = PlantAmount.objects.filter(plant=OuterRef("pk"), calculation__year__year__lte=year.year)
    latest = Subquery(amounts.order_by("-calculation__year__year", "-pk").values("gross_eur")[:1])
    found = accounts_of(year, rows).annotate(expected_eur=latest)
    for plant, paid_eur, limit_eur in found.values_list("pk", "paid_eur", "owed_eur" if settled else "expected_eur"):
        added_eur = sum(row.gross_eur for row in rows[plant])
        total_eur = paid_eur + added_eur
        if added_eur < 0 and total_eur < 0:
            why = Text("more would be paid back than was paid", "es wäre mehr erstattet als gezahlt")
        elif added_eur > 0 and limit_eur is None and total_eur > MOST_WITHOUT_AN_AMOUNT_EUR:
            why = Text("it has no amount yet to compare that with", "ein Betrag zum Vergleich fehlt noch")
        elif added_eur > 0 and limit_eur is not None and total_eur > limit_eur + (0 if settled else ROUNDING_EUR):
            why = Text("its amount for a year is {eur} €", "ihr Jahresbetrag ist {eur} €", eur=limit_eur)
        else:
            continue
        message = Text(
            "With this, the plant's payments come to {eur} €; {why}.",
            "Damit ergeben die Zahlungen der Anlage {eur} €; {why}.",
            eur=total_eur,
            why=why,
        )
        yield max(rows[plant], key=lambda row: abs(row.gross_eur)), message
