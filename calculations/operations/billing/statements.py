"""Issues the plants' statements from a published final version."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import Count, Exists, Max, OuterRef, Q, QuerySet, Sum

from calculations.engine.basics.texts import Text, joined
from calculations.engine.claims import Rule
from calculations.engine.findings import Place
from calculations.formats.documents import statement as wording
from calculations.formats.documents.blocks import Data, Issuer
from calculations.formats.documents.pdf import to_pdf
from calculations.models import (
    Job,
    Payment,
    PlantAmount,
    SettlementYear,
    SheetVersion,
    Statement,
    StatementPdf,
    StatementRun,
)
from calculations.operations.audit_log import record
from calculations.operations.billing.account import latest_run
from calculations.operations.jobs.bulk import let_others_write, note_growth
from calculations.operations.jobs.running import BATCH, batches, finishing, job, writing
from calculations.operations.years.calculating import lock_year
from vne_site.accounts.models import User

STATEMENTS_AT_ONCE = 500


@transaction.atomic
def settle_year(
    year: SettlementYear, user: User, now: datetime, number: int | None = None, *, despite_changes: bool = False
) -> StatementRun:
    """Start issuing the statements. Asking twice issues them once. A run that failed goes on where it stopped.

    `number` is the version that the clerk saw. `despite_changes` settles it even if the inputs have changed since.
    """
    year = lock_year(year)
    version = year.current_version
    if version is None or version.provisional:
        message = Text("Only a final sheet can be settled.", "Abrechnen lässt sich nur ein endgültiges Preisblatt.")
        raise Place().refusal("not_final", message)
    if number not in (None, version.number):
        message = Text(
            "Version {n} has been published since this page was opened. No statement was issued; please look again.",
            "Seit diese Seite geöffnet wurde, ist Fassung {n} erschienen. Es wurde nichts abgerechnet; bitte "
            "prüfen Sie erneut.",
            n=version.number,
        )
        raise Place().refusal("overtaken", message)
    if (changed := changed_since(year, version)) and not despite_changes:
        message = Text(
            "The inputs have changed since version {n}, and its statements would leave that out. Nothing was issued.",
            "Die Eingaben haben sich seit Fassung {n} geändert, und deren Abrechnungen enthielten das nicht. Es wurde "
            "nichts abgerechnet.",
            n=version.number,
        )
        raise Place().refusal("inputs_changed", message)
    if unfinished := _unfinished(year):  # it comes first, so that each statement replaces the one before it
        version = unfinished.version
    defaults = {"created": now, "every_plant": year.operator.statement_for_every_plant}
    run, new = StatementRun.objects.get_or_create(version=version, defaults=defaults)
    if new or run.state == Job.State.FAILED:
        StatementRun.objects.filter(pk=run.pk).update(state=Job.State.RUNNING)
        summary = Text("Started settling version {n}.", "Abrechnung der Fassung {n} gestartet.", n=version.number)
        left_out = [(Text("Later changes left out", "Spätere Änderungen ausgelassen"), None, True)] if changed else []
        record(year.operator, user, "year.settled", summary, left_out, year.year)
        issue_statements.enqueue(run.pk)
    return run


def _unfinished(year: SettlementYear) -> StatementRun | None:
    return StatementRun.objects.filter(version__year=year).exclude(state=Job.State.READY).first()


def changed_since(year: SettlementYear, version: SheetVersion) -> bool:
    """Whether settling would start on a version whose inputs are not the year's. A run that has begun is finished."""
    begun = _unfinished(year) or StatementRun.objects.filter(version=version).exists()
    return not begun and not year.calculation.is_published_as(version)


def standing_statements(year: SettlementYear) -> QuerySet[Statement]:
    """Each plant's latest statement of the year."""
    return Statement.objects.filter(run=latest_run(year))


def voiding_cut(amount: PlantAmount) -> Data | None:
    """The cut that leaves a plant without a claim. None if the plant has one, or if its claim is not yet judged."""
    cuts = () if amount.net_eur else amount.brief["cuts"]
    return next((cut for cut in cuts if cut["claim_left"] == "0" and cut["rule"] != Rule.INCOMPLETE), None)


def _choose_amounts(run: StatementRun, earlier: StatementRun | None) -> tuple[dict[int, int], list[Data]]:
    """The plants that get a statement, in order, each with the key of its amount; and why the others get none."""
    version = run.version
    listed = version.calculation.amounts
    regardless_of_claim = set(version.year.payments.order_by().values_list("plant", flat=True))
    for each in filter(None, (earlier, run)):  # a run that is taken up again has statements already
        regardless_of_claim.update(each.statements.values_list("amount__plant", flat=True))

    left_out: set[int] = set()
    labels: dict[str, Any] = {}
    counts: Counter[str] = Counter()
    for amount in () if run.every_plant else listed.filter(net_eur=0).brief().iterator(BATCH):
        if amount.plant_id not in regardless_of_claim and (cut := voiding_cut(amount)):
            left_out.add(amount.plant_id)
            labels[cut["rule"]] = cut["label"]
            counts[cut["rule"]] += 1
    in_order = listed.order_by("plant__code").values_list("plant", "pk")
    keys = {plant: key for plant, key in in_order.iterator(BATCH) if plant not in left_out}

    # A plant that has left the register gets a statement over 0 €, which points at its last published amount.
    before = version.year.versions.filter(number__lt=version.number).values("calculation")
    gone = PlantAmount.objects.filter(~Exists(listed.filter(plant=OuterRef("plant"))), calculation__in=before)
    last_amounts = gone.values("plant").annotate(last=Max("pk")).order_by("plant__code").values_list("plant", "last")
    keys |= {plant: key for plant, key in last_amounts if plant in regardless_of_claim}
    return keys, [{"label": labels[rule], "count": count} for rule, count in counts.most_common()]


@job(StatementRun)
def issue_statements(run: StatementRun) -> None:
    earlier = latest_run(run.version.year)
    amounts, left_out = _choose_amounts(run, earlier)
    # Not by position: a job that a backup took to another database finds the IDs in another order.
    done = set(run.statements.values_list("amount__plant", flat=True))
    waiting = (key for plant, key in amounts.items() if plant not in done)
    for batch in batches(enumerate(waiting, len(done) + 1), STATEMENTS_AT_ONCE):
        with writing(run):
            lock_year(run.version.year)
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
        StatementRun.objects.filter(pk=run.pk).update(state=Job.State.READY, left_out=left_out, **totals)


def _owed(amount: PlantAmount, dropped: bool) -> Data:
    return wording.as_dropped(amount.detail) if dropped else dict(amount.detail)


def _reasons(version: SheetVersion, earlier: StatementRun | None) -> Text | str:
    """The reasons of all versions since the last one that was settled."""
    first = earlier.version.number + 1 if earlier else version.number
    since = version.year.versions.filter(number__range=(first, version.number))
    each = [Text("{why} (version {n})", "{why} (Fassung {n})", why=one.reason, n=one.number) for one in since]
    return joined(reversed(each), "; ") if len(each) > 1 else version.reason


def _issue(run: StatementRun, earlier: StatementRun | None, batch: Sequence[tuple[int, int]]) -> None:
    """Word and store some statements. `batch` has each one's position in the run, and the key of its amount."""
    version = run.version
    amounts = PlantAmount.objects.in_bulk([key for _, key in batch])
    plants = [amount.plant_id for amount in amounts.values()]
    payments = Payment.objects.filter(year=version.year, plant__in=plants)
    paid: dict[int, list[wording.Paid]] = defaultdict(list)
    for payment in payments:
        paid[payment.plant_id].append(wording.Paid(payment.day, payment.gross_eur, payment.reference))
    replaced, reasons = {}, _reasons(version, earlier)
    if earlier:
        theirs = earlier.statements.filter(amount__in=PlantAmount.objects.filter(plant__in=plants).values("pk"))
        replaced = {old.amount.plant_id: old for old in theirs.select_related("amount").defer("document")}

    statements = []
    for position, key in batch:
        amount = amounts[key]
        dropped, old = amount.calculation_id != version.calculation_id, replaced.get(amount.plant_id)
        facts = wording.StatementFacts(
            number=f"{version.year.year}-{version.number}-{position:05}",
            day=run.day,
            issuer=Issuer(**version.document["issuer"], made_up=version.year.operator.made_up),
            sheet=version.sheet,
            sheet_version=version.number,
            plant=amount.facts,
            amount=_owed(amount, dropped),
            paid=paid[amount.plant_id],
            replaces=wording.Replaced(old.number, _owed(old.amount, old.dropped), reasons) if old else None,
        )
        statements.append(
            Statement(
                run=run,
                amount=amount,
                number=facts.number,
                name=amount.name,
                replaces=old,
                dropped=dropped,
                paid_eur=facts.paid_eur,
                balance_eur=facts.balance_eur,
                document=wording.statement(facts),
            )
        )
    Statement.objects.bulk_create(statements)
    payments.update(set_off=True)


def statement_pdf(statement: Statement) -> bytes:
    stored = StatementPdf.objects.filter(statement=statement).first()
    if stored is None:
        logo = bytes(statement.run.version.logo) or None
        pdf = to_pdf(statement.content, logo, day=statement.run.day)
        stored, _ = StatementPdf.objects.get_or_create(statement=statement, defaults={"pdf": pdf})
    return bytes(stored.pdf)
