"""What the site admin may do to an operator."""

import re

from tests.office import one_level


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


def test_deleting_names_no_data_of_an_operator(client, office, django_user_model):
    office.load(one_level())
    owner = office.owner_of("P1", "owner@example.org")
    client.force_login(django_user_model.objects.create_superuser("site@example.org"))
    for address, words, goes in [
        (f"operator/{office.operator.pk}", "Jahre, Anlagen oder Protokoll", False),
        (f"user/{office.clerk.pk}", "zu sperren", False),
        (f"user/{owner.pk}", "Zugänge zu Anlagen", True),
    ]:
        page = re.sub("<input[^>]*>", "", client.get(f"/admin/accounts/{address}/delete/").text)
        assert words in page and not re.search("P1|Mühle|2025", page)
        client.post(f"/admin/accounts/{address}/delete/", {"post": "yes"})
        assert client.get(f"/admin/accounts/{address}/change/").status_code == (302 if goes else 200)
