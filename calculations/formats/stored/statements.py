"""What is stored of a statement when it is issued, so that its document can be made later and say the same."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from calculations.engine import law
from calculations.engine.basics.texts import Text
from calculations.formats.documents.statement import Paid
from calculations.formats.stored.json_data import to_data

Data = dict[str, Any]


def issued_data(paid: Iterable[Paid], made_up: bool) -> Data:
    """The payments that it sets off, and whether the operator was a made-up one."""
    return {"paid": to_data([[each.day, each.gross_eur, each.reference] for each in paid]), "made_up": made_up}


def read_issued(data: Data) -> tuple[list[Paid], bool]:
    return [Paid(date.fromisoformat(day), Decimal(eur), text) for day, eur, text in data["paid"]], data["made_up"]


def nothing_of(amount: Data) -> Data:
    """The amount of a plant that a correction took out of the register."""
    removed = {
        "rule": "removed",
        "label": Text("No longer in the register", "Nicht mehr im Register"),
        "reason": Text(
            "The corrected register does not list this plant, so nothing is paid for it.",
            "Das berichtigte Register führt diese Anlage nicht; sie wird daher nicht vergütet.",
        ),
        "source": law.CLAIM,
        "claim_left": "0",
        "withheld_eur": amount["subtotal_eur"],
    }
    nothing = dict.fromkeys(("net_eur", "vat_eur", "gross_eur"), "0.00")
    return {**amount, **nothing, "claim": "0", "cuts": [to_data(removed)], "steps": []}
