"""Users, for the site admin."""

from typing import Any

from allauth.account.admin import EmailAddress
from allauth.mfa.admin import Authenticator
from django import forms
from django.contrib import admin
from django.contrib.auth.admin import UserAdmin as BaseUserAdmin
from django.contrib.auth.forms import AdminUserCreationForm, UserChangeForm
from django.contrib.auth.models import Group
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from django_tasks_db.admin import DBTaskResult  # type: ignore[attr-defined]

from calculations.formats.addresses import normal_address
from calculations.models import ApiToken
from calculations.operations.people import accounts
from calculations.operations.people.api_tokens import recording_ends
from calculations.operations.people.second_factors import reset_second_factor
from vne_site.accounts.deleting import DiscreetDeleting
from vne_site.accounts.models import User
from vne_site.accounts.second_factor import has_app
from vne_site.accounts.token_notices import report_ended_tokens, warn_of_tokens

# Imported from their admin modules, which so have registered them by now.
for unused in (Group, EmailAddress, Authenticator, DBTaskResult):
    if admin.site.is_registered(unused):
        admin.site.unregister(unused)


class _OneAddress(forms.ModelForm):  # type: ignore[type-arg]
    def clean_email(self) -> str:
        email = normal_address(self.cleaned_data["email"])
        if User.objects.filter(email__iexact=email).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError(_("This address has an account already."))
        return email


class AddForm(_OneAddress, AdminUserCreationForm):  # type: ignore[type-arg]
    pass


class ChangeForm(_OneAddress, UserChangeForm):  # type: ignore[type-arg]
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        warn_of_tokens(self, "is_active", ApiToken.objects.filter(member__user=self.instance))


@admin.register(User)
class UserAdmin(DiscreetDeleting, BaseUserAdmin):  # type: ignore[type-arg]
    """Whatever is done to an account here goes into the log of each operator whose data it reaches."""

    form, add_form = ChangeForm, AddForm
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

    def save_model(self, request: Any, obj: User, form: Any, change: bool) -> None:
        if not change:
            super().save_model(request, obj, form, change)
            return
        before = User.objects.get(pk=obj.pk)
        with recording_ends(ApiToken.objects.filter(member__user=obj), request.user) as ended:
            super().save_model(request, obj, form, change)
            accounts.record_edit(before, obj, request.user)
        report_ended_tokens(request, ended)

    @transaction.atomic
    def user_change_password(self, request: Any, id: str, form_url: str = "") -> Any:
        before = self.get_object(request, id)
        response = super().user_change_password(request, id, form_url)
        if before and (after := User.objects.get(pk=before.pk)).password != before.password:
            accounts.record_password(after, request.user)
        return response

    def get_deleted_objects(self, objs: Any, request: Any) -> Any:
        """Site admins cannot delete their own account if it reaches an operator, whose log would have to name it."""
        if request.user in objs and accounts.operators_of(request.user):
            return [], {}, set(), [self.kept_for]
        return super().get_deleted_objects(objs, request)

    def delete_model(self, request: Any, obj: User) -> None:
        accounts.record_deletion(obj, request.user)
        super().delete_model(request, obj)

    @transaction.atomic
    def delete_queryset(self, request: Any, queryset: QuerySet[User]) -> None:
        for user in queryset:
            self.delete_model(request, user)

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
