"""What a long register is sorted and filtered by in memory. An index for each order would slow every upload."""

from django.db.models import TextField, Window
from django.db.models.functions import Concat, DenseRank

from calculations.formats.stored.facets import Facets
from calculations.models import Calculation, Job, SettlementYear
from calculations.models.plants import CAPACITY_ORDER
from calculations.operations.shelves import ROWS_AT_ONCE, Shelf, is_long


def register_facets(year: SettlementYear) -> Facets | None:
    """None for a short register, and from a change until its calculation starts."""
    return Shelf(year.pk, "facets", year.revision).fetch(Facets.unpacked)


def store_register_facets(year: SettlementYear, job: Job) -> None:
    """The ranks are the database's, so that a page is the same with facets and without."""
    if is_long(year.entries.all()):
        ranks = {
            "name": Window(DenseRank(), order_by="name"),
            "capacity": Window(DenseRank(), order_by=CAPACITY_ORDER),
        }
        labels = ("level", "source", "metering")
        course = Concat("funding", "funding_changes", output_field=TextField())
        rows = year.entries.order_by("code").values_list("pk", *ranks.values(), *labels, course)
        facets = Facets.of(rows.iterator(ROWS_AT_ONCE), list(ranks), [*labels, "funding"])
        Shelf(year.pk, "facets", year.revision).store(facets, job)


def method_facets(year: SettlementYear) -> Facets | None:
    """The keys of the register's rows that have an amount, each with its `method`. None until those are worked out."""
    return Shelf(year.pk, "methods", year.revision).fetch(Facets.unpacked)


def store_method_facets(calculation: Calculation) -> None:
    if is_long(calculation.amounts.all()):
        paid = calculation.year.entries.filter(plant__plantamount_set__calculation=calculation)
        rows = paid.values_list("pk", "plant__plantamount_set__method").iterator(ROWS_AT_ONCE)
        Shelf(calculation.year_id, "methods", calculation.revision).store(Facets.of(rows, [], ["method"]), calculation)
