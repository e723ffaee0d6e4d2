from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate


class CalculationsConfig(AppConfig):
    name = "calculations"

    def ready(self) -> None:
        from calculations.models import freezing

        pre_migrate.connect(freezing.thaw, sender=self)
        post_migrate.connect(freezing.freeze, sender=self)
