"""Passwords, their limits and their reset, and the second factor."""

import io
import json
import re
from datetime import UTC, datetime, timedelta

import pytest
import time_machine
from allauth.mfa.models import Authenticator
from django.core.cache import cache
from django.core.management import CommandError, call_command
from django.test import Client

from tests.authenticator import code
from vne_site.accounts.models import User
from vne_site.installation import keys

PASSWORD = "a long test pass phrase"
HOME = "/operator/musternetz/"


@pytest.fixture
def clock():
    cache.clear()  # it remembers the codes that were used
    with time_machine.travel(datetime.now(UTC), tick=False) as clock:
        yield clock


@pytest.fixture
def clerk(office, clock):
    office.clerk.set_password(PASSWORD)
    office.clerk.save()
    return office.clerk


@pytest.fixture
def set_up_app(monkeypatch):
    monkeypatch.setattr("django.db.transaction.on_commit", lambda then, **options: then())  # a test never commits

    def set_up_app(browser):
        secret = re.search(r">([A-Z2-7]{32})</code>", browser.get("/accounts/2fa/totp/activate/").text)[1]
        done = browser.post("/accounts/2fa/totp/activate/", {"code": code(secret)})
        assert done.url == "/accounts/2fa/recovery-codes/"
        return secret

    return set_up_app


def signed_in(user, password=PASSWORD):
    browser = Client()
    browser.last = browser.post("/accounts/login/", {"login": user.email, "password": password})
    return browser


def enter(browser, digits):
    browser.post("/accounts/2fa/authenticate/", {"code": digits})
    return browser.get(HOME).status_code == 200


def require(office, answer="yes"):
    browser = Client()
    browser.force_login(office.admin)
    return browser.post(HOME + "security/", {"required": answer})


def test_five_wrong_passwords_close_one_account_for_five_minutes(clerk, office, rates):
    rates()
    office.admin.set_password(PASSWORD)
    office.admin.save()
    assert all("ist falsch" in signed_in(clerk, "wrong").last.text for _ in range(5))
    assert "Zu viele Versuche" in signed_in(clerk).last.text
    elsewhere = Client(headers={"Host": "localhost:1"})
    assert "Zu viele Versuche" in elsewhere.post("/accounts/login/", {"login": clerk.email, "password": PASSWORD}).text
    assert signed_in(office.admin).get(HOME).status_code == 200
    with time_machine.travel(datetime.now(UTC) + timedelta(minutes=5, seconds=1)):
        assert signed_in(clerk).get(HOME).status_code == 200


def test_past_the_rate_of_an_address_our_page_answers(clerk, rates):
    rates("sign_in=2/m")
    answers = [signed_in(clerk).last for _ in range(3)]
    assert [answer.status_code for answer in answers] == [302, 302, 429] and "Zu viele Anfragen" in answers[2].text


def test_a_reset_link_leads_to_the_site_whatever_host_was_named(client, clerk, settings, mailoutbox):
    settings.ALLOWED_HOSTS, settings.SITE_URL = ["*"], "https://vne.example.org"
    client.post("/accounts/password/reset/", {"email": clerk.email}, headers={"Host": "other.example"})
    assert "other.example" not in mailoutbox[0].message().as_string()
    path = re.search(r"https://vne\.example\.org(/\S+)", mailoutbox[0].body)[1]
    client.post(client.get(path).url, {"password1": "another long phrase", "password2": "another long phrase"})
    assert client.get(HOME).status_code == 200
    assert "gilt nicht mehr" in Client().get(path, follow=True).text


def test_with_an_app_the_password_alone_opens_nothing_and_a_code_works_once(clerk, set_up_app):
    secret = set_up_app(signed_in(clerk))
    browser = signed_in(clerk)
    assert browser.get(HOME).status_code == 302 and not enter(browser, code(secret, 5))
    assert browser.post("/accounts/2fa/authenticate/").status_code == 302
    assert enter(browser, code(secret)) and not enter(signed_in(clerk), code(secret))


def test_a_recovery_code_works_once(clerk, set_up_app):
    set_up_app(browser := signed_in(clerk))
    codes = browser.get("/accounts/2fa/recovery-codes/download/").text.split()
    assert [enter(signed_in(clerk), each) for each in (codes[3], codes[3], codes[4])] == [True, False, True]


def test_codes_cannot_be_tried_one_after_another(clerk, set_up_app, rates):
    secret = set_up_app(signed_in(clerk))
    rates()
    for attempt in range(5):
        enter(signed_in(clerk), code(secret, 5 + attempt))
    assert not enter(signed_in(clerk), code(secret))


def test_a_password_reset_does_not_pass_the_second_factor(client, clerk, set_up_app, mailoutbox):
    set_up_app(signed_in(clerk))
    client.post("/accounts/password/reset/", {"email": clerk.email})
    form = client.get(re.search(r"http://\S+", mailoutbox[-1].body)[0]).url
    done = client.post(form, {"password1": "another long phrase", "password2": "another long phrase"})
    assert done.url == "/accounts/2fa/authenticate/" and client.get(HOME).status_code == 302


def test_the_database_holds_no_secret_and_a_new_secret_key_can_take_over(clerk, set_up_app, settings):
    secret = set_up_app(signed_in(clerk))
    assert secret not in json.dumps(list(Authenticator.objects.values_list("data")))
    old, settings.SECRET_KEY = settings.SECRET_KEY, "new" * 20
    with pytest.raises(keys.OtherSecretKey):
        keys.export_key()
    settings.SECRET_KEY_FALLBACKS = [old]
    keys.import_key(keys.export_key())
    settings.SECRET_KEY_FALLBACKS = []
    assert enter(signed_in(clerk), code(secret))


def test_an_operator_requires_it_of_its_own_staff_and_that_is_logged(clerk, office, other_office, set_up_app, client):
    browser = signed_in(clerk)
    require(office)
    assert [(entry.action, entry.user) for entry in office.operator.log.all()] == [
        ("operator.second_factor", office.admin)
    ]
    refused = browser.get(HOME)
    assert refused.status_code == 403 and "Musternetz GmbH verlangt" in refused.text
    assert require(office, "no").status_code == 403  # not even the admin lifts it with a password alone
    set_up_app(browser)
    assert browser.get(HOME).status_code == 200
    client.force_login(other_office.clerk)
    assert client.get("/operator/anderes-netz/").status_code == 200


def test_a_session_from_before_the_app_must_show_a_code_for_everything(clerk, office, set_up_app):
    older = signed_in(clerk)
    secret = set_up_app(signed_in(clerk))
    require(office)
    assert older.post("/accounts/reauthenticate/", {"password": PASSWORD}).url == "/accounts/2fa/reauthenticate/"
    for url in (HOME, "/accounts/2fa/recovery-codes/", "/accounts/2fa/totp/deactivate/"):
        assert older.get(url).url.startswith("/accounts/2fa/reauthenticate/")
    assert older.post("/accounts/2fa/reauthenticate/", {"code": code(secret), "next": HOME}).url == HOME
    assert older.get(HOME).status_code == 200


def test_a_session_left_open_must_show_the_password_to_set_up_an_app(clerk, clock):
    browser = signed_in(clerk)
    clock.shift(301)
    assert browser.get("/accounts/2fa/totp/activate/").url.startswith("/accounts/reauthenticate/")


def test_the_admin_pages_have_no_sign_in_of_their_own(client, clock, db):
    admin = User.objects.create_superuser("site@example.org", PASSWORD)
    answer = client.post("/admin/login/", {"username": admin.email, "password": PASSWORD})
    assert answer.url.startswith("/accounts/login/") and client.get("/admin/").status_code == 302
    assert signed_in(admin).get("/admin/password_change/").url == "/accounts/password/change/"


def test_a_lost_second_factor_is_reset_by_command_or_by_the_site_admin(clerk, office, set_up_app, client):
    set_up_app(signed_in(clerk))
    call_command("reset_second_factor", clerk.email.upper(), stdout=io.StringIO())
    set_up_app(signed_in(clerk))
    client.force_login(site_admin := User.objects.create_superuser("site@example.org"))
    client.post("/admin/accounts/user/", {"action": "reset_second_factors", "_selected_action": clerk.pk})
    assert signed_in(clerk).get(HOME).status_code == 200 and not Authenticator.objects.exists()
    assert [entry.user for entry in office.operator.log.filter(action__endswith="reset")] == [site_admin, clerk]
    with pytest.raises(CommandError, match="No account"):
        call_command("reset_second_factor", "no@example.org")


def test_after_a_lost_secret_key_everyone_starts_anew(clerk, set_up_app, settings):
    set_up_app(signed_in(clerk))
    settings.SECRET_KEY = "new" * 20
    call_command("reset_second_factor", "--everyone", stdout=(out := io.StringIO()))
    assert "removed: 1" in out.getvalue()
    secret = set_up_app(signed_in(clerk))
    assert enter(signed_in(clerk), code(secret))
