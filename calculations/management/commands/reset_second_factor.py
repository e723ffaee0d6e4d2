"""`vne reset_second_factor`: the way back in for someone who has lost their app and their recovery codes."""

from typing import Any

from django.core.management import CommandError
from django.core.management.base import BaseCommand, CommandParser
from django.db import transaction

from calculations.management import startup
from calculations.operations.people.second_factors import reset_second_factor
from vne_site.accounts.models import User
from vne_site.installation import keys


class Command(BaseCommand):
    help = "Remove a user's authenticator app and recovery codes, so that they sign in by password and set up new ones."

    def add_arguments(self, parser: CommandParser) -> None:
        whose = parser.add_mutually_exclusive_group(required=True)
        whose.add_argument("email", nargs="?")
        whose.add_argument("--everyone", action="store_true", help="after the secret key was lost; adopts the new one")

    def handle(self, *args: Any, **options: Any) -> None:
        startup.require_site()
        if options["everyone"]:
            with transaction.atomic():
                count = sum(map(reset_second_factor, User.objects.filter(authenticator__isnull=False).distinct()))
                keys.renew()
            self.stdout.write(f"Second factors removed: {count}. The site now has this process's secret key.")
            return
        user = User.objects.filter(email=options["email"].strip().lower()).first()
        if user is None:
            raise CommandError(f"No account has the address {options['email']}.")
        done = reset_second_factor(user)
        self.stdout.write(f"Removed the second factor of {user}." if done else f"{user} has no second factor.")
