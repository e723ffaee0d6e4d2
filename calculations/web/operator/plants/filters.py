"""The search and the filters of a year's register."""

import json
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import Any

import django_filters as filters
from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from calculations.engine.levels import Level
from calculations.engine.plants import Choice, EnergySource, Funding, Metering, Method, Plant
from calculations.models import Calculation, InvitedPlant, PlantAccess, RegisterEntry, SettlementYear
from calculations.models.plants import in_year, plants_matching
from calculations.web.ui.fields import Form
from calculations.web.ui.language import say_lazily

Entries = QuerySet[RegisterEntry]
UNKNOWN = "unknown"


def fundings_in(plant: Plant, year: int) -> list[Funding | None]:
    """The kinds of funding that a plant has during a year, in order of time."""
    days = [date(year, 1, 1), *(day for day, _kind in plant.funding_changes if day.year == year)]
    return list(dict.fromkeys(map(plant.funding_on, days)))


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
        """`calculation` is the result that says which plants are paid, and by which method."""
        super().__init__(data, year.entries.all())
        self.year, self.calculation = year, calculation
        if self.form.is_valid() and self.form.cleaned_data["method"] and calculation is None:
            self.form.add_error("method", _("The methods are known once the year is worked out."))

    @cached_property
    def entries(self) -> Entries:
        """The plants that pass. A faulty filter lets none pass, so that it does not seem to have been applied."""
        found: Entries = self.queryset.none() if self.form.errors else self.qs
        return found

    def search(self, entries: Entries, name: str, words: str) -> Entries:
        found = Q(plant__in=plants_matching(self.year, words))
        if "@" in words:
            found |= Q(plant__in=self._accesses().filter(user__email__contains=words.lower()).values("plant"))
            found |= Q(plant__in=self._offers().filter(invitation__email__contains=words.lower()).values("plant"))
        return entries.filter(found)

    def funded(self, entries: Entries, name: str, wanted: str) -> Entries:
        """The plants that have this funding at any time of the year.

        Many plants share the same first funding and the same changes, so each such pair is judged once.
        """
        pairs = self.queryset.filter(funding_changes__startswith="[[").values_list("funding", "funding_changes")
        fitting = defaultdict(list)
        for first, changes in pairs.distinct():
            later = tuple((date.fromisoformat(day), Funding(kind)) for day, kind in json.loads(changes))
            plant = Plant(id="", level=Level.NS, funding=Funding(first) if first else None, funding_changes=later)
            if wanted in (kind or UNKNOWN for kind in fundings_in(plant, self.year.year)):
                fitting[first].append(changes)
        found = Q(funding=None if wanted == UNKNOWN else wanted, funding_changes="[]")
        for first, texts in fitting.items():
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
