"""Checking a payment, with or without an account."""

from dataclasses import replace
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.engine.basics.texts import Text
from calculations.engine.plants import Method
from calculations.engine.what_if.cases import Case
from calculations.engine.what_if.own_meters import Metered
from calculations.engine.what_if.payment_check import CreditNote, Evidence, diagnose
from calculations.formats.stored.payment_checks import Stated, check_data
from calculations.web.ui.fields import Form, NumberField


class CreditNoteFields(Form):
    credited = NumberField(
        label=_("Amount on the credit note"),
        unit="€",
        places=2,
        signed=True,
        required=False,
        help_text=_("The avoided network charges for the whole year, net."),
    )
    gross = forms.BooleanField(label=_("The amount that I entered includes VAT"), required=False)
    noted_energy = NumberField(label=_("Energy on the credit note, if it names one"), unit="kWh", required=False)
    noted_power = NumberField(label=_("Power on the credit note, if it names one"), unit="kW", required=False)

    def clean(self) -> None:
        super().clean()
        stated = any(self.cleaned_data.get(key) is not None for key in ("noted_energy", "noted_power"))
        if stated and self.cleaned_data.get("credited") is None and "credited" not in self.errors:
            self.add_error("credited", _("Enter the amount to check."))

    def note(self) -> CreditNote | None:
        data = self.cleaned_data
        if data["credited"] is None:
            return None
        return CreditNote(data["credited"], data["gross"], data["noted_energy"], data["noted_power"])


def checked(
    case: Case, note: CreditNote | None, evidence: Evidence, meter: Metered | None, given: Stated
) -> dict[str, Any]:
    """The result of a check, as JSON data. `case` has the `given` quantities; a meter file's take their place."""
    stated = [given]
    remarks: list[Text] = []
    if note:
        stated.insert(0, (Text("Credit note", "Gutschrift"), note.energy_kwh, note.power_kw))
    if meter:
        stated.append((Text("Meter file", "Zählerdatei"), meter.energy_kwh, meter.power_kw))
        remarks += meter.remarks
        if given[1] is not None and (given[2] is not None or case.method is not Method.ACTUAL):
            evidence = replace(evidence, recorded=case.quantities)
            if meter.case.amount.net_eur != case.amount.net_eur:
                remark = Text(
                    "By the meter file the net amount is {own} €, without it {given} €. The check goes by the file.",
                    "Nach der Zählerdatei sind es {own} € netto, ohne sie {given} €. Die Prüfung folgt der Datei.",
                    own=meter.case.amount.net_eur,
                    given=case.amount.net_eur,
                )
                remarks.append(remark)
        case = meter.case
    return check_data(diagnose(case, note, evidence) if note else None, stated, remarks)
