"""Form fields that take numbers as the reader's language writes them, and the one look of all forms."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.utils import translation
from django.utils.html import format_html
from django.utils.text import format_lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calculations.engine.basics.quarter_hours import BERLIN, wall_clock
from calculations.engine.basics.terms import Symbol
from calculations.engine.basics.texts import LANGUAGES
from calculations.engine.bounds import excess
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.plants import Choice
from calculations.formats.reading.dates import typed_date, typed_quarter
from calculations.formats.reading.numbers import in_other_notation, is_unit, split_unit, typed_number
from calculations.web.ui import merging
from calculations.web.ui.language import language, say, say_lazily
from calculations.web.ui.tags import formula


class Renderer(TemplatesSetting):
    field_template_name = "parts/field.html"


class NumberField(forms.Field):
    """An exact `Decimal`. A thousands mark must stand where it belongs, so `1.5` is never read as 15.

    The field's own unit may follow the number.
    """

    def __init__(self, *, unit: str = "", places: int = 12, signed: bool = False, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.unit, self.places, self.signed = unit, places, signed
        self.widget.attrs.update({"inputmode": "text" if signed else "decimal", "autocomplete": "off"})

    def prepare_value(self, value: Any) -> Any:
        return say(value) if isinstance(value, Decimal) else value

    def to_python(self, value: Any) -> Decimal | None:
        if isinstance(value, Decimal):
            return value
        text = re.sub(r"\s", "", value or "").replace("−", "-")
        if not text:
            return None
        group, mark = ".," if language() == "de" else ",."
        digits, unit = split_unit(text, mark)
        number = typed_number(digits, mark, group)
        if not number or (unit and not self.unit) or len(number.whole_digits) > (12 if group in text else 13):
            raise forms.ValidationError(_("Enter a number like %(example)s.") % {"example": say(Decimal("1234.5"))})
        if unit and not is_unit(unit, self.unit):
            raise forms.ValidationError(_("Enter the number in %(unit)s.") % {"unit": self.unit})
        if len(number.fraction) > self.places:
            raise forms.ValidationError(_("Enter at most %(places)d decimals.") % {"places": self.places})
        if number.is_negative and not self.signed:
            raise forms.ValidationError(_("The number cannot be negative."))
        if cause := excess(number.value, self.unit):
            raise forms.ValidationError(say(cause))
        return number.value


class DayField(forms.DateField):
    """Typed as the page's language writes it: a browser's own date picker follows the browser's language."""

    def __init__(self, **kwargs: Any) -> None:
        widget = forms.TextInput({"placeholder": gettext_lazy("YYYY-MM-DD"), "autocomplete": "off"})
        errors = {"invalid": gettext_lazy("Enter a date like 2025-12-31.")}
        super().__init__(widget=widget, error_messages=errors, **kwargs)

    def prepare_value(self, value: Any) -> Any:
        return say(value) if isinstance(value, date) else value

    def to_python(self, value: Any) -> date | None:
        day = typed_date(value.strip()) if isinstance(value, str) else value
        if value and not (day and 1850 <= day.year <= 2100):
            raise forms.ValidationError(self.error_messages["invalid"], "invalid")
        return day


class QuarterField(forms.Field):
    """The start of a quarter-hour of one year, in German time. October's double hour needs its offset."""

    def __init__(self, year: int, **kwargs: Any) -> None:
        widget = forms.TextInput({"placeholder": gettext_lazy("YYYY-MM-DD hh:mm"), "autocomplete": "off"})
        super().__init__(widget=widget, **kwargs)
        self.year = year

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, datetime):
            return value
        local = value.astimezone(BERLIN)
        return say(local) + (f"{local:%z}" if len(wall_clock(local.replace(tzinfo=None))) > 1 else "")

    def to_python(self, value: Any) -> datetime | None:
        if not (text := (value or "").strip()):
            return None
        moments = [moment for moment in typed_quarter(text) if moment.year == self.year]
        if len(moments) > 1:
            raise forms.ValidationError(_("This time occurs twice. Add +0200 for the first and +0100 for the second."))
        if moments:
            return moments[0]
        example = say(datetime(self.year, 1, 20, 17, 45, tzinfo=BERLIN))
        message = _("Enter the start of a quarter-hour in %(year)d, like %(example)s.")
        raise forms.ValidationError(message % {"year": self.year, "example": example})


class FigureField(NumberField):
    """One of the method's figures, labelled with its sign."""

    def __init__(self, symbol: Symbol) -> None:
        label = format_html("{} <var>{}</var>", say(symbol.label), formula(symbol.sign))
        super().__init__(label=label, unit=symbol.unit, required=False, places=15)


class PeakField(QuarterField):
    def __init__(self, year: int) -> None:
        label = format_html("{} <var>{}</var>", _("Start of the peak quarter-hour"), formula("t_E"))
        super().__init__(year, label=label, required=False)


class WordField(forms.TypedChoiceField):
    """One of the engine's choices. An optional one has `blank` as its first option, and gives None for it."""

    def __init__(self, options: Iterable[Choice], blank: object = None, **kwargs: Any) -> None:
        listed = list(options)
        choices = [(option.value, say_lazily(option.label)) for option in listed]
        kwargs["choices"] = [("", blank), *choices] if blank else choices
        super().__init__(coerce=type(listed[0]), empty_value=None, required=not blank, **kwargs)


class LevelField(forms.TypedChoiceField):
    def __init__(self, levels: Iterable[Level] = Level, **kwargs: Any) -> None:
        choices = [(level.value, format_lazy("{} ({})", say_lazily(level.label), level)) for level in levels]
        super().__init__(choices=choices, coerce=Level, **kwargs)


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    """One file or several, as a list."""

    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file) for file in data or ([None] if self.required else [])]


@dataclass(frozen=True)
class Group:
    legend: object
    names: Sequence[str]
    help: object = ""
    folded: bool = False


def _notation(values: Mapping[str, str]) -> str:
    return values["notation"] if values.get("notation") in LANGUAGES else language()


class Form(forms.Form):
    """Shown by `parts/form.html`, in `groups` if it has any.

    A form is read in the notation that its page had, and shown again in the reader's. One that changes stored values
    says so by `edits` or `entries`, and its view runs `in_turn`. It then never undoes what someone else has saved.
    """

    groups: Sequence[Group] = ()
    edits = False
    """Whether the initial values are stored ones. A field that the user leaves alone then keeps what is stored."""
    entries: Mapping[str, object] | None = None
    """The stored things that the page lists, by key, if the form replaces some of them whole. See `replacements`."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.label_suffix = ""
        self.kept: list[forms.BoundField] = []
        """The fields that the user left alone, and whose stored values are not those that the page showed."""
        self._unchecked_entries: Mapping[str, str] | None = None

    def replacements(self) -> Mapping[str, object]:
        """What a valid form would make of the `entries` that it changes. None removes one."""
        return {}

    def carried(self) -> dict[str, str]:
        """The hidden values by which a page tells its notation, and the stored values that it showed."""
        if self.edits or self.entries is not None:
            fields = {each.name: merging.stored_text(each) for each in merging.editable(self) if self.edits}
            entries = self._unchecked_entries
            if entries is None:
                entries = {key: merging.entry_text(entry) for key, entry in (self.entries or {}).items()}
            return {"notation": language(), "shown": merging.Snapshot(fields, entries).dumps()}
        return {"notation": language()} if self._number_names() else {}

    def _number_names(self) -> list[str]:
        return [name for name, field in self.fields.items() if isinstance(field, NumberField)]

    def respelled(self, values: Mapping[str, str]) -> dict[str, str]:
        """The numbers among the values in the reader's notation, if the values name another one."""
        if _notation(values) == language():
            return {}
        numbers = {name: in_other_notation(values[name]) for name in self._number_names() if name in values}
        return numbers | {"notation": language()}

    def full_clean(self) -> None:
        shown = merging.Snapshot.loads(self.data["shown"]) if "shown" in self.data else None
        with translation.override(_notation(self.data)):
            untouched, contested = merging.compare(self, shown) if shown and self.edits else ([], [])
            self.kept = [each for each in untouched if shown and merging.is_outdated(each, shown)]
        if changes := self.respelled(self.data) | {each.name: merging.stored_text(each) for each in untouched}:
            self.data = data = copy(self.data)
            for name, text in changes.items():
                data[name] = text  # type: ignore[index]  # a copy can be changed
        super().full_clean()
        if shown:
            self._add_conflicts(shown, contested)

    def _add_conflicts(self, shown: merging.Snapshot, contested: list[forms.BoundField]) -> None:
        if self.errors:  # what the form would replace is not known yet, so the next page carries the same entries
            self._unchecked_entries = shown.entries
        for key, typed in ({} if self.errors else self.replacements()).items():
            stored = (self.entries or {}).get(key)
            if merging.entry_text(stored) not in (shown.entries.get(key, ""), merging.entry_text(typed)):
                self.add_error(None, merging.conflict(stored))
        for each in contested:
            self.add_error(each.name, merging.conflict(merging.named_value(each)))
        if lost := merging.orphans(self, shown):
            message = _(
                "Someone else has meanwhile changed the settings, and there is no field any more for these entries: "
                "%(values)s. Save again to save the rest."
            )
            self.add_error(None, message % {"values": "; ".join(lost)})
        for name in self.files if self.errors else ():  # a browser cannot be given its file back
            if name in self.cleaned_data:
                self.add_error(name, _("Please choose the file again."))

    def grouped(self) -> Iterator[dict[str, Any]]:
        """A folded group opens if it has a fault or a value."""
        for group in self.groups or [Group("", [field.name for field in self.visible_fields()])]:
            fields = [self[name] for name in group.names if not self[name].is_hidden]
            yield {**vars(group), "fields": fields, "open": any(field.errors or field.value() for field in fields)}

    def refuse(self, refusal: Refusal) -> None:
        for finding in refusal.findings:
            self.add_error(None, say(finding))

    def need_together(self, *names: str) -> None:
        if any(self.cleaned_data.get(name) is not None for name in names):
            for name in names:
                if name not in self.errors and self.cleaned_data.get(name) is None:
                    self.add_error(name, _("This is needed too, as the figures belong together."))


class AddressForm(Form):
    """A form whose values stand in the address. 300.000 there must not become 300 for a reader in another language."""

    def __init__(self, values: Mapping[str, str], files: Any = None, *, sent: bool) -> None:
        self.values = {key: values[key] for key in values} | {"notation": _notation(values)}
        super().__init__(self.values if sent else None, files if sent else None, initial=self.values)
        self.add_fields()
        self.values |= self.respelled(self.values)

    def add_fields(self) -> None:
        """For fields that depend on `values`."""
