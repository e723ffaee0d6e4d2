"""Stored data must keep opening. These literals never change: a new form gets a new version and its own."""

import zlib
from dataclasses import fields
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.levels import Level
from calculations.engine.metering.series import MAX_MILLIWATTS, Series, Status
from calculations.engine.plants import EnergySource, Funding, Metering, Method, Plant
from calculations.formats.stored.codecs import (
    pack_data,
    pack_series,
    plant_from_data,
    plant_to_data,
    unpack_data,
    unpack_series,
)

STORED_SERIES = bytes.fromhex("015c6d1d0000000000030000007801636460606004621880b3999801005f0009")
SERIES = Series(
    1_928_540, np.array([1, 2**40 + 256, 0]), np.array([Status.MEASURED, Status.SUBSTITUTE, Status.MISSING], np.uint8)
)

STORED_RESULT = bytes.fromhex(
    "01789cab56ca4b2d894f2d2d52b25232d4333550d251ca494c4acd51b2aa564a49050a06c5941a18"
    "a42527672bd5ea2815e42426a7162b5919e928e5e59700a5f34a73726a01c43b1527"
)
RESULT = {"net_eur": "1.50", "label": {"de": "Rück"}, "places": 2, "note": None}

STORED_PLANT = {
    "version": 1,
    "id": "A1",
    "level": "HöS/HS",
    "name": "Mühle",
    "source": "natural-gas",
    "capacity_kw": "900.50",
    "commissioned": "2012-01-01",
    "closed": "2027-12-31",
    "metering": "RLM",
    "election": "smoothed",
    "funding": "kwkg-with-vne",
    "funding_changes": [["2025-07-01", "none"]],
    "small_business": True,
    "moved_down": "2020-02-29",
    "extra_high_voltage_2016": True,
    "forfeited_years": [2023],
    "no_claim_percent": "40",
    "volatile_percent": "0",
    "own_capacity_price": "60.00",
    "own_energy_price": "0.10",
    "energy_kwh": "4380000",
    "power_at_peak_kw": "0.001",
}
PLANT = Plant(
    id="A1",
    level=Level.HOES_HS,
    name="Mühle",
    source=EnergySource.NATURAL_GAS,
    capacity_kw=Decimal("900.50"),
    commissioned=date(2012, 1, 1),
    closed=date(2027, 12, 31),
    metering=Metering.RLM,
    election=Method.SMOOTHED,
    funding=Funding.KWKG_WITH_VNE,
    funding_changes=((date(2025, 7, 1), Funding.NONE),),
    small_business=True,
    moved_down=date(2020, 2, 29),
    extra_high_voltage_2016=True,
    forfeited_years=(2023,),
    no_claim_percent=Decimal(40),
    volatile_percent=Decimal(0),
    own_capacity_price=Decimal("60.00"),
    own_energy_price=Decimal("0.10"),
    energy_kwh=Decimal(4_380_000),
    power_at_peak_kw=Decimal("0.001"),
)


def test_a_stored_series_opens():
    assert unpack_series(STORED_SERIES) == SERIES


def test_a_stored_result_opens():
    assert unpack_data(STORED_RESULT) == RESULT


def test_a_stored_plant_opens_with_its_types_and_digits():
    assert repr(plant_from_data(STORED_PLANT)) == repr(PLANT)


@pytest.mark.parametrize(
    ("packed", "stored", "head"),
    [(pack_series(SERIES), STORED_SERIES, 13), (pack_data(RESULT), STORED_RESULT, 1)],
    ids=["series", "result"],
)
def test_the_same_form_is_still_written(packed, stored, head):
    """Compared unpacked, since two builds of zlib may compress differently."""
    assert (packed[:head], zlib.decompress(packed[head:])) == (stored[:head], zlib.decompress(stored[head:]))


def test_every_fact_of_a_plant_is_stored():
    assert plant_to_data(PLANT) == STORED_PLANT
    assert STORED_PLANT.keys() == {"version", *(field.name for field in fields(Plant))}


def test_unknown_facts_stay_unknown():
    bare = Plant(id="A1", level=Level.NS)
    assert plant_from_data(plant_to_data(bare)) == bare


def test_the_stored_keys_of_choices_stay():
    assert set(Funding) >= {"none", "eeg", "kwkg", "kwkg-with-vne", "kwkg-auction"}
    assert set(EnergySource) >= {
        *("wind", "solar", "hydro", "biomass", "natural-gas", "other-gas", "waste"),
        *("coal", "oil", "geothermal", "storage", "other", "downstream"),
    }
    assert [status.name for status in map(Status, range(4))] == ["MEASURED", "PROVISIONAL", "SUBSTITUTE", "MISSING"]


@given(st.lists(st.tuples(st.integers(-MAX_MILLIWATTS, MAX_MILLIWATTS), st.sampled_from(Status))))
def test_any_series_comes_back(values):
    series = Series(
        -5, np.array([value for value, _ in values], np.int64), np.array([status for _, status in values], np.uint8)
    )
    assert unpack_series(pack_series(series)) == series


@pytest.mark.parametrize(
    ("read", "stored"),
    [
        (unpack_series, b"\x09" + STORED_SERIES[1:]),
        (unpack_data, b"\x09" + STORED_RESULT[1:]),
        (plant_from_data, STORED_PLANT | {"version": 9}),
    ],
    ids=["series", "result", "plant"],
)
def test_a_later_version_is_not_misread(read, stored):
    with pytest.raises(ValueError, match="stored in version 9"):
        read(stored)
