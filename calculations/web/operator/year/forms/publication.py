"""Publishing a year's sheet."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.models import SettlementYear
from calculations.operations.years.publishing import Decision, needs_reason, obstacle
from calculations.web.ui.fields import Form
from calculations.web.ui.tags import by_code


class PublishForm(Form):
    revision = forms.IntegerField(widget=forms.HiddenInput)
    after_version = forms.IntegerField(widget=forms.HiddenInput)
    status = forms.ChoiceField(
        label=_("Publish as"),
        widget=forms.RadioSelect,
        choices=[("final", _("Final: for the yearly statements")), ("provisional", _("Provisional: for instalments"))],
    )
    reason = forms.CharField(
        label=_("Reason for the new version"),
        help_text=_("The sheet shows it, so name no single plant."),
        widget=forms.Textarea({"rows": 2}),
        max_length=1000,
        required=False,
    )

    def __init__(self, *args: Any, year: SettlementYear, today: date) -> None:
        self.current = current = year.current_version
        self.obstacles = {key: obstacle(year, key == "provisional", today) for key in ("final", "provisional")}
        possible = [key for key, why in self.obstacles.items() if why is None]
        seen = {"revision": year.calculation.revision, "after_version": current.number if current else 0}
        super().__init__(*args, initial={**seen, "status": possible[0] if possible else None})
        self.possible = bool(possible)
        if not self.is_bound:  # a second click is sent for the state before the first, and must still be understood
            status = self.fields["status"]
            status.choices = [choice for choice in status.choices if choice[0] in possible]  # type: ignore[attr-defined]
        self.warnings = by_code(year.calculation.found("warning"))
        for alike in self.warnings:
            self.fields[f"seen_{alike[0]['code']}"] = forms.BooleanField(label=_("I have checked this"))

    def acknowledgements(self) -> list[tuple[list[dict[str, Any]], forms.BoundField]]:
        return [(alike, self[f"seen_{alike[0]['code']}"]) for alike in self.warnings]

    def clean(self) -> None:
        data, current = self.cleaned_data, self.current
        up_to_date = current is not None and data.get("after_version") == current.number
        if up_to_date and needs_reason(current, data.get("status") == "provisional") and not data.get("reason"):
            self.add_error("reason", _("A correction needs a reason."))

    def decision(self) -> Decision:
        data = self.cleaned_data
        seen = [name.removeprefix("seen_") for name in data if name.startswith("seen_")]
        reason = data["reason"].replace("\r\n", "\n")
        return Decision(data["revision"], data["after_version"], data["status"] == "provisional", reason, seen)
