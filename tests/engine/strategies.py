"""Random years that are valid. Zeros are frequent, so that divisors vanish and floors apply."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from hypothesis import strategies as st

from calculations.engine.basics.quarter_hours import start_of, year_span
from calculations.engine.elections import Deadline, ElectionRules
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Funding, Metering, Method
from calculations.engine.schemes import SCHEMES
from calculations.engine.sheets import PhaseDown
from calculations.engine.years import KeyFigures, LevelInput, Prices, Reserve, Upstream, YearInput
from tests.engine.cases import plant


def _number(rng, most, places=3):
    return Decimal(rng.randrange(most * 10**places) if rng.random() > 0.15 else 0).scaleb(-places)


def _prices(rng):
    return Prices(_number(rng, 150, 2), _number(rng, 2, 2))


def _plant(rng, id, level, year):
    method, own = rng.choice(list(Method)), rng.random() < 0.1 and _prices(rng)
    return plant(
        id,
        level,
        source=rng.choice([EnergySource.HYDRO, EnergySource.HYDRO, EnergySource.WIND]),
        commissioned=rng.choice([date(2005, 1, 1), date(2005, 1, 1), date(2020, 1, 1), None]),
        funding=rng.choice([Funding.NONE, *Funding]),
        funding_changes=rng.choice([(), (), ((date(year, rng.randint(2, 12), 1), rng.choice(list(Funding))),)]),
        metering=Metering.SLP if method is Method.UNMETERED else Metering.RLM,
        election=None if method is Method.UNMETERED else method,
        energy_kwh=_number(rng, 1_000_000),
        power_at_peak_kw=_number(rng, 500) if method is Method.ACTUAL else None,
        own_capacity_price=own.capacity if own else None,
        own_energy_price=own.energy if own else None,
    )


def random_year(rng, scheme):
    year, top = rng.randint(2015, 2029), rng.randrange(6)
    levels, plants, back_kwh, back_kw = {}, [], 0, 0
    for level in reversed(list(Level)[top : top + rng.randint(1, 3)]):
        own = [_plant(rng, f"{level.number}-{n}", level, year) for n in range(rng.randrange(5))]
        inflow_kw = back_kw + sum(each.power_at_peak_kw or 0 for each in own) + _number(rng, 500)
        inflow_kwh = back_kwh + sum(each.energy_kwh for each in own) + rng.choice([0, _number(rng, 1_000_000)])
        back_kwh, back_kw, imported = _number(rng, 500_000), _number(rng, 200), _number(rng, 2000)
        figures = KeyFigures(
            peak_start=start_of(rng.choice(year_span(year))),
            peak_withdrawal_kw=imported + inflow_kw * rng.choice([0, Decimal("0.7"), 1, 1]),
            import_at_peak_kw=imported,
            peak_import_kw=imported + _number(rng, 100),
            inflow_at_peak_kw=inflow_kw,
            inflow_kwh=inflow_kwh,
            backfeed_kwh=back_kwh,
            backfeed_at_upstream_peak_kw=None if level.number == top + 2 else back_kw,
        )
        reserve = rng.choice([None, None, Reserve(_number(rng, 2000), _number(rng, 900, 2))])
        levels[level] = LevelInput(
            _prices(rng), rng.choice([None, _prices(rng)]), _number(rng, 1, 4) / 10, reserve, figures
        )
        plants += own
    settings = {
        "upstream": Upstream(_number(rng, 9000, 2), _number(rng, 9000, 2), Fraction(rng.randint(1, 3), 3)),
        "calendar_hours": rng.random() < 0.5,
        "phase_down": rng.choice(list(PhaseDown)),
        "elections": ElectionRules(limit_may_choose=rng.random() < 0.5, deadline=rng.choice(list(Deadline))),
    }
    return YearInput(operator="Musternetz GmbH", year=year, scheme=scheme, levels=levels, **settings), plants


years = st.builds(random_year, st.randoms(use_true_random=True), st.sampled_from(list(SCHEMES)))
"""A year and its plants. The seed comes from hypothesis, so a failure repeats."""
