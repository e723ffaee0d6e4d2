"""Every route of the URL configuration, tried by those who must not get in.

The site is filled once. Each test runs in a savepoint inside that, so none sees what another did.
"""

import re
from dataclasses import dataclass
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from django.db import transaction
from django.http import QueryDict
from django.test import Client, override_settings
from django.urls import URLResolver, get_resolver, resolve
from django.utils.regex_helper import normalize

from calculations.formats.lists.payments import PaymentRow
from calculations.models import LogEntry, PlantAccess, Upload
from calculations.operations.billing.payments import record_payments
from tests.api.client import bearer
from tests.office import NOW, Office, by_hand, one_level
from tests.web.routes import all_parameters
from vne_site.accounts.models import Operator, User

STAFF = ("staff", "admin")
TOKENS = ("token", "writing-token")
AUDIENCES = ("anyone", "user", *STAFF, "site-admin", *TOKENS)
PRIVATE = ("Mühle", "876.000", "876,000", "876000", "owner@example.org")
"""The plant's name and energy, and its owner."""

pytestmark = pytest.mark.django_db


@dataclass(frozen=True)
class Route:
    name: str
    template: str
    parameters: list[str]
    audience: str | None
    method: str


def routes(patterns=None, namespace="", above=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        regex = above + pattern.pattern.regex.pattern.removeprefix("^")
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else namespace, regex)
        else:
            (template, parameters), *_ = normalize(regex)
            audience, method = getattr(pattern.callback, "audience", None), getattr(pattern.callback, "method", "GET")
            yield Route(f"{namespace}{pattern.name}", f"/{template}", parameters, audience, method)


def addresses(office):
    """Each route, by its address with real objects in it."""
    office.load(one_level())
    office.publish()
    office.reprice("50.00")
    office.publish(reason="Neuer Preis")
    statement = office.settle().statements.get()
    office.owner_of("P1", "owner@example.org")
    year, upload = office.year(), Upload.objects.get()
    record_payments(year, office.clerk, [PaymentRow("P1", NOW.date(), statement.balance_eur)], NOW.date())
    pending = office.send_year(by_hand())
    common = {"slug": "musternetz", "year": 2025, "plant": statement.amount.plant_id, "number": 2, "ending": "csv"}
    common |= {"name": "amounts", "file": upload.files.get().pk, "pk": statement.pk, "code": "en", "role": "admin"}
    common |= {"object_id": 1}
    special = {
        "operator:level": {"number": 5},
        "operator:upload": {"pk": pending.pk},
        "operator:upload-discard": {"pk": pending.pk},
        "operator:upload-original": {"pk": upload.pk},
        "operator:series-remove": {"pk": year.meters.first().pk},
        "operator:plant-revoke": {"pk": PlantAccess.objects.get().pk},
        "operator:payment-delete": {"pk": year.payments.get().pk},
        "reference": {"slug": "mdn", "year": 2017},
        "reference-file": {"slug": "mdn", "year": 2017},
    }
    special |= all_parameters(office)
    found = [(route.template % (common | special.get(route.name, {})), route) for route in routes()]
    for url, route in found:
        assert getattr(resolve(url).func, "audience", None) in (route.audience, *TOKENS), url
    return found


@pytest.fixture(scope="module")
def site(django_db_setup, django_db_blocker, tmp_path_factory):
    with (
        override_settings(MEDIA_ROOT=tmp_path_factory.mktemp("uploads")),
        django_db_blocker.unblock(),
        transaction.atomic(),
    ):
        office = Office("musternetz", "Musternetz GmbH")
        found = addresses(office)
        other = Office("anderes-netz", "Anderes Netz AG")
        other.load(
            {
                name: file.replace("Mühle", "Wehr") if name == "plants.csv" else file
                for name, file in one_level().items()
            }
        )
        other.publish()
        yield SimpleNamespace(
            office=office,
            other=other,
            owner=User.objects.get(email="owner@example.org"),
            other_owner=other.owner_of("P1", "other@example.org"),
            later_owner=office.owner_of("P1", "later@example.org", first=2100),
            site_admin=User.objects.create_superuser("site@example.org"),
            other_admin=other.admin,
            routes=lambda *audiences: [(url, route) for url, route in found if route.audience in audiences],
            urls=lambda *audiences: [url for url, route in found if route.audience in audiences],
        )
        transaction.set_rollback(True)


def browser(user=None, language="de"):
    client = Client(headers={"Accept-Language": language})
    if user:
        client.force_login(user)
    return client


def unexpected(client, urls, expected, methods=("get", "post")):
    assert urls
    answers = {(method, url): getattr(client, method)(url) for url in urls for method in methods}
    for response in answers.values():
        policy = response["Content-Security-Policy"]
        assert "default-src 'self'" in policy and "unsafe-" not in policy
    return {request: answer.status_code for request, answer in answers.items() if answer.status_code not in expected}


def tells(response):
    return [secret for secret in PRIVATE if secret.encode() in response.getvalue()]


def test_every_route_declares_its_audience():
    assert [route.template for route in routes() if route.audience not in AUDIENCES] == []


def test_a_stranger_is_sent_to_sign_in(site):
    for url in site.urls("user", *STAFF, "site-admin"):
        for response in (browser().get(url), browser().post(url)):
            assert response.url.startswith("/accounts/login/"), url


def test_a_stranger_who_reads_sees_no_plant_and_gets_no_cookie(site):
    answers = {"demo-sign-in": 405, "demo-year": 404, "first-admin": 404}
    about_an_account = ("/accounts/", "/language/")
    for url, route in site.routes("anyone"):
        response = browser().get(url)
        expected = [answers[route.name]] if route.name in answers else [200, 302] if route.method == "GET" else [405]
        assert response.status_code in expected, url
        assert "default-src 'self'" in response["Content-Security-Policy"], url
        if route.name != "invitation":  # its address is the secret, and it has a form
            assert not tells(response), url
            assert url.startswith(about_an_account) or not response.cookies, url


@pytest.mark.parametrize("language", ["de", "en"])
def test_those_who_may_can_open_every_page(site, language):
    assert not unexpected(browser(site.office.auditor, language), site.urls(*STAFF), (200, 302, 405), ["get"])
    owners = [url for url in site.urls("user") if url.startswith("/owner/")]
    assert not unexpected(browser(site.owner, language), owners, (200, 405), ["get"])
    assert any(tells(browser(site.owner, language).get(url)) for url in owners)


@pytest.mark.parametrize("outsider", ["other_admin", "other_owner", "later_owner", "site_admin"])
def test_outsiders_find_nothing(site, outsider):
    client = browser(getattr(site, outsider))
    # Whoever owns the plant from a later year on has its page, and nothing of 2025.
    shared = ([], ["plant"]) if outsider == "later_owner" else ([],)
    private = [url for url, route in site.routes("user") if route.parameters not in shared]
    assert not unexpected(client, site.urls(*STAFF) + private, [404])
    for url in site.urls("user"):
        assert set(tells(client.get(url))) <= ({"Mühle"} if outsider == "later_owner" else set()), url


def test_an_owner_is_not_staff(site):
    assert not unexpected(browser(site.owner), site.urls(*STAFF), [404])


def test_only_a_site_admin_gets_into_the_admin_pages(site):
    for user in (site.office.admin, site.office.auditor, site.owner):
        assert not unexpected(browser(user), site.urls("site-admin"), [403])
    assert not unexpected(browser(site.site_admin), site.urls("site-admin"), [200, 302, 403, 404, 405], ["get"])
    assert browser(site.site_admin).get("/admin/accounts/user/").status_code == 200


def test_an_auditor_writes_nothing_and_a_clerk_does_no_admins_work(site):
    entries = LogEntry.objects.count()
    assert not unexpected(browser(site.office.auditor), site.urls(*STAFF), [403], ["post", "put", "delete"])
    assert not unexpected(browser(site.office.clerk), site.urls("admin"), [403], ["post"])
    assert LogEntry.objects.count() == entries


def test_a_required_second_factor_closes_every_page_of_the_staff_and_the_site_admin(site):
    Operator.objects.filter(slug="musternetz").update(require_second_factor=True)
    assert not unexpected(browser(site.office.admin), site.urls(*STAFF), [403])
    assert not unexpected(browser(site.site_admin), site.urls("site-admin"), [403])
    assert browser(site.owner).get("/owner/").status_code == 200


def test_an_object_of_another_operator_is_not_reached_through_ones_own(site):
    keys = {"slug", "operator", "year", "number", "version", "name", "ending", "flow"}
    pages = [url for url, route in site.routes(*STAFF) if set(route.parameters) - keys]
    borrowed = [url.replace("musternetz", "anderes-netz") for url in pages]
    assert not unexpected(browser(site.other_admin), borrowed, [404], ["post"])
    assert not unexpected(browser(site.other_admin), borrowed, [404, 405], ["get"])
    token = bearer(site.other, may_write=True)
    for url, route in site.routes(*TOKENS):
        borrowed = url.replace("musternetz", "anderes-netz")
        response = Client().generic(route.method, borrowed, "{}", "application/json", headers=token)
        assert "Mühle" not in response.text and (response.status_code == 404 or "upload" not in route.parameters), url


def test_the_api_opens_to_its_operators_tokens_alone(site):
    reading, theirs = bearer(site.office), bearer(site.other, may_write=True)
    for url, route in site.routes(*TOKENS):
        for client in (browser(), browser(site.office.admin), browser(site.owner), browser(site.site_admin)):
            assert client.generic(route.method, url).status_code == 401, url
        if "operator" in route.parameters:
            assert Client().generic(route.method, url, headers=theirs).status_code == 404, url
        status = Client().generic(route.method, url, headers=reading).status_code
        assert (status, route.method == "GET") == ((200, True) if route.audience == "token" else (403, False)), url


def test_an_empty_form_breaks_no_page(site):
    for user, urls in [(site.office.admin, site.urls(*STAFF)), (site.owner, site.urls("user"))]:
        client = browser(user)
        for url in urls:
            with transaction.atomic():  # one that deletes the year must not hide the others
                assert not unexpected(client, [url], (200, 302, 403, 404, 405), ["post"])
                transaction.set_rollback(True)


@pytest.mark.parametrize("url", ["/accounts/signup/", "/accounts/email/", "/demo/sign-in/admin/"])
def test_there_is_no_way_to_make_or_take_an_account(client, url):
    assert client.post(url).status_code == 404
    assert b"demo/sign-in" not in client.get("/accounts/login/").content


def query_keys(client, url, headers):
    """The keys that a route looks for in its query."""
    keys = set()

    class Noting(QueryDict):
        def __contains__(self, key):
            return keys.add(key) or super().__contains__(key)

        def __getitem__(self, key):
            return keys.add(key) or super().__getitem__(key)

    with patch("django.core.handlers.wsgi.QueryDict", Noting):
        client.get(url, headers=headers)
    return sorted(keys)


def test_a_number_of_thirty_digits_breaks_no_route(site):
    number, token, refusals = "9" * 30, bearer(site.office, may_write=True), (302, 400, 403, 404, 405, 422)
    admin, clients = browser(site.office.admin), {"user": browser(site.owner), "site-admin": browser(site.site_admin)}
    for url, route in site.routes(*AUDIENCES):
        client, headers = clients.get(route.audience, admin), token if route.audience in TOKENS else {}
        for found in re.finditer(r"(?<=/)\d+", url):
            address = url[: found.start()] + number + url[found.end() :]
            for method in ("GET", "POST"):
                status = client.generic(method, address, headers=headers).status_code
                # A redirect says that the object is gone, and the page for a password that its link is not valid.
                assert status in refusals or route.name == "account_reset_password_from_key", (method, address)
        # Django's admin takes any lookup as a key, and looks for none of them by name.
        for key in ["id__in"] if route.audience == "site-admin" else query_keys(client, url, headers):
            assert client.get(url, {key: number}, headers=headers).status_code < 500, (url, key)
