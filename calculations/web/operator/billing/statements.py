"""Settling a year, its statements, and its exports."""

from typing import Any

from django.db.models import Sum
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.engine.basics.texts import Text
from calculations.formats.writing.audit_packages import zipped
from calculations.formats.writing.tables import ExportTable, csv_chunks, xlsx_chunks
from calculations.models import Job, SettlementYear, SheetVersion, Statement, StatementRun
from calculations.operations.billing.account import latest_run, open_sums, paid_outside_register, paid_without_statement
from calculations.operations.billing.statements import changed_since, settle_year, statement_pdf
from calculations.operations.years import exports
from calculations.web.access import StaffRequest, staff
from calculations.web.http.downloads import download, stream
from calculations.web.operator.long_lists import LongList, search_words, statement_list
from calculations.web.operator.pages import back, page, polled, reporting, url
from calculations.web.ui.language import language
from calculations.web.ui.tables import Shown, Table, link, two_lines
from calculations.web.ui.tags import eur

_EXPORTS = {"amounts": exports.amounts_table, "ledger": exports.ledger_table, "forecast": exports.forecast_table}


class StatementTable(Table):
    title = _("Statements")
    empty_text = _("No statement found.")
    plant = Shown(_("Plant"), lambda row: two_lines(row.amount, row.amount.data["id"]), order_by=("name", "id"))
    gross = Shown(_("Gross"), lambda row: eur(row.gross_eur), right=True)
    paid = Shown(_("Paid before"), lambda row: eur(row.paid_eur), right=True, order_by=("paid_eur", "id"))
    balance = Shown(_("Balance"), lambda row: eur(row.balance_eur), right=True, order_by=("balance_eur", "id"))


@staff
def settlement(request: StaffRequest) -> HttpResponse:
    year, version = request.year, request.year.current_version
    if request.method == "POST":
        seen = request.POST.get("version", "")[:9]
        with reporting(request):
            number, despite = int(seen) if seen.isdecimal() else 0, "despite_changes" in request.POST
            settle_year(year, request.user, timezone.now(), number, despite_changes=despite)
        return back(request, "settlement")
    job = StatementRun.objects.filter(version__year=year).order_by("-pk").first()
    if request.htmx and job:
        return polled(request, job)
    issued = latest_run(year)
    settled = issued and version and issued.version_id == version.pk
    context = {
        "version": version,
        "job": job,
        "issued": issued,
        "open": open_sums(year) if issued else None,
        "changed": version and changed_since(year, version),
        "earlier_versions": year.versions.all()[1:],
        "settled": issued if settled else None,
        "paid_without": _paid_without_statement(year) if settled else None,
        "unlisted": None if settled else paid_outside_register(year).order_by("code")[:11],
        "parts": _archive_parts(issued) if issued and settled else [],
        "table": _statements(request, issued) if issued and issued.statement_count else None,
        "paid": None if settled else year.payments.aggregate(sum=Sum("gross_eur"))["sum"] or "0.00",
        "has_ledger": version and bool(exports.stored_ledger(version.calculation)),
    }
    return page(request, "year/settlement", "settlement", **context)


@staff
def version_files(request: StaffRequest, number: int) -> HttpResponse:
    """The exports and statements of any version, a superseded one too."""
    version = get_object_or_404(request.year.versions, number=number)
    issued = StatementRun.objects.filter(version=version, state=Job.State.READY).first()
    context = {
        "version": version,
        "issued": issued,
        "parts": _archive_parts(issued) if issued else [],
        "table": _statements(request, issued) if issued and issued.statement_count else None,
        "has_ledger": bool(exports.stored_ledger(version.calculation)),
    }
    return page(request, "year/version_files", "settlement", **context)


def _paid_without_statement(year: SettlementYear) -> dict[str, Any]:
    """How many plants were paid without getting a statement, and the first few with their sums."""
    plants = paid_without_statement(year)
    return {"count": plants.count(), "first": plants.order_by("code")[:10]}


def _by_number(request: StaffRequest) -> LongList | None:
    """The statements of any version whose number the search names, if it names one."""
    words = search_words(request).removeprefix("Abrechnung ")
    if not words.startswith(f"{request.year.year}-"):
        return None
    issued = Statement.objects.filter(run__version__year=request.year, run__state=Job.State.READY)
    keys = issued.filter(number__startswith=words).order_by("id")
    rows = Statement.objects.select_related("amount").defer("issued", "document", "amount__detail")
    return LongList(keys, rows) if keys.exists() else None


def _statements(request: StaffRequest, issued: StatementRun) -> Table:
    by_number = _by_number(request)
    found = statement_list(request, issued) if by_number is None else by_number
    number = Shown(_("Number"), lambda row: link(url(request, "statement", row.pk), row.number), order_by="id")
    return StatementTable.paged(request, found, extra_columns=[("number", number)], sequence=["number", "..."])


def _archive_parts(issued: StatementRun) -> list[tuple[int, int, int]]:
    """The number of each archive, with its first and last statement. The list is empty if one archive is enough."""
    size, count = exports.STATEMENTS_A_PART, issued.statement_count
    firsts = range(1, count + 1, size) if count > size else ()
    return [(part, first, min(first + size - 1, count)) for part, first in enumerate(firsts, 1)]


def _statement(request: StaffRequest, pk: int) -> Statement:
    return get_object_or_404(Statement, pk=pk, run__version__year=request.year, run__state=Job.State.READY)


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
    """The year's version of this number, and how the names of its files begin."""
    version = get_object_or_404(request.year.versions, number=number)
    return version, f"{request.operator.slug}-{request.year.year}-v{number}"


@staff
def export(request: StaffRequest, number: int, name: str, ending: str) -> StreamingHttpResponse:
    version, stem = _version(request, number)
    if name not in _EXPORTS:
        raise Http404
    return table_file(f"{stem}-{name}", ending, _EXPORTS[name](version))


def table_file(stem: str, ending: str, table: exports.Rows) -> StreamingHttpResponse:
    if ending == "csv":
        return stream(f"{stem}.csv", csv_chunks(*table, language()))
    if ending == "xlsx":
        return stream(f"{stem}.xlsx", xlsx_chunks(ExportTable(Text("Table", "Tabelle"), *table), language()))
    raise Http404


@staff
def statement_archive(request: StaffRequest, number: int) -> StreamingHttpResponse:
    version, stem = _version(request, number)
    done = get_object_or_404(StatementRun, version=version, state=Job.State.READY)
    if "part" not in request.GET:
        return stream(f"{stem}-statements.zip", zipped(exports.statement_files(done)))
    part = next((each for each, *_span in _archive_parts(done) if str(each) == request.GET["part"]), None)
    if part is None:
        raise Http404
    return stream(f"{stem}-statements-{part}.zip", zipped(exports.statement_files(done, part)))


@staff
def package(request: StaffRequest, number: int) -> StreamingHttpResponse:
    version, stem = _version(request, number)
    return stream(f"{stem}-package.zip", zipped(exports.audit_files(version)))
