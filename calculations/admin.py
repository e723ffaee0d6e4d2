"""The site admin creates operators and their staff here. An operator's data is reached only through a role."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from calculations.engine.basics.texts import spell
from calculations.engine.findings import Refusal
from calculations.models import ApiToken, Invitation
from calculations.operations.people.invitations import deliver_later, withdraw
from calculations.operations.people.operators import edit_operator
from calculations.operations.people.staff import invite_colleague, recording_roles
from vne_site.accounts.deleting import DiscreetDeleting
from vne_site.accounts.models import Membership, Operator, Role
from vne_site.accounts.token_notices import report_ended_tokens, warn_of_tokens

_ONE_ROLE = _("A person can have only one role at an operator.")


class MembershipForm(forms.ModelForm):  # type: ignore[type-arg]
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        warn_of_tokens(self, "role", ApiToken.objects.filter(member=self.instance.pk or 0))

    def clean_user(self) -> Any:
        """Rows are saved one by one, so two of them cannot swap their people."""
        others = Membership.objects.filter(operator=self.instance.operator_id or 0).exclude(pk=self.instance.pk)
        if others.filter(user=self.cleaned_data["user"]).exists():
            raise forms.ValidationError(_ONE_ROLE)
        return self.cleaned_data["user"]


class MembershipFormSet(forms.BaseInlineFormSet):  # type: ignore[type-arg]
    def get_unique_error_message(self, unique_check: Any) -> Any:
        return _ONE_ROLE


class MembershipInline(admin.StackedInline):  # type: ignore[type-arg]
    model = Membership
    extra = 0
    autocomplete_fields = ["user"]
    form = MembershipForm
    formset = MembershipFormSet


def _described(invitation: Invitation) -> str:
    state = _("Invited")
    if invitation.state == Invitation.State.WAITING:
        state = _("Being sent")
    elif invitation.state != Invitation.State.SENT:
        state = _("Not sent")
    elif invitation.expired(timezone.now()):
        state = _("Expired")
    return f"{invitation.email} ({state})"


class OperatorForm(forms.ModelForm):  # type: ignore[type-arg]
    invite = forms.EmailField(
        label=_("Invite an admin"),
        max_length=254,
        required=False,
        help_text=_("This address gets a link, and its reader chooses the password. Enter it again for a new link."),
    )
    withdraw = forms.ModelMultipleChoiceField(
        Invitation.objects.none(),
        label=_("Open invitations"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Tick one to withdraw it."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["withdraw"]
        field.queryset, field.label_from_instance = _invited_admins(self.instance), _described

    def clean_slug(self) -> str:
        """Capitals make no other name. An operator keeps the name that it has, even beside such a twin."""
        slug: str = self.cleaned_data["slug"]
        others = Operator.objects.exclude(pk=self.instance.pk)
        if slug != self.instance.slug and others.filter(slug__iexact=slug).exists():
            raise forms.ValidationError(_("Another network operator has this short name."))
        return slug


def _invited_admins(operator: Operator) -> QuerySet[Invitation]:
    return Invitation.objects.pending().filter(operator_id=operator.pk or 0, role=Role.ADMIN).order_by("email")


@admin.register(Operator)
class OperatorAdmin(DiscreetDeleting):
    """Roles, and changes to an existing operator, go into its own log, where its staff can read them."""

    deleted_with_it = _("The operator's roles and invitations")
    kept_for = _("The operator's years, plants or log")
    form = OperatorForm
    list_display = ["name", "slug"]
    inlines = [MembershipInline]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["name", "slug", "address", "invite", *(["withdraw"] if obj and _invited_admins(obj).exists() else [])]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        """A published sheet keeps its address."""
        return ["slug"] if obj and obj.years.filter(versions__isnull=False).exists() else []

    def save_model(self, request: Any, obj: Operator, form: Any, change: bool) -> None:
        if change:
            edit_operator(obj, request.user, form.cleaned_data)
        super().save_model(request, obj, form, change)

    def save_related(self, request: Any, form: Any, formsets: Any, change: bool) -> None:
        with recording_roles(form.instance, request.user) as ended:
            super().save_related(request, form, formsets, change)
        report_ended_tokens(request, ended)
        self._invite(request, form.instance, form.cleaned_data)

    def _invite(self, request: Any, operator: Operator, data: dict[str, Any]) -> None:
        try:
            for invitation in data["withdraw"]:
                withdraw(invitation, request.user, timezone.now())
            if data["invite"]:
                deliver_later([invite_colleague(operator, request.user, data["invite"], Role.ADMIN, timezone.now()).pk])
                messages.info(request, _("The invitation is on its way. The operator's page shows what became of it."))
        except Refusal as refusal:
            messages.error(request, spell(refusal, get_language() or "de"))
