"""Changing a plant's ID, and removing a plant from a year's register."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from calculations.operations.billing.account import accounts_of
from calculations.operations.years.plants import remove_plant
from calculations.operations.years.renaming import rename_plant
from calculations.web.access import StaffRequest, staff
from calculations.web.operator.pages import acted, back, page, posted
from calculations.web.operator.plants.register import heading, plant_of
from calculations.web.ui.fields import Form


class IdForm(Form):
    code = forms.CharField(label=_("New ID"), max_length=64)


@staff
def change_id(request: StaffRequest, plant: int) -> HttpResponse:
    found, form = plant_of(request, plant), IdForm(*posted(request))

    def rename() -> None:
        old, new = found.code, form.cleaned_data["code"]
        if rename_plant(found, request.user, new) and found.code == old:
            message = _(
                "The plant %(id)s is in the register already, and has taken over the payments. Accesses and elections "
                "have not moved."
            )
            messages.success(request, message % {"id": new})
        else:
            messages.success(request, _("The plant's ID is %(id)s.") % {"id": found.code})

    if acted(request, form, rename):
        return back(request, "plant-history", plant)
    return page(request, "plants/change_id", **heading(found), form=form)


@staff
def remove(request: StaffRequest, plant: int) -> HttpResponse:
    """Remove the plant. If it has been paid, a page first says what becomes of its payments."""
    entry = request.year.entries.filter(plant=plant_of(request, plant)).first()
    if entry is None:
        messages.info(request, _("The plant is not in this year's register."))
        return back(request, "plants")
    account = accounts_of(request.year, [plant]).get()
    if request.method == "POST" and (not account.paid_eur or "despite_payments" in request.POST):
        remove_plant(entry, request.user)
        messages.success(request, _("The plant is removed from this year's register."))
        return back(request, "plants")
    return page(request, "year/plant_remove", "plants", entry=entry, account=account)
