"""Finds a part of a plant's ID or name in a list of any length.

No index that both databases have finds the middle of a word, and SQLite knows the case of ASCII letters alone. So the
search runs in memory, over the list's `Catalogue`, and the database gets the keys that it found. A short list is
read anew for each search.
"""

from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
from django.db.models import BinaryField, F, Func, IntegerField, Q, QuerySet, Value
from django.db.models.functions import Cast
from django.db.models.lookups import Exact, GreaterThan

from calculations.formats.stored.catalogues import Catalogue, Keys
from calculations.models import Calculation, SettlementYear, StatementRun

FEW = 1000
"""So many rows are quicker to fetch by their keys and sort than to pick from the whole list in its order."""
_GAP = 100_000


@dataclass(frozen=True)
class Searchable:
    year_id: int
    kind: str
    state: int
    """Changes whenever the rows do."""
    rows: QuerySet[Any]
    parent: tuple[str, int]
    """The foreign key that all rows share, and its value."""
    code: str
    """The way from a row to its plant's ID."""

    @classmethod
    def register(cls, year: SettlementYear) -> "Searchable":
        return cls(year.pk, "register", year.revision, year.entries.all(), ("year", year.pk), "code")

    @classmethod
    def amounts(cls, whole: Calculation) -> "Searchable":
        return cls(whole.year_id, "amounts", whole.pk, whole.amounts.all(), ("calculation", whole.pk), "plant__code")

    @classmethod
    def statements(cls, whole: StatementRun) -> "Searchable":
        rows, parent = whole.statements.all(), ("run", whole.pk)
        return cls(whole.version.year_id, "statements", whole.pk, rows, parent, "amount__plant__code")

    def find(self, words: str) -> Keys:
        return self._read().find(words)

    def having(self, keys: Keys) -> QuerySet[Any]:
        """This list's rows with these keys."""
        if len(keys) <= FEW:
            # With a bare column, SQLite would go through the whole list's index to save itself the sorting.
            parent, key = self.parent
            few: QuerySet[Any] = self.rows.model.objects.filter(Exact(F(parent) + 0, key), pk__in=keys.tolist())
            return few
        keys = np.sort(keys, kind="stable")
        return self.rows.filter(reduce(or_, map(_flagged, np.split(keys, np.flatnonzero(np.diff(keys) > _GAP) + 1))))

    def _read(self) -> Catalogue:
        return Catalogue.of(self.rows.values_list("pk", self.code, "name").iterator(5000))


def _flagged(ascending: Keys) -> Q:
    """Any number of keys as one value: a byte for each number from the lowest to the highest."""
    before = int(ascending[0]) - 1
    flags = np.zeros(ascending[-1] - before, np.uint8)
    flags[ascending - before - 1] = 1
    place = F("pk") - before
    flag = Func(Value(flags.tobytes()), Cast(place, IntegerField()), 1, function="SUBSTR", output_field=BinaryField())
    return Q(GreaterThan(place, 0), GreaterThan(flag, b"\0"))
