"""Saving a page that shows an outdated value keeps the stored one, and says so."""

from tests.web.operator.test_invitations import BASE, visitor
from tests.web.pages import forms_on


def test_the_message_names_a_colleagues_value_that_was_kept(office):
    office.load()
    clerk, address = visitor(office.clerk), f"{BASE}years/2025/prices/"
    form = {**next(each for each in forms_on(clerk.get(address)) if "shown" in each), "form_id": ""}
    assert "have been kept" not in clerk.post(address, form, follow=True).text
    office.reprice("61.50")
    assert "61.50" in clerk.post(address, form, follow=True).text.split("have been kept")[1][:100]
