"""Lists of hundreds of thousands of rows, whose pages cost no more than those of a short one."""

from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from django_tables2.data import TableQuerysetData

from calculations.models import Calculation, PlantAmount, Statement, StatementRun
from calculations.operations.searching import Searchable
from calculations.web.access import StaffRequest


class LongList(TableQuerysetData):
    """Finds a page's keys in an index, and reads only those rows. `count` saves counting; `shown` adds to a row.

    `keys` selects and orders; `rows` says how to load one. Each order must end in the key, or pages overlap.
    """

    def __init__(
        self,
        keys: QuerySet[Any],
        rows: QuerySet[Any],
        count: int | None = None,
        shown: Callable[[Any], Any] | None = None,
    ) -> None:
        super().__init__(keys)
        self._rows, self._length, self._shown = rows, count, shown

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
    return request.GET.get("q", "").replace("\0", "").strip()


def _searched(request: StaffRequest, listed: Searchable, count: int) -> tuple[QuerySet[Any], int]:
    if query := search_words(request):
        found = listed.find(query)
        return listed.having(found), len(found)
    return listed.rows, count


def amount_list(request: StaffRequest, calculation: Calculation) -> LongList:
    """A finished calculation's amounts, the highest first, as far as they match the search."""
    keys, count = _searched(request, Searchable.amounts(calculation), calculation.plant_count)
    return LongList(keys.order_by("-net_eur", "id"), PlantAmount.objects.brief(), count)


def statement_list(request: StaffRequest, issued: StatementRun) -> LongList:
    """A finished settlement's statements, by number, as far as they match the search."""
    keys, count = _searched(request, Searchable.statements(issued), issued.statement_count)
    rows = Statement.objects.select_related("amount").defer("issued", "document", "amount__detail")
    return LongList(keys.order_by("id"), rows, count)
