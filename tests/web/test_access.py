"""Every route of the URL configuration, tried by those who must not get in."""

import pytest
from django.urls import URLResolver, get_resolver, reverse

from calculations.formats.payment_files import PaymentRow
from calculations.models import LogEntry, PlantAccess, Upload
from calculations.operations.payments import record_payments
from tests.office import NOW, by_hand, one_level
from tests.web.routes import all_parameters


def routes(patterns=None, namespace="", parameters=()):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        own = (*parameters, *pattern.pattern.regex.groupindex)
        if isinstance(pattern, URLResolver):
            if str(pattern.pattern) not in ("admin/", "accounts/", "api/v1/"):
                yield from routes(
                    pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else namespace, own
                )
        else:
            yield namespace + pattern.name, own, getattr(pattern.callback, "audience", None)


@pytest.fixture
def addresses(office):
    """Each route's address with real objects in it, by its audience."""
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
    found = {"anyone": [], "user": [], "staff": [], "admin": []}
    for name, parameters, audience in routes():
        values = common | special.get(name, {})
        found[audience].append(reverse(name, kwargs={key: values[key] for key in parameters}))
    return found


def statuses(client, urls, method="get"):
    return {url: getattr(client, method)(url).status_code for url in urls}


def test_every_route_declares_its_audience():
    assert [name for name, _, audience in routes() if audience is None] == []


def test_a_stranger_is_sent_to_sign_in_and_sees_no_plant_on_public_pages(client, addresses):
    for url in addresses["user"] + addresses["staff"] + addresses["admin"]:
        assert client.get(url).url.startswith("/accounts/login/") and client.post(url).url.startswith(
            "/accounts/login/"
        )
    for url in addresses["anyone"]:
        response = client.get(url)
        assert response.status_code in ((404, 405) if "/demo/" in url else (200, 302)), url
        assert "Mühle".encode() not in response.content and b"876.000" not in response.content, url


@pytest.mark.parametrize("language", ["de", "en"])
def test_those_who_may_can_open_every_page(client, office, addresses, language):
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = language
    client.force_login(office.auditor)
    assert {
        url: s
        for url, s in statuses(client, addresses["staff"] + addresses["admin"]).items()
        if s not in (200, 302, 405)
    } == {}
    client.force_login(PlantAccess.objects.get(user__email="owner@example.org").user)
    assert set(statuses(client, [url for url in addresses["user"] if url.startswith("/owner/")]).values()) == {200}


def test_outsiders_find_nothing(client, office, other_office, addresses, django_user_model):
    other_office.load(one_level())
    other_office.publish()
    outsiders = [
        other_office.admin,
        other_office.owner_of("P1", "other-owner@example.org"),
        office.owner_of("P1", "later-owner@example.org", first=2026),
        django_user_model.objects.create_superuser("site@example.org"),
    ]
    private = (
        addresses["staff"]
        + addresses["admin"]
        + [url for url in addresses["user"] if "2025" in url or "statements" in url]
    )
    for user in outsiders:
        client.force_login(user)
        for method in ("get", "post"):
            assert {url: s for url, s in statuses(client, private, method).items() if s != 404} == {}, user
        assert not any("Mühle".encode() in client.get(url).content for url in addresses["user"] if user != outsiders[1])


def test_an_auditor_writes_nothing_and_a_clerk_does_no_admins_work(client, office, addresses):
    entries = LogEntry.objects.count()
    client.force_login(office.auditor)
    assert set(statuses(client, addresses["staff"] + addresses["admin"], "post").values()) == {403}
    client.force_login(office.clerk)
    assert set(statuses(client, addresses["admin"], "post").values()) == {403}
    assert LogEntry.objects.count() == entries


def test_an_empty_form_breaks_no_page(client, office, addresses):
    client.force_login(office.admin)
    assert set(statuses(client, addresses["staff"] + addresses["admin"], "post").values()) <= {200, 302, 404}


def test_an_object_of_another_operator_is_not_reached_through_ones_own(client, other_office, addresses):
    other_office.load(one_level())
    other_office.publish()
    client.force_login(other_office.admin)
    theirs = [
        url
        for url in addresses["staff"] + addresses["admin"]
        if any(part.isdigit() and part != "2025" for part in url.split("/"))
    ]
    borrowed = [url.replace("musternetz", "anderes-netz") for url in theirs if "/checks/" not in url]
    assert len(borrowed) > 10 and set(statuses(client, borrowed, "post").values()) == {404}


@pytest.mark.parametrize("url", ["/accounts/signup/", "/accounts/email/", "/demo/sign-in/admin/"])
def test_there_is_no_way_to_make_or_take_an_account(client, db, url):
    assert client.post(url).status_code == 404
    assert b"demo/sign-in" not in client.get("/accounts/login/").content


def test_the_site_admin_cannot_delete_or_move_an_operator_that_has_published(client, office, django_user_model):
    office.load()
    office.publish()
    client.force_login(django_user_model.objects.create_superuser("site@example.org"))
    base = f"/admin/accounts/operator/{office.operator.pk}"
    assert client.post(f"{base}/delete/", {"post": "yes"}).status_code in (200, 403)
    assert b'name="slug"' not in client.get(f"{base}/change/").content
    assert client.get("/sheets/musternetz/2025/").status_code == 200


def test_the_site_admins_changes_stand_in_the_operators_log(client, office, django_user_model):
    site_admin = django_user_model.objects.create_superuser("site@example.org")
    client.force_login(site_admin)
    data = {"name": "Umbenannt", "slug": "musternetz", "members-TOTAL_FORMS": 1, "members-INITIAL_FORMS": 0}
    data |= {"members-0-user": site_admin.pk, "members-0-role": "clerk"}
    client.post(f"/admin/accounts/operator/{office.operator.pk}/change/", data)
    assert [(entry.action, entry.user) for entry in office.operator.log.all()] == [
        ("staff.edited", site_admin),
        ("operator.edited", site_admin),
    ]
