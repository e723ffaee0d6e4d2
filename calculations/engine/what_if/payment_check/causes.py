"""What a check starts from, and the causes that it can name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from calculations.engine.basics.exact import Number
from calculations.engine.basics.texts import Text
from calculations.engine.metering.series import Series
from calculations.engine.plants import Choice
from calculations.engine.settlement import Quantities
from calculations.engine.sheets import Sheet


class Cause(Choice):
    """Why a credit note can differ, the likeliest first. Causes that give the same amount are named in this order."""

    VAT = "vat", "Gross for net", "Brutto und netto verwechselt"
    INSTALMENTS = "instalments", "Instalments set off", "Abschläge verrechnet"
    NEIGHBOUR = "neighbour", "A neighbouring quarter-hour", "Benachbarte Viertelstunde"
    UNIT = "unit", "kWh taken for kW", "kWh und kW verwechselt"
    METHOD = "method", "The other method", "Anderes Verfahren"
    PROVISIONAL = "provisional", "Provisional factors", "Vorläufige Faktoren"
    SUPERSEDED = "superseded", "Another version of the sheet", "Andere Fassung des Preisblatts"
    YEAR = "year", "Another year's factors", "Faktoren eines anderen Jahres"
    LEVEL = "level", "The wrong level", "Falsche Netzebene"
    CUT_MISSED = "cut-missed", "A cut was missed", "Kürzung übersehen"
    CUT_TWICE = "cut-twice", "A cut was applied twice", "Kürzung doppelt angewendet"
    CUT_WRONG = "cut-wrong", "A cut at another rate", "Kürzung in anderer Höhe"
    LINE = "line", "A part was left out", "Bestandteil ausgelassen"
    HOURS = "hours", "Another number of hours", "Andere Jahresstunden"
    QUANTITIES = "quantities", "Other quantities", "Andere Mengen"
    ROUNDING = "rounding", "Rounding", "Rundung"


@dataclass(frozen=True)
class CreditNote:
    """What the operator's credit note (Gutschrift) says."""

    amount_eur: Decimal
    gross: bool = False
    energy_kwh: Decimal | None = None
    power_kw: Decimal | None = None


@dataclass(frozen=True)
class Evidence:
    """What is known besides the case, and what the operator may have used by mistake."""

    series: Series | None = None
    around_peak_kw: Mapping[int, Number] = field(default_factory=dict)
    """Typed powers near the peak, by their distance from it in quarter-hours. They stand in for a series."""
    sheets: Sequence[Sheet] = ()
    """The operator's other versions and years."""
    recorded: Quantities | None = None
    """The operator's quantities, if the case has the owner's own."""
    paid_eur: Decimal | None = None
    """The instalments, gross."""


@dataclass(frozen=True)
class Mistake:
    cause: Cause
    story: Text
    net_eur: Decimal
