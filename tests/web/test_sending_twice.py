"""A form that is sent twice acts once, and what its user is told is true, from an outdated page too."""

import base64
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import urljoin

import pytest
from django.conf import settings
from django.core.cache import cache
from django.core.files.base import ContentFile
from django.db import connection, transaction
from django.http import HttpResponse
from django.shortcuts import redirect
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import path, resolve

from calculations.models import ApprovalRequest, LogEntry, Upload
from calculations.models.tokens import ApiToken
from calculations.operations.people.operators import edit_operator
from calculations.web.access import public
from calculations.web.http import sendings
from calculations.web.http.sendings import FORM_ID
from tests.office import Office, one_level
from tests.web.test_access import STAFF, site  # noqa: F401
from vne_site import urls
from vne_site.accounts.models import User

PASSWORD = "a long test pass phrase"
TOKENS = "/operator/shop/tokens/"


@dataclass
class ShownForm:
    action: str
    values: dict = field(default_factory=dict)
    blanks: dict = field(default_factory=dict)
    """The type of each required field that is empty."""
    buttons: dict = field(default_factory=dict)


class PostForms(HTMLParser):
    """A page's POST forms, with the values that a browser would send."""

    def __init__(self, url, html):
        super().__init__()
        self.url, self.found, self.form, self.select = url, [], ShownForm(""), None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name, value, kind = given.get("name"), given.get("value") or "", given.get("type", "text")
        if tag == "form":
            self.form = ShownForm(urljoin(self.url, given.get("action") or "").partition("#")[0])
            if given.get("method") == "post":
                self.found.append(self.form)
        elif "formaction" in given:
            self.found.append(ShownForm(urljoin(self.url, given["formaction"]), self.form.values))
        elif tag == "select":
            self.select = name
        elif tag == "option" and ("selected" in given or self.select not in self.form.values):
            self.form.values[self.select] = value
        elif name and (tag == "button" or kind == "submit"):
            self.form.buttons[name] = value
        elif name and tag in ("input", "textarea") and kind != "file":
            if kind in ("checkbox", "radio"):
                if "checked" in given or ("required" in given and name not in self.form.values):
                    self.form.values[name] = value or "on"
            else:
                self.form.values[name] = value
                if "required" in given and not value:
                    self.form.blanks[name] = kind


class Tab:
    """A page that stays open in a browser."""

    def __init__(self, url, user=None, having=None):
        self.client = Client(enforce_csrf_checks=True, headers={"Accept-Language": "en"})
        if user:
            self.client.force_login(user)
        self.forms = PostForms(url, self.client.get(url).text).found
        self.form = next(form for form in self.forms if having in (*form.values, *form.buttons, form.action))

    def send(self, button=None, **values):
        pressed = {button: self.form.buttons[button]} if button else {}
        return self.client.post(self.form.action, self.form.values | pressed | values, follow=True)

    def double_click(self, button=None, **values):
        """The first answer is dropped, with its cookies."""
        before = deepcopy(self.client.cookies)
        self.send(button, **values)
        self.client.cookies = before
        return self.send(button, **values)


def writes(client, form, values):
    with CaptureQueriesContext(connection) as queries:
        response = client.post(form.action, values)
    return response, [each["sql"] for each in queries if each["sql"].startswith(("INSERT", "UPDATE", "DELETE"))]


@pytest.fixture
def shop(db, settings, tmp_path):
    """An operator beside those of `site`."""
    settings.MEDIA_ROOT = tmp_path / "uploads"
    return Office("shop", "Netz GmbH")


def test_each_post_form_of_a_template_has_the_tag_that_gives_it_an_id():
    files = {file: file.read_text("utf-8") for file in (settings.ASSETS / "templates").rglob("*.html")}
    forms = [
        (file.name, form)
        for file, text in files.items()
        for form in re.findall(r'<form[^>]*?\smethod="post".*?</form>', text, re.DOTALL | re.IGNORECASE)
    ]
    assert len(forms) > 40
    assert [name for name, form in forms if "{% csrf_token %}" not in form] == ["calculator.html"]  # it stores nothing


@pytest.mark.django_db
def test_only_the_api_and_the_calculator_are_exempt(site):  # noqa: F811
    found = site.routes("anyone", "user", "site-admin", *STAFF)
    exempt = {route.name for url, route in found if getattr(resolve(url).func, "csrf_exempt", False)}
    assert {name for name in exempt if not name.startswith("api:")} == {"calculator"}


@pytest.mark.django_db
def test_every_form_of_every_page_acts_once(site):  # noqa: F811
    typed = {"email": "new@example.org", "password": PASSWORD}
    visitors = [
        (site.office.admin, site.urls(*STAFF)),
        (site.owner, site.urls("user")),
        (site.site_admin, site.urls("site-admin")),
        (None, [url for url in site.urls("anyone") if url.startswith(("/accounts/", "/invitation"))]),
    ]
    tried, acted = set(), set()
    for user, addresses in visitors:
        client = Client(enforce_csrf_checks=True)
        if user:
            client.force_login(user)
        for url in addresses:
            page = client.get(url)
            for form in PostForms(url, page.text).found if "html" in page.get("Content-Type", "") else []:
                assert form.values.get(FORM_ID), (url, form.action)
                if form.action in tried:
                    continue
                tried.add(form.action)
                values = form.values | dict([*form.buttons.items()][:1])
                values |= {name: typed.get(kind, "2025") for name, kind in form.blanks.items()}
                cookies = deepcopy(client.cookies)
                with transaction.atomic():
                    first, written = writes(client, form, values)
                    client.cookies = deepcopy(cookies)
                    second, again = writes(client, form, values)
                    transaction.set_rollback(True)
                client.cookies = cookies
                if written and form.action != "/admin/logout/":  # whoever is signed out is asked to sign in
                    acted.add(resolve(form.action.partition("?")[0]).view_name)
                    assert not again, form.action
                    assert (second.content, second.headers, second.cookies) == (
                        first.content,
                        first.headers,
                        first.cookies,
                    )
    assert {"operator:tokens", "operator:upload-discard", "operator:payment-delete", "invitation"} <= acted
    assert len(acted) >= 20


def secret_in(response):
    return re.search(r'id="secret"[^>]*>([^<]+)', response.text)[1]


def test_a_double_click_shows_the_secret_of_the_one_token(shop):
    cache.clear()
    secret = secret_in(Tab(TOKENS, shop.admin, "rights").double_click(name="Billing"))
    assert secret.endswith(ApiToken.objects.get(member__operator=shop.operator).ending)
    stored = list(cache._cache.values())
    opened = [base64.urlsafe_b64decode(each) for value in stored for each in re.findall(rb"gAAAA[\w-]+=*", value)]
    assert opened and not any(secret.encode() in each for each in stored + opened)


def test_nobody_else_collects_an_answer(shop):
    tab = Tab(TOKENS, shop.admin, "rights")
    secret, cookies = secret_in(tab.send(name="Billing")), deepcopy(tab.client.cookies)
    for user in (None, shop.clerk, shop.admin):
        other = Client()
        if user:
            other.force_login(user)
        other.cookies["csrftoken"] = cookies["csrftoken"].value
        assert secret not in other.post(TOKENS, tab.form.values | {"name": "Billing"}).text
    tab.client.logout()
    tab.client.cookies = cookies
    assert secret not in tab.send(name="Billing").text


@pytest.mark.parametrize("cookies_arrived", [False, True])
def test_signing_in_twice_signs_in(shop, cookies_arrived):
    shop.clerk.set_password(PASSWORD)
    shop.clerk.save()
    tab, values = Tab("/accounts/login/", having="login"), {"login": shop.clerk.email, "password": PASSWORD}
    if cookies_arrived:
        tab.send(**values)
    page = tab.send(**values) if cookies_arrived else tab.double_click(**values)
    assert (page.status_code, page.wsgi_request.user) == (200, shop.clerk)


@pytest.mark.django_db
def test_accepting_twice_signs_in(site):  # noqa: F811
    (url,) = [url for url, route in site.routes("anyone") if route.name == "invitation"]
    page = Tab(url, having="password1").double_click(password1=PASSWORD, password2=PASSWORD)
    assert page.text.count("You have accepted the invitation") == 1
    assert page.wsgi_request.user == User.objects.get(email="invited-0@example.org")


def test_a_file_is_the_same_by_its_content(shop):
    tab = Tab("/operator/shop/uploads/new/", shop.clerk, FORM_ID)
    tab.form = tab.forms[-1]
    for content in (b"one", b"one", b"two"):
        tab.send(chosen=ContentFile(content, "a.csv"))
    assert shop.operator.uploads.count() == 2


@pytest.fixture
def asked(shop):
    """Opens the page on which a request for approval waits."""
    shop.load(one_level())
    edit_operator(shop.operator, shop.admin, {"second_approval": True})
    shop.publish()
    return lambda: Tab("/operator/shop/years/2025/publication/", shop.admin, "approve")


def test_what_is_approved_is_said_to_be_public(shop, asked):
    first, second, third = asked(), asked(), asked()
    assert "The sheet is published." in first.double_click("approve").text
    shop.reprice("50.00")
    assert "Version 1 is already published." in second.send("approve").text
    assert "too late to withdraw the request: version 1 is" in third.send("withdraw").text
    assert shop.year().versions.count() == 1 and not LogEntry.objects.filter(action="approval.withdrawn")


def test_an_outdated_page_decides_nothing_about_a_later_request(shop, asked):
    first, second = asked(), asked()
    assert "The request for approval is withdrawn." in first.double_click("withdraw").text
    shop.publish()
    for button in ("withdraw", "approve"):
        assert "had already been withdrawn" in second.send(button).text
    assert ApprovalRequest.objects.filter(year=shop.year()) and not shop.year().versions.exists()


def test_asking_for_the_same_approval_again_keeps_the_request(shop, asked):
    tab = asked()
    shop.publish()
    assert "The sheet is published." in tab.send("approve").text


def test_discarding_says_what_became_of_the_upload(shop):
    def tab(upload):
        url = f"/operator/shop/uploads/{upload.pk}/"
        return Tab(url, shop.clerk, f"{url}discard/")

    dropped, kept = shop.send_year(one_level()), shop.send_year(one_level())
    first, second, third = tab(dropped), tab(dropped), tab(kept)
    assert "The upload is discarded." in first.double_click().text
    assert "had been discarded already" in second.send().text
    shop.confirm(kept)
    assert "has been confirmed meanwhile" in third.send().text
    assert Upload.objects.get(operator=shop.operator) == kept


def test_a_form_about_what_is_gone_ends_on_a_page_that_says_so(shop):
    upload = shop.send_year(one_level())
    tab = Tab(f"/operator/shop/uploads/{upload.pk}/", shop.clerk, "confirm")
    Upload.objects.filter(pk=upload.pk).delete()
    page = tab.send("confirm")
    assert page.status_code == 200 and "has been removed meanwhile" in page.text


class Counter:
    """A view that notes what it is sent, and ends only while `may_end` is set."""

    def __init__(self):
        self.sent, self.failing, self.begun, self.may_end = [], False, threading.Event(), threading.Event()
        self.may_end.set()

    def view(self, request):
        self.begun.set()
        assert self.may_end.wait(30)
        self.sent.append(request.POST["value"])
        return HttpResponse("Wrong") if self.failing else redirect(f"/done/{len(self.sent)}/")

    def post(self, value="a", **state):
        client = Client()
        client.cookies["csrftoken"] = "a" * 32
        return client.post("/count/", {"value": value, FORM_ID: "form"} | state)


@pytest.fixture
def counter(db, settings):
    counter = Counter()
    patterns = [path("count/", public(lambda request: counter.view(request))), *urls.urlpatterns]
    settings.ROOT_URLCONF = type("Urls", (), {"urlpatterns": patterns})
    cache.clear()
    return counter


def test_other_values_another_form_and_a_post_without_an_id_are_new(counter):
    for value in "aabba":
        counter.post(value)
    for form_id in ("other", "", ""):
        counter.post(**{FORM_ID: form_id})
    assert "".join(counter.sent) == "abaaaa"


def test_a_form_that_failed_can_be_sent_again(counter):
    counter.failing = True
    counter.post()
    counter.failing = False
    assert [counter.post().url for _ in range(2)] == ["/done/2/"] * 2


def test_a_sending_at_the_same_moment_waits_for_the_first(counter, monkeypatch):
    counter.may_end.clear()
    monkeypatch.setattr(sendings.time, "sleep", lambda seconds: counter.may_end.set())
    with ThreadPoolExecutor() as pool:
        first = pool.submit(counter.post)
        assert counter.begun.wait(30)
        assert counter.post().url == first.result().url == "/done/1/"


@pytest.mark.parametrize("bound", [("WAIT_SECONDS", 0.1), ("_waiting_places", threading.Semaphore(0))])
def test_the_wait_is_bounded_in_time_and_threads(counter, monkeypatch, bound):
    monkeypatch.setattr(sendings, "WAIT_SECONDS", 60)
    monkeypatch.setattr(sendings, *bound)
    counter.may_end.clear()
    with ThreadPoolExecutor() as pool:
        pool.submit(counter.post)
        assert counter.begun.wait(30)
        assert counter.post().status_code == 409
        counter.may_end.set()
    assert (counter.post().url, counter.sent) == ("/done/1/", ["a"])
