"""Every route. Of allauth, only signing in and passwords are here: no sign-up, and no change of address."""

from allauth.account import views as account
from allauth.account.decorators import secure_admin_login
from django.contrib import admin
from django.urls import include, path, re_path

from calculations.web.limits import too_many_requests

handler429 = too_many_requests  # allauth looks for it here

admin.site.login = secure_admin_login(admin.site.login)  # type: ignore[method-assign]
admin.site.site_header = admin.site.site_title = "vne"

accounts = [
    path("login/", account.login, name="account_login"),
    path("logout/", account.logout, name="account_logout"),
    path("inactive/", account.account_inactive, name="account_inactive"),
    path("password/change/", account.password_change, name="account_change_password"),
    path("password/set/", account.password_set, name="account_set_password"),
    path("password/reset/", account.password_reset, name="account_reset_password"),
    path("password/reset/done/", account.password_reset_done, name="account_reset_password_done"),
    path("password/reset/key/done/", account.password_reset_from_key_done, name="account_reset_password_from_key_done"),
    re_path(
        r"^password/reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        account.password_reset_from_key,
        name="account_reset_password_from_key",
    ),
]

urlpatterns = [
    path("", include("calculations.web.public.urls")),
    path("owner/", include("calculations.web.owner.urls")),
    path("operator/", include("calculations.web.operator.urls")),
    path("api/v1/", include("calculations.api.urls")),
    path("accounts/", include(accounts)),
    path("admin/", admin.site.urls),
]
