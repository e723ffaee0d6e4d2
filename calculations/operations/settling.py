"""Issues each plant's statement from a published final version."""

from collections import defaultdict
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django_tasks import task

from calculations.engine import law
from calculations.engine.findings import Place
from calculations.engine.quarters import BERLIN
from calculations.engine.texts import Text
from calculations.formats.documents.blocks import Issuer
from calculations.formats.documents.pdf import to_pdf
from calculations.formats.documents.statement import Paid, Replaced, StatementFacts, statement
from calculations.formats.jsondata import to_data
from calculations.models import Job, Payment, PlantAmount, Settlement, SettlementYear, Statement, StatementPdf
from calculations.operations.calculating import locked
from calculations.operations.jobs import batches, failing_visibly
from calculations.operations.log import record
from vne_site.accounts.models import User


@transaction.atomic
def settle_year(year: SettlementYear, user: User, now: datetime) -> Settlement:
    """Asking twice settles once. A settlement that failed goes on where it stopped."""
    year = locked(year)
    version = year.current_version
    if version is None or version.provisional:
        message = Text("Only a final sheet can be settled.", "Abrechnen lässt sich nur ein endgültiges Preisblatt.")
        raise Place().refusal("not_final", message)
    unfinished = Settlement.objects.filter(version__year=year).exclude(state=Job.State.READY).first()
    if unfinished:  # an earlier version's comes first, so that each statement replaces the one before it
        version = unfinished.version
    settlement, new = Settlement.objects.get_or_create(version=version, defaults={"created": now})
    if new or settlement.state == Job.State.FAILED:
        Settlement.objects.filter(pk=settlement.pk).update(state=Job.State.RUNNING)
        summary = Text("Started settling version {n}.", "Abrechnung der Fassung {n} gestartet.", n=version.number)
        record(year.operator, user, "year.settled", summary, year=year.year)
        issue_statements.enqueue(settlement.pk)
    return settlement


def standing_statements(year: SettlementYear) -> QuerySet[Statement]:
    """Each plant's latest statement of the year."""
    issued = Statement.objects.filter(settlement__version__year=year, settlement__state=Job.State.READY)
    return issued.exclude(replaced_by__settlement__state=Job.State.READY)


@task()
def issue_statements(settlement_id: int) -> None:
    settlement = Settlement.objects.filter(pk=settlement_id, state=Job.State.RUNNING).first()
    if settlement is None:
        return
    with failing_visibly(settlement):
        version = settlement.version
        amounts = list(version.calculation.amounts.order_by("plant__code").values_list("pk", flat=True))
        # A plant that the correction dropped from the register needs a statement too: one of nothing.
        earlier = standing_statements(version.year)
        dropped = earlier.exclude(amount__plant__in=version.calculation.amounts.values("plant"))
        amounts += dropped.order_by("amount__plant__code").values_list("amount", flat=True)
        for batch in batches(enumerate(amounts, 1)):
            with transaction.atomic():
                locked(version.year)
                _issue(settlement, {key: position for position, key in batch})
            settlement.advance(batch[-1][0], len(amounts))
        Settlement.objects.filter(pk=settlement.pk, state=Job.State.RUNNING).update(state=Job.State.READY)


def _issue(settlement: Settlement, positions: dict[int, int]) -> None:
    version = settlement.version
    amounts = list(PlantAmount.objects.filter(pk__in=positions).exclude(statements__settlement=settlement))
    plants = [amount.plant_id for amount in amounts]
    payments = Payment.objects.filter(year=version.year, plant__in=plants)
    paid: dict[int, list[Paid]] = defaultdict(list)
    for payment in payments:
        paid[payment.plant_id].append(Paid(payment.day, payment.gross_eur, payment.reference))
    earlier = standing_statements(version.year).filter(amount__plant__in=plants).select_related("amount")
    replaced = {each.amount.plant_id: each for each in earlier.defer("document")}
    issuer = Issuer(**version.document["issuer"], made_up=version.year.operator.made_up)

    statements = []
    for amount in amounts:
        old, dropped = replaced.get(amount.plant_id), amount.calculation_id != version.calculation_id
        facts = StatementFacts(
            number=f"{version.year.year}-{version.number}-{positions[amount.pk]:05}",
            day=_day(settlement),
            issuer=issuer,
            sheet=version.sheet,
            sheet_version=version.number,
            plant=amount.facts,
            amount=_owed(amount, dropped),
            paid=paid[amount.plant_id],
            replaces=Replaced(old.number, _owed(old.amount, old.dropped), version.reason) if old else None,
        )
        statements.append(
            Statement(
                settlement=settlement,
                amount=amount,
                number=facts.number,
                replaces=old,
                dropped=dropped,
                paid_eur=facts.paid_eur,
                balance_eur=facts.balance_eur,
                document=statement(facts),
            )
        )
    Statement.objects.bulk_create(statements)
    payments.update(set_off=True)


def _owed(amount: PlantAmount, dropped: bool) -> dict[str, Any]:
    if not dropped:
        return dict(amount.detail)
    removed = {
        "rule": "removed",
        "label": Text("No longer in the register", "Nicht mehr im Register"),
        "reason": Text(
            "The corrected register does not list this plant, so nothing is paid for it.",
            "Das berichtigte Register führt diese Anlage nicht; sie wird daher nicht vergütet.",
        ),
        "source": law.CLAIM,
        "claim_left": "0",
        "withheld_eur": amount.detail["subtotal_eur"],
    }
    nothing = dict.fromkeys(("net_eur", "vat_eur", "gross_eur"), "0.00")
    return {**amount.detail, **nothing, "claim": "0", "cuts": [to_data(removed)], "steps": []}


def _day(settlement: Settlement) -> date:
    return settlement.created.astimezone(BERLIN).date()


def statement_pdf(statement: Statement) -> bytes:
    stored = StatementPdf.objects.filter(statement=statement).first()
    if stored is None:
        logo = bytes(statement.settlement.version.logo) or None
        pdf = to_pdf(statement.document, logo, day=_day(statement.settlement))
        stored, _ = StatementPdf.objects.get_or_create(statement=statement, defaults={"pdf": pdf})
    return bytes(stored.pdf)
