"""What Musternetz's owners have sent it: a few elections and queries. None of them changes an amount."""

from datetime import date, datetime

from calculations.demo.registers import MUSTERNETZ
from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.plants import Method
from calculations.engine.what_if.payment_check import CreditNote, diagnose
from calculations.formats.stored.payment_checks import check_data
from calculations.models import Plant
from calculations.models.elections import Election
from calculations.operations.elections.choosing import choose, record_paper, withdraw
from calculations.operations.owner_data import owned_plants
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


def fill_queries(clerk: User, owner: User) -> None:
    """Enter two queries of the demo's owner: one answered, one open."""
    now = datetime(2026, 7, 2, 9, 30, tzinfo=BERLIN)
    owned = {each.name: each for each in owned_plants(owner.plant_accesses.select_related("plant"), now)}
    mill, bakery = (owned[name].years[2025] for name in ("Obere Mühle", "BHKW Großbäckerei"))
    assert bakery.series and bakery.case.peak
    a_quarter_late = bakery.case.with_power(bakery.series.kw_at(bakery.case.peak + 1)).amount
    answered = {
        "answer": "Die Gutschrift nennt den Bruttobetrag. Netto stimmt sie mit der Abrechnung überein.",
        "answered": now.replace(day=3),
        "answered_by": clerk,
    }
    for year, credited, message, more in (
        (mill, mill.case.amount.gross_eur, "Auf der Gutschrift steht mehr, als hier berechnet ist.", answered),
        (bakery, a_quarter_late.net_eur, "Bitte prüfen Sie, welche Viertelstunde die Gutschrift zugrunde legt.", {}),
    ):
        result = check_data(diagnose(year.case, CreditNote(credited), year.evidence), [], [])
        plant = year.owned.access.plant
        # The query is stored directly, since the operation would send e-mails about it.
        owner.queries.create(plant=plant, year=year.number, created=now, message=message, result=result, **more)
