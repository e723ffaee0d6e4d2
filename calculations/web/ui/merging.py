"""Lets two people work in the same form without one undoing the other's change.

A page carries what it showed. When it comes back, that is compared with what was typed and with what is stored by then.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from calculations.engine.basics.texts import spell
from calculations.web.ui.language import say

VERSION = 1


@dataclass(frozen=True)
class Snapshot:
    """The stored values that a page showed, as texts: fields in the page's language, and entries in English."""

    fields: Mapping[str, str] = field(default_factory=dict)
    entries: Mapping[str, str] = field(default_factory=dict)

    def dumps(self) -> str:
        return json.dumps([VERSION, self.fields, self.entries], ensure_ascii=False, separators=(",", ":"))

    @classmethod
    def loads(cls, text: str) -> "Snapshot":
        """A damaged snapshot counts as an empty page, so whatever would replace a stored value is a conflict."""
        with suppress(ValueError, TypeError, AttributeError, RecursionError):
            version, *parts = json.loads(text)
            if version == VERSION:
                return cls(*({key: str(value) for key, value in part.items()} for part in parts))
        return cls()


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else ""
    return "" if value is None else str(value).replace("\r\n", "\n").strip()


def stored_text(bound: forms.BoundField) -> str:
    return _text(bound.field.prepare_value(bound.initial))


def entry_text(entry: object) -> str:
    return "" if entry is None else spell(entry, "en")


def editable(form: forms.Form) -> Iterator[forms.BoundField]:
    for bound in form.visible_fields():
        if not bound.field.disabled and not isinstance(bound.field, forms.FileField):
            yield bound


def _meant(bound: forms.BoundField, text: str) -> Any:
    try:
        return bound.field.to_python(text)
    except forms.ValidationError:
        return text


def compare(form: forms.Form, shown: Snapshot) -> tuple[list[forms.BoundField], list[forms.BoundField]]:
    """The fields that the user left as they were shown, and those that the user and someone else changed differently.

    The page's language must be active. A number's digits count as a change, since a sheet prints 0.90 unlike 0.9.
    """
    untouched, contested = [], []
    for bound in editable(form):
        texts = (shown.fields.get(bound.name, ""), _text(bound.data), stored_text(bound))
        was, typed, stored = (_meant(bound, text) for text in texts)
        if str(typed) == str(was):
            untouched.append(bound)
        elif stored not in (was, typed):
            contested.append(bound)
    return untouched, contested


def is_outdated(bound: forms.BoundField, shown: Snapshot) -> bool:
    """Whether the page showed the field with another value than is stored. The page's language must be active."""
    return bound.name in shown.fields and _meant(bound, shown.fields[bound.name]) != _meant(bound, stored_text(bound))


def orphans(form: forms.Form, shown: Snapshot) -> list[str]:
    """What the user typed into fields that the form has lost since, such as those of a level that was removed."""
    gone = (name for name in shown.fields if name not in form.fields)
    return [typed for name in gone if (typed := _text(form.data.get(name))) not in ("", shown.fields[name])]


def named_value(bound: forms.BoundField) -> str:
    """The stored value of a field, in the words that the page has for it."""
    text = stored_text(bound)
    if isinstance(bound.field, forms.BooleanField):
        return _("yes") if text else _("no")
    for value, label in getattr(bound.field, "choices", ()):
        for option, name in label if isinstance(label, list | tuple) else [(value, label)]:
            if str(option) == text:
                return str(name)
    return text and f"{text} {getattr(bound.field, 'unit', '')}".strip()


def conflict(stored: object) -> forms.ValidationError:
    if text := say(stored):
        message = _("Someone else has meanwhile changed this to “%(value)s”. Save again if your entry is to count.")
        return forms.ValidationError(message, "conflict", {"value": text})
    message = _("Someone else has meanwhile removed this. Save again if your entry is to count.")
    return forms.ValidationError(message, "conflict")
