"""A plant's changes of owner: recording one, correcting it, and taking it back."""

from collections.abc import Iterator

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.engine import law
from calculations.engine.findings import Refusal
from calculations.models import Election, OwnerChange, Plant
from calculations.operations.people.change_of_owner import (
    change_owner,
    correct_sale,
    settled_years,
    take_back_sale,
    vat_status,
)
from calculations.operations.people.holders import years_owned
from calculations.web.access import StaffRequest, operator_admin
from calculations.web.operator.pages import action_column, back, button, page, posted, reporting
from calculations.web.operator.people.access import AccessTable, people
from calculations.web.operator.people.forms import CorrectedSaleForm, FurtherSaleForm, NewOwnerForm
from calculations.web.operator.people.invitations import mail_invitation
from calculations.web.operator.plants.in_year import tell_of_final_sheets
from calculations.web.operator.plants.register import heading, plant_of
from calculations.web.operator.turns import in_turn
from calculations.web.ui.language import say
from calculations.web.ui.tables import Shown, Table


class SaleTable(Table):
    title = _("Recorded changes of owner")
    first_day = Shown(_("New owner from"), lambda sale: sale.first_day)
    small_business = Shown(_("Small business"), lambda sale: _("yes") if vat_status(sale) else _("no"))


@operator_admin
@in_turn
def new_owner(request: StaffRequest, plant: int) -> HttpResponse:
    """Record a sale. With `?correct=` the form corrects that sale, and a POST to `?take_back=` takes one back."""
    found = plant_of(request, plant)
    sales = list(found.owner_changes)
    wanted = request.GET.get("take_back") or request.GET.get("correct")
    sale = next((each for each in sales if str(each.pk) == wanted), None)
    if wanted and sale is None:
        messages.info(request, _("This change of owner has been taken back."))
        return redirect(request.path)
    if sale and "take_back" in request.GET:
        if request.method == "POST":
            _take_back(request, sale)
        return redirect(request.path)
    form = _form(request, found, sales, sale)
    if form.is_valid() and _saved(request, form, found, sale):
        return back(request, "access", plant)

    def actions(row: OwnerChange) -> str:
        return format_html(
            '<div class="actions justify-content-end">'
            '<a class="btn btn-sm btn-outline-primary" href="?correct={}">{}</a>{}</div>',
            str(row.pk),
            _("Correct"),
            button(request, f"{request.path}?take_back={row.pk}", _("Take back")),
        )

    return page(
        request,
        "plants/new_owner",
        **heading(found),
        form=form,
        corrected=sale,
        sales=SaleTable(sales, extra_columns=action_column(request, actions)),
        table=AccessTable(people(found)),
    )


def _form(request: StaffRequest, plant: Plant, sales: list[OwnerChange], corrected: OwnerChange | None) -> NewOwnerForm:
    if corrected:
        initial = {"year": corrected.year, "small_business": vat_status(corrected)}
        return CorrectedSaleForm(*posted(request), initial=initial)
    latest = heading(plant)["latest"]
    taken = max([timezone.localdate().year, *settled_years(plant), *(each.year for each in sales)])
    initial = {"year": min(taken + 1, law.LAST_YEAR), "small_business": latest and latest.facts.small_business}
    return (FurtherSaleForm if sales else NewOwnerForm)(*posted(request), initial=initial)


def _saved(request: StaffRequest, form: NewOwnerForm, plant: Plant, corrected: OwnerChange | None) -> bool:
    year, email, small_business = (form.cleaned_data[name] for name in ("year", "email", "small_business"))
    if corrected:
        moved = range(*sorted((corrected.year, year)))
    else:
        later = (sale.year for sale in plant.owner_changes if sale.year >= year)
        moved = range(year, min(later, default=law.LAST_YEAR + 1))
    # A sale that would move a settled year is refused below, so there is nothing to ask.
    if settled_years(plant).isdisjoint(moved) and not form.accepts(list(_what_passes(plant, moved))):
        return False
    try:
        if corrected:
            invitation, changed = correct_sale(corrected, request.user, year, email, small_business, timezone.now())
        else:
            invitation, changed = change_owner(plant, request.user, year, email, small_business, timezone.now())
    except Refusal as refusal:
        form.add_error("email" if refusal.findings[0].code == "years_between" else "year", say(refusal))
        return False
    messages.success(request, _("The plant has a new owner from %(year)s.") % {"year": year})
    tell_of_final_sheets(request, changed)
    if invitation:
        mail_invitation(request, invitation)
    return True


def _take_back(request: StaffRequest, sale: OwnerChange) -> None:
    moved = _owners_years(sale.plant, sale.year)
    with reporting(request, _("This change of owner has been taken back.")):
        tell_of_final_sheets(request, take_back_sale(sale, request.user, timezone.now()))
        for doubt in _what_passes(sale.plant, moved):
            messages.warning(request, doubt)


def _owners_years(plant: Plant, year: int) -> range:
    """The years of whoever has the plant in `year`."""
    return next(years for years in years_owned(plant).values() if year in years)


def _what_passes(plant: Plant, moved: range) -> Iterator[str]:
    """Payments and elections belong to the plant, so they pass to the other owner with their years."""
    span = (moved.start, moved.stop - 1)
    if plant.payments.filter(year__year__range=span).exists():
        yield gettext("Payments are recorded for the years that change hands. Check to whom they went.")
    if Election.objects.filter(plant=plant, first_year__range=span, withdrawal=None).exists():
        yield gettext("A method was chosen for the years that change hands, and still counts. Check who chose it.")
