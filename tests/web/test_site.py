"""What belongs to the site as a whole: its first admin, its legal texts, its error pages and its static files."""

import gzip
from ipaddress import ip_network
from pathlib import Path

import pytest
from django.contrib.staticfiles import finders
from django.test import Client

from vne_site.accounts.models import Membership, Operator, User
from vne_site.installation import first_admin
from vne_site.installation.models import LegalText
from vne_site.middleware import behind_proxy

FORM = {"email": "Site@example.org", "password": "a long pass phrase", "again": "a long pass phrase"}
FORM |= {"name": "Musternetz GmbH", "slug": "Musternetz"}

pytestmark = pytest.mark.django_db


def test_the_link_makes_the_first_admin_and_operator_once(client):
    link = first_admin.open_link()
    assert first_admin.open_link() == link and client.get(link[:-2] + "x/").status_code == 404
    assert client.post(link, FORM, follow=True).request["PATH_INFO"] == "/operator/musternetz/"
    member = Membership.objects.get()
    assert (member.user.email, member.user.is_superuser, member.role) == ("site@example.org", True, "admin")
    User.objects.update(is_superuser=False)
    assert Client().post(link, FORM | {"email": "b@example.org", "slug": "b"}).status_code == 404
    assert first_admin.open_link() not in (link, None)


def test_an_admin_made_by_command_closes_the_link(client):
    link = first_admin.open_link()
    User.objects.create_superuser("other@example.org")
    assert client.post(link, FORM).status_code == 404 and first_admin.open_link() is None


@pytest.mark.parametrize(
    ("field", "value"),
    [("password", "short"), ("again", "other"), ("slug", "a b"), ("slug", "taken"), ("email", "Taken@example.org")],
)
def test_a_fault_stands_at_its_field_and_leaves_the_link_open(client, field, value):
    User.objects.create_user("taken@example.org")
    Operator.objects.create(name="Taken", slug="taken")
    link = first_admin.open_link()
    assert list(client.post(link, FORM | {field: value}).context["form"].errors) == [field]
    assert client.post(link, FORM).status_code == 302


def test_the_site_admin_writes_the_legal_texts_and_they_stay_text(client):
    assert 'href="/impressum/"' in client.get("/").text and "noch nicht" in client.get("/datenschutz/").text
    admin = Client()
    admin.force_login(User.objects.create_superuser("site@example.org"))
    admin.post("/admin/installation/legaltext/add/", {"kind": "imprint", "german": "A <b>\nB\n\nC"})
    english = {"Accept-Language": "en"}
    assert '<div lang="de"><p>A &lt;b&gt;<br>B</p>\n\n<p>C</p>' in client.get("/impressum/", headers=english).text
    LegalText.objects.update(english="In English")
    assert "In English" in client.get("/impressum/", headers=english).text
    assert "In English" not in client.get("/impressum/").text and "/admin/" not in client.get("/impressum/").text


def test_every_error_page_is_ours_and_has_the_policy(monkeypatch, office):
    client = Client(enforce_csrf_checks=True, raise_request_exception=False)
    answers = [client.get("/", headers={"Host": "other.example"}), client.post("/accounts/login/"), client.get("/no/")]
    client.force_login(office.clerk)
    answers.append(client.get("/admin/"))
    monkeypatch.delattr(LegalText, "objects")
    answers.append(client.get("/impressum/"))
    assert [answer.status_code for answer in answers] == [400, 403, 404, 403, 500]
    for answer in answers:
        assert "Zur Startseite" in answer.text and "default-src 'self'" in answer["Content-Security-Policy"]


def test_below_the_api_a_bad_request_is_json(client):
    assert client.get("/api/v1/", headers={"Host": "other.example"}).json()["errors"][0]["code"] == "bad_request"


def test_static_files_are_compressed_for_those_who_take_it(client):
    script = Path(finders.find("plotly/plotly.min.js")).read_bytes()
    packed = client.get("/static/plotly/plotly.min.js", headers={"Accept-Encoding": "gzip, br"})
    body = packed.getvalue()
    assert gzip.decompress(body) == script and int(packed["Content-Length"]) == len(body) < len(script) / 2
    assert (packed["Content-Encoding"], packed["Vary"]) == ("gzip", "Accept-Encoding")
    assert client.get("/static/plotly/plotly.min.js").getvalue() == script
    for headers, status in [({"If-None-Match": packed["ETag"]}, 304), ({"Range": "bytes=0-9"}, 206)]:
        other = client.get("/static/plotly/plotly.min.js", headers={"Accept-Encoding": "gzip"} | headers)
        assert (other.status_code, other.getvalue()) == (status, script[: 10 if status == 206 else 0])


@pytest.mark.parametrize(
    ("count", "peer", "forwarded", "address", "secure"),
    [
        (0, "10.0.0.1", "192.0.2.1", "10.0.0.1", False),
        (1, "10.0.0.1", "198.51.100.9, 192.0.2.1", "192.0.2.1", True),
        (2, "10.0.0.1", "198.51.100.9, 192.0.2.1, 10.0.0.2", "192.0.2.1", True),
        (1, "::ffff:10.0.0.1", "[2001:db8::1]:4711", "2001:db8::1", True),
        (1, "10.0.0.1", "192.0.2.1:4711", "192.0.2.1", True),
        (1, "10.0.0.1", "unknown", "10.0.0.1", True),
        (1, "192.0.2.7", "192.0.2.1", "192.0.2.7", False),
    ],
)
def test_only_our_proxies_are_believed(rf, settings, count, peer, forwarded, address, secure):
    settings.PROXY_COUNT, settings.PROXIES = count, [ip_network("10.0.0.0/24")]
    settings.SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    sent = rf.get("/", REMOTE_ADDR=peer, headers={"X-Forwarded-For": forwarded, "X-Forwarded-Proto": "https"})
    seen = behind_proxy(lambda request: request)(sent)
    assert (seen.META["REMOTE_ADDR"], seen.is_secure()) == (address, secure)
