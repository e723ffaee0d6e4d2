"""Finds a part of a plant's ID or name in a list of any length.

No index that both databases have finds the middle of a word, and SQLite knows the case of ASCII letters alone. So the
search runs in memory, over the list's `Catalogue`, and the database gets the keys that it found. Jobs store the
catalogues of long lists, and each process keeps those that it searched last.

A long register has `Facets` too, stored and kept alike. An index for each of its orders would slow every upload.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import or_
from threading import Lock
from typing import Any, TypeVar

import numpy as np
from django.db.models import BinaryField, F, Func, IntegerField, Q, QuerySet, TextField, Value, Window
from django.db.models.functions import Cast, Concat, DenseRank
from django.db.models.lookups import Exact, GreaterThan

from calculations.formats.catalogues import Catalogue, Keys
from calculations.formats.facets import Facets
from calculations.models import Calculation, Job, Settlement, SettlementYear
from calculations.models.plants import CAPACITY_ORDER
from calculations.models.years import StoredCatalogue
from calculations.operations.jobs import writing

LONG = 2000
"""A shorter list is read anew for each search."""
BYTES_KEPT = 100_000_000
FEW = 1000
"""So many rows are quicker to fetch by their keys and sort than to pick from the whole list in its order."""
_GAP = 100_000
_ROWS_AT_ONCE = 5000

_kept: dict[tuple[int, str], tuple[int, Any]] = {}
"""By year and kind, each with its state. The one searched last is at the end."""
_lock = Lock()


_Made = TypeVar("_Made", Catalogue, Facets)


@dataclass(frozen=True)
class _Shelf:
    """Where something made from one state of a list waits: in this process, and in the database."""

    year_id: int
    kind: str
    state: int

    def fetch(self, unpacked: Callable[[bytes], _Made | None]) -> _Made | None:
        state, made = _kept.get((self.year_id, self.kind), (None, None))
        if state != self.state:
            stored = StoredCatalogue.objects.filter(year=self.year_id, kind=self.kind, state=self.state).first()
            made = unpacked(bytes(stored.packed)) if stored else None
        return None if made is None else self.keep(made)

    def keep(self, made: _Made) -> _Made:
        if len(made.keys) >= LONG:
            with _lock:
                _kept.pop((self.year_id, self.kind), None)
                while _kept and made.size + sum(each.size for _, each in _kept.values()) > BYTES_KEPT:
                    del _kept[next(iter(_kept))]
                _kept[self.year_id, self.kind] = self.state, made
        return made

    def store(self, made: Catalogue | Facets, job: Job) -> None:
        values = {"state": self.state, "packed": made.packed()}
        with writing(job):
            StoredCatalogue.objects.update_or_create(values, year_id=self.year_id, kind=self.kind)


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
        shelf = _Shelf(self.year_id, self.kind, self.state)
        return (shelf.fetch(Catalogue.unpacked) or shelf.keep(self._read())).find(words)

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
        if _is_long(self.rows):
            _Shelf(self.year_id, self.kind, self.state).store(self._read(), job)

    def _read(self) -> Catalogue:
        return Catalogue.of(self.rows.values_list("pk", self.code, "name").iterator(_ROWS_AT_ONCE))


def register_facets(year: SettlementYear) -> Facets | None:
    """None for a short register, and from a change until its calculation starts."""
    return _Shelf(year.pk, "facets", year.revision).fetch(Facets.unpacked)


def prepare_register(year: SettlementYear, job: Job) -> None:
    """The ranks are the database's, so that a page is the same with facets and without."""
    Searchable.register(year).prepare(job)
    if _is_long(year.entries.all()):
        ranks = {
            "name": Window(DenseRank(), order_by="name"),
            "capacity": Window(DenseRank(), order_by=CAPACITY_ORDER),
        }
        labels = ("level", "source", "metering")
        course = Concat("funding", "funding_changes", output_field=TextField())
        rows = year.entries.order_by("code").values_list("pk", *ranks.values(), *labels, course)
        facets = Facets.of(rows.iterator(_ROWS_AT_ONCE), list(ranks), [*labels, "funding"])
        _Shelf(year.pk, "facets", year.revision).store(facets, job)


def method_facets(year: SettlementYear) -> Facets | None:
    """The keys of the register's rows that have an amount, each with its `method`. None until those are worked out."""
    return _Shelf(year.pk, "methods", year.revision).fetch(Facets.unpacked)


def prepare_amounts(calculation: Calculation) -> None:
    Searchable.amounts(calculation).prepare(calculation)
    if _is_long(calculation.amounts.all()):
        paid = calculation.year.entries.filter(plant__plantamount_set__calculation=calculation)
        rows = paid.values_list("pk", "plant__plantamount_set__method").iterator(_ROWS_AT_ONCE)
        _Shelf(calculation.year_id, "methods", calculation.revision).store(Facets.of(rows, [], ["method"]), calculation)


def _is_long(rows: QuerySet[Any]) -> bool:
    return rows[LONG - 1 :].exists()


def _flagged(ascending: Keys) -> Q:
    """Any number of keys as one value: a byte for each number from the lowest to the highest."""
    before = int(ascending[0]) - 1
    flags = np.zeros(ascending[-1] - before, np.uint8)
    flags[ascending - before - 1] = 1
    place = F("pk") - before
    flag = Func(Value(flags.tobytes()), Cast(place, IntegerField()), 1, function="SUBSTR", output_field=BinaryField())
    return Q(GreaterThan(place, 0), GreaterThan(flag, b"\0"))
