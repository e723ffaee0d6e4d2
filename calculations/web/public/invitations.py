"""Accepting an invitation. Opening its link changes nothing, since mail scanners open links too."""

from typing import Any

from allauth.account.utils import perform_login
from django import forms
from django.contrib import messages
from django.contrib.auth import password_validation
from django.db.models import OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from calculations.engine.findings import Refusal
from calculations.models import Invitation, RegisterEntry
from calculations.operations.people.invitations import PLANTS_NAMED, accept, accept_as_new_user, usable
from calculations.web.access import public
from calculations.web.http.limits import limited
from calculations.web.ui.fields import Form
from calculations.web.ui.language import say
from vne_site.accounts.models import User


def _password(label: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return forms.CharField(label=label, strip=False, max_length=1000, widget=widget)


class PasswordForm(Form):
    """The address is a field so that a password manager knows whose password this is."""

    email = forms.EmailField(
        label=_("E-mail address"), disabled=True, widget=forms.EmailInput({"autocomplete": "username"})
    )
    password1 = _password(_("Choose a password"))
    password2 = _password(_("The password once more"))

    def __init__(self, *args: Any, email: str) -> None:
        super().__init__(*args, initial={"email": email})
        self.fields["password1"].help_text = " ".join(map(str, password_validation.password_validators_help_texts()))

    def clean_password1(self) -> str:
        password: str = self.cleaned_data["password1"]
        password_validation.validate_password(password, User(email=self.initial["email"]))
        return password

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["password1"] != self.cleaned_data["password2"]:
            self.add_error("password2", _("The two passwords differ."))


def _welcome(request: HttpRequest, invitation: Invitation) -> str:
    """Says that it worked, and gives the address to go on to."""
    messages.success(
        request, _("You have accepted the invitation of %(operator)s.") % {"operator": invitation.operator}
    )
    return reverse("operator:home", args=[invitation.operator.slug]) if invitation.role else reverse("owner:plants")


def _answer(request: HttpRequest, secret: str) -> HttpResponse:
    now, posted = timezone.now(), request.method == "POST"
    invitation = usable(secret, now)
    names = RegisterEntry.objects.filter(plant=OuterRef("plant")).order_by("-year__year").values("name")
    offers = invitation.plants.select_related("plant").annotate(name=Subquery(names[:1])).order_by("plant__code")
    context = {"invitation": invitation, "offers": offers[:PLANTS_NAMED], "more": max(offers.count() - PLANTS_NAMED, 0)}
    if isinstance(request.user, User):
        if posted and request.user.email == invitation.email:
            accept(secret, request.user, now)
            return redirect(_welcome(request, invitation))
    elif not User.objects.filter(email=invitation.email).exists():
        context["form"] = form = PasswordForm(request.POST if posted else None, email=invitation.email)
        if form.is_valid():
            user = accept_as_new_user(secret, form.cleaned_data["password1"], now)
            response: HttpResponse = perform_login(request, user, redirect_url=_welcome(request, invitation))
            return response
    return render(request, "public/invitation.html", context)


@public
@limited("form", "POST")
@never_cache
@sensitive_post_parameters()
def invitation(request: HttpRequest, secret: str) -> HttpResponse:
    try:
        return _answer(request, secret)
    except Refusal as refusal:
        status = 404 if refusal.findings[0].code == "invitation_unknown" else 410
        return render(request, "public/invitation_over.html", {"why": say(refusal)}, status=status)
