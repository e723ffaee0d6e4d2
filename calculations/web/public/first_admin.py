"""The page behind the link that `vne serve` prints on a new site."""

from typing import Any

from allauth.account.fields import SetPasswordField
from allauth.account.utils import perform_login
from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache

from calculations.web.access import public
from calculations.web.http.limits import limited
from calculations.web.ui.fields import Form, Group
from vne_site.accounts.models import Operator, User
from vne_site.installation import first_admin


class FirstAdminForm(Form):
    email = forms.EmailField(
        label=_("E-mail address"), max_length=254, widget=forms.EmailInput({"autocomplete": "username"})
    )
    password = SetPasswordField(label=_("Password"))
    again = forms.CharField(
        label=_("The password again"), strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )
    name = forms.CharField(label=_("Name of the network operator"), max_length=200)
    slug = forms.RegexField(
        r"^[a-zA-Z0-9-]+\Z",
        strip=True,
        label=_("Short name"),
        max_length=50,
        help_text=_("Part of the address of every published sheet, like stadtwerke-musterstadt."),
        error_messages={"invalid": _("Use only the letters a to z, digits and hyphens.")},
    )
    groups = (Group(_("Your account"), ["email", "password", "again"]), Group(_("Network operator"), ["name", "slug"]))

    def clean_email(self) -> str:
        email: str = self.cleaned_data["email"].lower()
        if User.objects.filter(email=email).exists():
            raise forms.ValidationError(_("This address has an account already."))
        return email

    def clean_slug(self) -> str:
        slug: str = self.cleaned_data["slug"].lower()
        if Operator.objects.filter(slug__iexact=slug).exists():
            raise forms.ValidationError(_("Another network operator has this short name."))
        return slug

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if "password" in values and "again" in values and values["password"] != values.pop("again"):
            self.add_error("again", _("You must type the same password each time."))
        return values


@public
@never_cache
@limited("form", "POST")
def set_up(request: HttpRequest, token: str) -> HttpResponse:
    form = FirstAdminForm(request.POST if request.method == "POST" else None)
    try:
        if not first_admin.is_open(token):
            raise first_admin.Closed
        if not form.is_valid():
            return render(request, "account/first_admin.html", {"form": form})
        user = first_admin.create(token, **form.cleaned_data)
    except first_admin.Closed:
        return render(request, "account/first_admin.html", status=404)
    messages.success(
        request, _("The site is set up. Enter its legal notice and privacy notice under “Site administration”.")
    )
    response: HttpResponse = perform_login(request, user, redirect_url=reverse("start"))
    return response
