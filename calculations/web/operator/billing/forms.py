"""Instalments and payments."""

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.formats.lists.payments import LONGEST_REFERENCE, PaymentRow
from calculations.web.ui.fields import DayField, Form, NumberField


class PaymentForm(Form):
    plant = forms.CharField(label=_("Plant ID"), max_length=64)
    day = DayField(label=_("Paid on"))
    gross_eur = NumberField(
        label=_("Amount with VAT"), unit="€", places=2, signed=True, help_text=_("Negative if the owner paid it back.")
    )
    reference = forms.CharField(label=_("Reference"), max_length=LONGEST_REFERENCE, required=False)

    def row(self) -> PaymentRow:
        return PaymentRow(**self.cleaned_data)


class PaymentFileForm(Form):
    file = forms.FileField(
        label=_("List of payments"),
        help_text=_("CSV or Excel, with the columns Anlagen-ID, Datum, Betrag brutto and Verwendungszweck."),
    )


class InstalmentForm(Form):
    count = forms.TypedChoiceField(
        label=_("Instalments"), coerce=int, choices=[(12, _("monthly")), (4, _("quarterly")), (1, _("once a year"))]
    )
    capacity = forms.ChoiceField(
        label=_("Expected capacity part"), choices=[("with", _("included")), ("without", _("left out: energy only"))]
    )
