import re
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from calculations.engine.elections import Deadline
from calculations.engine.plants import Metering, Method
from calculations.models.elections import Election
from calculations.operations.years.editing import open_year
from tests.electing import at, owner_chooses, paper, plant, set_facts, set_rules

LIST = "/operator/musternetz/elections/"


@pytest.fixture(autouse=True)
def loaded(office, client, time_machine):
    time_machine.move_to(at("2026-11-30T23:59").timestamp(), tick=False)
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"
    office.load()


def text(response):
    assert response.status_code == 200
    return " ".join(re.sub("<[^>]+>", " ", response.text.partition("<main")[2].partition("</main")[0]).split())


def page_of(client, office, code, email="owner@example.org", **years):
    client.force_login(office.owner_of(code, email, **years))
    return reverse("owner:election", args=[plant(office, code).pk])


def test_an_owner_chooses_and_changes_and_each_time_gets_a_dated_confirmation(client, office, mailoutbox):
    url = page_of(client, office, "C1")
    assert "Your choice for 2027 Deadline, in German time 2026-12-31, 24:00" in text(client.get(url))
    first = client.post(url, {"year": 2027, "method": "smoothed"}).url
    assert "From 1 January 2027, the method “smoothed” applies" in text(client.get(first))
    assert "German time 2026-11-30 23:59 Chosen by owner@example.org" in text(client.get(first))
    client.post(url, {"year": 2027, "method": "actual"})
    assert "A later choice has taken the place" in text(client.get(first)) and len(mailoutbox) == 2


def test_a_form_sent_after_the_november_deadline_is_refused_and_the_next_year_offered(client, office, time_machine):
    set_rules(office, deadline=Deadline.MONTH_EARLIER)
    url = page_of(client, office, "C1")
    time_machine.shift(60)
    page = text(client.post(url, {"year": 2027, "method": "smoothed"}, follow=True))
    assert "came too late and has not been saved" in page and not Election.objects.exists()
    assert "The deadline for 2027 ended on 2026-11-30. You can still choose for 2028." in page
    assert "Method for 2027 actual" in page


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ({"year": 2027}, "Choose one of the two methods."),
        ({"year": 2027, "method": "unmetered"}, "Select a valid choice"),
        ({"year": "99999", "method": "actual"}, "out of date"),
        ({"method": "actual"}, "out of date"),
    ],
)
def test_a_bad_form_saves_nothing(client, office, data, said):
    assert said in text(client.post(page_of(client, office, "C1"), data, follow=True))
    assert not Election.objects.exists()


@pytest.mark.parametrize(
    ("code", "years", "why"),
    [("A1", {}, "only plants below 2,000 kW"), ("C2", {}, "no load profile"), ("C1", {"last": 2026}, "not cover 2027")],
)
def test_one_who_may_not_choose_is_told_why(client, office, code, years, why):
    url = page_of(client, office, code, **years)
    assert why in text(client.get(url)) and 'name="method"' not in client.get(url).text
    assert why in text(client.post(url, {"year": 2027, "method": "smoothed"}, follow=True))
    assert not Election.objects.exists()


def test_buyer_seller_and_stranger_see_nothing_of_each_other(client, office):
    seller = office.owner_of("C1", "seller@example.org")
    old = owner_chooses(seller, "C1", 2026, Method.ACTUAL, at("2025-03-03T12:00"))
    new = owner_chooses(seller, "C1", 2027, Method.SMOOTHED, at("2026-04-04T12:00"))
    url = page_of(client, office, "C1", "buyer@example.org", first=2027)
    pages = text(client.get(url)) + text(client.get(f"{url}{new.pk}/"))
    assert "smoothed (chosen)" in pages and not any(word in pages for word in ("seller", "2025", "Method for 2026"))
    assert client.get(f"{url}{old.pk}/").status_code == 404

    page_of(client, office, "C1", seller.email, last=2026)
    assert "smoothed" not in text(client.get(url)) and client.get(f"{url}{new.pk}/").status_code == 404

    own = page_of(client, office, "A2", "stranger@example.org")
    answers = [client.get(url), client.post(url, {"year": 2027, "method": "actual"}), client.get(f"{own}{new.pk}/")]
    assert [each.status_code for each in answers] == [404] * 3


@pytest.fixture
def staffed(client, office):
    """For 2027: A1 is too large, A2 grew, A3 has the register's choice, B1 has none, and C1 wrote."""
    open_year(office.operator, 2026, office.clerk)
    set_facts(office, "A2", 2026, capacity_kw=Decimal(2400))
    set_facts(office, "B1", 2026, election=None, name="=1+1")
    paper(office, "C1", Method.SMOOTHED, "2026-05-04", reference="@Akte")
    client.force_login(office.clerk)


def listed(client, query):
    return re.findall(r'<span class="sub">([A-C]\d)</span>', client.get(f"{LIST}?{query}").text)


def test_staff_see_who_stands_where_in_any_year(client, staffed):
    page = text(client.get(LIST))
    assert "2027 is not opened, so the register and the rules are those of 2026" in page
    assert "Chosen: 2 Assigned by default: 1 No claim: 1 Choice lapsed: 1 No right to choose: 1" in page
    assert "Without a load profile: 2" in page and "No claim, so no deadline. Wind and solar" in page
    assert "smoothed chosen 2026-05-04 on paper" in page
    shown = {
        show: listed(client, f"show={show}") for show in ("chosen", "default", "lapsed", "prescribed", "unmetered")
    }
    assert list(shown.values()) == [["A3", "C1"], ["B1"], ["A2"], ["A1"], ["C2", "C3"]]
    assert listed(client, "year=2025&show=chosen") == ["A2", "A3", "B1", "C1"]
    assert listed(client, "q=wasser") == ["A2"] and listed(client, "q=c3&show=unmetered") == ["C3"]
    assert listed(client, "sort=-size")[:2] == ["A1", "A2"] and listed(client, "sort=-received")[0] == "C1"
    assert "There is no register" in text(client.get(f"{LIST}?year=2020"))


@pytest.mark.parametrize("query", ["year=abc", "year=1", "year=²", "show=x"])
def test_a_list_that_cannot_be_is_not_found(client, staffed, query):
    assert {client.get(f"{LIST}{file}?{query}").status_code for file in ("", "list.csv")} == {404}


def test_the_lists_queries_do_not_grow_with_its_elections(client, office, staffed):
    def queries():
        with CaptureQueriesContext(connection) as made:
            client.get(LIST), client.get(f"{LIST}list.csv")
        return len(made)

    few = queries()
    paper(office, "A3", Method.ACTUAL, "2026-05-04"), paper(office, "B1", Method.ACTUAL, "2026-05-04")
    assert queries() == few


def test_the_export_follows_the_filter_and_keeps_text_as_text(client, staffed):
    rows = client.get(f"{LIST}list.csv").content.decode("utf-8-sig").splitlines()
    assert rows[4].startswith("B1,'=1+1,MS/NS,150,actual,assigned without a choice,")
    assert ",smoothed,on paper,2026-05-04,2027,clerk@musternetz.example,'@Akte," in rows[5]
    assert client.get(f"{LIST}list.csv?show=unmetered").content.count(b"no load profile,no right") == 2
    assert client.get(f"{LIST}list.xlsx?show=lapsed").content.startswith(b"PK")


def test_a_late_letter_is_said_to_be_late_and_can_be_withdrawn(client, office):
    set_rules(office, deadline=Deadline.MONTH_EARLIER)
    client.force_login(office.clerk)
    data = {"plant": "C1", "method": "smoothed", "received": "01.12.2025"}
    page = text(client.post(f"{LIST}new/", data, follow=True))
    assert "It counts from 2027. It does not count for 2026: that deadline ended on 2025-11-30." in page
    url = reverse("operator:election-withdraw", args=["musternetz", plant(office, "C1").pk, Election.objects.get().pk])
    assert "This field is required" in text(client.post(url, {"reason": " "}))
    assert "entry withdrawn: Wrong plant" in text(client.post(url, {"reason": "Wrong plant"}, follow=True))


def test_a_letter_for_a_published_year_says_what_is_left_to_do(client, office):
    office.publish()
    client.force_login(office.clerk)
    page = text(
        client.post(f"{LIST}new/", {"plant": "C1", "method": "smoothed", "received": "2024-12-31"}, follow=True)
    )
    assert "What is published for 2025 stays as it is" in page and listed(client, "year=2025&show=attention") == ["C1"]


@pytest.mark.parametrize(
    ("field", "value", "said"),
    [
        ("received", "2026-12-01", "cannot be in the future"),
        ("received", "1999-01-01", "2008 or later"),
        ("received", "soon", "Enter a date"),
        ("plant", "A1", "may not choose for 2027"),
        ("plant", "X9", "No register of yours"),
        ("method", "", "required"),
    ],
)
def test_a_bad_letter_is_refused_at_its_field_and_what_was_typed_stays(client, office, field, value, said):
    client.force_login(office.clerk)
    data = {"plant": "C1", "method": "smoothed", "received": "2026-11-30", "reference": "Akte 7", field: value}
    response = client.post(f"{LIST}new/", data)
    assert list(response.context["form"].errors) == [field] and said in text(response)
    assert 'value="Akte 7"' in response.text and not Election.objects.exists()


def test_each_plant_stands_in_exactly_one_list_whatever_the_register_lacks(client, office, staffed):
    set_facts(office, "C2", 2026, metering=None, source=None)
    set_facts(office, "A3", 2026, metering=None)
    set_facts(office, "B1", 2026, metering=None)
    set_facts(office, "C1", 2026, metering=Metering.SLP, election=None)
    assert listed(client, "") == ["A1", "A2", "A3", "C1"] and listed(client, "show=unmetered") == ["B1", "C2", "C3"]
    assert listed(client, "show=lapsed") == ["A2", "C1"]
