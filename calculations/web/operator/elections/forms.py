"""A choice that came on paper, and taking an entry back."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.engine import law
from calculations.engine.findings import Refusal
from calculations.engine.plants import Method
from calculations.models import Plant
from calculations.web.ui.fields import DayField, Form, WordField
from calculations.web.ui.language import say
from vne_site.accounts.models import Operator

_FIELD_AT_FAULT = {"received_in_future": "received", "may_not_choose": "plant"}


class PaperForm(Form):
    plant = forms.CharField(label=_("Plant ID"), max_length=64)
    method = WordField([Method.ACTUAL, Method.SMOOTHED], _("please choose"), label=_("Method"))
    received = DayField(label=_("Received on"), help_text=_("The day on which the letter reached you."))
    reference = forms.CharField(
        label=_("File reference"), max_length=140, required=False, help_text=_("Optional. The owner does not see it.")
    )

    def __init__(self, *args: Any, operator: Operator, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.operator = operator
        self.fields["method"].required = True

    def clean_plant(self) -> Plant:
        plant = self.operator.plants.filter(code=self.cleaned_data["plant"]).first()
        if plant is None:
            raise forms.ValidationError(_("No register of yours has a plant with this ID."))
        return plant

    def clean_received(self) -> date:
        received: date = self.cleaned_data["received"]
        if received.year < law.FIRST_DAY.year - 1:
            message = _("Enter a day in %(year)d or later. Earlier years followed another rule.")
            raise forms.ValidationError(message % {"year": law.FIRST_DAY.year - 1})
        return received

    def refuse(self, refusal: Refusal) -> None:
        for finding in refusal.findings:
            self.add_error(_FIELD_AT_FAULT.get(finding.code), say(finding))


class WithdrawalForm(Form):
    reason = forms.CharField(label=_("Reason"), max_length=300, help_text=_("For the log. The owner does not see it."))
