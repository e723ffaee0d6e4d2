"""`vne serve`: the real site."""

from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandParser

from calculations.management import serving
from vne_site.accounts.models import User


class Command(BaseCommand):
    help = "Migrate the database, then serve the pages and run the background jobs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=serving.port, default=8000)

    def handle(self, *args: Any, **options: Any) -> None:
        server = serving.listen(options["host"], options["port"])
        call_command("migrate", verbosity=0, interactive=False)
        self.stdout.write(f"Data folder: {settings.DATA_DIR}")
        if not User.objects.filter(is_superuser=True).exists():
            self.stdout.write("There is no site admin yet. Make one with: vne createsuperuser")
        self.stdout.write(f"Serving at {serving.address(server)}")
        self.stdout.flush()
        serving.run(server)
