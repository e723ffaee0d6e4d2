from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _

from vne_site.installation import cache


class InstallationConfig(AppConfig):
    name = "vne_site.installation"
    verbose_name = _("This site")

    def ready(self) -> None:
        post_migrate.connect(cache.create_table, sender=self)
