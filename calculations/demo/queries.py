"""Two made-up queries of the demo's owner: one answered, one open."""

from datetime import datetime

from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.what_if.payment_check import CreditNote, diagnose
from calculations.formats.stored.payment_checks import check_data
from calculations.operations.owner_data import owned_plants
from vne_site.accounts.models import User


def fill_queries(clerk: User, owner: User) -> None:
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
