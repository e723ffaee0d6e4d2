"""Proposed instalments, and payments by hand or from a file."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from hashlib import sha256
from types import SimpleNamespace
from typing import Any

from django.contrib import messages
from django.core import signing
from django.db import transaction
from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place, Refusal
from calculations.formats.lists.payments import PaymentRow, read_payments, write_payments
from calculations.formats.reading import limits
from calculations.formats.sources import Source
from calculations.formats.stored.json_data import to_data
from calculations.models import Payment, PlantAmount, SettlementYear
from calculations.models.search import matching
from calculations.operations.billing.account import accounts_of, balance_payments, latest_run
from calculations.operations.billing.doubts import doubts
from calculations.operations.billing.payments import (
    delete_payment,
    expecting,
    imports,
    instalment_plan,
    proposal,
    record_payments,
    sort_payments,
    take_back,
)
from calculations.operations.years.calculating import findings_data, lock_year
from calculations.operations.years.exports import payments_table
from calculations.web.access import StaffRequest, staff
from calculations.web.http.downloads import download
from calculations.web.operator.billing.forms import InstalmentForm, PaymentFileForm, PaymentForm
from calculations.web.operator.billing.statements import table_file
from calculations.web.operator.long_lists import LongList, search_words
from calculations.web.operator.pages import acted, action_column, back, button, page, posted, reporting, url
from calculations.web.ui.language import say
from calculations.web.ui.tables import Shown, Table, two_lines
from calculations.web.ui.tags import eur

ROWS_PREVIEWED = 100
IMPORTS_LISTED = 12


def _plant(row: Any) -> str:
    return two_lines(row.name, row.plant) if row.name else str(row.plant)


class PaymentTable(Table):
    title = _("Payments")
    empty_text = _("No payment has been recorded for this year.")
    plant = Shown(_("Plant"), _plant)
    day = Shown(_("Paid on"), lambda row: row.day, order_by=("day", "-id"))
    reference = Shown(_("Reference"), lambda row: row.reference or None)
    gross = Shown(_("Amount with VAT"), lambda row: eur(row.gross_eur), right=True, order_by=("gross_eur", "id"))


class ProposalTable(Table):
    title = _("Proposed instalments")
    empty_text = _("No plant can expect a payment from this sheet.")
    plant = Shown(_("Plant"), lambda row: two_lines(row[0], row[0].data["id"]))
    year = Shown(_("Expected for the year, gross"), lambda row: eur(row[0].gross_eur), right=True)
    each = Shown(_("Each instalment, gross"), lambda row: eur(row[1]), right=True)


@staff
def instalments(request: StaffRequest) -> HttpResponse:
    version = request.year.versions.filter(provisional=True).first()
    form, table = InstalmentForm({"count": "12", "capacity": "with", **request.GET.dict()}), None
    if version and form.is_valid():
        terms = (version, form.cleaned_data["count"], form.cleaned_data["capacity"] == "with")
        try:
            if "csv" in request.GET:
                return download(f"abschlaege-{request.year.year}.csv", write_payments(instalment_plan(*terms)))
            rows = PlantAmount.objects.brief()
            found = LongList(expecting(version), rows, shown=lambda row: (row, proposal(*terms, row)))
            table = ProposalTable.paged(request, found)
        except Refusal as refusal:
            form.refuse(refusal)
    return page(request, "year/instalments", "settlement", version=version, form=form, table=table)


@staff
def payments(request: StaffRequest) -> HttpResponse:
    issued = latest_run(request.year)
    if issued and "balances" in request.GET:
        return download(f"salden-{request.year.year}.csv", write_payments(balance_payments(issued)))
    form = PaymentForm(*posted(request))

    def record() -> None:
        rows, today = [form.row()], timezone.localdate()
        new, _recorded, plants = sort_payments(request.year, rows, today)
        warnings = list(doubts(request.year, new, plants, None))
        if not record_payments(request.year, request.user, rows, today):
            message = Text(
                "This payment is recorded already. If it is a second one, give it another reference.",
                "Diese Zahlung ist schon erfasst. Ist es eine zweite, geben Sie ihr einen anderen Verwendungszweck.",
            )
            raise Place().refusal("recorded_already", message)
        for warning in warnings:
            messages.warning(request, say(warning))

    if acted(request, form, record, _("The payment is recorded.")):
        return back(request, "payments")

    def deletion(row: Payment) -> object:
        return _("set off") if row.set_off else button(request, url(request, "payment-delete", row.pk), _("Delete"))

    keys = _searched(request).order_by("-day", "id")
    found = LongList(keys, _named(request.year, Payment.objects.select_related("plant")))
    table = PaymentTable.paged(request, found, extra_columns=action_column(request, deletion))
    if search_words(request):
        table.empty_text = _("No plant matches.")
    context = {
        "total": keys.aggregate(sum=Sum("gross_eur", default=0))["sum"],
        "imports": imports(request.year)[:IMPORTS_LISTED] if request.may_change else (),
    }
    return page(request, "year/payments", "settlement", form=form, table=table, issued=issued, **context)


def _searched(request: StaffRequest) -> QuerySet[Payment]:
    """The year's payments, or those of the plants that the search finds."""
    if not (query := search_words(request)):
        return request.year.payments.all()
    named = request.year.entries.filter(matching(query)).values("plant")
    return request.year.payments.filter(Q(plant__code__icontains=query) | Q(plant__in=named))


def _named(year: SettlementYear, payments: QuerySet[Payment]) -> QuerySet[Any]:
    return payments.annotate(name=Subquery(year.entries.filter(plant=OuterRef("plant")).values("name")))


@staff
def export(request: StaffRequest, ending: str) -> StreamingHttpResponse:
    table = payments_table(_named(request.year, _searched(request)))
    return table_file(f"{request.operator.slug}-{request.year.year}-payments", ending, table)


@staff
def import_file(request: StaffRequest) -> HttpResponse:
    """Preview a list of payments, and then record it. The preview carries its rows, signed, to the confirmation."""
    if "rows" in request.POST:
        return _confirm(request)
    form = PaymentFileForm(*posted(request))
    context: dict[str, Any] = {}

    def read() -> None:
        file = form.cleaned_data["file"]
        limits.SMALL_FILE_SIZE.check(file.size, Place(file.name))
        rows, findings = read_payments(Source.of_bytes(file.name, file.read()))
        context.update(_preview(request.year, rows, file.name, findings))

    acted(request, form, read)
    return page(request, "year/payments_import", "settlement", form=form, **context)


def _salt(year: SettlementYear) -> str:
    return f"payments 2 {year.pk}"


def _preview(
    year: SettlementYear, rows: Sequence[PaymentRow], file: str, findings: Iterable[Finding]
) -> dict[str, Any]:
    new, old, plants = sort_payments(year, rows, timezone.localdate(), file)
    shown, doubted = new[:ROWS_PREVIEWED], list(doubts(year, new, plants, file))
    names = dict(accounts_of(year, [plants[row.plant] for row in shown]).values_list("code", "name"))
    listed = to_data([[row.plant, row.day, row.gross_eur, row.reference, row.line] for row in rows])
    return {
        "table": PaymentTable([SimpleNamespace(**vars(row), name=names[row.plant]) for row in shown], orderable=False),
        "findings": findings_data([*doubted, *findings]),
        "new": len(new),
        "old": len(old),
        "total": sum((row.gross_eur for row in new), Decimal("0.00")),
        "rows": signing.dumps([listed, file, sorted(_marks(doubted))], salt=_salt(year), compress=True),
    }


def _marks(doubted: Iterable[Finding]) -> set[str]:
    """A short checksum of each warning, by which a confirmation tells which ones its preview had."""
    return {sha256(repr(findings_data([each])).encode()).hexdigest()[:12] for each in doubted}


def _confirm(request: StaffRequest) -> HttpResponse:
    """Record a previewed list. If it has earned a warning since, it is previewed again instead."""
    try:
        listed, file, seen = signing.loads(request.POST["rows"], salt=_salt(request.year))
    except signing.BadSignature:
        messages.error(request, _("The preview is no longer valid. Please choose the file again."))
        return back(request, "payments-import")
    rows = [PaymentRow(plant, date.fromisoformat(day), Decimal(gross), *rest) for plant, day, gross, *rest in listed]
    with reporting(request), transaction.atomic():
        year, today = lock_year(request.year), timezone.localdate()
        new, _recorded, plants = sort_payments(year, rows, today, file)
        if not _marks(doubts(year, new, plants, file)).issubset(seen):
            messages.warning(request, _("Nothing was recorded: there are new warnings since the preview. Check them."))
            return page(request, "year/payments_import", "settlement", **_preview(year, rows, file, ()))
        record_payments(year, request.user, rows, today)
        messages.success(request, _("The payments are recorded."))
    return back(request, "payments")


@staff
@require_POST
def delete(request: StaffRequest, pk: int) -> HttpResponse:
    """A payment that is gone gets a message. One that belongs to another year or operator is not found."""
    with reporting(request):
        payment = get_object_or_404(request.year.payments, pk=pk) if Payment.objects.filter(pk=pk).exists() else None
        if payment and delete_payment(payment, request.user):
            messages.success(request, _("The payment is deleted."))
        else:
            messages.info(request, _("The payment was deleted already."))
    return back(request, "payments")


@staff
@require_POST
def take_back_import(request: StaffRequest, pk: int) -> HttpResponse:
    entry = get_object_or_404(request.operator.log, pk=pk, year=request.year.year, action="payments.recorded")
    with reporting(request):
        if take_back(request.year, entry, request.user):
            messages.success(request, _("The list's payments are deleted."))
        else:
            messages.info(request, _("The list's payments were deleted already."))
    return back(request, "payments")
