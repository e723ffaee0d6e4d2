"""From an admin's form to the invited person's first page, and every way in which a link must not work."""

import re
from datetime import timedelta

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.utils import timezone

from calculations.engine.findings import Refusal
from calculations.formats.writing.tables import to_xlsx
from calculations.models import PlantAccess
from calculations.models.invitations import Invitation, InvitedPlant
from calculations.operations.people.change_of_owner import change_owner
from calculations.operations.people.invitations import accept, accept_as_new_user
from tests.mails import link_in
from vne_site.accounts.models import Membership, Operator, User

BASE = "/operator/musternetz/"
PASSWORD = "a long pass phrase"
NEW = {"password1": PASSWORD, "password2": PASSWORD}


def visitor(user=None):
    client = Client(headers={"Accept-Language": "en"})
    if user:
        client.force_login(user)
    return client


@pytest.fixture
def admin(office):
    office.load()
    return visitor(office.admin)


@pytest.fixture
def invite(admin, office):
    def post(email="mill@example.org", code="A2", **fields):
        url = f"{BASE}plants/{office.operator.plants.get(code=code).pk}/access/"
        return admin.post(url, {"email": email, "first_year": 2025, **fields}, follow=True)

    return post


@pytest.fixture
def link(invite, mailoutbox):
    invite()
    return link_in(mailoutbox[0])


def accesses():
    return set(PlantAccess.objects.values_list("user__email", "plant__code", "first_year", "last_year"))


def test_a_new_owner_sets_a_password_and_lands_on_the_amount(admin, office, mailoutbox):
    office.publish()
    below_the_year = f"{BASE}years/2025/plants/{office.amount('A2').plant_id}/access/"
    page = admin.post(below_the_year, {"email": "Mill@Example.org", "first_year": 2025}, follow=True)
    link, owner = link_in(mailoutbox[0]), visitor()
    assert mailoutbox[0].recipients() == ["mill@example.org"] and link not in page.text
    assert "Choose a password" in owner.get(link).text
    assert not User.objects.filter(email="mill@example.org").exists() and not accesses()

    landed = owner.post(link, NEW, follow=True)
    assert landed.redirect_chain[-1][0] == "/owner/" and "26,661.00" in landed.text
    assert accesses() == {("mill@example.org", "A2", 2025, None)}
    assert visitor().post("/accounts/login/", {"login": "mill@example.org", "password": PASSWORD}).url == "/start/"
    assert [entry.action for entry in office.operator.log.all()[:2]] == ["invitation.accepted", "invitation.made"]


def test_no_table_holds_the_links_secret(link):
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT * FROM {table}")
            assert link.split("/")[-2] not in str(cursor.fetchall()), table


def test_a_link_works_once(link):
    owner = visitor()
    owner.post(link, NEW)
    PlantAccess.objects.all().delete()
    for client in (owner, visitor()):
        again = client.post(link, {"password1": "another pass phrase", "password2": "another pass phrase"})
        assert again.status_code == 410 and "accepted already" in again.text
    assert not accesses() and User.objects.get(email="mill@example.org").check_password(PASSWORD)


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [("short", "short", "too short"), ("1234567890", "1234567890", "too common"), (PASSWORD, "other", "differ")],
)
def test_a_bad_password_leaves_the_link_working(link, first, second, message):
    assert message in visitor().post(link, {"password1": first, "password2": second}).text
    assert visitor().post(link, NEW).url == "/owner/"


def test_a_link_expires_and_sending_again_makes_a_new_one(office, link, mailoutbox):
    expires = Invitation.objects.get().expires
    assert abs(expires - timezone.now() - timedelta(days=14)) < timedelta(minutes=1)
    with time_machine.travel(expires - timedelta(minutes=1)):
        assert visitor().get(link).status_code == 200
    with time_machine.travel(expires + timedelta(minutes=1)):
        assert "has expired" in visitor().post(link, NEW).text and not accesses()
        admin = visitor(office.admin)
        assert "1 invitation has expired" in admin.get(f"{BASE}invitations/").text
        admin.post(f"{BASE}invitations/send-again/", {"which": "expired"})
        assert visitor().post(link, NEW).status_code == 404
        assert visitor().post(link_in(mailoutbox[1]), NEW).url == "/owner/"


def test_a_withdrawn_link_is_dead_and_cannot_be_sent_again(admin, link, mailoutbox):
    url = f"{BASE}invitations/{Invitation.objects.get().pk}/"
    admin.post(f"{url}withdraw/")
    assert "withdrawn" in visitor().post(link, NEW).text and not accesses()
    assert "meanwhile" in admin.post(f"{url}send-again/", follow=True).text and len(mailoutbox) == 1


def test_another_operators_admin_neither_sees_nor_touches_an_invitation(other_office, link):
    outsider, key = visitor(other_office.admin), Invitation.objects.get().pk
    assert "mill@" not in outsider.get("/operator/anderes-netz/invitations/").text
    for slug in ("musternetz", "anderes-netz"):
        for action in ("withdraw", "send-again"):
            assert outsider.post(f"/operator/{slug}/invitations/{key}/{action}/").status_code == 404
    assert visitor().get(link).status_code == 200


@pytest.mark.parametrize("password", ["the old pass phrase", None])
def test_an_existing_account_is_never_given_a_password(link, password):
    user = User.objects.create_user("mill@example.org", password)
    holder = visitor()
    assert "Sign in as mill@example.org" in holder.post(link, NEW).text
    with pytest.raises(Refusal, match="has an account"):
        accept_as_new_user(link.split("/")[-2], PASSWORD, timezone.now())
    assert User.objects.get(pk=user.pk).password == user.password
    assert "_auth_user_id" not in holder.session and not accesses()


def test_an_existing_account_signs_in_and_accepts(link):
    User.objects.create_user("mill@example.org", PASSWORD)
    owner = visitor()
    sign_in = re.search(r'href="(/accounts/login/\?next=[^"]+)"', owner.get(link).text)[1]
    assert owner.post(sign_in, {"login": "mill@example.org", "password": PASSWORD}).url == link
    assert "Accept the invitation" in owner.get(link).text and not accesses()
    assert owner.post(link).url == "/owner/" and len(accesses()) == 1


def test_an_account_without_a_password_gets_one_by_mail_and_then_accepts(link, mailoutbox):
    User.objects.create_user("mill@example.org")
    owner = visitor()
    owner.post("/accounts/password/reset/", {"email": "mill@example.org"})
    form = owner.get(link_in(mailoutbox[1])).url
    owner.post(form, NEW)
    assert owner.post(link).url == "/owner/"


def test_someone_else_who_is_signed_in_cannot_accept(office, link):
    assert "for another address" in visitor(office.clerk).post(link, NEW).text
    with pytest.raises(Refusal, match="another address"):
        accept(link.split("/")[-2], office.clerk, timezone.now())
    assert not accesses()


def test_the_admin_cannot_tell_whether_an_address_has_an_account(invite, mailoutbox):
    User.objects.create_user("a@example.org", PASSWORD)
    seen = []
    with time_machine.travel(timezone.now(), tick=False):
        for email in ("a@example.org", "b@example.org"):
            text = invite(email).text + mailoutbox[-1].body.replace(link_in(mailoutbox[-1]), "")
            seen.append(re.sub(r'value="[\w-]{22,64}"|/\d+/', "", text.replace(email, "")))
            Invitation.objects.all().delete()
    assert seen[0] == seen[1]


def test_one_invitation_gathers_an_owners_plants_and_one_can_be_taken_out(admin, invite, mailoutbox):
    for code in ("A1", "A2", "C2"):
        invite(code=code)
    invite("partner@example.org")
    offer = InvitedPlant.objects.get(plant__code="C2")
    admin.post(f"{BASE}plants/{offer.plant_id}/offers/{offer.pk}/withdraw/")
    assert [visitor().post(link_in(each), NEW).status_code for each in mailoutbox] == [404, 404, 302, 302]
    assert {access[:2] for access in accesses()} == {
        ("mill@example.org", "A1"),
        ("mill@example.org", "A2"),
        ("partner@example.org", "A2"),
    }


def test_an_owners_years_change_without_a_mail_and_access_is_revoked(admin, office, invite, mailoutbox):
    owner = visitor(office.owner_of("A2", "mill@example.org"))
    invite(last_year=2026)
    assert accesses() == {("mill@example.org", "A2", 2025, 2026)} and not mailoutbox
    plant = f"/owner/plants/{PlantAccess.objects.get().plant_id}/"
    assert owner.get(plant).status_code == 200
    revoke = re.search(r'action="([^"]+/revoke/[^"]*)"', admin.get(f"{BASE}owners/?q=mill").text)[1]
    assert admin.post(revoke).url == f"{BASE}owners/?q=mill"
    assert owner.get(plant).status_code == 404 and office.operator.log.first().action == "access.revoked"


def upload(admin, content, name="liste.csv"):
    file = SimpleUploadedFile(name, content if isinstance(content, bytes) else content.encode("cp1252"))
    return admin.post(f"{BASE}plants/invite/list/", {"file": file, "first_year": 2024})


def confirm(admin, preview):
    rows = re.search(r'name="rows" value="([^"]+)"', preview.text)[1]
    return admin.post(f"{BASE}plants/invite/send/", {"rows": rows}, follow=True)


def test_a_list_is_previewed_and_then_mailed_once_an_address(admin, office, mailoutbox):
    office.owner_of("C2", "known@example.org")
    change_owner(office.operator.plants.get(code="A2"), office.admin, 2025, "", False, timezone.now())
    rows = "A1;;a@example.org,b@example.org;\nA2;;A@example.org;\nC2;;known@example.org;\nC2;;c@example.org;2025\nB1;;;"
    preview = upload(admin, f"Anlagen-ID;Name;E-Mail;Ab dem Jahr\n{rows}")
    assert not Invitation.objects.exists() and not mailoutbox
    assert "3 invitations are on their way" in confirm(admin, preview).text
    confirm(admin, preview)
    assert [each.to for each in mailoutbox] == [["a@example.org"], ["b@example.org"], ["c@example.org"]]
    visitor().post(link_in(mailoutbox[0]), NEW)
    assert {each[1:3] for each in accesses() if each[0] == "a@example.org"} == {("A1", 2024), ("A2", 2025)}


def test_an_owner_at_an_umlaut_domain_is_one_person_in_a_list_in_the_form_and_at_sign_in(admin, invite, mailoutbox):
    confirm(admin, upload(admin, "ID;E-Mail\nA1;a@müller.example"))
    invite("a@xn--mller-kva.example")
    visitor().post(link_in(mailoutbox[-1]), NEW)
    assert {each[:2] for each in accesses()} == {("a@müller.example", "A1"), ("a@müller.example", "A2")}
    assert (
        visitor().post("/accounts/login/", {"login": "a@xn--mller-kva.example", "password": PASSWORD}).url == "/start/"
    )


def test_the_exported_list_can_be_filled_in_and_so_can_a_workbook_or_the_page(admin, office):
    lines = admin.get(f"{BASE}plants/list.csv?owner=without").getvalue().splitlines()
    lines[1] += b"a@example.org"
    confirm(admin, upload(admin, b"\n".join(lines)))
    confirm(admin, upload(admin, to_xlsx(["MaLo", "Mail", "bis"], [["A2", "b@example.org", 2025]]), "liste.xlsx"))
    fields = re.findall(r'name="(plant-\d+)"', admin.get(f"{BASE}plants/invite/").text)
    assert len(fields) == office.year().entries.count() - 2
    confirm(admin, admin.post(f"{BASE}plants/invite/", {"first_year": 2025, fields[-1]: "c@example.org"}))
    assert set(InvitedPlant.objects.values_list("plant__code", "invitation__email", "last_year")) == {
        ("A1", "a@example.org", None),
        ("A2", "b@example.org", 2025),
        (office.year().entries.latest("code").code, "c@example.org", None),
    }


def test_a_bad_list_is_refused_whole_with_its_place(admin, office):
    change_owner(office.operator.plants.get(code="A2"), office.admin, 2025, "", False, timezone.now())
    for row, message in {
        "Z9;a@example.org": "line 3, plant Z9: No register has this plant",
        "C2;a(at)example.org": "line 3, plant C2: “a(at)example.org” is no e-mail address",
        "C2;a@example.org;25": "line 3: Column “ab”, value “25”: This is no year",
        "C2;a@example.org;2025;2024": "line 3, plant C2: The last year is before the first",
        "C2;a@example.org;;;b@example.org": "line 3: The row has more cells",
        "A1;fine@example.org;2025": "line 3, plant A1: An earlier row",
        "A2;a@example.org;2023": "line 3, plant A2: The owner changed in 2025",
    }.items():
        page = upload(admin, f"ID;E-Mail;ab;bis\nA1;fine@example.org;;\n{row}").text
        assert f"liste.csv, {message}" in page and 'name="rows"' not in page
    assert "No header was found" in upload(admin, "ID;Name\nA1;x").text
    assert "holds no e-mail address" in upload(admin, "ID;E-Mail\nA1;").text


def test_a_list_s_days_limit_the_access_and_the_preview_says_how(admin, office, mailoutbox):
    office.owner_of("C2", "known@example.org")
    rows = "A1;a@example.org;01.01.2023;30.06.2025;Talstadt\nC2;Known@example.org;;2025;"
    preview = upload(admin, f"ID;E-Mail;Gültig von;Gültig bis;Ort\n{rows}")
    assert "a@example.org gets it to 2024 (listed: to 2025-06-30)" in preview.text
    assert "These columns are not read: Ort" in preview.text
    assert "plant C2: known@example.org has access or an invitation for more years" in preview.text
    confirm(admin, preview)
    assert "for more years" not in upload(admin, "ID;E-Mail;bis\nA1;a@example.org;2024").text
    assert "for more years" in upload(admin, "ID;E-Mail;ab\nA1;a@example.org;2024").text
    visitor().post(link_in(mailoutbox[0]), NEW)
    assert PlantAccess.objects.values_list("first_year", "last_year").get(plant__code="A1") == (2023, 2024)


def test_a_preview_is_good_for_its_own_operator_only(admin, office, other_office):
    other_office.load()
    rows = re.search(r'name="rows" value="([^"]+)"', upload(admin, "ID;E-Mail\nA1;a@example.org").text)[1]
    page = visitor(other_office.admin).post("/operator/anderes-netz/plants/invite/send/", {"rows": rows}, follow=True)
    assert "no longer valid" in page.text and not Invitation.objects.exists()


def test_a_colleague_gets_the_role_of_the_latest_invitation(office, mailoutbox):
    admin = visitor(office.admin)
    for role in ("admin", "auditor"):
        admin.post(f"{BASE}staff/", {"email": "new@example.org", "role": role})
    assert visitor().post(link_in(mailoutbox[0]), NEW).status_code == 410
    assert visitor().post(link_in(mailoutbox[1]), NEW).url == BASE
    assert office.operator.members.get(user__email="new@example.org").role == "auditor"
    assert "staff already" in admin.post(f"{BASE}staff/", {"email": "New@example.org", "role": "admin"}).text


def member_url(user):
    return f"{BASE}staff/{Membership.objects.get(user=user).pk}/"


def test_the_last_admin_stays_and_a_former_one_has_no_way_back(office, mailoutbox):
    admin, own = visitor(office.admin), member_url(office.admin)
    assert "last admin" in admin.post(own, {"role": "clerk"}).text
    assert "last admin" in admin.post(f"{own}remove/", follow=True).text
    admin.post(f"{BASE}staff/", {"email": "second-address@example.org", "role": "admin"})
    admin.post(member_url(office.clerk), {"role": "admin"})
    assert [cell["en"] for cell in office.operator.log.first().changes[0]] == [office.clerk.email, "Clerk", "Admin"]
    assert admin.post(f"{own}remove/").url == "/" and admin.get(BASE).status_code == 404
    assert visitor().post(link_in(mailoutbox[0]), NEW).status_code == 410


@pytest.mark.parametrize("ending", ["deactivated", "removed"])
def test_nor_has_one_whom_the_site_admin_shut_out_until_another_admin_sends_it_again(office, mailoutbox, ending):
    visitor(office.admin).post(f"{BASE}staff/", {"email": "second-address@example.org", "role": "admin"})
    Membership.objects.filter(user=office.clerk).update(role="admin")
    if ending == "deactivated":
        User.objects.filter(pk=office.admin.pk).update(is_active=False)
    else:
        office.admin.memberships.all().delete()
    assert visitor().post(link_in(mailoutbox[0]), NEW).status_code == 410
    visitor(office.clerk).post(f"{BASE}invitations/{Invitation.objects.get().pk}/send-again/")
    assert visitor().post(link_in(mailoutbox[1]), NEW).url == BASE


def test_an_admin_who_cannot_sign_in_does_not_count(office):
    Membership.objects.filter(user=office.clerk).update(role="admin")
    User.objects.filter(pk=office.clerk.pk).update(is_active=False)
    assert "last admin" in visitor(office.admin).post(member_url(office.admin), {"role": "clerk"}).text


def test_the_site_admin_creates_an_operator_and_invites_its_first_admin(db, mailoutbox):
    site_admin = visitor(User.objects.create_superuser("site@example.org"))
    data = {"name": "Neues Netz", "slug": "neu", "members-TOTAL_FORMS": 0, "members-INITIAL_FORMS": 0}
    site_admin.post("/admin/accounts/operator/add/", data | {"invite": "typo@example.org"})
    change = f"/admin/accounts/operator/{Operator.objects.get().pk}/change/"
    assert "typo@example.org (Invited)" in site_admin.get(change).text
    site_admin.post(change, data | {"invite": "first@example.org", "withdraw": Invitation.objects.get().pk})
    assert [visitor().post(link_in(each), NEW).status_code for each in mailoutbox] == [410, 302]
    assert list(Membership.objects.values_list("user__email", "role")) == [("first@example.org", "admin")]
    assert site_admin.get("/operator/neu/").status_code == 404


def test_a_forgotten_password_is_reset_by_a_link_that_works_once(link, mailoutbox):
    visitor().post(link, NEW)
    owner = visitor()
    answers = [owner.post("/accounts/password/reset/", {"email": f"{name}@example.org"}).url for name in ("no", "Mill")]
    assert answers[0] == answers[1] and len(mailoutbox) == 2
    (reset,) = set(re.findall(r"http://testserver(/accounts/password/reset/key/\S+)", mailoutbox[1].body))
    other = {"password1": "another pass phrase", "password2": "another pass phrase"}
    assert owner.post(owner.get(reset).url, other, follow=True).redirect_chain[-1][0] == "/owner/"
    assert 'name="password1"' not in visitor().get(reset, follow=True).text
    for password, status in ((PASSWORD, 200), ("another pass phrase", 302)):
        assert (
            visitor().post("/accounts/login/", {"login": "mill@example.org", "password": password}).status_code
            == status
        )
