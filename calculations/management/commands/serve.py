"""`vne serve`: the real site."""

from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser

from calculations.management import serving, startup
from vne_site.installation import first_admin

_LOOPBACK = ("127.0.0.1", "::1", "localhost")


class Command(BaseCommand):
    help = "Migrate the database, then serve the pages and run the background jobs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=serving.port, default=8000)
        parser.add_argument("--no-worker", action="store_true", help="leave the background jobs to `vne worker`")

    def handle(self, *args: Any, **options: Any) -> None:
        server = serving.listen(options["host"], options["port"])
        address = serving.address(server)
        with startup.ready(self.stdout):
            self._note_what_is_missing(options["host"], address)
            settings.SITE_URL = settings.SITE_URL or _likely_url(address)
            self.stdout.write(f"Data folder: {settings.DATA_DIR}")
            self.stdout.write(f"Serving at {address}" + (f" for {settings.SITE_URL}/" if settings.HTTPS else ""))
            if path := first_admin.open_link():
                self.stdout.write("Create the first admin and operator at this link, which works once:")
                self.stdout.write(f"  {settings.SITE_URL}{path}")
            self.stdout.flush()
            serving.run(server, with_worker=not options["no_worker"])

    def _note_what_is_missing(self, host: str, address: str) -> None:
        if host in _LOOPBACK:
            return
        if not settings.SITE_URL:
            self.stdout.write(f"Note: Set VNE_SITE_URL to the site's address. {_likely_url(address)} is assumed.")
        if not settings.HTTPS:
            self.stdout.write("Note: Passwords cross the network unencrypted. Put a TLS proxy in front.")


def _likely_url(address: str) -> str:
    """Guess the site's URL: the listening address on loopback, or else the first plain name in VNE_HOSTS."""
    url = urlsplit(address)
    if url.hostname in _LOOPBACK:
        return address.rstrip("/")
    name = next((host for host in settings.HOSTS if not host.startswith(("*", "."))), "localhost")
    return f"http://{name}:{url.port}"
