"""What is done to an account stands in its operators' logs, and the API tokens that end with it are named."""

import io
import re

import pytest
from allauth.mfa.models import Authenticator
from django.core.management import call_command

from calculations.models import ApiToken, Plant, PlantAccess
from calculations.operations.people.api_tokens import create_token, revoke_token
from tests.office import NOW
from vne_site.accounts.models import Membership, Operator, User
from vne_site.installation.first_admin import open_link

USERS, OPERATORS = "/admin/accounts/user/", "/admin/accounts/operator/"
PASSWORD = {"password1": "a long new password", "password2": "a long new password"}


@pytest.fixture
def site_admin(client, db):
    client.force_login(user := User.objects.create_superuser("site@example.org"))
    return user


def log(operator):
    return [
        " ".join([entry.summary["en"], *(cell["en"] for row in entry.changes for cell in row if cell)])
        for entry in operator.log.order_by("pk")
    ]


def operator_form(operator, **changes):
    members = list(operator.members.order_by("pk"))
    data = {"name": operator.name, "slug": operator.slug}
    data |= {"members-TOTAL_FORMS": len(members), "members-INITIAL_FORMS": len(members)}
    for at, member in enumerate(members):
        data |= {f"members-{at}-id": member.pk, f"members-{at}-user": member.user_id, f"members-{at}-role": member.role}
    return data | changes


def new_operator(slug, *users):
    data = {"name": "Netz", "slug": slug, "members-TOTAL_FORMS": len(users), "members-INITIAL_FORMS": 0}
    for at, user in enumerate(users):
        data |= {f"members-{at}-user": user.pk, f"members-{at}-role": "admin"}
    return data


@pytest.mark.parametrize(
    ("page", "data", "words"),
    [
        ("{}/password/", PASSWORD, "Set the password of {}."),
        ("{}/password/", {"usable_password": "false", "unset-password": "1"}, "Removed the password of {}."),
        ("{}/change/", {"email": "a@example.org"}, "Changed the account {}. Active yes no"),
        ("{}/change/", {"email": "B@example.org", "is_active": "on"}, "E-mail address {} b@example.org"),
        ("{}/delete/", {"post": "yes"}, "Deleted the account {}."),
        ("", {"action": "delete_selected", "post": "yes"}, "Deleted the account {}."),
        ("", {"action": "reset_second_factors"}, "Reset the second factor of {}."),
    ],
)
def test_each_deed_stands_in_the_log_of_each_affected_operator(client, site_admin, office, page, data, words):
    user = User.objects.create_user("a@example.org", "the old password")
    Authenticator.objects.create(user=user, type="totp", data={})
    second, of_the_plant, unaffected = (Operator.objects.create(name=slug, slug=slug) for slug in "abc")
    for operator in (office.operator, second):
        Membership.objects.create(operator=operator, user=user, role="admin")
    PlantAccess.objects.create(plant=Plant.objects.create(operator=of_the_plant, code="P"), user=user, first_year=2020)
    assert client.post(USERS + page.format(user.pk), data | {"_selected_action": user.pk}).status_code == 302
    for operator in (office.operator, second, of_the_plant):
        assert words.format(user.email) in log(operator)[0] and operator.log.get().user == site_admin
    assert not log(unaffected)


def test_what_changes_nothing_is_not_logged(client, site_admin, office):
    client.post(f"{USERS}{office.admin.pk}/password/", PASSWORD | {"password2": "another"})
    client.post(f"{USERS}{office.admin.pk}/change/", {"email": office.admin.email.upper(), "is_active": "on"})
    assert client.post(f"{OPERATORS}{office.operator.pk}/change/", operator_form(office.operator)).status_code == 302
    assert not log(office.operator)


def test_a_password_that_is_set_by_command_is_logged(office, monkeypatch):
    monkeypatch.setattr("getpass.getpass", lambda prompt: PASSWORD["password1"])
    call_command("changepassword", office.admin.email, stdout=io.StringIO())
    assert log(office.operator) == ["This user's password was set by a command on the server."]


def test_a_new_operators_roles_are_logged(client, site_admin, office):
    client.post(f"{OPERATORS}add/", new_operator("neu", office.clerk))
    assert log(Operator.objects.get(slug="neu")) == [f"Changed the staff's roles. {office.clerk.email} Admin"]


def test_a_site_admin_with_a_role_cannot_delete_their_own_account(client, site_admin, office):
    Membership.objects.create(operator=office.operator, user=site_admin, role="clerk")
    assert "zu sperren" in client.post(f"{USERS}{site_admin.pk}/delete/", {"post": "yes"}).text


@pytest.mark.parametrize("way", ["demote", "remove", "site: demote", "site: remove", "site: hand over", "site: lock"])
def test_ending_tokens_are_named_before_and_after_and_in_the_log(client, site_admin, office, way):
    operator, leaving = office.operator, office.admin.memberships.get()
    staying = Membership.objects.create(operator=operator, user=site_admin, role="admin")
    for member, name in [(leaving, "<b>SAP"), (leaving, "Portal"), (leaving, "Alt"), (staying, "Bleibt")]:
        create_token(member, name, False, NOW)
    revoke_token(ApiToken.objects.get(name="Alt"), office.admin, NOW)
    own, at_site = f"/operator/musternetz/staff/{leaving.pk}/", f"{OPERATORS}{operator.pk}/change/"
    heir = User.objects.create_user("heir@example.org")
    page, action, data = {
        "demote": (own, "", {"role": "clerk"}),
        "remove": (own, "remove/", {}),
        "site: demote": (at_site, "", operator_form(operator, **{"members-0-role": "clerk"})),
        "site: remove": (at_site, "", operator_form(operator, **{"members-0-DELETE": "on"})),
        "site: hand over": (
            at_site,
            "",
            operator_form(operator, **{"members-0-user": heir.pk}),
        ),
        "site: lock": (f"{USERS}{office.admin.pk}/change/", "", {"email": office.admin.email}),
    }[way]
    names = "„&lt;b&gt;SAP“, „Portal“."
    assert f"endgültig: {names}" in client.get(page).text
    assert f"nicht mehr gültig: {names}" in client.post(page + action, data, follow=True).text
    assert [line for line in log(operator) if "ended" in line] == [
        f"The API token “{name}” ended with the access of {office.admin.email} as an admin."
        for name in ("<b>SAP", "Portal")
    ]
    assert [token.name for token in ApiToken.objects.valid()] == ["Bleibt"]


def errors(response):
    assert response.status_code == 200
    return " ".join(re.findall(r'class="errorlist[^>]*><li>(.*?)</li>', response.text))


def test_capitals_make_no_other_short_name_but_twins_keep_theirs(client, site_admin, office):
    Operator.objects.create(name="B", slug="netz-b")
    assert "Kurzname" in errors(client.post(f"{OPERATORS}add/", new_operator("Netz-B")))
    renaming = operator_form(office.operator, slug="NETZ-B")
    assert "Kurzname" in errors(client.post(f"{OPERATORS}{office.operator.pk}/change/", renaming))
    twin = Operator.objects.create(name="Twin", slug="Netz-B")
    assert client.post(f"{OPERATORS}{twin.pk}/change/", operator_form(twin, name="Neu")).status_code == 302


def test_nor_do_they_on_the_first_admins_page(client, db):
    Operator.objects.create(name="B", slug="Netz-B")
    data = {"email": "a@example.org", "password": "a long password", "again": "a long password", "name": "Netz"}
    assert list(client.post(open_link(), data | {"slug": "netz-b"}).context["form"].errors) == ["slug"]


def test_a_double_is_refused_in_plain_words(client, site_admin, office):
    taken, change = {"email": office.admin.email.upper()}, f"{OPERATORS}{office.operator.pk}/change/"
    for page in ("add/", f"{office.clerk.pk}/change/"):
        assert errors(client.post(USERS + page, taken | PASSWORD)) == "Zu dieser Adresse gibt es schon ein Konto."
    User.objects.create_user("a@müller.example")
    assert "schon ein Konto" in errors(client.post(f"{USERS}add/", {"email": "a@xn--mller-kva.example"} | PASSWORD))
    again = {"members-TOTAL_FORMS": 4, "members-3-user": office.admin.pk, "members-3-role": "clerk"}
    swapped = {"members-0-user": office.clerk.pk, "members-1-user": office.admin.pk}
    for page, data in [
        (f"{OPERATORS}add/", new_operator("neu", office.clerk, office.clerk)),
        (change, operator_form(office.operator, **again)),
        (change, operator_form(office.operator, **swapped)),
    ]:
        said = errors(client.post(page, data))
        assert "nur eine Rolle" in said and not re.search("one_role|user|Constraint", said)
