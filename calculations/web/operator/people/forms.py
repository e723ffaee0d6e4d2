"""Who may see a plant, and who belongs to the staff."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from calculations.engine import law
from calculations.formats.lists.owners import OwnerRow
from calculations.models import RegisterEntry
from calculations.operations.people.owners import LONGEST_ADDRESS, spanned
from calculations.web.ui.fields import Form, Group
from vne_site.accounts.models import Role

_MAY = {
    Role.CLERK: _("enters, uploads, publishes and settles"),
    Role.AUDITOR: _("reads everything, and changes nothing"),
    Role.ADMIN: _("does what a clerk does, changes the settings, and invites people"),
}


def _year(label: Any, **kwargs: Any) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=law.FIRST_DAY.year, max_value=law.LAST_YEAR, **kwargs)


def _address(label: Any, **kwargs: Any) -> forms.EmailField:
    widget = forms.EmailInput({"autocomplete": "off"})
    return forms.EmailField(label=label, max_length=LONGEST_ADDRESS, widget=widget, **kwargs)


class AccessForm(Form):
    email = _address(_("The owner's e-mail address"))
    first_year = _year(_("From the year"))
    last_year = _year(_("To the year"), required=False, help_text=_("Leave it empty while they own the plant."))
    both_sides = forms.BooleanField(label=_("Yes, this person may see both owners' years"), required=False)

    def __init__(self, *args: Any, handovers: set[int], first_year: int) -> None:
        super().__init__(*args, initial={"first_year": max([first_year, *handovers])})
        self.handovers = handovers
        self.groups = [Group("", ["email", "first_year", "last_year"])]

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first_year"), self.cleaned_data.get("last_year")
        if first and last and last < first:
            self.add_error("last_year", _("This cannot be before the first year."))
        elif first and (year := spanned(self.handovers, first, last)):
            self.groups = ()
            if not self.cleaned_data["both_sides"]:
                message = _("The owner changed in %(year)s, and these years lie on both sides of that.")
                self.add_error("both_sides", message % {"year": year})


class NewOwnerForm(Form):
    year = _year(
        _("The new owner's first year"),
        help_text=_("A year has one owner. After a sale within a year, enter the next one."),
    )
    email = _address(
        _("The new owner's e-mail address"),
        required=False,
        help_text=_("It gets an invitation. Leave it empty to invite them later."),
    )
    small_business = forms.BooleanField(
        label=_("The new owner is a small business that charges no VAT (§ 19 UStG)"), required=False
    )


class RoleForm(Form):
    role = forms.ChoiceField(
        label=_("Role"),
        choices=[(role.value, format_lazy("{}: {}", role.label, may)) for role, may in _MAY.items()],
        widget=forms.RadioSelect,
        initial=Role.CLERK,
    )


class ColleagueForm(RoleForm):
    email = _address(_("The colleague's e-mail address"))
    field_order = ["email", "role"]


class MailingForm(Form):
    first_year = _year(
        _("From the year"), help_text=_("Where the owner has changed since, access starts with that change.")
    )


class OwnerFileForm(MailingForm):
    file = forms.FileField(
        label=_("List of owners (CSV or Excel)"),
        help_text=_("With the columns “Plant ID” and “E-mail”, and if you like “From the year” and “To the year”."),
    )
    field_order = ["file", "first_year"]


class TypedOwnersForm(MailingForm):
    """A form with a field for the owner's address beside each plant."""

    def __init__(self, *args: Any, entries: Sequence[RegisterEntry], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.codes = {f"plant-{entry.plant_id}": entry.code for entry in entries}
        for name, entry in zip(self.codes, entries, strict=True):
            self.fields[name] = _address(str(entry), required=False, help_text=entry.name and entry.code)
        self.groups = [Group("", ["first_year"]), Group(_("The owners' e-mail addresses"), list(self.codes))]

    def clean(self) -> None:
        if not self.errors and not self.rows():
            raise forms.ValidationError(_("Enter at least one address."))

    def rows(self) -> list[OwnerRow]:
        return [OwnerRow(code, email) for name, code in self.codes.items() if (email := self.cleaned_data[name])]
