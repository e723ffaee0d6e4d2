from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.core.mail.backends import locmem

from calculations.engine.elections import Deadline
from calculations.engine.plants import Method
from calculations.models import Notice
from calculations.operations.elections.choosing import withdraw
from calculations.operations.mail.schedule import send_due
from calculations.operations.years import publishing
from tests.electing import at, owner_chooses, paper, set_facts, set_rules
from tests.office import NOW, one_level

DECEMBER = at("2026-12-10T08:00")
HOUR, DAY = timedelta(hours=1), timedelta(days=1)


@pytest.fixture
def mail_server(monkeypatch):
    """Its `before` is called with each address, ahead of taking the mail."""
    server, take = SimpleNamespace(before=lambda address: None), locmem.EmailBackend.send_messages

    def send_messages(backend, mails):
        server.before(mails[0].to[0])
        return take(backend, mails)

    monkeypatch.setattr(locmem.EmailBackend, "send_messages", send_messages)
    return server


@pytest.fixture
def settled(office):
    office.load()
    office.owner_of("A2", "a@example.org")
    office.owner_of("C1", "c@example.org")
    office.publish()
    return office.settle()


def recipients(mails):
    return sorted(mail.to[0] for mail in mails)


def test_one_reminder_names_all_plants_that_may_choose_at_an_operator(office, other_office, mailoutbox):
    office.load()
    other_office.load(one_level())
    for code in ("A1", "A2", "C1", "C2"):
        office.owner_of(code, "many@example.org")
    other_office.owner_of("P1", "many@example.org")
    office.owner_of("A1", "large@example.org")
    office.owner_of("C2", "unmetered@example.org")
    office.owner_of("C1", "seller@example.org", last=2026)
    for now in (DECEMBER, DECEMBER + HOUR, DECEMBER + DAY):
        send_due(now)
    assert recipients(mailoutbox) == ["many@example.org"] * 2
    (mail,) = (each for each in mailoutbox if "Musternetz" in each.body)
    assert mail.subject == "Wählen Sie Ihr Verfahren für 2027 bis zum 31.12.2026"
    assert [code for code in ("A1", "A2", "C1", "C2", "P1") if f"({code})" in mail.body] == ["A2", "C1"]
    assert "Wasserkraft (A2): verstetigt (gewählt)\nhttp://testserver/owner/plants/" in mail.body


@pytest.mark.parametrize(
    ("deadline", "now", "mails"),
    [
        (Deadline.YEAR_START, "2026-12-03T23:59", 0),
        (Deadline.YEAR_START, "2026-12-04T00:00", 1),
        (Deadline.YEAR_START, "2027-01-01T00:00", 0),
        (Deadline.YEAR_START, "2028-12-10T12:00", 0),
        (Deadline.MONTH_EARLIER, "2026-11-03T00:00", 1),
        (Deadline.MONTH_EARLIER, "2026-12-10T12:00", 0),
    ],
)
def test_the_reminder_comes_in_the_four_weeks_before_the_deadline(office, mailoutbox, deadline, now, mails):
    office.load(one_level())
    set_rules(office, deadline=deadline)
    office.owner_of("P1", "owner@example.org")
    send_due(at(now))
    assert len(mailoutbox) == mails


def test_an_owner_who_gets_access_late_is_reminded_the_next_day(office, mailoutbox):
    office.load(one_level())
    send_due(DECEMBER)
    office.owner_of("P1", "owner@example.org")
    send_due(DECEMBER + DAY)
    assert recipients(mailoutbox) == ["owner@example.org"]


def test_a_statement_is_announced_once_to_the_owners_of_its_year(office, settled, mailoutbox):
    office.owner_of("A1", "a@example.org")
    office.owner_of("C1", "buyer@example.org", first=2026)
    office.owner_of("C1", "seller@example.org", last=2024)
    send_due(NOW)
    send_due(NOW + DAY)
    assert recipients(mailoutbox) == ["a@example.org", "c@example.org"]
    assert mailoutbox[0].subject == "Ihre Abrechnung 2025 von Musternetz GmbH liegt vor"
    assert "Heizkraftwerk (A1)" in mailoutbox[0].body and "(A2)" in mailoutbox[0].body
    assert "(C1)" not in mailoutbox[0].body

    office.reprice("50.00")
    office.publish(reason="Neuer Preis")
    office.settle()
    send_due(NOW + DAY)
    assert len(mailoutbox) == 4 and "ersetzt eine frühere" in mailoutbox[-1].body


@pytest.mark.parametrize(("now", "queries"), [(NOW, 4), (DECEMBER, 5)])
def test_it_is_cheap_when_nothing_is_due(settled, django_assert_num_queries, now, queries):
    send_due(now)
    with django_assert_num_queries(queries):
        send_due(now + HOUR)


def test_a_second_worker_in_the_middle_of_the_first_ones_call_sends_nothing_twice(settled, mail_server, mailoutbox):
    mail_server.before = lambda address: send_due(NOW)
    send_due(NOW)
    assert recipients(mailoutbox) == ["a@example.org", "c@example.org"]


def down(address):
    raise ConnectionRefusedError


def test_a_fault_in_one_mail_holds_up_no_other(settled, mail_server, mailoutbox, caplog):
    mail_server.before = lambda address: 1 / (address != "a@example.org")
    send_due(NOW)
    assert recipients(mailoutbox) == ["c@example.org"] and "ZeroDivisionError" in caplog.text
    assert Notice.objects.get(user__email="a@example.org").due > NOW


def test_a_waiting_approval_is_mailed_once_to_those_who_can_give_it(office, mail_server, mailoutbox):
    office.load(one_level())
    office.operator.second_approval = True
    office.operator.save()
    request = office.publish()
    for now in (NOW, NOW + DAY):
        send_due(now)
    (mail,) = mailoutbox
    assert mail.to == [office.admin.email] and mail.subject.endswith("2025 von Musternetz GmbH wartet auf Freigabe")
    assert "/operator/musternetz/years/2025/publication/" in mail.body and request.user.email in mail.body

    request.delete()
    request = office.publish()
    mail_server.before = down
    send_due(NOW)
    assert Notice.objects.filter(delayed=True).count() == 1
    publishing.approve(office.year(), office.admin, request.pk, NOW)
    mail_server.before = lambda address: None
    send_due(NOW + DAY)
    assert len(mailoutbox) == 1


def test_a_mail_that_waited_is_dropped_if_its_reason_is_gone(office, settled, mail_server, mailoutbox):
    mail_server.before = down
    send_due(at("2026-12-31T23:00"))
    office.operator.plants.get(code="A2").accesses.all().delete()
    mail_server.before = lambda address: None
    send_due(at("2027-01-01T01:00"))
    assert [(mail.to[0], mail.subject[:15]) for mail in mailoutbox] == [("c@example.org", "Ihre Abrechnung")]


def test_all_owners_of_the_year_hear_of_a_choice_and_its_withdrawal(office, mailoutbox):
    office.load(one_level())
    set_facts(office, "P1", 2025, name="Müller & <Söhne>")
    owner = office.owner_of("P1", "owner@example.org")
    office.owner_of("P1", "partner@example.org")
    office.owner_of("P1", "seller@example.org", last=2026)
    election = owner_chooses(owner, "P1", 2027, Method.SMOOTHED)
    send_due(NOW)
    assert recipients(mailoutbox) == ["owner@example.org", "partner@example.org"]
    body = mailoutbox[1].body
    assert "Müller & <Söhne> (P1)\nVerfahren: verstetigt\nGilt ab: 2027" in body and "15.06.2026 12:00" in body
    assert owner.email not in body
    withdraw(election, office.clerk, "Irrtum", NOW)
    send_due(NOW)
    assert len(mailoutbox) == 4 and "Verfahren für 2027: Ist (ohne Wahl zugeordnet)" in mailoutbox[-1].body


def test_a_choice_stands_though_its_confirmation_must_wait(office, mail_server, mailoutbox, time_machine):
    time_machine.move_to(NOW.timestamp())
    office.load(one_level())
    office.owner_of("P1", "owner@example.org")
    mail_server.before = down
    paper(office, "P1", Method.SMOOTHED, "2026-06-10")
    send_due(NOW + HOUR / 2)
    mail_server.before = lambda address: None
    send_due(NOW + HOUR)
    assert "Schriftlich eingegangen: 10.06.2026" in mailoutbox[0].body
