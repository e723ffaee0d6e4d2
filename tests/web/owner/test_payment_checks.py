import html
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.formats.writing.series_files import write_series
from calculations.models import SeriesData, Upload
from calculations.models.queries import Query
from tests.formats.profiles.test_mscons import interchange, message, register
from tests.office import PEAK, SPAN, flat, one_level, portal_export
from vne_site.accounts.models import User

ENGLISH = {"accept-language": "en"}


@pytest.fixture
def check(client, office):
    """6,876.00 € are due: 100 kW · 60 € + 876,000 kWh · 0.10 ct."""
    office.load(one_level())
    office.publish()
    client.force_login(office.owner_of("P1", "mill@example.org"))
    return f"/owner/plants/{office.amount('P1').plant_id}/2025/check/"


def post(client, url, file=None, **data):
    if file:
        data["chosen"] = SimpleUploadedFile("portal.csv", file if isinstance(file, bytes) else file.encode())
    return client.post(url, data, headers=ENGLISH, follow=True).text.replace("\N{NO-BREAK SPACE}", " ")


def signed(page):
    return html.unescape(re.search(r'name="result" value="([^"]+)"', page)[1])


def test_the_owners_meter_shows_what_the_operators_data_gets_wrong_and_changes_none_of_it(client, office, check):
    before = (Upload.objects.count(), SeriesData.objects.count(), office.year().revision)
    page = post(
        client, check, portal_export(PEAK - 1, ["25,0", "30,0", "21,0"]), credited="6,876", unit="kWh", stamp="start"
    )
    assert "1,200.00 € too low" in page and re.findall('data-cause="(.*?)"', page) == ["neighbour", "quantities"]
    assert "17:30–17:45: 100 kW, against 120 kW" in page
    assert (Upload.objects.count(), SeriesData.objects.count(), office.year().revision) == before


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (None, "Enter the amount to check"),
        ("no table here", "portal.csv"),
        (portal_export(PEAK - 365 * 96, ["1,0", "2,0", "3,0"]), "has no value for 2025"),
        (portal_export(PEAK, ["1,0", "-2,0", "3,0"]), "choose the files again"),
        ("Datum;Zeit;Wert\n" + "\n".join(f"20.01.2025;{hour:02}:00;1" for hour in range(24)), "60 minutes"),
        (write_series({"Nord": flat(1), "Süd": flat(2)}, range(PEAK, PEAK + 96)), '<option value="Süd"'),
    ],
)
def test_a_fault_is_said_and_what_was_typed_stays(client, check, file, message):
    page = post(
        client, check, file, noted_energy="12,345", unit="kW", stamp="start", **({"credited": "1"} if file else {})
    )
    assert message in page and 'value="12,345"' in page and 'id="verdict"' not in page


@pytest.mark.parametrize(("names", "answer"), [(("P1", "P2"), ""), (("Süd", "Nord"), "Süd")])
def test_of_several_series_the_plants_own_or_the_one_named_counts(client, check, names, answer):
    file = write_series(dict(zip(names, (flat(50), flat(2)), strict=True)), SPAN)
    assert "right, to the cent" in post(client, check, file, credited="3,438", series=answer)


def test_two_channels_in_two_files_are_offered_and_not_mixed(client, check):
    texts = (interchange(message(*register(["220:1"], f"1-{channel}?:2.29.0"), location="P1")) for channel in (1, 2))
    page = post(client, check, chosen=[SimpleUploadedFile(f"{at}.txt", text.encode()) for at, text in enumerate(texts)])
    assert '<option value="P1 (Einspeisung, Kanal 2)"' in page


def test_what_is_doubtful_in_the_file_stands_beside_the_result(client, check):
    file = portal_export(PEAK - 71, ["100"] * 96) + "\nSumme;;500"
    page = post(client, check, file, credited="6,876", unit="kW", stamp="start")
    assert "right, to the cent" in page and "portal.csv, line 98: The file gives 500 as the sum" in page


def test_a_query_reaches_the_staff_and_their_answer_the_owner(client, office, check, mailoutbox):
    owner = office.owner_of("P1", "mill@example.org")
    data = {"result": signed(post(client, check, credited="2,376")), "message": "<b>Warum?</b>"}
    for _ in range(2):
        assert "has not answered yet" in post(client, check.replace("check", "query"), **data)
    query = Query.objects.get()
    assert sorted(mail.to[0] for mail in mailoutbox) == [office.admin.email, office.clerk.email]

    client.force_login(office.clerk)
    address = f"/operator/musternetz/queries/{query.pk}/"
    listed = client.get("/operator/musternetz/queries/?sort=year").text
    assert f'href="{address}">Mühle</a>' in listed and "P1 · mill@example.org" in listed
    read = client.get(address, headers=ENGLISH).text
    assert "kWh taken for kW" in read and "&lt;b&gt;Warum?" in read and '<span class="count">1<' in read
    assert "The answer is sent" in post(client, address, answer="Wir berichtigen das.")
    late = post(client, address, answer="Doch nicht.")
    assert "answered in the meantime" in late and "Doch nicht." in late

    assert mailoutbox[-1].to == [owner.email] and f"/owner/queries/{query.pk}/" in mailoutbox[-1].body
    client.force_login(owner)
    answered = client.get(f"/owner/queries/{query.pk}/").text
    assert "Wir berichtigen das." in answered and office.clerk.email not in answered


def test_an_address_that_cannot_be_mailed_does_not_keep_the_query_from_the_others(client, office, check, mailoutbox):
    User.objects.filter(pk=office.admin.pk).update(email="admin@müller..example")
    post(client, check.replace("check", "query"), result=signed(post(client, check, credited="1")))
    assert office.clerk.email in [mail.to[0] for mail in mailoutbox]


def test_a_query_is_its_askers_alone_and_only_while_the_year_is_theirs(client, office, check):
    result = signed(post(client, check, credited="1"))
    post(client, check.replace("check", "query"), result=result)
    address = f"/owner/queries/{Query.objects.get().pk}/"
    for user in (office.owner_of("P1", "partner@example.org"), office.owner_of("P1", "mill@example.org", first=2026)):
        client.force_login(user)
        assert client.get(address).status_code == 404
        post(client, check.replace("check", "query"), result=result)
    assert Query.objects.count() == 1


def test_open_queries_are_limited_and_the_message_is_kept(client, check):
    result = signed(post(client, check, credited="1"))
    pages = [post(client, check.replace("check", "query"), result=result, message=f"Frage {n}") for n in range(4)]
    assert Query.objects.count() == 3 and "still open" in pages[3] and "Frage 3" in pages[3]
