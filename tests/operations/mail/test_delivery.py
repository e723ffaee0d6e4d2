"""From a page to a real mail server, and each way in which that server can fail."""

import re
import socket
from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from calculations.models import Invitation, Notice
from calculations.operations.billing import queries
from calculations.operations.mail import released_tasks
from calculations.operations.mail.delivery import MOST_ATTEMPTS, send_waiting
from calculations.operations.mail.schedule import send_due
from calculations.operations.people.staff import invite_colleague
from tests.office import one_level

BASE, RESET = "/operator/musternetz/", "/accounts/password/reset/"
A, B, C = (f"{name}@example.org" for name in "abc")


@pytest.fixture
def admin(office):
    client = Client(headers={"Accept-Language": "en"})
    client.force_login(office.admin)
    return client


def invite(admin, *addresses):
    return [admin.post(f"{BASE}staff/", {"email": each, "role": "clerk"}, follow=True).text for each in addresses][-1]


def work(**later):
    send_waiting(timezone.now() + timedelta(**later))


def path_in(mail):
    return re.search(r"http://testserver(\S+)", mail.get_content())[1]


def test_a_page_only_queues_and_no_table_ever_holds_a_link(admin, office, smtp):
    page = invite(admin, A)
    Client().post(RESET, {"email": office.clerk.email})
    assert "The invitation is saved" in page and "Being sent" in page and not smtp.taken
    with CaptureQueriesContext(connection) as statements:
        work()
    work(days=1)
    assert smtp.recipients == [office.clerk.email, A] and "valid until" in admin.get(f"{BASE}staff/").text
    for mail in smtp.taken:
        assert 'name="password1"' in Client().get(path_in(mail), follow=True).text
        assert path_in(mail)[-20:-1] not in str(statements.captured_queries)


def test_a_reset_does_the_same_for_an_unknown_address_which_is_then_forgotten(office, smtp):
    done = []
    for address in (office.clerk.email, "nobody@example.org"):
        with CaptureQueriesContext(connection) as statements:
            answer = Client().post(RESET, {"email": address})
        done.append((answer.url, [re.sub("'[^']*'", "", each["sql"]) for each in statements]))
    assert done[0] == done[1]
    work()
    assert smtp.recipients == [office.clerk.email] and not Notice.objects.exists()


def test_a_query_and_its_answer_wait_for_a_server_that_is_down(office, smtp, caplog):
    office.load(one_level())
    owner = office.owner_of("P1", A)
    smtp.stop()
    query = queries.ask(office.operator.plants.get(code="P1"), 2025, owner, "Warum?", {}, timezone.now())
    queries.answer(query, office.clerk, "Darum.", timezone.now())
    for days in range(2 * MOST_ATTEMPTS):
        work(days=days)
    assert caplog.text.count("E-mails that wait: 3.") == 2 * MOST_ATTEMPTS
    smtp.start()
    released_tasks.tell_of_query.call(query.pk)
    work(days=days, minutes=11)
    assert sorted(smtp.recipients) == sorted([A, office.admin.email, office.clerk.email])


def test_a_server_that_hangs_is_tried_once_for_all_and_the_page_says_so(admin, smtp, settings, caplog):
    smtp.stop()
    settings.EMAIL_TIMEOUT = 0.05
    with socket.create_server(("127.0.0.1", smtp.port)):
        invite(admin, A, B, C)
        assert "timed out" not in caplog.text
        work()
    assert caplog.text.count("timed out") == 1
    page = admin.get(f"{BASE}invitations/").text
    assert page.count("The next attempt is at") == 3 and "3 invitations could not be sent" in page
    settings.EMAIL_TIMEOUT = 20
    smtp.start()
    admin.post(f"{BASE}invitations/{Invitation.objects.get(email=B).pk}/send-again/")
    admin.post(f"{BASE}invitations/{Invitation.objects.get(email=C).pk}/withdraw/")
    work()
    assert smtp.recipients == [B]
    work(minutes=2)
    assert smtp.recipients == [B, A] and "could not be sent" not in admin.get(BASE).text


@pytest.mark.parametrize(
    ("command", "reply", "shown", "waits"),
    [
        ("RCPT", "550 No such user", "refused the address", False),
        ("DATA", "554 Looks like spam", "message was rejected", False),
        ("RCPT", "450 Greylisted", "next attempt", True),
        ("RCPT", "421 Too many", "next attempt", True),
        ("DATA", "451 Later", "next attempt", True),
        ("DATA", "hang up", "next attempt", True),
    ],
)
def test_a_mail_that_is_not_taken_holds_up_no_other(admin, smtp, command, reply, shown, waits):
    smtp.replies[command, B] = reply
    invite(admin, A, B, C)
    work()
    page = admin.get(f"{BASE}invitations/").text
    assert smtp.recipients == [A, C]
    assert re.findall("refused the address|message was rejected|next attempt", page) == [shown]
    smtp.replies.clear()
    work(minutes=2)
    assert (B in smtp.recipients) == waits
    admin.post(f"{BASE}invitations/send-again/", {"which": "undelivered"})
    work(minutes=3)
    assert smtp.recipients == [A, C, B]


@pytest.mark.parametrize(("reply", "waits"), [("550 Unknown", False), ("450 Full", True), ("530 Sign in", True)])
def test_only_a_mail_that_is_rejected_for_good_is_given_up(office, smtp, caplog, reply, waits):
    smtp.replies["RCPT", office.clerk.email] = reply
    Client().post(RESET, {"email": office.clerk.email})
    for days in range(MOST_ATTEMPTS + 1):
        work(days=days)
    assert Notice.objects.exists() == waits == ("given up" not in caplog.text)


def test_mails_wait_while_the_password_is_wrong_and_the_log_does_not_hold_it(admin, smtp, caplog):
    smtp.password = b"another"
    invite(admin, A)
    work()
    assert "535" in caplog.text and "hush" not in caplog.text and Invitation.objects.get().state == "waiting"


def test_a_server_with_an_unknown_certificate_gets_no_mail(admin, smtp, monkeypatch, caplog):
    monkeypatch.delenv("SSL_CERT_FILE")
    invite(admin, A)
    work()
    assert "CERTIFICATE_VERIFY_FAILED" in caplog.text and not smtp.taken


def test_a_mail_follows_its_cause_and_is_gone_with_it(office, smtp):
    invite_colleague(office.operator, office.admin, A, "clerk", timezone.now())
    with transaction.atomic():
        Client().post(RESET, {"email": office.clerk.email})
        transaction.set_rollback(True)
    send_due(timezone.now())
    assert smtp.recipients == [A]
    released_tasks.deliver_all.call([Invitation.objects.get().pk])
    work(seconds=1)
    assert smtp.recipients == [A]


@pytest.mark.parametrize("domain", ["Müller-Straße.example", "xn--mller-strae-46a18a.example"])
def test_an_owner_at_an_umlaut_domain_signs_in_and_resets_in_either_spelling(admin, office, smtp, domain):
    spellings = ["a@müller-straße.example", "a@xn--mller-strae-46a18a.example"]
    new = {"password1": "a long pass phrase", "password2": "a long pass phrase"}
    invite(admin, f"a@{domain}")
    work()
    Client().post(path_in(smtp.taken[0]), new)
    assert office.operator.members.latest("pk").user.email == spellings[0]
    for address in spellings:
        assert Client().post("/accounts/login/", {"login": address, "password": new["password1"]}).url == "/start/"
        assert "staff already" in invite(admin, address)
        Client().post(RESET, {"email": address})
    work()
    assert smtp.recipients == [spellings[1]] * 3
