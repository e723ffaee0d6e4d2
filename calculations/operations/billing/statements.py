"""Issues each plant's statement from a published final version."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery, Sum

from calculations.engine.basics.exact import ZERO_EUR
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.formats.documents.pdf import to_pdf
from calculations.formats.documents.statement import Paid
from calculations.formats.stored.statements import issued_data
from calculations.models import Job, Payment, PlantAmount, SettlementYear, Statement, StatementPdf, StatementRun
from calculations.operations.audit_log import record
from calculations.operations.jobs.bulk import NewRows, let_others_write, note_growth
from calculations.operations.jobs.running import batches, finishing, job, writing
from calculations.operations.years.calculating import lock_year
from vne_site.accounts.models import User

STATEMENTS_AT_ONCE = 2000


@transaction.atomic
def settle_year(year: SettlementYear, user: User, now: datetime) -> StatementRun:
    """Asking twice settles once. A run that failed goes on where it stopped."""
    year = lock_year(year)
    version = year.current_version
    if version is None or version.provisional:
        message = Text("Only a final sheet can be settled.", "Abrechnen lässt sich nur ein endgültiges Preisblatt.")
        raise Place().refusal("not_final", message)
    unfinished = StatementRun.objects.filter(version__year=year).exclude(state=Job.State.READY).first()
    if unfinished:  # an earlier version's comes first, so that each statement replaces the one before it
        version = unfinished.version
    run, new = StatementRun.objects.get_or_create(version=version, defaults={"created": now})
    if new or run.state == Job.State.FAILED:
        StatementRun.objects.filter(pk=run.pk).update(state=Job.State.RUNNING)
        summary = Text("Started settling version {n}.", "Abrechnung der Fassung {n} gestartet.", n=version.number)
        record(year.operator, user, "year.settled", summary, year=year.year)
        issue_statements.enqueue(run.pk)
    return run


def latest_run(year: SettlementYear) -> StatementRun | None:
    """The last that is complete. It has a statement for every plant that any earlier one had."""
    return _complete(year).first()


def _complete(year: SettlementYear) -> QuerySet[StatementRun]:
    return StatementRun.objects.filter(version__year=year, state=Job.State.READY).order_by("-version__number")


def standing_statements(year: SettlementYear) -> QuerySet[Statement]:
    """Each plant's latest statement of the year."""
    return Statement.objects.filter(run=Subquery(_complete(year).values("pk")[:1]))


@job(StatementRun)
def issue_statements(run: StatementRun) -> None:
    version = run.version
    earlier = latest_run(version.year)
    amounts = list(version.calculation.amounts.order_by("plant__code").values_list("pk", flat=True))
    if earlier:  # a plant that the correction dropped from the register needs a statement too: one of nothing
        kept = version.calculation.amounts.filter(plant=OuterRef("amount__plant"))
        dropped = earlier.statements.exclude(Exists(kept)).order_by("amount__plant__code")
        amounts += dropped.values_list("amount", flat=True)
    # Not by position: a job that a backup took to another database finds the IDs in another order.
    done = set(run.statements.values_list("amount", flat=True))
    waiting = (key for key in amounts if key not in done)
    for batch in batches(enumerate(waiting, len(done) + 1), STATEMENTS_AT_ONCE):
        with writing(run):
            lock_year(version.year)
            _issue(run, earlier, batch)
        run.advance(batch[-1][0], len(amounts))
        if len(batch) == STATEMENTS_AT_ONCE:
            let_others_write()
    note_growth(Statement, len(amounts))
    totals = run.statements.aggregate(
        statement_count=Count("pk"),
        due_eur=Sum("balance_eur", filter=Q(balance_eur__gt=0), default=0),
        overpaid_eur=Sum("balance_eur", filter=Q(balance_eur__lt=0), default=0),
    )
    with finishing(run):
        StatementRun.objects.filter(pk=run.pk).update(state=Job.State.READY, **totals)


def _issue(run: StatementRun, earlier: StatementRun | None, batch: Sequence[tuple[int, int]]) -> None:
    """`batch` has each statement's position, and the key of its amount."""
    version = run.version
    found = PlantAmount.objects.filter(pk__in=[key for _, key in batch])
    amounts = {row.pk: row for row in found.values_list("pk", "calculation", "plant", "name", "gross_eur", named=True)}
    plants = [amount.plant for amount in amounts.values()]
    payments = Payment.objects.filter(year=version.year, plant__in=plants)
    paid: dict[int, list[Paid]] = defaultdict(list)
    for plant, day, gross_eur, reference in payments.values_list("plant", "day", "gross_eur", "reference"):
        paid[plant].append(Paid(day, gross_eur, reference))
    replaced = {}
    if earlier:
        theirs = PlantAmount.objects.filter(plant__in=plants).values("pk")
        replaced = dict(earlier.statements.filter(amount__in=theirs).values_list("amount__plant", "pk"))

    statements = []
    for position, key in batch:
        amount = amounts[key]
        dropped = amount.calculation != version.calculation_id
        paid_eur = sum((payment.gross_eur for payment in paid[amount.plant]), ZERO_EUR)
        statements.append(
            {
                "run_id": run.pk,
                "amount_id": key,
                "number": f"{version.year.year}-{version.number}-{position:05}",
                "name": amount.name,
                "replaces_id": replaced.get(amount.plant),
                "dropped": dropped,
                "paid_eur": paid_eur,
                "balance_eur": (ZERO_EUR if dropped else amount.gross_eur) - paid_eur,
                "issued": issued_data(paid[amount.plant], version.year.operator.made_up),
                "document": None,
            }
        )
    NewRows(Statement, statements).insert()
    payments.update(set_off=True)


def statement_pdf(statement: Statement) -> bytes:
    stored = StatementPdf.objects.filter(statement=statement).first()
    if stored is None:
        logo = bytes(statement.run.version.logo) or None
        pdf = to_pdf(statement.content, logo, day=statement.run.day)
        stored, _ = StatementPdf.objects.get_or_create(statement=statement, defaults={"pdf": pdf})
    return bytes(stored.pdf)
