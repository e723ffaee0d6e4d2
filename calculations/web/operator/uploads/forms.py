"""Choosing files, and answering what their preview asks."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.formats.profiles.assigning.assignment import LONGEST_TARGET
from calculations.formats.profiles.decisions import OPTIONS
from calculations.operations.uploads.reading import STORED_VALUES
from calculations.web.ui.fields import FilesField, Form
from calculations.web.ui.language import say


class FilesForm(Form):
    chosen = FilesField()


def _name(kind: str, *keys: str) -> str:
    """A field's name from what it is about, so that it means the same on every page of the preview."""
    return f"{kind}-{hashlib.sha256(repr(keys).encode()).hexdigest()[:12]}"


class AnswersForm(Form):
    """The preview's questions, and the unit and target of the series on this page of it."""

    use_required_attribute = False

    def __init__(self, *args: Any, preview: Mapping[str, Any], rows: Sequence[Mapping[str, Any]]) -> None:
        super().__init__(*args)
        self.preview, self.rows = preview, rows
        for layout in preview.get("layouts", ()):
            for question in layout["questions"]:
                is_open = question["answer"] is None
                self.fields[_name("answer", layout["layout"], question["key"])] = forms.ChoiceField(
                    label=say(question["prompt"]),
                    choices=[(value, say(label)) for value, label in question["options"]],
                    widget=forms.RadioSelect if is_open else forms.Select,
                    initial=question["answer"],
                    help_text=say(question["reason"]),
                    required=False,
                )
        for file in preview.get("unreadable", ()):
            label = _("Leave out %(file)s") % {"file": file}
            self.fields[_name("skip", file)] = forms.BooleanField(label=label, required=False)
        for row in rows:
            about = {"name": row["name"]}
            self.fields[_name("unit", row["key"])] = forms.ChoiceField(
                choices=[(unit, unit) for unit in OPTIONS["unit"]],
                initial=row["unit"],
                required=False,
                widget=forms.Select({"aria-label": _("Unit of %(name)s") % about}),
            )
            attrs = {
                "list": "targets",
                "placeholder": _("not imported"),
                "aria-label": _("%(name)s belongs to") % about,
            }
            self.fields[_name("target", row["key"])] = forms.CharField(
                initial=row["target"], required=False, max_length=LONGEST_TARGET, widget=forms.TextInput(attrs)
            )

    def layouts(self) -> list[dict[str, Any]]:
        """Each layout's files, with the fields of its open and of its settled questions."""
        layouts = []
        for layout in self.preview.get("layouts", ()):
            fields: dict[str, list[forms.BoundField]] = {"open": [], "settled": []}
            for question in layout["questions"]:
                kind = "open" if question["answer"] is None else "settled"
                fields[kind].append(self[_name("answer", layout["layout"], question["key"])])
            layouts.append({"files": layout["files"], "about_stored": layout["layout"] == STORED_VALUES, **fields})
        return layouts

    def skippable(self) -> list[forms.BoundField]:
        return [self[_name("skip", file)] for file in self.preview.get("unreadable", ())]

    def unit(self, row: Mapping[str, Any]) -> forms.BoundField:
        return self[_name("unit", row["key"])]

    def target(self, row: Mapping[str, Any]) -> forms.BoundField:
        return self[_name("target", row["key"])]

    def answers(self) -> dict[str, Any]:
        """The answers that the user changed. What the files say themselves must not be remembered as an answer."""
        changed = {name: self.cleaned_data[name] for name in self.changed_data if name in self.data}
        skipped = [file for file in self.preview.get("unreadable", ()) if changed.get(_name("skip", file))]
        answers: dict[str, Any] = {"layouts": {}, "units": {}, "targets": {}, "skipped": skipped}
        for layout in self.preview.get("layouts", ()):
            for question in layout["questions"]:
                if answer := changed.get(_name("answer", layout["layout"], question["key"])):
                    answers["layouts"].setdefault(layout["layout"], {})[question["key"]] = answer
        for row in self.rows:
            if unit := changed.get(_name("unit", row["key"])):
                answers["units"][row["key"]] = unit
            target_field = _name("target", row["key"])
            if target_field == self.data.get("keep") and "helper" in row:
                answers["targets"][row["key"]] = row["helper"]
            elif target_field in changed:
                answers["targets"][row["key"]] = changed[target_field]
        return {kind: given for kind, given in answers.items() if given}
