"""An owner's or a visitor's own meter file. It is read in the request, and never stored."""

import threading
import zipfile
from collections.abc import Collection, Sequence
from contextlib import suppress

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext_lazy as _

from calculations.engine.basics.quarter_hours import Quarter, start_of, year_span
from calculations.engine.findings import Finding, Refusal, Severity, refuse_errors
from calculations.engine.metering.series import Series
from calculations.formats.profiles import Profile, merge, read_file
from calculations.formats.profiles.assigning.identities import Identity, series_by_name
from calculations.formats.profiles.decisions import OPTIONS
from calculations.formats.reading.archives import is_archive
from calculations.formats.sources import Source
from calculations.web.ui.fields import FilesField, Form, Group
from calculations.web.ui.language import say, say_lazily

MOST_BYTES = 20 * 2**20
MOST_UNPACKED_BYTES = 100 * 2**20
MOST_SERIES_OFFERED = 200
MOST_FINDINGS_SHOWN = 5
_reading = threading.Lock()
"""Anyone may send a file, so a process reads one at a time, and its memory stays bounded.

No request waits for its turn, since waiting ones would take all of the server's threads.
"""

_LABELS = {
    "unit": _("Unit"),
    "stamp": _("The times mark"),
    "decimal": _("Decimal mark"),
    "date_order": _("Order of the date"),
    "zone": _("Time zone"),
    "sign": _("Negative values"),
}
ANSWERS = Group(_("If the file does not say it"), list(_LABELS), folded=True)


def _answer(key: str) -> forms.ChoiceField:
    choices = [("", _("as the file says")), *((each, say_lazily(text)) for each, text in OPTIONS[key].items())]
    return forms.ChoiceField(label=_LABELS[key], choices=choices, required=False)


def _unpacked_bytes(source: Source) -> int:
    with suppress(zipfile.BadZipFile, ValueError, NotImplementedError), zipfile.ZipFile(source.open()) as workbook:
        return sum(member.file_size for member in workbook.infolist())
    return source.size


class MeterFields(Form):
    chosen = FilesField(
        label=_("Your meter files"),
        required=False,
        help_text=_("CSV, Excel or MSCONS, up to 20 MB together. They are only read, and not stored."),
    )
    series = forms.CharField(label=_("Which series is your feed-in?"), widget=forms.HiddenInput, required=False)
    unit, stamp, decimal, date_order, zone, sign = map(_answer, _LABELS)
    file_warnings: Sequence[Finding] = ()
    """What `read_series` found doubtful, such as a printed sum that the values do not give."""

    def clean_chosen(self) -> list[Source]:
        files: list[UploadedFile[bytes]] = self.cleaned_data["chosen"]
        if sum(file.size or 0 for file in files) > MOST_BYTES:
            raise forms.ValidationError(_("The files are larger than 20 MB together."))
        sources = [Source.of_bytes(str(file.name), file.read()) for file in files]
        if any(map(is_archive, sources)):
            raise forms.ValidationError(_("Please unpack the archive, and choose the files in it."))
        if sum(map(_unpacked_bytes, sources)) > MOST_UNPACKED_BYTES:
            raise forms.ValidationError(_("The workbook is too large. Please save your plant's series as CSV."))
        return sources

    def read_series(self, years: Collection[int], plant_id: str = "") -> Series | None:
        """Read the file of a valid form. Returns None without a file, or with a fault, which the field shows."""
        if not self.cleaned_data["chosen"]:
            return None
        if not _reading.acquire(blocking=False):
            self.add_error("chosen", _("Another file is being read. Please choose your files again in a moment."))
            return None
        try:
            profiles = self._one_series(self._profiles(), plant_id)
            series = merge(profiles) if profiles else None
        except Refusal as refusal:
            self.add_error("chosen", [say(finding) for finding in refusal.findings[:MOST_FINDINGS_SHOWN]])
            return None
        finally:
            _reading.release()
        if series is None:
            return None
        if (negative := series.milliwatts < 0).any():
            message = _("The value for %(time)s is negative. Please say what that means, and choose the files again.")
            self.add_error("sign", message % {"time": say(Quarter(series.start + int(negative.argmax())))})
        elif not any(series.window(year_span(year)).present.any() for year in years):
            first, last = (say(start_of(index).date()) for index in (series.span[0], series.span[-1]))
            message = _("The file runs from %(first)s to %(last)s, and has no value for %(year)d.")
            self.add_error("chosen", message % {"first": first, "last": last, "year": min(years)})
        return None if self.errors else series

    def _profiles(self) -> list[Profile]:
        answers = {key: answer for key in _LABELS if (answer := self.cleaned_data[key])}
        readings = [read_file(source, answers) for source in self.cleaned_data["chosen"]]
        asked: list[Finding] = []
        for question in (question for reading in readings for question in reading.questions):
            if (key := question.key.partition(":")[0]) in _LABELS and key not in self.errors:
                self.add_error(key, _("Please answer this, and choose the files again."))
            asked.append(question.place.error("open_question", question.prompt))
        refuse_errors(asked)
        findings = (finding for reading in readings for finding in reading.findings)
        self.file_warnings = [each for each in findings if each.severity is Severity.WARNING][:MOST_FINDINGS_SHOWN]
        return [profile for reading in readings for profile in reading.profiles]

    def _one_series(self, profiles: Sequence[Profile], plant_id: str) -> list[Profile]:
        named = series_by_name(profiles)
        fed_in = {name: own for name, own in named.items() if Identity.of(own[0]).direction != "withdrawal"}
        known = [own for own in fed_in.values() if plant_id in (own[0].name, own[0].identifier)]
        if self.cleaned_data["series"] in named:
            chosen = named[self.cleaned_data["series"]]
        elif len(known) == 1 or len(fed_in) == 1:
            return (known or list(fed_in.values()))[0]
        else:
            chosen = []
            self.add_error("series", _("Please answer this, and choose the files again."))
        drawn = _("%(name)s, marked as withdrawal")
        choices = [(key, key if key in fed_in else drawn % {"name": key}) for key in named]
        self.fields["series"].widget = forms.Select(choices=choices[:MOST_SERIES_OFFERED])
        return chosen
