"""Rate limits and size limits, on views of the test's own and on the real pages."""

import pytest
import time_machine
from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import ImproperlyConfigured
from django.core.files.base import ContentFile
from django.db import connection
from django.http import HttpResponse
from django.http.multipartparser import MultiPartParser

from calculations.models import Upload
from calculations.web.http.limits import limited
from vne_site.installation.cache import create_table
from vne_site.rates import DEFAULTS, Rate, read_rates

MB = 2**20


@pytest.fixture
def ask(rf, db):
    def ask(address="192.0.2.1", user=None, method="get", only=()):
        request = getattr(rf, method)("/", REMOTE_ADDR=address)
        request.user = user or AnonymousUser()
        return limited("calculator", *only)(lambda request: HttpResponse())(request)

    return ask


def test_past_its_rate_a_client_is_told_how_long_to_wait_and_then_gets_through(ask, rates):
    rates("calculator=2/10m")
    with time_machine.travel("2026-06-15 12:03:00+00:00", tick=False) as clock:
        assert [ask().status_code for _ in range(3)] == [200, 200, 429]
        assert ask()["Retry-After"] == "420" and "7 Minuten" in ask().text
        clock.shift(420)
        assert ask().status_code == 200


def test_each_address_and_each_user_has_a_count_of_their_own(ask, rates, office):
    rates("calculator=1/m")
    clients = [{}, {"address": "192.0.2.2"}, {"address": "2001:db8::1"}, {"user": office.clerk}, {"user": office.admin}]
    assert {ask(**client).status_code for client in clients} == {200}
    same = [{"address": "::ffff:192.0.2.1"}, {"address": "2001:db8::2"}, {"user": office.clerk, "address": "192.0.2.9"}]
    assert {ask(**client).status_code for client in same} == {429}


def test_the_shared_cache_stores_no_address_and_no_old_count(ask, rates, settings):
    settings.CACHES = {"default": {"BACKEND": "vne_site.installation.cache.Cache", "LOCATION": "test_counts"}}
    create_table()
    rates("calculator=1/m")
    with time_machine.travel("2026-06-15 12:00:00+00:00", tick=False) as clock, connection.cursor() as cursor:
        assert [ask(each).status_code for each in ("192.0.2.1", "192.0.2.2", "192.0.2.1")] == [200, 200, 429]
        clock.shift(61)
        assert ask().status_code == 200
        cursor.execute("SELECT cache_key FROM test_counts")
        assert ["192.0" in key for (key,) in cursor.fetchall()] == [False]


def test_only_the_named_methods_count(ask, rates):
    rates("calculator=1/m")
    methods = ["get", "post", "get", "post"]
    assert [ask(method=method, only=["POST"]).status_code for method in methods] == [200, 200, 200, 429]


def test_the_environment_changes_single_rates_or_ends_all():
    changed = read_rates("api=off, upload=7/2h")
    assert (changed["api"], changed["upload"], changed["calculator"]) == (None, Rate(7, 7200), Rate(1200, 60))
    assert read_rates("off") == dict.fromkeys(DEFAULTS)


@pytest.mark.parametrize(("changes", "named"), [("rechner=1/m", "rechner"), ("api=0/m", "0/m"), ("api", "api")])
def test_a_mistyped_rate_is_refused(changes, named):
    with pytest.raises(ImproperlyConfigured, match=named):
        read_rates(changes)


@pytest.mark.parametrize(
    ("who", "url", "megabytes"),
    [
        (None, "/accounts/login/", 2),
        (None, "/operator/musternetz/uploads/new/", 2),
        ("clerk", "/owner/", 22),
        ("auditor", "/operator/musternetz/uploads/new/", 22),
        ("clerk", "/operator/anderes-netz/uploads/new/", 22),
    ],
)
def test_too_large_a_body_is_refused_unparsed(client, office, other_office, monkeypatch, who, url, megabytes):
    client.handler.enforce_csrf_checks = True
    client.cookies["csrftoken"] = "a" * 32
    monkeypatch.delattr(MultiPartParser, "parse")
    if who:
        client.force_login(getattr(office, who))
    response = client.post(url, {"chosen": ContentFile(b"0" * megabytes * MB, "big.csv")})
    assert response.status_code == 413 and "nichts gespeichert" in response.text


def test_a_clerk_may_send_more_than_an_owner(client, office, settings):
    settings.TASKS = {"default": {"BACKEND": "django_tasks.backends.dummy.DummyBackend"}}
    client.force_login(office.clerk)
    big = ContentFile(b"0" * 22 * MB, "big.csv")
    response = client.post("/operator/musternetz/uploads/new/", {"chosen": big})
    assert response.status_code == 302 and Upload.objects.count() == 1
