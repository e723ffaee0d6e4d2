"""Pages of lists that can have hundreds of thousands of rows, and the tabs that choose which plants they show."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django_tables2.data import TableQuerysetData

from calculations.models import Calculation, PlantAmount, Statement, StatementRun
from calculations.models.fields import JsonText
from calculations.models.plants import plants_matching
from calculations.models.search import case_folded, matching
from calculations.web.access import StaffRequest

PAID, INCOMPLETE, ALL = "paid", "incomplete", "all"
TAB_LABELS = {PAID: _("Plants that are paid"), INCOMPLETE: _("Incomplete plants"), ALL: _("All plants")}
"""By the value of `?show=`."""


@dataclass(frozen=True)
class Tabs:
    """The number of plants on each tab, and the open tab, for `parts/plant_tabs.html`."""

    counts: dict[str, int]
    current: str

    def offered(self) -> list[tuple[str, object, int]]:
        return [(key, TAB_LABELS[key], count) for key, count in self.counts.items() if count or key == self.current]


class LongList(TableQuerysetData):
    """Sorts only the primary keys, which an index holds, and then loads the rows of one page.

    `keys` selects and orders the rows. Each order must end in a unique field, or pages overlap. `rows` says how to
    load a row, `shown` turns it into what the table gets, and `count` saves counting.
    """

    def __init__(
        self,
        keys: QuerySet[Any],
        rows: QuerySet[Any],
        count: int | None = None,
        shown: Callable[[Any], Any] | None = None,
        tabs: Tabs | None = None,
    ) -> None:
        super().__init__(keys)
        self._rows, self._length, self._shown, self.tabs = rows, count, shown, tabs

    def _keys_of(self, first: int, end: int) -> list[int]:
        listed = self.data.values_list("pk", flat=True)
        if first > len(self) // 2:  # skipping rows takes time, so come from the nearer end
            return list(listed.reverse()[len(self) - end : len(self) - first])[::-1]
        return list(listed[first:end])

    def __getitem__(self, page: slice) -> list[Any]:
        keys = self._keys_of(*page.indices(len(self))[:2])
        found = self._rows.in_bulk(keys)
        rows = [found[key] for key in keys if key in found]
        return list(map(self._shown, rows)) if self._shown else rows


def search_words(request: StaffRequest) -> str:
    return request.GET.get("q", "").replace("\0", "").strip()[:254]


def paid_amounts(calculation: Calculation) -> QuerySet[PlantAmount]:
    return calculation.amounts.filter(net_eur__gt=0)


def amount_list(request: StaffRequest, calculation: Calculation) -> LongList:
    """A finished calculation's amounts, the highest first. It opens on the paid plants; a search looks through all."""
    paid, words = paid_amounts(calculation), search_words(request)
    counts = {PAID: paid.count(), ALL: calculation.plant_count}
    tab = PAID if counts[PAID] and not words and request.GET.get("show") != ALL else ALL
    keys = paid if tab == PAID else calculation.amounts.all()
    if words:
        keys = keys.filter(plant__in=plants_matching(calculation.year, words))
    count = None if words else counts[tab]
    return LongList(keys.order_by("-net_eur", "id"), PlantAmount.objects.brief(), count, tabs=Tabs(counts, tab))


def statement_list(request: StaffRequest, issued: StatementRun) -> LongList:
    """A finished run's statements, by number. A search finds the names as issued, whatever the register says today."""
    keys, words = issued.statements.order_by("id"), search_words(request)
    if words:
        keys = keys.alias(folded_name=case_folded("name"), folded_code=case_folded("amount__plant__code"))
        keys = keys.alias(printed_code=case_folded(JsonText("id", "amount__data")))
        keys = keys.filter(
            matching(words, "folded_name") | matching(words, "folded_code") | matching(words, "printed_code")
        )
    rows = Statement.objects.select_related("amount").defer("issued", "document", "amount__detail")
    return LongList(keys, rows, None if words else issued.statement_count)
