"""Over random histories, every plant's payments and what is open add up to what is owed.

The expected side never asks the site. It keeps its own register and payments, and has the engine settle that register.
"""

import random
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from calculations.engine.derivation import derive
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.years import Prices
from calculations.formats.lists.payments import PaymentRow
from calculations.formats.packages import open_year
from calculations.operations.billing import account
from calculations.operations.billing.payments import record_payments
from calculations.operations.people.change_of_owner import change_owner
from calculations.operations.years import exports
from calculations.operations.years.plants import remove_plant
from calculations.operations.years.renaming import rename_plant
from tests.office import BY_HAND, NOW

STEPS = ["pay"] * 4 + ["publish", "settle"] * 3 + ["correct", "remove", "rename", "sell"] * 2


class History:
    """Takes each step on the site and in its own books, where a plant keeps the ID that it began with."""

    def __init__(self, office, seed):
        self.office, self.random = office, random.Random(seed)
        office.load()
        with open_year(BY_HAND) as package:
            self.given, self.register = package.year, {plant.id: plant for plant in package.plants}
        self.ids = {first: first for first in self.register}
        self.paid = defaultdict(Decimal)
        self.published = self.owed = None
        self.final = self.settled = False

    def plant(self, first):
        return self.office.operator.plants.get(code=self.ids[first])

    def pay(self):
        first = self.random.choice(sorted({*self.register, *self.paid}))
        eur = Decimal(self.random.choice([-1, 1, 1, 1]) * self.random.randint(1, 5_000_000)) / 100
        row = PaymentRow(self.ids[first], NOW.date() - timedelta(self.random.randrange(400)), eur)
        record_payments(self.office.year(), self.office.clerk, [row], NOW.date())
        self.paid[first] += eur

    def publish(self, final=False):
        self.final = final or self.final or self.random.random() < 0.6
        self.office.publish(provisional=not self.final, reason="Berichtigt")
        self.published, self.settled = (self.given, dict(self.register)), False

    def correct(self):
        price = Decimal(self.random.choice([55, 60, 61]))
        self.office.reprice(price)
        level = replace(self.given.levels[Level.MS], reference=Prices(price, Decimal("0.10")))
        self.given = replace(self.given, levels={**self.given.levels, Level.MS: level})

    def remove(self):
        first = self.random.choice(sorted(self.register))
        remove_plant(self.office.year().entries.get(plant=self.plant(first)), self.office.clerk)
        del self.register[first]

    def rename(self):
        first = self.random.choice(sorted(self.ids))
        rename_plant(self.plant(first), self.office.clerk, self.ids[first] + "x")
        self.ids[first] += "x"

    def sell(self):
        first, small = self.random.choice(sorted(self.register)), self.random.random() < 0.5
        with suppress(Refusal):  # the plant has a statement, or was sold in this year before
            change_owner(self.plant(first), self.office.admin, 2025, "", small, NOW)
            self.register[first] = replace(self.register[first], small_business=small)

    def settle(self):
        if not self.final or (self.published != (self.given, self.register) and not self.settled):
            with pytest.raises(Refusal):
                self.office.settle()
            return
        assert self.office.settle().ready
        given, register = self.published
        amounts = derive(given, list(register.values()), {}).amounts()
        self.owed, self.settled = {feeder.plant.id: amount.gross_eur for feeder, amount in amounts}, True

    def check(self):
        year = self.office.year()
        shown = {each.code: each for each in account.accounts(year)}
        for first, code in self.ids.items():
            paid, open_eur = (shown[code].paid_eur, shown[code].open_eur) if code in shown else (0, 0)
            assert paid == self.paid.get(first, 0)
            assert paid + open_eur == (self.owed or {}).get(first, 0)
        if self.owed:
            left = {code: self.owed.get(first, 0) - self.paid.get(first, 0) for first, code in self.ids.items()}
            run, sums = account.latest_run(year), account.open_sums(year)
            still_open = {code: eur for code, eur in left.items() if eur}
            assert {row.plant: row.gross_eur for row in account.balance_payments(run)} == still_open
            assert (sums.count, sums.due_eur + sums.overpaid_eur) == (len(still_open), sum(left.values()))
            assert sum(row[-1] for row in exports.amounts_table(run.version)[1]) == sum(left.values())
            codes = dict(self.office.operator.plants.values_list("pk", "code"))
            assert {codes[plant]: eur for plant, _, eur in account.settled_accounts(codes)} == left


@pytest.mark.parametrize("seed", range(4))
def test_all_payments_and_what_is_open_make_what_is_owed(office, seed):
    history = History(office, seed)
    for step in history.random.sample(STEPS, len(STEPS)):
        getattr(history, step)()
        history.check()
    history.publish(final=True)
    history.settle()
    history.check()
    for statement in account.latest_run(office.year()).statements.all():
        first = statement.amount.plant.code.rstrip("x")
        assert statement.balance_eur == history.owed.get(first, 0) - history.paid.get(first, 0)
