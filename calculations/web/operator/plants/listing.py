"""A year's register as the address asks for it: filtered, sorted, and then a page of it or a file."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django.db.models import Case, QuerySet, When
from django.db.models.functions import Coalesce
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from calculations.engine.basics.texts import Text, joined
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Method, Plant
from calculations.formats.lists.owners import EMAIL
from calculations.formats.registers.columns import COLUMN_OF
from calculations.models import InvitedPlant, Job, PlantAccess, RegisterEntry, SettlementYear
from calculations.models.plants import in_year
from calculations.operations.audit_log import shown
from calculations.operations.jobs.running import BATCH, batches
from calculations.operations.years.exports import Rows
from calculations.web.access import StaffRequest
from calculations.web.operator.long_lists import ALL, INCOMPLETE, PAID, LongList, Tabs, paid_amounts
from calculations.web.operator.pages import url
from calculations.web.operator.plants.filters import Entries, RegisterFilter, fundings_in
from calculations.web.ui.language import say
from calculations.web.ui.tables import Shown, Table, link, two_lines
from calculations.web.ui.tags import number

_EXPORTED = ("id", "name", "level", "source", "capacity_kw", "commissioned", "closed", "metering", "small_business")


def funding_text(plant: Plant, year: int) -> Text | None:
    kinds = fundings_in(plant, year)
    return joined((kind.label if kind else "?" for kind in kinds), " → ") if any(kinds) else None


class RelatedFacts:
    """The methods, owners and load profiles of a page of register entries. Each kind takes one query."""

    def __init__(self, listing: "Listing", entries: Sequence[RegisterEntry]) -> None:
        self.listing, self.year, self.entries = listing, listing.year, entries
        self.keys = [entry.plant_id for entry in entries]

    @cached_property
    def methods(self) -> dict[int, Text]:
        calculation = self.listing.calculation
        found = calculation.amounts.filter(plant__in=self.keys).values_list("plant", "method") if calculation else ()
        return {plant: Method(method).label for plant, method in found}

    @cached_property
    def owners(self) -> dict[int, list[str]]:
        return self._addresses(PlantAccess.objects.all(), "user__email")

    @cached_property
    def invited(self) -> dict[int, list[str]]:
        return self._addresses(InvitedPlant.objects.filter(invitation__closed=None), "invitation__email")

    def _addresses(self, rows: QuerySet[Any], address: str) -> dict[int, list[str]]:
        found = defaultdict(list)
        for plant, email in rows.filter(in_year(self.year.year), plant__in=self.keys).values_list("plant", address):
            found[plant].append(email)
        return found

    @cached_property
    def measured(self) -> set[str]:
        whole = self.year.meters.filter(flow="", missing=0, subject__in=[entry.code for entry in self.entries])
        return set(whole.values_list("subject", flat=True))


class RegisterTable(Table):
    title = _("Register")
    related: RelatedFacts

    id = tables.Column(_("Plant ID"), "code", empty_values=())
    name = tables.Column(_("Name"), empty_values=(), order_by=("name", "code"))
    level = Shown(_("Level"), lambda row: row.level, order_by=("level_rank", "code"))
    source = Shown(_("Energy source"), lambda row: shown(row.facts.source), order_by=("source_rank", "code"))
    capacity = Shown(
        _("Capacity"), lambda row: number(row.facts.capacity_kw, "kW"), right=True, order_by=("capacity", "code")
    )
    method = tables.Column(_("Method"), empty_values=(), orderable=False)
    funding = tables.Column(_("Funding"), empty_values=(), orderable=False)
    owner = tables.Column(_("Owner"), empty_values=(), orderable=False)

    def _linked(self, record: RegisterEntry, text: str) -> str:
        request = self.related.listing.request
        return link(url(request, "plant" if hasattr(request, "year") else "plant-history", record.plant_id), text)

    def render_id(self, record: RegisterEntry) -> str:
        return self._linked(record, record.code)

    def render_name(self, record: RegisterEntry) -> str:
        name = self._linked(record, record.name) if record.name else "–"
        estimated = record.code not in self.related.measured and record.estimated
        if record.facts.missing_facts:
            return two_lines(name, _("incomplete"))
        return two_lines(name, _("estimated quantities")) if estimated else name

    def render_method(self, record: RegisterEntry) -> str:
        return two_lines(say(self.related.methods.get(record.plant_id)) or "–", record.metering or "")

    def render_funding(self, record: RegisterEntry) -> str:
        return say(funding_text(record.facts, self.related.year.year)) or "–"

    def render_owner(self, record: RegisterEntry) -> str:
        invited = (two_lines(email, _("is invited")) for email in self.related.invited[record.plant_id])
        people = [*self.related.owners[record.plant_id], *invited]
        return format_html_join("", '<div class="text-break">{}</div>', zip(people)) or "–"


def _rank(column: str, values: Sequence[str]) -> Case:
    """The place of a column's value among these. Any other value comes last."""
    return Case(*(When(**{column: str(value)}, then=place) for place, value in enumerate(values)), default=len(values))


def _sortable(entries: Entries) -> Entries:
    """Orders the entries by ID, and names the other orders of `RegisterTable`."""
    sources = sorted(EnergySource, key=lambda source: say(source.label).casefold())
    return entries.order_by("code").alias(
        level_rank=_rank("level", list(Level)),
        source_rank=_rank("source", sources),
        capacity=Coalesce("size", -1.0),  # an unknown one comes first on both databases
    )


class Listing:
    """The plants of the tab that `?show=` names, or all of them, as far as they pass the filters."""

    def __init__(self, request: StaffRequest, year: SettlementYear) -> None:
        self.request, self.year = request, year
        ready = year.calculations.filter(state=Job.State.READY).only("year", "revision")
        self.calculation = ready.order_by("-revision").first()
        self.filter = RegisterFilter(request.GET, year, self.calculation)
        self.narrowed = any(request.GET.get(name) for name in self.filter.filters)
        self.tab = request.GET["show"] if request.GET.get("show") in (PAID, INCOMPLETE) else ALL

    @property
    def entries(self) -> Entries:
        return _sortable(self._on_tab(self.filter.entries, self.tab))

    def _on_tab(self, entries: Entries, tab: str) -> Entries:
        if tab == PAID:
            if self.calculation is None:
                return entries.none()
            return entries.filter(plant__in=paid_amounts(self.calculation).values("plant"))
        return entries.filter(incomplete=True) if tab == INCOMPLETE else entries

    def context(self) -> dict[str, Any]:
        """The context of `operator/plants/listing.html`. Unless asked otherwise, the page opens on the paid plants."""
        counts = {tab: self._on_tab(self.year.entries.all(), tab).count() for tab in (PAID, INCOMPLETE, ALL)}
        asked = any(name in self.request.GET for name in ("show", *self.filter.filters))
        if counts[PAID] and not asked and self.year.calculation.state != Job.State.REFUSED:
            self.tab = PAID
        count = None if self.narrowed else counts[self.tab]
        found = LongList(self.entries, RegisterEntry.objects.all(), count, tabs=Tabs(counts, self.tab))
        table: Any = RegisterTable.paged(self.request, found)
        table.related = RelatedFacts(self, [row.record for row in table.page.object_list])
        return {"table": table, "filter": self.filter.form, "listed": self.year, "narrowed": self.narrowed}

    @property
    def file_name(self) -> str:
        """The name of the export, without its ending. It says so if the file holds only a part of the register."""
        part = {PAID: "-verguetet", INCOMPLETE: "-unvollstaendig", ALL: ""}[self.tab]
        return f"anlagenliste-{self.year.year}{part}{'-auswahl' if self.narrowed else ''}"

    def rows(self) -> Rows:
        """The header and all rows of the export. A clerk can fill in its addresses and upload it to invite owners."""
        ordered = RegisterTable(self.entries, order_by=self.request.GET.getlist("sort") or None).data.data
        header = [*(COLUMN_OF[name].title for name in _EXPORTED), COLUMN_OF["funding"].title]
        return [*header, Text("Method", "Verfahren"), EMAIL], self._rows(ordered)

    def _rows(self, entries: QuerySet[RegisterEntry]) -> Iterator[list[object]]:
        for batch in batches(entries.only("year", "plant", "data").iterator(BATCH)):
            related = RelatedFacts(self, batch)
            for entry in batch:
                facts, key = entry.facts, entry.plant_id
                values = (getattr(facts, name) for name in _EXPORTED)
                yield [
                    *(value.value if isinstance(value, Level) else getattr(value, "label", value) for value in values),
                    funding_text(facts, self.year.year),
                    related.methods.get(key),
                    ", ".join([*related.owners[key], *related.invited[key]]) or None,
                ]
