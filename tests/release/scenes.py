"""What the tests do with the released site's data, inside its own process."""

from decimal import Decimal

import pytest
from django.db import IntegrityError

from calculations.management.working import Worker
from calculations.models import SheetVersion, Upload
from tests.office import Office
from tests.release.looking import OFFICE, YEAR, client_of, look
from vne_site.accounts.models import Operator, User


def old_office():
    office = object.__new__(Office)
    office.operator = Operator.objects.get()
    office.admin, office.clerk = (User.objects.get(email__startswith=role) for role in ("admin", "clerk"))
    return office


def look_and_carry_on():
    seen = look()
    open_the_other_pages()
    carry_on()
    return seen


def open_the_other_pages():
    client = client_of("admin@musternetz.example")
    pages = [f"{OFFICE}/{page}" for page in ("", "log/", "uploads/", "uploads/2/", "uploads/3/")]
    pages += [f"{YEAR}/{page}" for page in ("", "plants/", "plants/1/access/", "series/", "checks/5/", "publication/")]
    pages += [f"{YEAR}/versions/1/{file}" for file in ("package.zip", "statements.zip", "amounts.csv")]
    for url in [*pages, "/sheets/musternetz/2025/sheet.xlsx", "/api/v1/sheets/musternetz/2025/v1"]:
        response = client.get(url)
        assert response.status_code == 200 and response.getvalue(), url


def carry_on():
    """Finish what the release left waiting, and correct its sheet once more."""
    office = old_office()
    Worker().run_until_idle()
    assert [row["target"] for row in Upload.objects.get(title="P1.csv").preview["series"]] == ["P1"]
    for _ in range(2):  # the first time may only renew the preview
        office.confirm(Upload.objects.get(title="plants.csv"))
        Worker().run_until_idle()
    assert office.amount("P2").net_eur == Decimal("7.00")  # 7,000 kWh · 0.10 ct

    office.reprice("40.00")
    Worker().run_until_idle()
    office.publish(reason="Noch ein Preis")
    settlement = office.settle()
    Worker().run_until_idle()
    statement = settlement.statements.get(amount__plant__code="P1")
    # (100 kW · 40 € + 876,000 kWh · 0.10 ct) · 1.19 = 5,802.44 €, of which 5,000 € are paid.
    assert (statement.replaces.number, statement.balance_eur) == ("2025-2-00001", Decimal("802.44"))
    assert "802,44" in client_of("owner@example.org").get(f"/owner/statements/{statement.pk}/").text
    with pytest.raises(IntegrityError, match="never changes"):
        SheetVersion.objects.update(reason="x")


def amounts():
    return {row.data["id"]: row.detail["net_eur"] for row in old_office().year().calculation.amounts.all()}
