"""The deadline, in a server whose clock stands still."""

from datetime import datetime

import pytest

from tests.browser.moves import assert_accessible, fill, press, sees, sign_in
from tests.browser.servers import PASSWORD, Server

# In UTC both are still in 2026: only German time puts the deadline between them.
BEFORE, AFTER = datetime.fromisoformat("2026-12-31T22:59Z"), datetime.fromisoformat("2026-12-31T23:01Z")

A_MILL_AND_ITS_OWNER = f"""
from decimal import Decimal
from calculations.engine import levels, plants
from calculations.models import Plant, PlantAccess
from calculations.operations.years.editing import open_year
from calculations.operations.years.plants import save_plant
from vne_site.accounts.models import Operator, User
admin = User.objects.get(email="admin@netz.example")
year = open_year(Operator.objects.get(), 2026, admin)
facts = dict(name="Mühle", level=levels.Level.NS, capacity_kw=Decimal(80), metering=plants.Metering.RLM)
save_plant(year, admin, plants.Plant(id="M1", **facts), new=True)
owner = User.objects.create_user("owner@example.org", "{PASSWORD}")
PlantAccess.objects.create(plant=Plant.objects.get(), user=owner, first_year=2026)
"""


@pytest.fixture
def server(browser, tmp_path, migrated):
    with Server(tmp_path, at=BEFORE, frozen=True, prepare=migrated).started("serve") as server:
        server.add_operator("netz")
        server.do(A_MILL_AND_ITS_OWNER)
        yield server


def test_a_choice_counts_a_minute_before_the_deadline_and_is_refused_a_minute_after(server, visit):
    owner = visit(server, width=390)
    sign_in(owner, "owner@example.org")
    owner.goto("/owner/plants/1/election/")
    sees(owner, "31.12.2026, 24:00 Uhr")
    owner.get_by_label("Verstetigt").check()
    press(owner, "Für 2027 wählen")
    sees(owner, "Ab dem 1. Januar 2027 gilt für diese Anlage das Verfahren „verstetigt“.")
    sees(owner, "31.12.2026 23:59")
    assert_accessible(owner)
    assert "Verfahren: verstetigt" in server.wait_for_mail("Online eingegangen (deutsche Zeit): 31.12.2026 23:59")

    press(owner, "Zurück zur Wahl")
    owner.get_by_label("Ist:").check()
    server.set_clock(AFTER)
    press(owner, "Für 2027 wählen")
    sees(owner, "Ihre Wahl kam zu spät und wurde nicht gespeichert.")
    sees(owner, "Verfahren für 2027 verstetigt (gewählt)")
    sees(owner, "Ihre Wahl für 2028")
    sees(owner, "Wenn Sie nichts tun verstetigt")
    assert_accessible(owner)

    clerk = visit(server)
    sign_in(clerk, "clerk@netz.example")
    press(clerk, "Verfahrenswahl")
    press(clerk, "2027")
    sees(clerk, "verstetigtgewählt")
    sees(clerk, "31.12.2026online")
    assert_accessible(clerk)
    press(clerk, "Mühle")
    press(clerk, "Schriftliche Wahl erfassen")
    fill(clerk, {"Verfahren": "Ist", "Eingegangen am": "01.01.2027"})
    assert_accessible(clerk)
    press(clerk, "Speichern")
    sees(clerk, "Sie gilt ab 2028.")
    sees(clerk, "Für 2027 gilt sie nicht: Diese Frist endete am 31.12.2026.")
    assert_accessible(clerk)
