"""A few elections at Musternetz. None changes the method of an opened year, so every amount stays as it is."""

from datetime import date, datetime

from calculations.demo.registers import MUSTERNETZ
from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.plants import Method
from calculations.models import Plant
from calculations.models.elections import Election
from calculations.operations.elections.choosing import choose, record_paper, withdraw
from vne_site.accounts.models import Operator, User


def fill_elections(operator: Operator, clerk: User, owner: User) -> None:
    """Enter the elections. The years must be filled first, and the owner must have access."""

    def plant(name: str) -> Plant:
        return operator.plants.get(code=next(each.id for each in MUSTERNETZ if each.name == name))

    now = datetime(2026, 9, 14, 10, 20, tzinfo=BERLIN)
    choose(owner.plant_accesses.get(plant=plant("BHKW Großbäckerei")), 2027, Method.ACTUAL, now)
    record_paper(plant("Obere Mühle"), clerk, Method.SMOOTHED, date(2022, 11, 8), now, "Wahl 2022/03")
    record_paper(plant("BHKW Tagungshotel"), clerk, Method.SMOOTHED, date(2026, 1, 7), now, "Wahl 2026/01")
    mistaken = record_paper(plant("BHKW Möbelhaus"), clerk, Method.SMOOTHED, date(2026, 9, 2), now, "Wahl 2026/02")
    withdraw(mistaken.election, clerk, "Das Schreiben betrifft das BHKW Gärtnerei.", now)
    record_paper(plant("BHKW Gärtnerei"), clerk, Method.SMOOTHED, date(2026, 9, 2), now, "Wahl 2026/02")
    # The dairy chose before it was enlarged. No register here is that old, so the operation could not check it.
    Election.objects.create(
        plant=plant("BHKW Molkerei"),
        method=Method.SMOOTHED.value,
        received=date(2014, 10, 20),
        first_year=2015,
        on_paper=True,
        reference="Wahl 2014/07",
        user=clerk,
        created=datetime(2014, 10, 21, 9, tzinfo=BERLIN),
    )
