"""Fills an empty site by doing what its staff would do."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

from django.core.files.base import ContentFile

from calculations.demo.accounts import ROLES
from calculations.demo.correspondence import fill_elections, fill_queries
from calculations.demo.generator import BIG, SMALL, Network, feed_in_so_far, year_archive
from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.basics.texts import Text
from calculations.engine.levels import Level
from calculations.engine.years import YearInput
from calculations.formats.lists.payments import PaymentRow
from calculations.models import SettlementYear
from calculations.operations import uploads
from calculations.operations.billing.payments import instalment_plan, record_payments
from calculations.operations.billing.statements import settle_year, standing_statements
from calculations.operations.years.editing import edit_year, open_year
from calculations.operations.years.plants import grant_access
from calculations.operations.years.publishing import Decision, publish
from vne_site.accounts.models import Membership, Operator, Role, User

_OWNED = (
    "Obere Mühle",
    "BHKW Großbäckerei",
    "Biogas Auenhof",
    "Windrad Galgenberg",
    "Mini-BHKW Gasthof",
    "BHKW Stadtbad",
)
"""The names of the plants that the demo's owner sees."""


def _noon(year: int, month: int, day: int) -> datetime:
    return datetime(year, month, day, 12, tzinfo=BERLIN)


class _Office:
    """Does one operator's work, as the first of its `staff`. `work` runs the background jobs that are waiting."""

    def __init__(self, network: Network, staff: dict[Role, User], work: Callable[[], None]) -> None:
        self.network, self.work, self.user = network, work, next(iter(staff.values()))
        self.operator = Operator.objects.create(
            name=network.name, slug=network.slug, address=network.address, made_up=True
        )
        for role, user in staff.items():
            Membership.objects.create(operator=self.operator, user=user, role=role)

    def year(self, number: int) -> SettlementYear:
        self.work()
        return self.operator.years.get(year=number)

    def publish(self, number: int, now: datetime, *, provisional: bool = False, reason: str = "") -> None:
        year = self.year(number)
        warnings = {finding["code"] for finding in year.calculation.found("warning")}
        publish(year, self.user, Decision(year.revision, year.versions.count(), provisional, reason, warnings), now)

    def publish_provisional(self, number: int, quarters_paid: int) -> None:
        """Open the year from the last factors, publish them, and pay the instalments of some quarters."""
        open_year(self.operator, number, self.user, from_last_factors=True)
        if quarters_paid < 4:
            so_far = feed_in_so_far(self.network, date(number, 6, 1), _OWNED)
            self.upload(ContentFile(so_far, f"einspeisung-{number}-bis-mai.csv"), number, _noon(number, 6, 23))
        self.publish(number, _noon(number, 6, 24), provisional=True)
        year = self.year(number)
        plan = instalment_plan(year.versions.get(), 4, with_capacity=True)
        paid = [row for row in plan if row.day.month <= 3 * quarters_paid]
        record_payments(year, self.user, paid, _noon(number, 12, 31).date())

    def upload(self, file: "ContentFile[bytes]", number: int | None, now: datetime) -> None:
        upload = uploads.receive(self.operator, self.user, [file], number, now)
        self.work()
        uploads.confirm(upload, self.user, now)

    def publish_final(self, number: int) -> None:
        now = _noon(number + 1, 6, 12)
        archive = ContentFile(year_archive(self.network, number), f"{self.network.slug}-{number}.zip")
        self.upload(archive, None, now)
        self.publish(number, now)

    def settle(self, number: int, now: datetime) -> None:
        settle_year(self.year(number), self.user, now)
        self.work()

    def pay_balances(self, number: int, now: datetime) -> None:
        year = self.year(number)
        owed = standing_statements(year).exclude(balance_eur=0).select_related("amount")
        rows = [
            PaymentRow(each.amount.data["id"], now.date(), each.balance_eur, f"Abrechnung {each.number}")
            for each in owed
        ]
        record_payments(year, self.user, rows, now.date())


def _with_lower_losses(given: YearInput) -> YearInput:
    corrected = replace(given.levels[Level.NS], loss_factor=Decimal("0.029"))
    return replace(given, levels={**given.levels, Level.NS: corrected})


def fill(work: Callable[[], None], tell: Callable[[str], None]) -> None:
    users = {role.key: User.objects.create_user(role.email) for role in ROLES}
    User.objects.filter(pk=users["site-admin"].pk).update(is_staff=True, is_superuser=True)
    big = _Office(BIG, {Role.CLERK: users["clerk"], Role.ADMIN: users["admin"], Role.AUDITOR: users["auditor"]}, work)
    for number in (2023, 2024, 2025):
        tell(f"{BIG.name} {number}: uploading, deriving, publishing and settling")
        if number > 2023:
            big.publish_provisional(number, quarters_paid=4)
        big.publish_final(number)
        big.settle(number, _noon(number + 1, 6, 16))
        if number == 2023:
            big.pay_balances(number, _noon(2024, 6, 20))
            edit_year(big.year(number), big.user, _with_lower_losses, Text("Changed the prices.", "Preise geändert."))
            big.publish(number, _noon(2024, 6, 21), reason="Der Verlustfaktor der Niederspannung wurde berichtigt.")
            big.settle(number, _noon(2024, 6, 21))
        if number < 2025:
            big.pay_balances(number, _noon(number + 1, 6, 28))
    tell(f"{BIG.name} 2026: the provisional sheet")
    big.publish_provisional(2026, quarters_paid=2)

    tell(f"{SMALL.name} 2025")
    small = _Office(SMALL, {Role.ADMIN: users["town-admin"]}, work)
    small.publish_final(2025)
    for office, admin in ((big, users["admin"]), (small, users["town-admin"])):
        codes = [plant.id for plant in office.network.plants if plant.name in _OWNED]
        for plant in office.operator.plants.filter(code__in=codes).order_by("code"):
            grant_access(plant, admin, users["owner"].email, 2023, None)
    fill_elections(big.operator, users["clerk"], users["owner"])
    fill_queries(users["clerk"], users["owner"])
