"""Sheets and statements to render, made from the small year that can be checked by hand."""

from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

from calculations.engine.derivation import derive
from calculations.engine.elections import ElectionRules
from calculations.formats.documents.blocks import Issuer
from calculations.formats.documents.preisblatt import Edition, preisblatt
from calculations.formats.documents.statement import StatementFacts
from calculations.formats.registers import read_register
from calculations.formats.sources import Source
from calculations.formats.stored.results import feeder_data, levels_data
from calculations.formats.year_files import read_year_file

FOLDER = Path(__file__).parents[2] / "data" / "by-hand"
DAY = date(2026, 6, 15)
ISSUER = Issuer("Musternetz GmbH", "Am Umspannwerk 1\n12345 Musterstadt")
YEAR = read_year_file(Source.of_path(FOLDER / "year.toml")).year
PLANTS = tuple(read_register(Source.of_path(FOLDER / "plants.csv")).plants)


def split(plant, count):
    """The plant as `count` plants of unequal size with the same sums."""
    shares = {1: [100], 2: [37, 63], 3: [17, 31, 52]}[count]
    return [
        replace(
            plant,
            id=f"{plant.id}-{share}",
            energy_kwh=plant.energy_kwh * share / 100,
            power_at_peak_kw=plant.power_at_peak_kw and plant.power_at_peak_kw * share / 100,
        )
        for share in shares
    ]


CROWD = tuple(part for plant in PLANTS for part in split(plant, 3))


@cache
def derived(scheme="factors", plants=PLANTS):
    derivation = derive(replace(YEAR, scheme=scheme), plants)
    return replace(derivation, sheet=replace(derivation.sheet, as_of=DAY))


def published(derivation, **changes):
    """The Preisblatt with its derivation and two earlier years."""
    earlier = [replace(derivation.sheet, year=year) for year in (2023, 2024)]
    edition = Edition(ISSUER, 2, ElectionRules(), levels=levels_data(derivation), earlier=earlier)
    return preisblatt(derivation.sheet, replace(edition, **changes))


def facts_of(plant_id, scheme="factors", **changes):
    derivation = derived(scheme)
    feeder, amount = next(pair for pair in derivation.amounts() if pair[0].plant.id == plant_id)
    facts = StatementFacts(
        number="2025-00017",
        day=DAY,
        issuer=ISSUER,
        sheet=derivation.sheet,
        sheet_version=2,
        plant=feeder.plant,
        amount=feeder_data(feeder, amount),
    )
    return replace(facts, **changes)
