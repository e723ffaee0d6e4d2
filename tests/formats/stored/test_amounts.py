import json
from base64 import b64decode
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.derivation import derive
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Funding, Metering
from calculations.engine.schemes import SCHEMES
from calculations.engine.settlement import Amount
from calculations.engine.sheets import PhaseDown
from calculations.engine.years import Override
from calculations.formats.stored.amounts import Packer, pack_amount, unpack_amount
from calculations.formats.stored.codecs import pack_data
from calculations.formats.stored.results import feeder_data
from tests.engine.cases import plant
from tests.engine.strategies import random_year, years

DATA = Path(__file__).parents[2] / "data"


def vary(plant, number, year, rng):
    """A plant that is of the same kind, or differs in one fact that makes it another."""
    facts = rng.choice(
        [
            *[{}] * 6,
            {"commissioned": date(rng.randint(2016, 2024), rng.randint(1, 12), 1)},
            {"commissioned": date(2023, 1, rng.randint(1, 3))},
            {"source": rng.choice([None, EnergySource.SOLAR, EnergySource.OTHER])},
            {"funding": rng.choice([None, *Funding])},
            {"funding_changes": ((date(year, rng.randint(1, 12), 1), rng.choice(list(Funding))),)},
            {"small_business": True},
            {"forfeited_years": (year,)},
            {"moved_down": date(rng.randint(2016, 2024), 1, 1)},
            {"extra_high_voltage_2016": True},
        ]
    )
    return replace(plant, id=f"{plant.id}/{number}", name=f"Mühle {{0}}\n{number}", **facts)


def with_other_quantities(feeder, rng):
    """Zeros, whole numbers, decimals with trailing zeros, and the fractions that a series gives."""

    def number():
        units = rng.randrange(10 ** rng.randint(0, 9))
        return rng.choice([units, Decimal(units), Decimal(units).scaleb(-3), Fraction(units, 4_000_000)])

    quantities = replace(feeder.quantities, energy_kwh=number())
    if quantities.power_kw is not None or rng.random() < 0.2:
        quantities = replace(quantities, power_kw=number())
    if feeder.plant.metering is Metering.RLM and rng.random() < 0.5:
        months = tuple(Fraction(number()) for _ in range(12))
        quantities = replace(quantities, energy_kwh=sum(months), monthly_kwh=months)
    return replace(feeder, quantities=quantities, substitute_at_peak=rng.random() < 0.1)


def crowded(year, plants, rng):
    """The year's derivation, perhaps with an override or in 2026, and with several plants like each of its own."""
    if rng.random() < 0.3:
        year = replace(year, year=2026, levels={at: in_2026(given) for at, given in year.levels.items()})
    if rng.random() < 0.5:
        level, key = rng.choice(list(year.levels)), rng.choice(list(SCHEMES[year.scheme].decimals)).key
        overridden = replace(year.levels[level], overrides={key: Override(Decimal("0.4321"), "Vergleich")})
        year = replace(year, levels=year.levels | {level: overridden})
    derivation = derive(year, plants)
    feeders = [
        with_other_quantities(replace(feeder, plant=vary(feeder.plant, number, year.year, rng)), rng)
        for feeder in derivation.feeders
        for number in range(5)
    ]
    return replace(derivation, feeders=feeders)


def in_2026(given):
    return replace(given, balance=replace(given.balance, peak_start=datetime(2026, 1, 15, 17, tzinfo=BERLIN)))


@given(years, st.randoms(use_true_random=True))
def test_the_quick_way_stores_the_cents_steps_and_ledger_that_settle_gives(year, rng):
    slow = crowded(*year, rng)
    quick, packer = replace(slow), Packer()
    for (feeder, amount), (_, found) in zip(slow.amounts(), quick.quick_amounts(), strict=True):
        whole = feeder_data(feeder, amount)
        brief = {key: value for key, value in whole.items() if key != "steps"}
        forms = [pack_data(whole), pack_amount(feeder, amount)]
        forms.append(pack_amount(feeder, found) if isinstance(found, Amount) else packer.short(feeder, *found))
        for packed in forms:
            assert json.dumps(unpack_amount(packed, packer.samples.get)) == json.dumps(whole)
            assert unpack_amount(packed, packer.samples.get, with_steps=False) == brief
    assert repr(quick.ledgers) == repr(slow.ledgers)


@pytest.mark.parametrize("reading", PhaseDown)
@pytest.mark.parametrize("scheme", SCHEMES)
def test_solar_plants_share_a_sample_whatever_their_dates_and_energy(scheme, reading):
    year, _ = random_year(Random(1), scheme)
    level = max(year.levels, key=list(Level).index)
    given = in_2026(year.levels[level])
    given = replace(given, balance=replace(given.balance, inflow_kwh=10**7))
    facts = {"source": EnergySource.SOLAR, "funding": Funding.EEG, "metering": Metering.SLP, "election": None}
    plants = [
        plant(f"S{n}", level, commissioned=date(2010 + n, 5, 1), energy_kwh=Decimal(900 + n), **facts)
        for n in range(14)
    ]
    packer, year = Packer(), replace(year, year=2026, phase_down=reading, levels={level: given})
    sizes = [len(packer.short(feeder, *found)) for feeder, found in derive(year, plants).quick_amounts()]
    assert len(packer.samples) == 2  # those from before 2018, and those that are too new
    assert max(sizes) < 500


@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_amount_keeps_its_words_and_digits(version):
    """Published amounts are stored so. If this fails, they would read differently: add a version instead."""
    stored = json.loads((DATA / f"stored-amount-{version}.json").read_text("utf-8"))
    opened = unpack_amount(b64decode(stored["packed"]), lambda digest: b64decode(stored["samples"][digest]))
    assert opened == stored["opened"]
