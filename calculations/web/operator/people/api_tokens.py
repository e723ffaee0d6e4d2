"""API tokens: admins create and revoke them."""

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calculations.engine.findings import Refusal
from calculations.models.tokens import ApiToken
from calculations.operations.people.api_tokens import PREFIX, create_token, revoke_token
from calculations.web.access import StaffRequest, operator_admin
from calculations.web.http.sendings import has_acted
from calculations.web.operator.pages import action_column, back, button, page, posted, reporting, url
from calculations.web.ui.fields import Form
from calculations.web.ui.language import say
from calculations.web.ui.tables import Shown, Table, two_lines

_RIGHTS = {"read": _("Read only"), "write": _("Read, upload and confirm")}


class TokenForm(Form):
    name = forms.CharField(label=_("Name"), max_length=100, help_text=_("The program that will use it."))
    rights = forms.ChoiceField(label=_("Rights"), choices=_RIGHTS, initial="read", widget=forms.RadioSelect)


class TokenTable(Table):
    title = _("API tokens")
    empty_text = _("There is no token, so no program has access.")
    name = Shown(_("Name"), lambda row: two_lines(row.name, f"{PREFIX}…{row.ending}"))
    rights = Shown(_("Rights"), lambda row: _RIGHTS["write" if row.may_write else "read"])
    created = Shown(_("Created"), lambda row: two_lines(say(row.created), row.member.user.email))
    last_used = Shown(_("Last used"), lambda row: row.last_used or _("never"))


@operator_admin
def tokens(request: StaffRequest) -> HttpResponse:
    """A new secret is shown in the answer itself. To redirect, it would have to be kept in a cookie or the session."""
    form, secret = TokenForm(*posted(request)), None
    if form.is_valid():
        try:
            may_write = form.cleaned_data["rights"] == "write"
            secret = create_token(request.member, form.cleaned_data["name"], may_write, timezone.now())
            form = TokenForm()
        except Refusal as refusal:
            form.add_error("name", say(refusal))
    label = _("Revoke token")
    revoking = action_column(request, lambda row: button(request, url(request, "token-revoke", row.pk), label))
    rows = ApiToken.objects.valid().filter(member__operator=request.operator).select_related("member__user")
    table = TokenTable(rows, extra_columns=revoking)
    example = request.build_absolute_uri(reverse("api:years", args=[request.operator.slug]))
    response = page(request, "tokens", form=form, table=table, secret=secret, example=example)
    return has_acted(response) if secret else response


@operator_admin
@require_POST
def revoke(request: StaffRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(ApiToken, pk=pk, member__operator=request.operator)
    with reporting(request, _("The token is revoked.")):
        revoke_token(token, request.user, timezone.now())
    return back(request, "tokens")
