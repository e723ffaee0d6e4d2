"""An owner's own meter file, set beside the operator's quantities. It is read in the request, and never stored."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext_lazy as _

from calculations.engine.exact import round_half_up
from calculations.engine.findings import Finding, refuse_errors
from calculations.engine.quarters import index_of, year_span
from calculations.engine.series import Status
from calculations.formats.archives import is_archive
from calculations.formats.profiles import Profile, merge, read_file
from calculations.formats.profiles.decisions import OPTIONS
from calculations.formats.sources import Source
from calculations.web.fields import FilesField, Form, Group
from calculations.web.language import say_lazily
from calculations.web.owner.queries import Entitlement
from calculations.web.tables import Shown, Table
from calculations.web.tags import number

MOST_BYTES = 20 * 2**20
_LABELS = {
    "unit": _("Unit"),
    "stamp": _("The times mark"),
    "decimal": _("Decimal mark"),
    "date_order": _("Order of the date"),
    "zone": _("Time zone"),
    "sign": _("Negative values"),
}


class MeterFileForm(Form):
    chosen = FilesField(label=_("Your meter files"), help_text=_("CSV, Excel or MSCONS, up to 20 MB together."))
    groups = (Group("", ["chosen"]), Group(_("If the file does not say it"), list(_LABELS), folded=True))

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        for key, label in _LABELS.items():
            choices = [("", _("as the file says")), *((each, say_lazily(text)) for each, text in OPTIONS[key].items())]
            self.fields[key] = forms.ChoiceField(label=label, choices=choices, required=False)

    def clean_chosen(self) -> list[Source]:
        files: list[UploadedFile[bytes]] = self.cleaned_data["chosen"]
        if sum(file.size or 0 for file in files) > MOST_BYTES:
            raise forms.ValidationError(_("The files are larger than 20 MB together."))
        sources = [Source.of_bytes(str(file.name), file.read()) for file in files]
        if any(map(is_archive, sources)):
            raise forms.ValidationError(_("Please unpack the archive, and choose the files in it."))
        return sources

    def profiles(self) -> list[Profile]:
        answers = {key: answer for key in _LABELS if (answer := self.cleaned_data[key])}
        readings = [read_file(source, answers) for source in self.cleaned_data["chosen"]]
        asked: list[Finding] = []
        for question in (question for reading in readings for question in reading.questions):
            if (key := question.key.partition(":")[0]) not in self.errors:
                self.add_error(key, _("Please answer this, and choose the files again."))
            asked.append(question.place.error("open_question", question.prompt))
        refuse_errors(asked)
        return [profile for reading in readings for profile in reading.profiles]


@dataclass(frozen=True)
class Quantity:
    name: object
    energy_kwh: Decimal
    power_kw: Decimal | None
    missing: int | None = None


class QuantityTable(Table):
    title = _("Quantities compared")
    name = Shown(_("According to"), lambda row: str(row.name))
    energy = Shown(_("Energy in the year"), lambda row: number(row.energy_kwh, "kWh"), right=True)
    power = Shown(_("Power at the peak"), lambda row: number(row.power_kw, "kW"), right=True)
    missing = Shown(_("Quarter-hours without a value"), lambda row: number(row.missing), right=True)


def compared(entitlement: Entitlement, profiles: list[Profile]) -> QuantityTable:
    detail, peak = (
        entitlement.amount.detail,
        entitlement.version.sheet.levels[entitlement.amount.facts.level].peak_start,
    )
    power = detail["power_kw"] and round_half_up(Decimal(detail["power_kw"]), 3)
    rows = [Quantity(_("the network operator"), round_half_up(Decimal(detail["energy_kwh"]), 3), power)]
    for name in dict.fromkeys((profile.name, profile.direction) for profile in profiles):
        series = merge([each for each in profiles if (each.name, each.direction) == name]).window(
            year_span(entitlement.year)
        )
        known = peak and series.status_at(index_of(peak)) is not Status.MISSING
        power = round_half_up(series.kw_at(index_of(peak)), 3) if peak and known else None
        label = _("your file: %(name)s") % {"name": name[0]}
        rows.append(Quantity(label, round_half_up(series.energy_kwh, 3), power, series.count(Status.MISSING)))
    return QuantityTable(rows)
