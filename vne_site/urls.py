"""Every route. Of allauth, only signing in, passwords and the second factor: no sign-up, and no change of address."""

from allauth.account import views as account
from allauth.mfa.base import views as mfa
from allauth.mfa.recovery_codes import views as recovery
from allauth.mfa.totp import views as totp
from django.contrib import admin
from django.urls import URLPattern, URLResolver, include, path, re_path
from django.views.generic import RedirectView

from calculations.web.access import for_site_admins, public, signed_in
from calculations.web.http import errors
from calculations.web.http.limits import too_many_requests
from vne_site.accounts.second_factor import code_required

handler400 = errors.bad_request
handler429 = too_many_requests  # allauth looks for it here
handler500 = errors.server_error

admin.site.login = RedirectView.as_view(pattern_name="admin:index")  # type: ignore[method-assign, assignment]
admin.site.password_change = RedirectView.as_view(pattern_name="account_change_password")  # type: ignore[method-assign, assignment]
admin.site.site_header = admin.site.site_title = "vne"

passwords = [
    path("change/", signed_in(account.password_change), name="account_change_password"),
    path("set/", signed_in(account.password_set), name="account_set_password"),
    path("reset/", public(account.password_reset), name="account_reset_password"),
    path("reset/done/", public(account.password_reset_done), name="account_reset_password_done"),
    path("reset/key/done/", public(account.password_reset_from_key_done), name="account_reset_password_from_key_done"),
    re_path(
        r"^reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        public(account.password_reset_from_key),
        name="account_reset_password_from_key",
    ),
]

second_factor = [
    path("", signed_in(mfa.index), name="mfa_index"),
    path("authenticate/", public(code_required(mfa.authenticate)), name="mfa_authenticate"),
    path("reauthenticate/", signed_in(mfa.reauthenticate), name="mfa_reauthenticate"),
    path("totp/activate/", signed_in(totp.activate_totp), name="mfa_activate_totp"),
    path("totp/deactivate/", signed_in(totp.deactivate_totp), name="mfa_deactivate_totp"),
    path("recovery-codes/", signed_in(recovery.view_recovery_codes), name="mfa_view_recovery_codes"),
    path("recovery-codes/generate/", signed_in(recovery.generate_recovery_codes), name="mfa_generate_recovery_codes"),
    path("recovery-codes/download/", signed_in(recovery.download_recovery_codes), name="mfa_download_recovery_codes"),
]

accounts: list[URLPattern | URLResolver] = [
    path("login/", public(account.login), name="account_login"),
    path("logout/", public(account.logout), name="account_logout"),
    path("inactive/", public(account.account_inactive), name="account_inactive"),
    path("reauthenticate/", signed_in(account.reauthenticate), name="account_reauthenticate"),
    path("password/", include(passwords)),
    path("2fa/", include(second_factor)),
]

urlpatterns = [
    path("", include("calculations.web.public.urls")),
    path("owner/", include("calculations.web.owner.urls")),
    path("operator/", include("calculations.web.operator.urls")),
    path("api/v1/", include("calculations.api.urls")),
    path("accounts/", include(accounts)),
    path("admin/", (for_site_admins(admin.site.get_urls()), "admin", "admin")),
]
