"""The site admin creates operators and their staff here. An operator's data is reached only through a role."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from calculations.engine.basics.texts import Text, spell
from calculations.engine.findings import Refusal
from calculations.models import Invitation
from calculations.operations.audit_log import record
from calculations.operations.people.invitations import deliver_later, withdraw
from calculations.operations.people.operators import edit_operator
from calculations.operations.people.staff import invite_colleague
from vne_site.accounts.deleting import DiscreetDeleting
from vne_site.accounts.models import Membership, Operator, Role


class MembershipInline(admin.StackedInline):  # type: ignore[type-arg]
    model = Membership
    extra = 0
    autocomplete_fields = ["user"]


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


def _invited_admins(operator: Operator) -> QuerySet[Invitation]:
    return Invitation.objects.pending().filter(operator_id=operator.pk or 0, role=Role.ADMIN).order_by("email")


@admin.register(Operator)
class OperatorAdmin(DiscreetDeleting):
    """Changes to an existing operator go into its own log, where its staff can read them."""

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
        roles = Membership.objects.filter(operator=form.instance).values_list("user__email", "role")
        before = dict(roles.all())
        super().save_related(request, form, formsets, change)
        after = dict(roles.all())
        changes = [(email, before.get(email), after.get(email)) for email in before | after]
        if change and before != after:
            summary = Text("Changed the staff's roles.", "Rollen der Beschäftigten geändert.")
            record(form.instance, request.user, "staff.edited", summary, (row for row in changes if row[1] != row[2]))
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
