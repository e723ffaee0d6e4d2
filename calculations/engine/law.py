"""Every legal value of the method, with the day from which it holds and its citation."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Generic, TypeVar

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place

T = TypeVar("T")


@dataclass(frozen=True)
class Provision(Generic[T]):
    since: date
    value: T
    source: str


@dataclass(frozen=True)
class Cutoff:
    day: date
    source: str


FIRST_DAY = date(2009, 1, 1)
"""Earlier years followed another rule."""
LAST_YEAR = 2100
"""No legal value: it keeps a mistyped year out of the calendar arithmetic."""

PAYMENT = "§ 18 Abs. 2 StromNEV"
ELECTION = "§ 18 Abs. 3 StromNEV"
CLAIM = "§ 18 Abs. 1 StromNEV"
RESERVE_CAPACITY = "BGH, EnVR 41/16"
OWN_CEILING = "§ 120 Abs. 6 EnWG"
EEG_FUNDED = "§ 18 Abs. 1 S. 4 Nr. 1 StromNEV"
KWKG_FUNDED = "§ 18 Abs. 1 S. 4 Nr. 2, 3 StromNEV"
FORFEITED = "§ 52 Abs. 7 EEG"
DOWNSTREAM = "§ 18 Abs. 1 S. 5 StromNEV"
SMALL_BUSINESS = "§ 19 UStG"
OWED_TO_TRANSMISSION_OPERATOR = "§ 13 Abs. 2 EnFG"

PRICE_CEILING = Cutoff(date(2018, 1, 1), "§ 120 Abs. 4 EnWG")
TOO_NEW = Cutoff(date(2023, 1, 1), "§ 18 Abs. 1 S. 1 StromNEV")
TOO_NEW_VOLATILE = Cutoff(date(2018, 1, 1), "§ 18 Abs. 1 S. 2 StromNEV")
RELOCATED = Cutoff(date(2017, 7, 22), "§ 120 Abs. 2 EnWG")

_DECISION = "Bundesnetzagentur, GBK-25-02-1#1 (17.02.2026)"
PHASE_DOWN = (
    Provision(FIRST_DAY, Fraction(1), CLAIM),
    Provision(date(2026, 1, 1), Fraction(3, 4), _DECISION),
    Provision(date(2027, 1, 1), Fraction(1, 2), _DECISION),
    Provision(date(2028, 1, 1), Fraction(1, 4), _DECISION),
    Provision(date(2029, 1, 1), Fraction(0), _DECISION),  # the StromNEV expires on 31.12.2028
)
PHASE_DOWN_BY_HALF_YEAR = (
    *(each for each in PHASE_DOWN if each.since.year < 2026),
    Provision(date(2026, 7, 1), Fraction(1, 2), _DECISION),
    *(each for each in PHASE_DOWN if each.since.year > 2026),
)
"""The same decision, read by its dates and not by its yearly equivalent. It applies to energy alone."""

_VOLATILE = "§ 18 Abs. 5 StromNEV; § 120 Abs. 3 EnWG"
VOLATILE_SHARE = (
    Provision(FIRST_DAY, Fraction(1), CLAIM),
    Provision(date(2018, 1, 1), Fraction(2, 3), _VOLATILE),
    Provision(date(2019, 1, 1), Fraction(1, 3), _VOLATILE),
    Provision(date(2020, 1, 1), Fraction(0), _VOLATILE),
)

VAT_PERCENT = (
    Provision(FIRST_DAY, 19, "§ 12 Abs. 1 UStG"),
    Provision(date(2020, 7, 1), 16, "§ 28 Abs. 1 UStG"),
    Provision(date(2021, 1, 1), 19, "§ 12 Abs. 1 UStG"),
)


def in_force(provisions: Sequence[Provision[T]], day: date) -> Provision[T]:
    for provision in reversed(provisions):
        if provision.since <= day:
            return provision
    raise LookupError(f"no provision is known for {day}")


def for_year(provisions: Sequence[Provision[T]], year: int) -> Provision[T]:
    """The provision of 31 December, when the year's service is complete."""
    return in_force(provisions, date(year, 12, 31))


def check_year(year: int) -> None:
    if year < FIRST_DAY.year:
        raise Place().refusal(
            "year_too_early",
            Text(
                "The year {year} cannot be worked out: years before {first} followed another rule.",
                "Das Jahr {year} lässt sich nicht berechnen: Vor {first} galt eine andere Regel.",
                year=year,
                first=FIRST_DAY.year,
            ),
        )
    if year > LAST_YEAR:
        raise Place().refusal(
            "year_too_late", Text("{year} is not a settlement year.", "{year} ist kein Abrechnungsjahr.", year=year)
        )
