import re

import pytest
from django.core import serializers

from calculations.models import LogEntry
from calculations.models.tokens import ApiToken
from tests.api.client import Program, bearer, body_of, faults

PAGE = "/operator/musternetz/tokens/"


def test_an_admin_sees_a_new_token_once_and_revokes_it(client, office):
    client.force_login(office.admin)
    created = client.post(PAGE, {"name": "Abrechnung", "rights": "read"})
    secret = re.search(r"vne_[\w-]{43}", created.text)[0]
    headers = {"Authorization": f"Bearer {secret}"}
    assert body_of(Program().get("token", headers=headers)) == {
        "name": "Abrechnung",
        "may_write": False,
        "operator": "Musternetz GmbH",
        "slug": "musternetz",
    }
    stored = serializers.serialize("json", ApiToken.objects.all()) + str(list(LogEntry.objects.values()))
    elsewhere = client.get(PAGE).text + str(client.cookies) + str(dict(client.session))
    assert secret[4:-4] not in stored + elsewhere and "no-store" in created["Cache-Control"]

    reloaded = client.post(PAGE, {"name": "Abrechnung", "rights": "read"})
    token = ApiToken.objects.get()
    assert list(reloaded.context["form"].errors) == ["name"] and token.last_used

    for _ in range(2):
        client.post(f"{PAGE}{token.pk}/revoke/")
    assert faults(Program().get("token", headers=headers), 401) == {"Authorization": "no_valid_token"}
    assert [entry.action for entry in office.operator.log.all()] == ["token.revoked", "token.created"]


@pytest.mark.parametrize("loss", ["role", "account", "membership", "person"])
def test_a_token_ends_for_good_with_its_makers_access(office, loss):
    program, member = Program(office), office.admin.memberships.get()
    member.save()
    assert program.get("years").status_code == 200
    if loss == "membership":
        member.delete()
        member.save()
    else:
        row, field, value = {
            "role": (member, "role", "clerk"),
            "account": (office.admin, "is_active", False),
            "person": (member, "user", type(office.admin).objects.create_user("next@example.org")),
        }[loss]
        for each in (value, getattr(row, field)):
            setattr(row, field, each)
            row.save()
    assert program.get("years").status_code == 401


def test_it_ends_also_if_the_role_is_changed_in_bulk(office):
    program = Program(office)
    office.admin.memberships.update(role="auditor")
    assert program.get("years").status_code == 401


def test_nothing_but_the_header_counts(client, office):
    secret = bearer(office)["Authorization"].removeprefix("Bearer ")
    client.force_login(office.admin)
    for header in ("", "Bearer", f"Basic {secret}", f"Bearer {secret[:-1]}", f"Bearer {ApiToken.objects.get().sha256}"):
        response = client.get(f"/api/v1/token?token={secret}", headers={"Authorization": header})
        assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer")


def test_a_token_reaches_nothing_of_another_operator(office, other_office):
    upload = office.send({"plants.csv": "x"})
    office.load()
    other = Program(other_office, may_write=True)
    assert faults(other.get("/api/v1/operators/musternetz/years/2025/plants"), 404) == {"operator": "not_found"}
    assert other.read("years")["items"] == other.read("uploads")["items"] == []
    for path in ("years/2025/plants", "years/2025/amounts", f"uploads/{upload.pk}", f"uploads/{upload.pk}/series"):
        assert other.get(path).status_code == 404
    assert other.delete(f"uploads/{upload.pk}").status_code == 404
    assert other.send(f"uploads/{upload.pk}/confirm").status_code == 404
    assert other.get("/operator/anderes-netz/").url.startswith("/accounts/login/")


def test_requests_count_for_their_token_and_else_for_their_address(office, rates):
    rates("api=2/m,calculator=1/m,upload=1/m")
    one, other, stranger = Program(office), Program(office, may_write=True), Program()
    assert [one.get("years").status_code for _ in range(3)] == [200, 200, 429]
    assert [other.upload({"a.csv": "x"}).status_code for _ in range(2)] == [202, 429]
    assert [stranger.get(path).status_code for path in ("token", "sheets", "token", "sheets")] == [401, 200, 429, 429]
    assert stranger.get("sheets", REMOTE_ADDR="127.0.0.2").status_code == 200
    assert stranger.send("calculator").status_code == 422
    refused = stranger.send("calculator")
    assert faults(refused, 429) == {None: "too_many_requests"} and 0 < int(refused["Retry-After"]) <= 60
