"""Publishing a year, approving that, and comparing versions."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.db.models import Exists, OuterRef, QuerySet, Subquery
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calculations.engine.basics.exact import ZERO_EUR
from calculations.formats.documents.blocks import Standing, marked
from calculations.formats.documents.pdf import to_pdf
from calculations.models import ApprovalRequest, Calculation, PlantAmount
from calculations.operations.years import publishing
from calculations.web.access import StaffRequest, staff
from calculations.web.http.downloads import download
from calculations.web.operator.pages import acted, back, page, posted, reporting, url
from calculations.web.operator.year.forms.publication import PublishForm
from calculations.web.parts.comparisons import figure_differences
from calculations.web.public.sheets import VersionTable
from calculations.web.ui.tables import Shown, Table, link, two_lines
from calculations.web.ui.tags import eur


@dataclass(frozen=True)
class PlantChange:
    code: str
    name: str
    before: Decimal | None
    after: Decimal | None

    @property
    def difference(self) -> Decimal:
        return (self.after or ZERO_EUR) - (self.before or ZERO_EUR)


class PlantChangeTable(Table):
    title = _("Changed amounts")
    empty_text = _("No plant's amount differs.")
    plant = Shown(_("Plant"), lambda row: two_lines(row.name or row.code, row.code), order_by="code")
    before = Shown(_("Net before"), lambda row: eur(row.before), right=True)
    after = Shown(_("Net after"), lambda row: eur(row.after), right=True)
    difference = Shown(_("Difference"), lambda row: eur(row.difference), right=True, order_by="difference")


def _comparison(request: StaffRequest, old: Calculation, new: Calculation) -> dict[str, Any]:
    def unmatched(one: Calculation, other: Calculation, *alike: str) -> QuerySet[PlantAmount]:
        twins = other.amounts.filter(**{name: OuterRef(name) for name in ("plant", *alike)})
        return one.amounts.exclude(Exists(twins))

    def net(calculation: Calculation) -> Subquery:
        return Subquery(calculation.amounts.filter(plant=OuterRef("plant")).values("net_eur"))

    plants = [
        PlantChange(*row)
        for amounts in (unmatched(new, old, "net_eur", "gross_eur"), unmatched(old, new))
        for row in amounts.values_list("plant__code", "name", net(old), net(new)).iterator()
    ]
    return {
        "figures": figure_differences(old.sheet, new.sheet),
        "plants": PlantChangeTable.paged(request, sorted(plants, key=lambda each: (-abs(each.difference), each.code))),
        "total": new.net_eur - old.net_eur,
    }


@staff
def publication(request: StaffRequest) -> HttpResponse:
    year, calculation = request.year, request.year.calculation
    form = PublishForm(*posted(request), year=year, today=timezone.localdate())

    def publish() -> None:
        if isinstance(publishing.publish(year, request.user, form.decision(), timezone.now()), ApprovalRequest):
            messages.success(request, _("A second person can now approve the publication on this page."))
        else:
            messages.success(request, _("The sheet is published."))

    if acted(request, form, publish):
        return back(request, "publication")
    current = form.current
    unpublished = calculation.ready and not calculation.is_published_as(current)
    changes = Shown(
        _("Changes"), lambda row: link(url(request, "changes", row.number), _("Compare")) if row.number > 1 else None
    )
    files = Shown(_("Files"), lambda row: link(url(request, "version-files", row.number), _("Exports and statements")))
    context = {
        "form": form,
        "current": current,
        "unpublished": unpublished,
        "approval": ApprovalRequest.objects.filter(year=year).first(),
        "versions": VersionTable(year.versions.all(), extra_columns=[("changes", changes), ("files", files)]),
        "comparison": _comparison(request, current.calculation, calculation) if current and unpublished else None,
    }
    return page(request, "year/publication", "publication", **context)


@staff
def preview(request: StaffRequest) -> HttpResponse:
    """The sheet as it would be published now, marked as a draft."""
    year, today = request.year, timezone.localdate()
    if not year.calculation.ready:
        return back(request, "publication")
    asked = ApprovalRequest.objects.filter(year=year).first()
    provisional = asked.provisional if asked else publishing.obstacle(year, False, today) is not None
    _sheet, document = publishing.compose(year.calculation, provisional, asked.reason if asked else "", today)
    document = marked(document, Standing.DRAFT)
    if "pdf" in request.GET:
        return download(f"entwurf-{year.year}.pdf", to_pdf(document, bytes(request.operator.logo) or None, day=today))
    return page(request, "year/preview", "publication", document=document)


@staff
@require_POST
def approval(request: StaffRequest) -> HttpResponse:
    def sent(name: str) -> int | None:
        value = request.POST.get(name, "")
        return int(value[:18]) if value.isdecimal() else None

    if (asked := sent("approve")) is not None:
        with reporting(request, _("The sheet is published.")):
            publishing.approve(request.year, request.user, asked, timezone.now(), sent("after_version"))
    else:
        with reporting(request, _("The request for approval is withdrawn.")):
            publishing.withdraw(request.year, request.user, sent("withdraw"), sent("after_version"))
    return back(request, "publication")


@staff
def changes(request: StaffRequest, number: int) -> HttpResponse:
    old, new = (get_object_or_404(request.year.versions, number=each) for each in (number - 1, number))
    comparison = _comparison(request, old.calculation, new.calculation)
    return page(request, "year/changes", "publication", old=old, new=new, comparison=comparison)
