"""Form fields that take numbers as the reader's language writes them, and the one look of all forms."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.utils.html import format_html
from django.utils.text import format_lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calculations.engine.basics.quarter_hours import BERLIN, is_quarter_start, wall_clock
from calculations.engine.basics.terms import Symbol
from calculations.engine.basics.texts import LANGUAGES, spell_number
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.plants import Choice
from calculations.formats.reading.dates import typed_date
from calculations.formats.reading.numbers import typed_number
from calculations.web.ui.language import language, say, say_lazily
from calculations.web.ui.tags import formula


class Renderer(TemplatesSetting):
    field_template_name = "parts/field.html"


class NumberField(forms.Field):
    """An exact `Decimal`. A thousands mark must stand where it belongs, so `1.5` is never read as 15."""

    def __init__(self, *, unit: str = "", places: int = 12, signed: bool = False, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.unit, self.places, self.signed = unit, places, signed
        self.notation: str | None = None
        """The language whose marks count, if not the reader's."""
        self.widget.attrs.update({"inputmode": "text" if signed else "decimal", "autocomplete": "off"})

    def prepare_value(self, value: Any) -> Any:
        return spell_number(value, self.notation or language()) if isinstance(value, Decimal) else value

    def to_python(self, value: Any) -> Decimal | None:
        if isinstance(value, Decimal):
            return value
        text = re.sub(r"\s", "", value or "").replace("−", "-")
        if not text:
            return None
        notation = self.notation or language()
        group, mark = ".," if notation == "de" else ",."
        number = typed_number(text, mark, group)
        if not number or len(number.whole_digits) > (12 if group in text else 13):
            example = spell_number(Decimal("1234.5"), notation)
            raise forms.ValidationError(_("Enter a number like %(example)s.") % {"example": example})
        if len(number.fraction) > self.places:
            raise forms.ValidationError(_("Enter at most %(places)d decimals.") % {"places": self.places})
        if number.is_negative and not self.signed:
            raise forms.ValidationError(_("The number cannot be negative."))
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
        text = " ".join((value or "").replace(",", " ").replace("T", " ").split())
        if not text:
            return None
        written_day, _space, clock = text.partition(" ")
        if (day := typed_date(written_day)) and day.year == self.year:
            with suppress(ValueError):
                time = datetime.strptime(clock, "%H:%M%z" if re.search("[-+Z]", clock) else "%H:%M")
                typed = datetime.combine(day, time.timetz())
                moments = [typed.astimezone(BERLIN)] if typed.tzinfo else wall_clock(typed)
                if len(moments) > 1:
                    message = _("This time occurs twice. Add +0200 for the first and +0100 for the second.")
                    raise forms.ValidationError(message)
                if moments and is_quarter_start(moments[0]):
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


class Form(forms.Form):
    """Shown by `parts/form.html`, in `groups` if it has any."""

    groups: Sequence[Group] = ()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.label_suffix = ""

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

    notation = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, values: Mapping[str, str], files: Any = None, *, sent: bool) -> None:
        notation = values["notation"] if values.get("notation") in LANGUAGES else language()
        self.values = {key: values[key] for key in values} | {"notation": notation}
        super().__init__(self.values if sent else None, files if sent else None, initial=self.values)
        self.add_fields()
        for field in self.fields.values():
            if isinstance(field, NumberField):
                field.notation = notation

    def add_fields(self) -> None:
        """For fields that depend on `values`."""
