"""The staff's list of plants, its export, and a plant's own pages."""

import csv
import io
import zipfile

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from python_calamine import CalamineWorkbook

from calculations.formats.registers import write_register, writer
from calculations.formats.writing import tables
from calculations.models import PlantAccess
from calculations.operations.people.owners import invite_owner
from calculations.operations.years.editing import open_year
from tests.office import by_hand
from tests.web.test_forms import resubmit

BASE = "/operator/musternetz/"
HEADER = "Anlagen-ID;Name;Netzebene;Energieträger;Leistung [kW];Inbetriebnahme;Messung;Förderung;Förderwechsel\n"
REGISTER = """P1;Ölmühle;MS;Wasser;500;01.01.1990;RLM;keine;
P2;=1+1;NS;Solar;9,5;01.01.2004;SLP;EEG;01.01.2025: keine
P3;<r>Hof</r>;NS;Biomasse;80;01.01.2005;RLM;EEG;01.07.2025: keine
P4;Acker;NS;Wind;1000;01.01.2006;RLM;EEG;01.01.2027: keine
P5;;MS/NS;;;;;;
"""


@pytest.fixture
def admin(client, office):
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"
    client.force_login(office.admin)
    return client


@pytest.fixture
def register(office):
    open_year(office.operator, 2025, office.clerk)
    office.confirm(office.send({"anlagen.csv": HEADER + REGISTER}))
    office.owner_of("P1", "mill@example.org")
    office.owner_of("P2", "former@example.org", last=2024)
    invite_owner(office.operator.plants.get(code="P3"), office.admin, "farm@example.org", 2025, None)


def listed(client, query, page="plants/"):
    return " ".join(row.record.code for row in client.get(f"{BASE}{page}?{query}").context["table"].page.object_list)


def exported(client, query):
    text = client.get(f"{BASE}plants/list.csv?{query}").getvalue().decode("utf-8-sig")
    return list(csv.reader(io.StringIO(text)))[1:]


def test_the_list_and_its_export_are_searched_filtered_and_sorted_alike(admin, register):
    for query, codes in {
        "": "P1 P2 P3 P4 P5",
        "q=ölm": "P1",
        "q=p4": "P4",
        "q=%25": "",
        "q=Mill@": "P1",
        "q=farm@example.org": "P3",
        "level=NS&metering=RLM": "P3 P4",
        "source=solar": "P2",
        "source=unknown": "P5",
        "funding=none": "P1 P2 P3",
        "funding=eeg": "P3 P4",
        "funding=unknown": "P5",
        "owner=with": "P1",
        "owner=invited": "P3",
        "owner=without": "P2 P4 P5",
        "sort=capacity": "P5 P2 P3 P1 P4",
        "sort=-id&level=NS": "P4 P3 P2",
        "sort=level": "P1 P5 P2 P3 P4",
        "sort=source": "P3 P1 P2 P4 P5",
        "sort=-source&funding=none&owner=without": "P2",
        "sort=-level&sort=name": "P4 P3 P2 P5 P1",
        "sort=-capacity&q=p": "P4 P1 P3 P2 P5",
        "metering=unknown": "P5",
        "sort=nonsense&page=99": "P1 P2 P3 P4 P5",
    }.items():
        assert listed(admin, query) == codes, query
        assert " ".join(row[0] for row in exported(admin, query)) == codes, query
    assert listed(admin, "source=wind", "years/2025/plants/") == "P4"


def test_a_faulty_filter_says_so_and_lists_nothing(admin, register):
    for query, message in {
        "level=XS": "valid choice",
        "q=%00": "Null characters",
        "method=actual": "worked out",
    }.items():
        page = admin.get(f"{BASE}plants/list.csv?{query}", follow=True)
        assert message in page.text and "Acker" not in page.text
    assert admin.get(f"{BASE}plants/?year=2019").status_code == 404


def test_the_method_is_the_one_in_force(admin, office):
    office.load()
    for method in ("actual", "smoothed", "unmetered"):
        paid = office.year().calculation.amounts.filter(method=method)
        assert listed(admin, f"method={method}").split() == sorted(each.data["id"] for each in paid) != []


def test_exports_keep_text_as_text_across_their_chunks(admin, office, register, monkeypatch):
    for module in (tables, writer):
        monkeypatch.setattr(module, "ROWS_A_CHUNK", 1)
    rows = exported(admin, "")
    assert [row[:2] for row in rows[1:3]] == [["P2", "'=1+1"], ["P3", "<r>Hof</r>"]]
    assert [row[-1] for row in rows] == ["mill@example.org", "", "farm@example.org", "", ""]
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(admin.get(f"{BASE}plants/list.xlsx?level=NS").getvalue()))
    assert [(row[1], row[4], row[9]) for row in workbook.get_sheet_by_index(0).to_python()[1:]] == [
        ("=1+1", 9.5, "none"),
        ("<r>Hof</r>", 80, "EEG → none"),
        ("Acker", 1000, "EEG"),
    ]
    whole = write_register(entry.facts for entry in office.year().entries.order_by("code"))
    assert admin.get(f"{BASE}years/2025/plants/register.csv").getvalue() == whole


def test_a_list_too_long_for_a_workbook_points_to_the_csv(admin, register, monkeypatch):
    monkeypatch.setattr("calculations.web.operator.plants.register.WORKBOOK_ROWS", 4)
    assert "take the CSV" in admin.get(f"{BASE}plants/list.xlsx", follow=True).text


def test_the_lists_take_as_many_queries_for_many_plants_as_for_few(admin, office, register):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            for page in ("plants/", "plants/?funding=none&owner=with", "owners/", "invitations/", "plants/invite/"):
                assert admin.get(BASE + page).status_code == 200
        return len(captured)

    few = queries()
    more = "".join(f"A{n};Dach;NS;Solar;5;01.01.2010;SLP;keine;\n" for n in range(80))
    office.confirm(office.send({"mehr.csv": HEADER + more}))
    for n in range(5):
        plant = office.operator.plants.get(code=f"A{n}")
        office.owner_of(plant.code, f"owner-{n}@example.org")
        invite_owner(plant, office.admin, f"invited-{n}@example.org", 2025, None)
    assert queries() == few


def test_an_operator_without_a_year_is_told_how_to_begin(admin):
    assert "there is no year yet" in admin.get(f"{BASE}plants/invite/", follow=True).text


@pytest.fixture
def plant(office):
    office.load(by_hand("2025", "2024"))
    office.publish(2024)
    for number in (2025, 2026):
        open_year(office.operator, number, office.clerk)
    return office.operator.plants.get(code="A2").pk


def test_an_edit_says_how_far_it_went_and_stands_in_the_history(admin, plant):
    history = f"{BASE}plants/{plant}/"
    assert f"years/2025/plants/{plant}/edit/?history" in admin.get(history).text
    resubmit(admin, f"{BASE}years/2026/plants/{plant}/edit/", name="Später")
    assert resubmit(admin, f"{BASE}years/2024/plants/{plant}/edit/?history", name="Früher").url == history
    page = admin.get(history)
    for words in ("saved for 2024, 2025.", "2026 has a value of its own", "final sheet of 2024", "→ Früher"):
        assert words in page.text
    assert page.context["facts"][0][1] == [("Früher", False), ("Früher", False), ("Später", True)]
    resubmit(admin, f"{BASE}years/2024/plants/{plant}/edit/", name="Einmal", this_year_only="on")
    assert [text for text, _ in admin.get(history).context["facts"][0][1]] == ["Einmal", "Früher", "Später"]


def test_an_upload_stands_in_the_history_of_the_plants_that_it_changed(admin, office, register):
    office.confirm(office.send({"neu.csv": "Anlagen-ID;Netzebene;Leistung [kW]\nP1;MS;650\nP4;NS;1000"}))
    changed, same = (admin.get(f"{BASE}plants/{office.operator.plants.get(code=c).pk}/").text for c in ("P1", "P4"))
    assert "neu.csv" in changed and "Capacity: 500 → 650" in changed and office.clerk.email in changed
    assert "anlagen.csv" in same and "neu.csv" not in same


def test_after_a_sale_the_old_years_are_offered_only_on_purpose(admin, office, plant, mailoutbox):
    office.settle(2024)
    office.owner_of("A2", "old@example.org", first=2024)
    sale, access = f"{BASE}plants/{plant}/new-owner/", f"{BASE}plants/{plant}/access/"
    assert "year" in admin.post(sale, {"year": 2024, "email": "new@example.org"}).context["form"].errors
    page = admin.post(sale, {"year": 2025, "email": "new@example.org"}, follow=True)
    assert PlantAccess.objects.get().last_year == 2024 and mailoutbox[0].to == ["new@example.org"]
    assert page.context["form"].initial["first_year"] == 2025
    data = {"email": "adviser@example.org", "first_year": 2024}
    assert "on both sides" in admin.post(access, data).text and len(mailoutbox) == 1
    assert admin.post(access, data | {"both_sides": "on"}).status_code == 302


def test_no_owners_address_is_in_what_is_published_or_packed(admin, office):
    office.load()
    office.owner_of("A2", "mill@example.org")
    office.publish()
    assert b"mill@" not in admin.get("/sheets/musternetz/2025/").content
    with zipfile.ZipFile(io.BytesIO(admin.get(f"{BASE}years/2025/versions/1/package.zip").getvalue())) as package:
        assert [name for name in package.namelist() if b"mill@" in package.read(name)] == []
