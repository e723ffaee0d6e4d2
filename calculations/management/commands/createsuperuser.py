"""`vne createsuperuser`: Django's command, on a site that need not have been started yet."""

from typing import Any

from django.contrib.auth.management.commands import createsuperuser

from calculations.management import startup


class Command(createsuperuser.Command):
    help = "Create a site admin."
    requires_migrations_checks = False

    def handle(self, *args: Any, **options: Any) -> None:
        with startup.ready(self.stdout):
            super().handle(*args, **options)
