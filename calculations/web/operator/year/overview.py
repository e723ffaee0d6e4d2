"""Opening a year, and its overview."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.operations.billing.account import latest_run, open_sums
from calculations.operations.years import calculating
from calculations.operations.years.editing import close_year, delete_year, open_year
from calculations.web.access import StaffRequest, staff
from calculations.web.operator.pages import acted, back, page, polled, posted, reporting
from calculations.web.operator.year.forms.settings import NewYearForm


@staff
def new(request: StaffRequest) -> HttpResponse:
    last = request.operator.years.first()
    form = NewYearForm(*posted(request), initial={"year": last.year + 1 if last else timezone.localdate().year - 1})
    if last is None:
        del form.fields["from_last_factors"]

    def act() -> None:
        estimated = form.cleaned_data.get("from_last_factors", False)
        open_year(request.operator, form.cleaned_data["year"], request.user, from_last_factors=estimated)

    if acted(request, form, act):
        return redirect(
            "operator:year" if last else "operator:settings", request.operator.slug, form.cleaned_data["year"]
        )
    return page(request, "year_new", form=form, last=last)


@staff
def overview(request: StaffRequest) -> HttpResponse:
    sums = open_sums(request.year) if latest_run(request.year) else None
    return page(request, "year/overview", "overview", version=request.year.current_version, open=sums)


@staff
def progress(request: StaffRequest) -> HttpResponse:
    return polled(request, request.year.calculation)


@staff
@require_POST
def retry(request: StaffRequest) -> HttpResponse:
    calculating.retry(request.year)
    return back(request, "year")


@staff
@require_POST
def close(request: StaffRequest) -> HttpResponse:
    with reporting(request):
        if close_year(request.year, request.user):
            done = _(
                "The provisional factors are set aside. Supply the year's own data, and check its prices: this year's "
                "tariff and the upstream operator's credit are not carried over."
            )
            messages.success(request, done)
    return back(request, "data")


@staff
@require_POST
def delete(request: StaffRequest) -> HttpResponse:
    with reporting(request, _("The year is deleted.")):
        delete_year(request.year, request.user)
    return redirect("operator:home", request.operator.slug)
