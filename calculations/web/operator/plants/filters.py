"""Narrowing a year's register. Every filter is one condition on what an index holds, whatever the register's size."""

import json
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import Any

import django_filters as filters
import numpy as np
from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from calculations.engine.levels import Level
from calculations.engine.plants import Choice, EnergySource, Funding, Metering, Method, Plant
from calculations.formats.stored.catalogues import Keys
from calculations.models import Calculation, InvitedPlant, PlantAccess, RegisterEntry, SettlementYear
from calculations.models.plants import in_year
from calculations.operations.searching import Searchable
from calculations.web.ui.fields import Form
from calculations.web.ui.language import say_lazily

Entries = QuerySet[RegisterEntry]
UNKNOWN = "unknown"


def fundings_in(plant: Plant, year: int) -> list[Funding | None]:
    """In order of time."""
    days = [date(year, 1, 1), *(day for day, _kind in plant.funding_changes if day.year == year)]
    return list(dict.fromkeys(map(plant.funding_on, days)))


def _keys(entries: Entries) -> Keys:
    return np.fromiter(entries.values_list("pk", flat=True), np.int64)


def _one_of(label: object, options: Iterable[Choice], *, may_be_unknown: bool = True, **kwargs: Any) -> Any:
    choices = [(option.value, say_lazily(option.label)) for option in options]
    unknown = {"null_label": _("not known"), "null_value": UNKNOWN} if may_be_unknown else {}
    return filters.ChoiceFilter(label=label, choices=choices, empty_label=_("all"), **unknown, **kwargs)


class RegisterFilter(filters.FilterSet):
    q = filters.CharFilter(
        label=_("ID, name or owner's e-mail"), method="search", max_length=254, widget=forms.SearchInput
    )
    level = filters.ChoiceFilter(
        label=_("Level"), choices=[(level.value, level.value) for level in Level], empty_label=_("all")
    )
    source = _one_of(_("Energy source"), EnergySource)
    funding = _one_of(_("Funding"), Funding, method="funded")
    metering = _one_of(_("Metering"), Metering)
    method = _one_of(_("Method"), Method, may_be_unknown=False, method="paid_by")
    owner = filters.ChoiceFilter(
        label=_("Owner"),
        choices=[("with", _("has access")), ("invited", _("is invited")), ("without", _("not invited yet"))],
        empty_label=_("all"),
        method="owned",
    )

    class Meta:
        form = Form

    def __init__(self, data: Any, year: SettlementYear, calculation: Calculation | None) -> None:
        """The methods in force are those of `calculation`."""
        super().__init__(data, year.entries.all())
        self.year, self.calculation = year, calculation
        if self.form.is_valid() and self.form.cleaned_data["method"] and calculation is None:
            self.form.add_error("method", _("The methods are known once the year is worked out."))

    @property
    def entries(self) -> Entries:
        """None at all if a filter is faulty: it must not pass for applied."""
        found: Entries = self.queryset.none() if self.form.errors else self.qs
        return found

    @property
    def known_count(self) -> int | None:
        """A search that is the only filter has counted already."""
        if self.form.errors or [name for name, value in self.form.cleaned_data.items() if value] != ["q"]:
            return None
        return len(self._found)

    def _is_funded(self, wanted: str, first: str | None, changes: str) -> bool:
        later = tuple((date.fromisoformat(day), Funding(kind)) for day, kind in json.loads(changes))
        course = Plant(id="", level=Level.NS, funding=Funding(first) if first else None, funding_changes=later)
        return wanted in (kind or UNKNOWN for kind in fundings_in(course, self.year.year))

    @cached_property
    def _found(self) -> Keys:
        text = self.form.cleaned_data["q"]
        found = Searchable.register(self.year).find(text)
        if "@" in text:
            owned = Q(plant__in=self._accesses().filter(user__email__contains=text.lower()).values("plant"))
            offered = Q(plant__in=self._offers().filter(invitation__email__contains=text.lower()).values("plant"))
            for plants in (owned, offered):
                found = np.union1d(found, _keys(self.queryset.filter(plants)))
        return found

    def search(self, entries: Entries, name: str, text: str) -> Entries:
        """It starts from the whole register, so it must stay the first filter."""
        return Searchable.register(self.year).having(self._found)

    def funded(self, entries: Entries, name: str, wanted: str) -> Entries:
        """At any time of the year. Many plants share each course of their funding, so each course is judged once."""
        courses = self.queryset.filter(funding_changes__startswith="[[").values_list("funding", "funding_changes")
        matching = defaultdict(list)
        for first, text in courses.distinct():
            if self._is_funded(wanted, first, text):
                matching[first].append(text)
        found = Q(funding=None if wanted == UNKNOWN else wanted, funding_changes="[]")
        for first, texts in matching.items():
            found |= Q(funding=first, funding_changes__in=texts)
        return entries.filter(found)

    def paid_by(self, entries: Entries, name: str, method: str) -> Entries:
        assert self.calculation
        return entries.filter(plant__in=self.calculation.amounts.filter(method=method).values("plant"))

    def owned(self, entries: Entries, name: str, state: str) -> Entries:
        if state == "without":
            return entries.filter(
                *(~Exists(rows.filter(plant=OuterRef("plant"))) for rows in (self._accesses(), self._offers()))
            )
        people: QuerySet[Any] = self._accesses() if state == "with" else self._offers()
        return entries.filter(plant__in=people.values("plant"))

    def _accesses(self) -> QuerySet[PlantAccess]:
        return PlantAccess.objects.filter(in_year(self.year.year))

    def _offers(self) -> QuerySet[InvitedPlant]:
        return InvitedPlant.objects.filter(in_year(self.year.year), invitation__closed=None)
