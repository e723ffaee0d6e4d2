"""The site admin creates operators and their staff here. An operator's data is reached only through a role."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from calculations.engine.texts import Text
from calculations.operations.log import record
from calculations.operations.operators import edit_operator
from vne_site.accounts.models import Membership, Operator


class MembershipInline(admin.TabularInline):  # type: ignore[type-arg]
    model = Membership
    extra = 1


@admin.register(Operator)
class OperatorAdmin(admin.ModelAdmin):  # type: ignore[type-arg]
    """Changes to an existing operator go into its own log, where its staff can read them."""

    fields = ["name", "slug", "address"]
    list_display = ["name", "slug"]
    inlines = [MembershipInline]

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
