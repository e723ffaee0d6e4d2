"""Everyone who has access to an operator's data: its staff, and its plants' owners."""

from django.contrib import messages
from django.db.models import Exists, OuterRef, Q, Subquery
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calculations.models import ApiToken, PlantAccess, RegisterEntry
from calculations.models.search import case_folded, matching
from calculations.operations.people.api_tokens import tokens_at_stake, tokens_ended
from calculations.operations.people.second_factors import require_second_factor
from calculations.operations.people.staff import invite_colleague, set_role
from calculations.web.access import StaffRequest, operator_admin
from calculations.web.operator.long_lists import search_words
from calculations.web.operator.pages import acted, action_column, back, page, posted, reporting, url
from calculations.web.operator.people.access import revoke_button, years_text
from calculations.web.operator.people.forms import ColleagueForm, RoleForm
from calculations.web.operator.people.invitations import invitation_table, mail_invitation
from calculations.web.operator.turns import in_turn
from calculations.web.ui.language import say
from calculations.web.ui.tables import Shown, Table, link, two_lines
from vne_site.accounts.models import Membership
from vne_site.accounts.second_factor import has_app


class StaffTable(Table):
    title = _("Staff")
    email = Shown(_("E-mail address"), lambda row: row.user.email)
    role = Shown(_("Role"), lambda row: row.get_role_display())


@operator_admin
def colleagues(request: StaffRequest) -> HttpResponse:
    form = ColleagueForm(*posted(request))

    def invite() -> None:
        mail_invitation(
            request, invite_colleague(request.operator, request.user, **form.cleaned_data, now=timezone.now()).pk
        )

    if acted(request, form, invite):
        return back(request, "staff")
    changing = action_column(request, lambda row: link(url(request, "colleague", row.pk), _("Change or remove")))
    members = request.operator.members.select_related("user").order_by("user__email")
    return page(
        request,
        "people/staff",
        tab="people",
        form=form,
        table=StaffTable(members, extra_columns=changing),
        invited=invitation_table(request, request.operator.invitations.pending().exclude(role="")),
        undelivered=request.operator.invitations.undelivered().count(),
    )


def _member(request: StaffRequest, pk: int) -> Membership:
    return get_object_or_404(request.operator.members.select_related("user"), pk=pk)


def _set_role(request: StaffRequest, member: Membership, role: str | None) -> None:
    if ended := set_role(member, request.user, role, timezone.now()):
        messages.warning(request, say(tokens_ended(ended)))


@operator_admin
@in_turn
def colleague(request: StaffRequest, pk: int) -> HttpResponse:
    member = _member(request, pk)
    form = RoleForm(*posted(request), initial={"role": member.role})

    def save() -> None:
        _set_role(request, member, form.cleaned_data["role"])

    if acted(request, form, save, _("The role is saved.")):
        return back(request, "staff")
    at_stake = tokens_at_stake(ApiToken.objects.filter(member=member))
    return page(request, "people/colleague", tab="people", form=form, colleague=member, at_stake=at_stake)


@operator_admin
@require_POST
def remove(request: StaffRequest, pk: int) -> HttpResponse:
    member = _member(request, pk)
    with reporting(request, _("%(email)s no longer belongs to the staff.") % {"email": member.user.email}):
        _set_role(request, member, None)
        if member.user == request.user:
            return redirect("home")
    return back(request, "staff")


@operator_admin
def security(request: StaffRequest) -> HttpResponse:
    """The page that sets whether the staff must sign in with a second factor."""
    if request.method == "POST" and request.POST.get("required") in ("yes", "no"):
        required = request.POST["required"] == "yes"
        require_second_factor(request.operator, request.user, required)
        done = _("A second factor is required from now on.") if required else _("A second factor is now optional.")
        messages.success(request, done)
        return back(request, "security")
    staff = request.operator.members.select_related("user").annotate(has_app=has_app("user")).order_by("user__email")
    return page(request, "security", staff=staff)


class OwnerTable(Table):
    title = _("Owners")
    empty_text = _("No owner was found. An owner stands here once they have accepted their invitation.")
    email = Shown(_("E-mail address"), lambda row: row.user.email, order_by=("user__email", "pk"))
    years = Shown(_("Years"), years_text)


@operator_admin
def owners(request: StaffRequest) -> HttpResponse:
    names = RegisterEntry.objects.filter(plant=OuterRef("plant")).order_by("-year__year").values("name")
    # As a join, the database would walk all the operator's plants, of which few have an owner.
    ours = Exists(request.operator.plants.filter(pk=OuterRef("plant")))
    found = PlantAccess.objects.filter(ours).select_related("user", "plant")
    if text := search_words(request):
        found = found.alias(code=case_folded("plant__code"))
        found = found.filter(Q(user__email__contains=text.lower()) | matching(text, "code"))
    plant = Shown(
        _("Plant"),
        lambda row: two_lines(link(url(request, "access", row.plant_id), row.name or row.plant.code), row.plant.code),
        order_by=("plant__code", "pk"),
    )
    columns = [("plant", plant), *action_column(request, lambda row: revoke_button(request, row))]
    rows = found.annotate(name=Subquery(names[:1])).order_by("user__email", "pk")
    table = OwnerTable.paged(request, rows, extra_columns=columns, sequence=["email", "plant", "..."])
    return page(request, "people/owners", tab="people", table=table)
