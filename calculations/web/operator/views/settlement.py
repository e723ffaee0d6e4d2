"""Settling a year, its statements, and its exports."""

from django.db.models import Sum
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.models import Job, Settlement, SheetVersion, Statement
from calculations.operations import exports
from calculations.operations.settling import settle_year, standing_statements, statement_pdf
from calculations.web.access import StaffRequest, staff
from calculations.web.downloads import download, table_download, zip_download
from calculations.web.operator.pages import back, page, polled, reporting, searched, url
from calculations.web.tables import Shown, Table, euros, link, two_lines
from calculations.web.tags import eur

_EXPORTS = {"amounts": exports.amounts_table, "ledger": exports.ledger_table, "forecast": exports.forecast_table}


class StatementTable(Table):
    title = _("Statements")
    plant = Shown(_("Plant"), lambda row: two_lines(row.amount, row.amount.data["id"]), order_by="amount__name")
    gross = Shown(_("Gross"), lambda row: eur(row.gross_eur), right=True)
    paid = euros(_("Paid before"), "paid_eur")
    balance = euros(_("Balance"), "balance_eur")

    class Meta:
        empty_text = _("No statement found.")


@staff
def settlement(request: StaffRequest) -> HttpResponse:
    year, version = request.year, request.year.current_version
    if request.method == "POST":
        with reporting(request):
            settle_year(year, request.user, timezone.now())
        return back(request, "settlement")
    job = Settlement.objects.filter(version__year=year).order_by("-pk").first()
    if request.htmx and job:
        return polled(request, job)
    issued = standing_statements(year)
    found = searched(
        request, issued.select_related("amount").defer("document", "amount__detail").order_by("number"), "amount__"
    )
    number = Shown(_("Number"), lambda row: link(url(request, "statement", row.pk), row.number), order_by="number")
    context = {
        "version": version,
        "job": job,
        "settled": job and job.ready and job.version_id == (version and version.pk),
        "table": StatementTable.paged(request, found, extra_columns=[("number", number)], sequence=["number", "..."]),
        "any": issued.exists(),
        "due": issued.filter(balance_eur__gt=0).aggregate(sum=Sum("balance_eur"))["sum"] or "0.00",
        "overpaid": issued.filter(balance_eur__lt=0).aggregate(sum=Sum("balance_eur"))["sum"] or "0.00",
        "paid": year.payments.aggregate(sum=Sum("gross_eur"))["sum"] or "0.00",
        "has_ledger": version and bool(exports.stored_ledger(version.calculation)),
    }
    return page(request, "year/settlement", "settlement", **context)


def _statement(request: StaffRequest, pk: int) -> Statement:
    return get_object_or_404(
        Statement, pk=pk, settlement__version__year=request.year, settlement__state=Job.State.READY
    )


@staff
def statement(request: StaffRequest, pk: int) -> HttpResponse:
    found = _statement(request, pk)
    context = {
        "statement": found,
        "pdf": url(request, "statement-file", pk),
        "back": url(request, "settlement"),
        "earlier": found.replaces_id and url(request, "statement", found.replaces_id),
        "successor": found.successor and url(request, "statement", found.successor.pk),
    }
    return render(request, "statement.html", context)


@staff
def statement_file(request: StaffRequest, pk: int) -> HttpResponse:
    found = _statement(request, pk)
    return download(f"abrechnung-{found.number}.pdf", statement_pdf(found))


def _version(request: StaffRequest, number: int) -> tuple[SheetVersion, str]:
    """The version, and what its files are named by."""
    return get_object_or_404(
        request.year.versions, number=number
    ), f"{request.operator.slug}-{request.year.year}-v{number}"


@staff
def export(request: StaffRequest, number: int, name: str, ending: str) -> HttpResponse:
    version, stem = _version(request, number)
    if name not in _EXPORTS:
        raise Http404
    return table_download(f"{stem}-{name}", ending, _EXPORTS[name](version))


@staff
def statement_archive(request: StaffRequest, number: int) -> StreamingHttpResponse:
    version, stem = _version(request, number)
    done = get_object_or_404(Settlement, version=version, state=Job.State.READY)
    return zip_download(f"{stem}-statements.zip", exports.statement_files(done))


@staff
def package(request: StaffRequest, number: int) -> StreamingHttpResponse:
    version, stem = _version(request, number)
    return zip_download(f"{stem}-package.zip", exports.audit_files(version))
