"""Inviting many owners at once: typed beside the register or uploaded as a list, then previewed, then sent."""

import re
from collections.abc import Sequence

from django.contrib import messages
from django.core import signing
from django.core.paginator import Paginator
from django.db.models import Min
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calculations.engine.findings import Finding, Place, Refusal
from calculations.formats.lists.owners import OwnerRow, read_owners
from calculations.formats.reading import limits
from calculations.formats.sources import Source
from calculations.formats.stored.json_data import to_data
from calculations.operations.people.invitations import wider_than_listed
from calculations.operations.people.owners import Mailing, invite_owners, plan_mailing
from calculations.web.access import StaffRequest, operator_admin
from calculations.web.operator.pages import back, page, posted, reporting
from calculations.web.operator.people.access import years_text
from calculations.web.operator.people.forms import OwnerFileForm, TypedOwnersForm
from calculations.web.operator.people.invitations import tell_sending
from calculations.web.operator.plants.listing import Listing
from calculations.web.operator.plants.register import listed_year
from calculations.web.ui.language import say
from calculations.web.ui.tables import Shown, Table

PLANTS_A_PAGE = 30
ROWS_PREVIEWED = 300
PREVIEW_SECONDS = 24 * 3600


class OfferTable(Table):
    title = _("Invitations")
    email = Shown(_("E-mail address"), lambda row: row.email)
    plant = Shown(_("Plant"), lambda row: row.code)
    years = Shown(_("Years"), years_text)


def _salt(request: StaffRequest) -> str:
    return f"owners {request.operator.pk}"


def _initial(request: StaffRequest) -> dict[str, object]:
    return request.operator.years.aggregate(first_year=Min("year"))


def _preview(request: StaffRequest, mailing: Mailing, findings: Sequence[Finding] = ()) -> HttpResponse:
    """The preview carries its rows, signed, to the confirmation, so that nothing is stored before that."""
    rows = [[offer.code, offer.email, offer.first_year, offer.last_year] for offer in mailing.offers]
    return page(
        request,
        "plants/mailing_preview",
        tab="plants",
        mailing=mailing,
        findings=to_data([*findings, *mailing.remarks]),
        table=OfferTable(mailing.offers[:ROWS_PREVIEWED]),
        rows=signing.dumps(rows, salt=_salt(request), compress=True),
    )


@operator_admin
def typed(request: StaffRequest) -> HttpResponse:
    """Ask for the owners' addresses of those plants in the filtered list that no one has been invited to."""
    year = listed_year(request)
    if year is None:
        return back(request, "register")
    listing = Listing(request, year)
    uninvited = listing.filter.owned(listing.entries, "owner", "without")
    plants = Paginator(uninvited, PLANTS_A_PAGE).get_page(request.GET.get("page"))
    entries = list(plants)
    if request.method == "POST":  # the plants that were shown, even if the list has moved since
        keys = [int(name.removeprefix("plant-")) for name in request.POST if re.fullmatch("plant-[0-9]{1,18}", name)]
        entries = list(year.entries.filter(plant__in=keys[:PLANTS_A_PAGE]).order_by("code"))
    form = TypedOwnersForm(*posted(request), entries=entries, listed_year=year.year, initial=_initial(request))
    if form.is_valid():
        try:
            return _preview(request, plan_mailing(request.operator, form.rows(), form.cleaned_data["first_year"]))
        except Refusal as refusal:
            form.refuse(refusal)
    return page(request, "plants/mailing", tab="plants", form=form, plants=plants, listed=year)


@operator_admin
def uploaded(request: StaffRequest) -> HttpResponse:
    form = OwnerFileForm(*posted(request), initial=_initial(request))
    if form.is_valid():
        file = form.cleaned_data["file"]
        try:
            limits.SMALL_FILE_SIZE.check(file.size, Place(file.name))
            rows, findings = read_owners(Source.of_bytes(file.name, file.read()))
            mailing = plan_mailing(request.operator, rows, form.cleaned_data["first_year"], file.name)
            return _preview(request, mailing, [*findings, *wider_than_listed(request.operator, rows, file.name)])
        except Refusal as refusal:
            for finding in refusal.findings:
                form.add_error("file", say(finding))
    return page(request, "plants/mailing_file", tab="plants", form=form, has_years=request.operator.years.exists())


@operator_admin
@require_POST
def send(request: StaffRequest) -> HttpResponse:
    try:
        rows = signing.loads(request.POST.get("rows", ""), salt=_salt(request), max_age=PREVIEW_SECONDS)
    except signing.BadSignature:
        messages.error(request, _("The preview is no longer valid. Please start again."))
        return back(request, "mailing")
    with reporting(request):
        tell_sending(request, invite_owners(request.operator, request.user, [OwnerRow(*row) for row in rows]).addresses)
    return back(request, "invitations")
