"""Proposed instalments, and payments by hand or from a file."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.core import signing
from django.db.models import OuterRef, Q, Subquery
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place, Refusal
from calculations.formats.lists.payments import PaymentRow, read_payments, write_payments
from calculations.formats.reading import limits
from calculations.formats.sources import Source
from calculations.formats.stored.json_data import to_data
from calculations.models import Payment, PlantAmount
from calculations.models.search import matching
from calculations.operations.billing.balances import balance_payments
from calculations.operations.billing.payments import (
    delete_payment,
    expecting,
    instalment_plan,
    proposal,
    record_payments,
    sort_payments,
)
from calculations.operations.billing.statements import latest_run
from calculations.web.access import StaffRequest, staff
from calculations.web.http.downloads import download
from calculations.web.operator.billing.forms import InstalmentForm, PaymentFileForm, PaymentForm
from calculations.web.operator.long_lists import LongList, search_words
from calculations.web.operator.pages import acted, action_column, back, button, page, posted, reporting, url
from calculations.web.ui.tables import Shown, Table, two_lines
from calculations.web.ui.tags import eur

ROWS_PREVIEWED = 100


def _plant(row: Payment | PaymentRow) -> str:
    """A payment's plant with its name. The rows of a preview have only the plant's ID."""
    name = getattr(row, "name", "")
    return two_lines(name, row.plant) if name else str(row.plant)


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
        if not record_payments(request.year, request.user, [form.row()], timezone.localdate()):
            message = Text(
                "This payment is recorded already. If it is a second one, give it another reference.",
                "Diese Zahlung ist schon erfasst. Ist es eine zweite, geben Sie ihr einen anderen Verwendungszweck.",
            )
            raise Place().refusal("recorded_already", message)

    if acted(request, form, record, _("The payment is recorded.")):
        return back(request, "payments")

    def deletion(row: Payment) -> object:
        return _("set off") if row.set_off else button(request, url(request, "payment-delete", row.pk), _("Delete"))

    keys = request.year.payments.order_by("-day", "id")
    if query := search_words(request):
        named = request.year.entries.filter(matching(query)).values("plant")
        keys = keys.filter(Q(plant__code__icontains=query) | Q(plant__in=named))
    names = request.year.entries.filter(plant=OuterRef("plant")).values("name")
    found = LongList(keys, Payment.objects.select_related("plant").annotate(name=Subquery(names)))
    table = PaymentTable.paged(request, found, extra_columns=action_column(request, deletion))
    if query:
        table.empty_text = _("No plant matches.")
    return page(request, "year/payments", "settlement", form=form, table=table, issued=issued)


@staff
def import_file(request: StaffRequest) -> HttpResponse:
    """Preview a list of payments, and then record it. The preview carries its rows, signed, to the confirmation."""
    salt, today = f"payments {request.year.pk}", timezone.localdate()
    if "rows" in request.POST:
        try:
            listed = signing.loads(request.POST["rows"], salt=salt)
        except signing.BadSignature:
            messages.error(request, _("The preview is no longer valid. Please choose the file again."))
            return back(request, "payments-import")
        with reporting(request, _("The payments are recorded.")):
            rows = [
                PaymentRow(plant, date.fromisoformat(day), Decimal(gross), text) for plant, day, gross, text in listed
            ]
            record_payments(request.year, request.user, rows, today)
        return back(request, "payments")

    form = PaymentFileForm(*posted(request))
    context: dict[str, Any] = {}

    def read() -> None:
        file = form.cleaned_data["file"]
        limits.SMALL_FILE_SIZE.check(file.size, Place(file.name))
        rows, findings = read_payments(Source.of_bytes(file.name, file.read()))
        new, old = sort_payments(request.year, rows, today, file.name)
        listed = to_data([[row.plant, row.day, row.gross_eur, row.reference] for row in rows])
        context.update(
            table=PaymentTable(new[:ROWS_PREVIEWED], orderable=False),
            findings=to_data(findings),
            new=len(new),
            old=len(old),
            total=sum((row.gross_eur for row in new), Decimal("0.00")),
            rows=signing.dumps(listed, salt=salt, compress=True),
        )

    acted(request, form, read)
    return page(request, "year/payments_import", "settlement", form=form, **context)


@staff
@require_POST
def delete(request: StaffRequest, pk: int) -> HttpResponse:
    with reporting(request, _("The payment is deleted.")):
        delete_payment(get_object_or_404(request.year.payments, pk=pk), request.user)
    return back(request, "payments")
