"""A payment check as data: what the owner sees, and what a query keeps of it."""

from collections.abc import Sequence
from typing import Any

from calculations.engine.basics.exact import Number, round_half_up
from calculations.engine.basics.texts import Text
from calculations.engine.what_if.payment_check import Diagnosis
from calculations.formats.stored.json_data import to_data

VERSION = 1
Stated = tuple[Text, Number | None, Number | None]
"""Who says so, the energy in kWh, and the power at the peak in kW."""


def check_data(diagnosis: Diagnosis | None, stated: Sequence[Stated], remarks: Sequence[Text]) -> dict[str, Any]:
    """A payment check as data. It has no diagnosis if only quantities were compared."""
    data: dict[str, object] = {
        "version": VERSION,
        "quantities": [
            {"source": source, "energy_kwh": _shown(energy), "power_kw": _shown(power)}
            for source, energy, power in stated
            if energy is not None or power is not None
        ],
        "remarks": remarks,
    }
    if diagnosis:
        difference = diagnosis.difference_eur
        data |= {
            "credited_eur": round_half_up(diagnosis.note.amount_eur, 2),
            "gross": diagnosis.note.gross,
            "due_eur": diagnosis.due_eur,
            "difference_eur": abs(difference),
            "verdict": "too-little" if difference < 0 else "too-much" if difference > 0 else "right",
            "causes": [
                {"cause": each.cause, "label": each.cause.label, "story": each.story, "gives_eur": each.gives_eur}
                for each in diagnosis.explanations
            ],
            "tried": [cause.label for cause in diagnosis.tried],
            "hints": diagnosis.hints,
        }
    return dict(to_data(data))


def _shown(quantity: Number | None) -> object:
    return None if quantity is None else round_half_up(quantity, 3)
