"""`vne changepassword`: Django's command, with an entry in the log of each operator that the account reaches."""

from getpass import getuser
from typing import Any

from django.contrib.auth.management.commands import changepassword

from calculations.operations.people.accounts import record_password
from vne_site.accounts.models import User


class Command(changepassword.Command):
    help = "Set a user's password."

    def handle(self, *args: Any, **options: Any) -> str | None:
        done = super().handle(*args, **options)
        record_password(User.objects.get(email=options["username"] or getuser()))
        return done
