from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class AccountsConfig(AppConfig):
    name = "vne_site.accounts"
    verbose_name = _("Operators and users")

    def ready(self) -> None:
        from vne_site.accounts import second_factor  # noqa: F401  # connects its signals
