"""Users, for the site admin."""

from typing import Any

from allauth.account.admin import EmailAddress
from allauth.mfa.admin import Authenticator
from django.contrib import admin
from django.contrib.auth.admin import UserAdmin as BaseUserAdmin
from django.contrib.auth.models import Group
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from django_tasks_db.admin import DBTaskResult  # type: ignore[attr-defined]

from calculations.operations.people.second_factors import reset_second_factor
from vne_site.accounts.deleting import DiscreetDeleting
from vne_site.accounts.models import User
from vne_site.accounts.second_factor import has_app

# Imported from their admin modules, which so have registered them by now.
for unused in (Group, EmailAddress, Authenticator, DBTaskResult):
    if admin.site.is_registered(unused):
        admin.site.unregister(unused)


@admin.register(User)
class UserAdmin(DiscreetDeleting, BaseUserAdmin):  # type: ignore[type-arg]
    deleted_with_it = _("The account's roles, access to plants and second factor")
    kept_for = _("The record of what this account did. To lock it, untick “Active” on its page.")
    ordering = ["email"]
    search_fields = ["email"]
    list_display = ["email", "is_active", "all_rights", "second_factor"]
    actions = ["reset_second_factors"]
    list_filter = ["is_active", "is_superuser"]
    fieldsets = [(None, {"fields": ["email", "password", "is_active", "is_staff", "is_superuser"]})]
    add_fieldsets = [(None, {"fields": ["email", "usable_password", "password1", "password2"]})]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        users: QuerySet[User] = super().get_queryset(request)
        return users.annotate(has_app=has_app("pk"))

    @admin.display(description=_("All rights"), boolean=True, ordering="is_superuser")
    def all_rights(self, user: User) -> bool:
        return user.is_superuser

    @admin.display(description=_("Second factor"), boolean=True, ordering="has_app")
    def second_factor(self, user: Any) -> bool:
        return bool(user.has_app)

    @admin.action(description=_("Reset the second factor"), permissions=["change"])
    def reset_second_factors(self, request: Any, users: QuerySet[User]) -> None:
        count = sum(reset_second_factor(user, request.user) for user in users)
        self.message_user(request, _("Second factors removed: %(count)d") % {"count": count})
