"""What holds for every form. The forms are found by their classes and by opening every route."""

from decimal import Decimal
from unittest.mock import patch
from urllib.parse import urljoin

import pytest
from django import forms
from django.db import transaction

from calculations.models import LogEntry
from calculations.operations.people.operators import take_turn
from calculations.web.public.password_reset import ResetForm
from calculations.web.ui.fields import Form, NumberField
from calculations.web.ui.merging import Snapshot, editable
from tests.web.pages import Values, forms_on
from tests.web.test_access import STAFF, browser, site  # noqa: F401

pytestmark = pytest.mark.django_db

PROPOSING = {
    "CalculatorForm",
    "ChoiceForm",
    "MailingForm",
    "NewOwnerForm",
    "NewYearForm",
    "OwnerFileForm",
    "PaperForm",
    "PasswordForm",
    "PaymentForm",
    "PublishForm",
    "TypedOwnersForm",
    "TypedSheetForm",
}
"""The initial values of these forms are proposals, and sending them replaces no stored value."""


def descendants(kind):
    return {each for child in kind.__subclasses__() for each in (child, *descendants(child))}


def forms_of(response):
    contexts = response.context if isinstance(response.context, list) else [response.context]
    values = (value for context in contexts if context for value in context.flatten().values())
    return list({id(value): value for value in values if isinstance(value, Form)}.values())


@pytest.fixture(scope="module")
def pages(site, django_db_blocker):  # noqa: F811
    """Each form on any page, with its reader, its address and the values that a German browser would send."""
    found = []
    readers = ((site.office.admin, STAFF), (site.owner, ["user"]), (None, ["anyone"]))
    with django_db_blocker.unblock():
        for user, audiences in readers:
            client = browser(user)
            for url in site.urls(*audiences):
                if "." not in url and "/language/" not in url:
                    response = client.get(url)
                    for form in forms_of(response):
                        names = {field.html_name for field in form.visible_fields()}
                        values = max(forms_on(response), key=lambda each: len(names & set(each)), default=Values())
                        found.append((user, urljoin(url, values.action), form, values))
    return found


def test_every_form_of_the_site_is_built_on_the_base_form_and_its_number_field(pages):
    ours = {each for each in descendants(forms.BaseForm) if each.__module__.startswith("calculations.web")}
    ours -= {ResetForm}  # allauth's own, which has no number and shows nothing stored
    assert len(ours) > 30 and [each for each in ours if not issubclass(each, Form)] == []
    fields = [
        field
        for each in (*(page[2].fields for page in pages), *(kind.base_fields for kind in ours))
        for field in each.values()
    ]
    assert [field for field in fields if isinstance(field, forms.DecimalField | forms.FloatField)] == []


def test_every_form_with_initial_values_says_whether_they_are_stored_ones(pages):
    filled = [form for _, _, form, _ in pages if any(field.name in form.initial for field in form.visible_fields())]
    assert {type(form).__name__ for form in filled if "shown" not in form.carried()} - PROPOSING == set()


def test_every_number_is_read_in_the_notation_of_its_page(pages):
    tried = set()
    for user, url, form, values in pages:
        numbers = [field.name for field in form.visible_fields() if isinstance(field.field, NumberField)]
        if numbers:
            assert values["notation"] == "de", url
            read = []
            with transaction.atomic(), patch.object(NumberField, "validate", lambda _, value: read.append(value)):  # noqa: B023
                english, typed = browser(user, "en"), values | dict.fromkeys(numbers, "1.234")
                english.get(url, typed)
                english.post(url, typed)
                transaction.set_rollback(True)
            assert set(read) == {Decimal(1234)}, url
            tried.add(type(form).__name__)
    assert tried >= {"PricesForm", "PlantForm", "PaymentForm", "CalculatorForm", "TypedSheetForm", "CheckForm"}


def editing(pages):
    found = [page for page in pages if page[2].edits]
    assert {type(page[2]).__name__ for page in found} >= {"PricesForm", "SettingsForm", "PlantForm", "OperatorForm"}
    return found


def test_every_field_that_the_user_left_alone_keeps_what_is_stored(pages):
    entries = LogEntry.objects.count()
    for user, url, form, values in editing(pages):
        if "/new/" not in url:
            stale = {field.name: "on" if field.widget_type == "checkbox" else "7" for field in editable(form)}
            assert browser(user).post(url, values | stale | {"shown": Snapshot(stale).dumps()}).status_code == 302, url
            assert LogEntry.objects.count() == entries, url


def test_every_field_that_two_people_changed_shows_the_conflict(pages):
    for user, url, form, values in editing(pages):
        names = [field.name for field in editable(form) if field.widget_type != "checkbox"]
        shown = Snapshot(dict.fromkeys(names, "7")).dumps()
        answered = browser(user).post(url, values | dict.fromkeys(names, "8") | {"shown": shown}).context["form"]
        assert [
            name for name in names if not answered.has_error(name, "conflict") or answered[name].value() != "8"
        ] == []


def test_every_form_that_changes_stored_values_is_compared_under_the_lock(pages):
    for user, url, form, values in pages:
        if "shown" in form.carried():
            assert "shown" in values, url
            client = browser(user)
            with transaction.atomic(), patch("calculations.web.operator.turns.take_turn", wraps=take_turn) as lock:
                if "seen" in values:  # a formula is saved after its preview
                    values = forms_on(client.post(url, values | {"series-0": "P1"}))[-1] | {"save": ""}
                client.post(url, values)
                transaction.set_rollback(True)
            assert lock.called, url
