"""What the site admin may do to an operator."""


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
