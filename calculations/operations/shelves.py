"""The catalogues and facets of long lists. Jobs store them, and each process keeps those that it used last."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock
from typing import Any, TypeVar

from django.db.models import QuerySet

from calculations.formats.stored.catalogues import Catalogue
from calculations.formats.stored.facets import Facets
from calculations.models import Job
from calculations.models.years import StoredCatalogue
from calculations.operations.jobs.running import writing

LONG = 2000
"""Nothing is stored or kept of a shorter list."""
BYTES_KEPT = 100_000_000
ROWS_AT_ONCE = 5000

_Made = TypeVar("_Made", Catalogue, Facets)
_kept: dict[tuple[int, str], tuple[int, Any]] = {}
"""By year and kind, each with its state. The one used last is at the end."""
_lock = Lock()


def is_long(rows: QuerySet[Any]) -> bool:
    return rows[LONG - 1 :].exists()


@dataclass(frozen=True)
class Shelf:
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
