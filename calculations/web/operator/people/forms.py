"""Who may see a plant, and who belongs to the staff."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from calculations.engine import law
from calculations.formats.addresses import normal_address
from calculations.formats.lists.owners import OwnerRow
from calculations.models import RegisterEntry
from calculations.operations.people.holders import Grant
from calculations.operations.people.owners import LONGEST_ADDRESS, handovers, last_own_year, spanned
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


def _access_text(email: str, first_year: int, last_year: int | None) -> str:
    return f"{email} {first_year}–{last_year or ''}"


class AccessForm(Form):
    email = _address(_("The owner's e-mail address"))
    first_year = _year(_("From the year"))
    last_year = _year(_("To the year"), required=False, help_text=_("Leave it empty while they own the plant."))
    both_sides = forms.BooleanField(label=_("Yes, this person may see another owner's years"), required=False)

    def __init__(self, *args: Any, sales: set[int], held: Mapping[str, Grant], **kwargs: Any) -> None:
        """`held` has the access or invitation that each address has already."""
        super().__init__(*args, **kwargs)
        self.sales, self.held = sales, held
        self.entries = {email: _access_text(email, row.first_year, row.last_year) for email, row in held.items()}
        self.groups = [Group("", ["email", "first_year", "last_year"])]
        if sales:
            self.fields["last_year"].help_text = _(
                "Years that begin or end with a change of owner move with it, if it is corrected or taken back."
            )

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first_year"), self.cleaned_data.get("last_year")
        if first and last and last < first:
            self.add_error("last_year", _("This cannot be before the first year."))
        elif first and (doubt := self._doubt(first, last)):
            self.groups = ()
            if not self.cleaned_data["both_sides"]:
                self.add_error("both_sides", doubt)

    def replacements(self) -> Mapping[str, object]:
        data, email = self.cleaned_data, normal_address(self.cleaned_data["email"])
        return {email: _access_text(email, data["first_year"], data["last_year"])}

    def _doubt(self, first: int, last: int | None) -> str | None:
        """Why these years may not be this person's own."""
        if year := spanned(self.sales, first, last):
            return _("The owner changed in %(year)s, and these years lie on both sides of that.") % {"year": year}
        held = self.held.get(normal_address(self.cleaned_data.get("email", "")))
        if held and any(
            first < year <= held.first_year or (held.last_year or year) < year <= first for year in self.sales
        ):
            own = f"{held.first_year}–{held.last_year or ''}"
            return _("These are another owner's years. This person's own are: %(years)s") % {"years": own}
        return None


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
    hand_over = forms.BooleanField(label=_("Yes, these years go to the other owner with all they hold"), required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.groups = [Group("", [name for name in self.fields if name != "hand_over"])]

    def accepts(self, doubts: Sequence[str]) -> bool:
        """Whether a valid form may be saved despite these doubts. If not, it shows them with a box to tick."""
        if doubts:
            self.groups = ()
        for doubt in () if self.cleaned_data["hand_over"] else doubts:
            self.add_error("hand_over", doubt)
        return not self.errors


class FurtherSaleForm(NewOwnerForm):
    """For a plant that has been sold before, where a correction could be meant."""

    sold_again = forms.BooleanField(
        label=_("This is a further sale, and no correction"),
        error_messages={
            "required": _("Confirm this. To correct a change of owner, choose “Correct” beside it in the list.")
        },
    )


class CorrectedSaleForm(NewOwnerForm):
    edits = True
    email = _address(
        _("The new owner's e-mail address"),
        required=False,
        help_text=_("Leave it empty to keep the new owner's accesses. Another address replaces them all."),
    )


class RoleForm(Form):
    edits = True
    role = forms.ChoiceField(
        label=_("Role"),
        choices=[(role.value, format_lazy("{}: {}", role.label, may)) for role, may in _MAY.items()],
        widget=forms.RadioSelect,
        initial=Role.CLERK,
    )


class ColleagueForm(RoleForm):
    edits = False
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

    def __init__(self, *args: Any, entries: Sequence[RegisterEntry], listed_year: int, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.listed_year = listed_year
        self.by_field = {f"plant-{entry.plant_id}": entry for entry in entries}
        for name, entry in self.by_field.items():
            self.fields[name] = _address(str(entry), required=False, help_text=entry.name and entry.code)
        self.groups = [Group("", ["first_year"]), Group(_("The owners' e-mail addresses"), list(self.by_field))]

    def clean(self) -> None:
        if not self.errors and not self.rows():
            raise forms.ValidationError(_("Enter at least one address."))

    def rows(self) -> list[OwnerRow]:
        """Each address is that of the owner in the listed year, so its access ends with their last year."""
        sales = handovers([entry.plant_id for entry in self.by_field.values()])
        return [
            OwnerRow(entry.code, email, last_year=last_own_year(sales[entry.plant_id], self.listed_year))
            for name, entry in self.by_field.items()
            if (email := self.cleaned_data[name])
        ]
