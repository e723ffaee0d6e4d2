import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.models import LogEntry, PlantAccess, Upload
from calculations.operations.plants import remove_plant
from tests.office import PEAK, by_hand, one_level, portal_export


def page(client, url):
    return client.get(url, headers={"accept-language": "en"}).text.replace("\N{NO-BREAK SPACE}", " ")


def plant_url(office, code, year=""):
    return f"/owner/plants/{office.operator.plants.get(code=code).pk}/{year and f'{year}/'}"


def test_an_owner_sees_their_own_published_amount_and_no_other(client, office):
    office.load()
    client.force_login(office.owner_of("A2", "mill@example.org"))
    assert "26,661.00" not in page(client, "/owner/") + page(client, plant_url(office, "A2"))
    office.publish()
    assert "26,661.00 €" in page(client, "/owner/") and "Heizkraftwerk" not in page(client, "/owner/")
    assert "§ 18 Abs. 2 StromNEV" in page(client, plant_url(office, "A2"))
    assert client.get(plant_url(office, "A1")).status_code == 404
    office.reprice("50.00")
    assert "26,661.00 €" in page(client, plant_url(office, "A2")), "a draft changes nothing for the owner"


def test_a_plant_without_a_claim_is_told_the_rule(client, office):
    office.load()
    office.publish()
    client.force_login(office.owner_of("A3", "wind@example.org"))
    assert "§ 120 Abs. 3 EnWG" in page(client, plant_url(office, "A3"))


def test_each_owner_sees_only_their_years(client, office):
    for year in (2024, 2025):
        office.load(by_hand("2025", str(year)))
        office.publish(year)
    old, new = office.owner_of("A2", "old@example.org", last=2024), office.owner_of("A2", "new@example.org", first=2025)
    for user, seen in ((old, [200, 404]), (new, [404, 200])):
        client.force_login(user)
        assert [client.get(plant_url(office, "A2", year)).status_code for year in (2024, 2025)] == seen


def test_access_comes_by_a_link_that_works_once(client, office, mailoutbox):
    office.load()
    office.publish()
    client.force_login(office.admin)
    access = f"/operator/musternetz/years/2025/plants/{office.amount('A2').plant_id}/access/"
    assert (
        "/password/"
        not in client.post(access, {"email": "Mill@Example.org", "first_year": 2025}, follow=True).text.split(
            "<footer"
        )[0]
    )
    client.logout()
    (link,) = re.findall(r"http://testserver(\S+)", mailoutbox[0].body)
    form = client.get(link).url
    response = client.post(form, {"password1": "a long pass phrase", "password2": "a long pass phrase"}, follow=True)
    assert response.redirect_chain[-1][0] == "/owner/" and "26.661,00" in response.text
    client.logout()
    assert "password1" not in client.get(link, follow=True).text
    assert (
        client.post("/accounts/login/", {"login": "mill@example.org", "password": "a long pass phrase"}).url
        == "/start/"
    )


def test_no_access_is_given_if_the_mail_cannot_be_sent(client, office, monkeypatch):
    def refuse(*args):
        raise ConnectionRefusedError

    office.load()
    monkeypatch.setattr("calculations.web.operator.views.access.send_mail", refuse)
    client.force_login(office.admin)
    access = f"/operator/musternetz/years/2025/plants/{office.amount('A2').plant_id}/access/"
    assert "nicht senden" in client.post(access, {"email": "mill@example.org", "first_year": 2025}).text
    assert not PlantAccess.objects.exists()


@pytest.mark.parametrize(
    ("answers", "expected"), [({}, "Please answer this"), ({"unit": "kWh", "stamp": "start"}, "80.000")]
)
def test_an_owners_meter_file_is_compared_and_not_stored(client, office, answers, expected):
    office.load(one_level())
    office.publish()
    client.force_login(office.owner_of("P1", "mill@example.org"))
    before = (Upload.objects.count(), LogEntry.objects.count())
    file = SimpleUploadedFile("portal.csv", portal_export(PEAK, ["20,0", "22,0", "21,0"]).encode())
    response = client.post(
        f"{plant_url(office, 'P1', 2025)}meter-file/", {"chosen": file, **answers}, headers={"accept-language": "en"}
    )
    assert expected in response.text
    assert (Upload.objects.count(), LogEntry.objects.count()) == before


def test_an_owner_finds_the_statement_of_a_year_that_dropped_their_plant(client, office):
    office.load()
    office.publish()
    office.settle()
    client.force_login(office.owner_of("A2", "mill@example.org"))
    remove_plant(office.year().entries.get(plant__code="A2"), office.clerk)
    office.publish(reason="Doppelt erfasst")
    office.settle()
    assert "Statement 2025-2-00007" in page(client, plant_url(office, "A2"))
