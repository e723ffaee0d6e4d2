"""Finds a part of a plant's ID or name in a list of any length.

No index that both databases have finds the middle of a word, and SQLite knows the case of ASCII letters alone. So the
search runs in memory, over the list's `Catalogue`, and the database gets the keys that it found. Jobs store the
catalogues of long lists, and each process keeps those that it searched last.
"""

from dataclasses import dataclass
from functools import reduce
from operator import or_
from threading import Lock
from typing import Any

import numpy as np
from django.db.models import BinaryField, F, Func, IntegerField, Q, QuerySet, Value
from django.db.models.functions import Cast
from django.db.models.lookups import Exact, GreaterThan

from calculations.formats.catalogues import Catalogue, Keys
from calculations.models import Calculation, Job, Settlement, SettlementYear
from calculations.models.years import StoredCatalogue
from calculations.operations.jobs import writing

LONG = 2000
"""A shorter list is read anew for each search."""
BYTES_KEPT = 100_000_000
FEW = 1000
"""So many rows are quicker to fetch by their keys and sort than to pick from the whole list in its order."""
_GAP = 100_000

_kept: dict[tuple[int, str], tuple[int, Catalogue]] = {}
"""By year and kind, each with its state. The one searched last is at the end."""
_lock = Lock()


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
    def statements(cls, whole: Settlement) -> "Searchable":
        rows, parent = whole.statements.all(), ("settlement", whole.pk)
        return cls(whole.version.year_id, "statements", whole.pk, rows, parent, "amount__plant__code")

    def find(self, words: str) -> Keys:
        place = (self.year_id, self.kind)
        state, catalogue = _kept.get(place, (None, None))
        if catalogue is None or state != self.state:
            catalogue = self._stored() or self._read()
        if len(catalogue.keys) >= LONG:
            with _lock:
                _kept.pop(place, None)
                while _kept and catalogue.size + sum(each.size for _, each in _kept.values()) > BYTES_KEPT:
                    del _kept[next(iter(_kept))]
                _kept[place] = self.state, catalogue
        return catalogue.find(words)

    def having(self, keys: Keys) -> QuerySet[Any]:
        """This list's rows with these keys."""
        if len(keys) <= FEW:
            # With a bare column, SQLite would go through the whole list's index to save itself the sorting.
            parent, key = self.parent
            few: QuerySet[Any] = self.rows.model.objects.filter(Exact(F(parent) + 0, key), pk__in=keys.tolist())
            return few
        keys = np.sort(keys, kind="stable")
        return self.rows.filter(reduce(or_, map(_flagged, np.split(keys, np.flatnonzero(np.diff(keys) > _GAP) + 1))))

    def prepare(self, job: Job) -> None:
        """Spare the first search of each process the reading of a long list."""
        if self.rows[LONG - 1 :].exists():
            values = {"state": self.state, "packed": self._read().packed()}
            with writing(job):
                StoredCatalogue.objects.update_or_create(values, year_id=self.year_id, kind=self.kind)

    def _stored(self) -> Catalogue | None:
        stored = StoredCatalogue.objects.filter(year=self.year_id, kind=self.kind, state=self.state).first()
        return Catalogue.unpacked(bytes(stored.packed)) if stored else None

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
