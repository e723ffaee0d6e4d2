"""Pages and jobs take as many queries for many plants as for few, and pages list each plant once."""

import io
import re
from datetime import date
from zipfile import ZipFile

from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.formats.lists.payments import PaymentRow
from calculations.models import fields
from calculations.operations.billing.payments import record_payments
from calculations.operations.years import exports
from tests.office import NOW, by_hand

HEAD = "Anlagen-ID;Name;Netzebene;Energieträger;Leistung [kW];Inbetriebnahme;Messung;Förderung;Jahresarbeit [kWh]\n"
LISTS = ["amounts/", "settlement/", "payments/", "instalments/"]
PAGES = [*LISTS, "", "checks/", "factors/", "publication/", "amounts/?q=Klein", "settlement/?q=Klein"]


def codes(count):
    return [f"K{number:03}" for number in range(count)]


def work_through(office, count):
    """Returns the number of queries that it took. SQLite takes only so many rows an insert, so those do not count."""
    rows = (
        f"{code};Klein {at % 7};MS;Wasser;5;01.01.2000;SLP;keine;{at % 3 + 1}000\n"
        for at, code in enumerate(codes(count))
    )
    fields._sample.cache_clear()  # else only the first run would read the amounts' shared sample
    with CaptureQueriesContext(connection) as queries:
        office.load(by_hand() | {"plants.csv": HEAD + "".join(rows)})
        office.publish(provisional=True)
        paid = [PaymentRow(code, date(2025, 6, 30), 1) for code in codes(count)]
        record_payments(office.year(), office.clerk, paid, NOW.date())
        office.publish()
        office.settle()
        office.reprice("50.00")
    return sum(not re.match(r"INSERT .* VALUES", query["sql"]) for query in queries)


def address(office, path):
    return f"/operator/{office.operator.slug}/years/2025/{path}"


def page_queries(client, office, count):
    owner = [office.owner_of(code, f"owner@{office.operator.slug}.example") for code in codes(count // 10)][-1]
    plant = office.operator.plants.get(code="K000").pk
    counts = []
    for user, paths in (
        (office.clerk, [address(office, path) for path in PAGES]),
        (owner, ["/owner/", f"/owner/plants/{plant}/2025/"]),
    ):
        client.force_login(user)
        for path in paths:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(path).status_code == 200
            counts.append(len(queries))
    return counts


def test_the_number_of_queries_does_not_grow_with_the_plants(client, office, other_office):
    assert work_through(office, 10) == work_through(other_office, 120)
    assert page_queries(client, office, 10) == page_queries(client, other_office, 120)


def test_in_any_order_the_pages_list_each_plant_once(client, office):
    work_through(office, 160)
    client.force_login(office.clerk)

    def listed(path):
        pages = (client.get(address(office, f"{path}&page={page}")).text for page in (1, 2, 3, 4))
        return [code for page in pages for code in re.findall(r">(K\d+)<", page)]

    assert listed("settlement/?") == listed("instalments/?") == listed("payments/?") == codes(160)
    assert listed("amounts/?") == sorted(codes(160), key=lambda code: -(int(code[1:]) % 3))
    assert listed("settlement/?sort=-plant") == sorted(codes(160), key=lambda code: int(code[1:]) % 7)[::-1]
    assert listed("amounts/?q=Klein&sort=-level") == codes(160)[::-1]
    assert listed("amounts/?sort=level") == codes(160)
    for path in ("amounts/", "settlement/"):
        assert set(listed(f"{path}?q=k15")) == set(codes(160)[150:])
        assert set(listed(f"{path}?q=klein 6")) == set(codes(160)[6::7])


def test_many_statements_come_in_several_archives(client, office, monkeypatch):
    monkeypatch.setattr(exports, "STATEMENTS_A_PART", 3)
    office.load()
    office.publish()
    office.settle()
    client.force_login(office.clerk)
    page = client.get(address(office, "settlement/")).text
    assert re.findall(r'<option value="(\d)">(.*?)<', page) == [("1", "1–3"), ("2", "4–5")]
    archive = address(office, "versions/1/statements.zip")
    last = ZipFile(io.BytesIO(client.get(archive, {"part": 2}).getvalue()))
    assert last.namelist() == ["2025-1-00004_C1.pdf", "2025-1-00005_C2.pdf"]
    assert {client.get(archive, {"part": part}).status_code for part in ("0", "3", "x", "")} == {404}
