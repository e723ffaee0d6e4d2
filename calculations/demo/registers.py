"""The made-up plants. Together they show every method, and every rule of the claim."""

from datetime import date
from decimal import Decimal
from typing import Any

from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource as Source
from calculations.engine.plants import Funding, Metering, Method, Plant

_SMOOTHED: dict[str, Any] = {"election": Method.SMOOTHED}
_RLM: dict[str, Any] = {"metering": Metering.RLM}
_SLP: dict[str, Any] = {"metering": Metering.SLP}
_NONE, _EEG, _KWKG = Funding.NONE, Funding.EEG, Funding.KWKG
_GAS = Source.NATURAL_GAS

Row = tuple[str, Source, int, int | None, Funding | None, dict[str, Any]]
"""A plant's name, energy source, capacity in kW, year of commissioning, funding, and other facts."""

_MUSTERNETZ: dict[Level, list[Row]] = {
    Level.HS: [
        ("Heizkraftwerk Hafen", _GAS, 26000, 2006, _KWKG, {}),
        ("Laufwasser Große Schleuse", Source.HYDRO, 9000, 1958, _NONE, _SMOOTHED),
        ("Laufwasser Talsperre", Source.HYDRO, 6000, 1971, _NONE, _SMOOTHED),
        ("Dampfturbine Zuckerfabrik", _GAS, 7000, 1999, _NONE, _SMOOTHED),
        ("Windpark Hochfläche", Source.WIND, 30000, 2013, _EEG, {}),
        ("Gasturbine Alte Zeche", _GAS, 5000, 1994, _NONE, {"extra_high_voltage_2016": True}),
    ],
    Level.HS_MS: [
        ("Müllheizkraftwerk Ost", Source.WASTE, 8000, 1996, _NONE, {}),
        ("Windpark Feldmark", Source.WIND, 12000, 2003, _NONE, {}),
        ("Batteriespeicher Umspannwerk", Source.STORAGE, 3000, 2021, _NONE, {}),
    ],
    Level.MS: [
        ("BHKW Kreiskrankenhaus", _GAS, 1950, 2015, _KWKG, _SMOOTHED),
        ("BHKW Molkerei", _GAS, 3600, 2010, _KWKG, {}),
        ("BHKW Brauerei", _GAS, 1200, 2018, _KWKG, {"election": Method.ACTUAL}),
        ("BHKW Quartier Nord", _GAS, 900, 2023, _KWKG, {}),
        ("BHKW Fernwärme West", _GAS, 4000, 2020, Funding.KWKG_AUCTION, {}),
        ("BHKW Gießerei", _GAS, 1500, 2008, _NONE, {"moved_down": date(2023, 1, 1)}),
        ("BHKW Therme", _GAS, 800, 2016, _KWKG, {"forfeited_years": (2024,), **_SMOOTHED}),
        ("Wasserkraft Altes Wehr", Source.HYDRO, 720, 1984, _NONE, _SMOOTHED),
        ("Biogas Auenhof", Source.BIOMASS, 1100, 2004, _EEG, {"funding_changes": ((date(2025, 7, 1), _NONE),)}),
        ("Biomasse-Heizkraftwerk", Source.BIOMASS, 5200, 2009, _EEG, {}),
        ("Windrad Galgenberg", Source.WIND, 1300, 2000, _NONE, _SMOOTHED),
        ("Solarpark Bahndamm", Source.SOLAR, 14000, 2020, _NONE, {}),
        (
            "Deponiegas Süd",
            Source.OTHER_GAS,
            500,
            2001,
            _NONE,
            {"own_capacity_price": Decimal("51.20"), "own_energy_price": Decimal("0.07")},
        ),
        (
            "Gemeindewerke Unterdorf",
            Source.DOWNSTREAM,
            2500,
            None,
            _NONE,
            {"no_claim_percent": Decimal(40), "volatile_percent": Decimal(25)},
        ),
    ],
    Level.MS_NS: [
        ("Klärwerk-BHKW", Source.OTHER_GAS, 280, 2007, _NONE, _SMOOTHED),
        ("BHKW Berufsschule", _GAS, 160, 2004, Funding.KWKG_WITH_VNE, {}),
        ("BHKW Gärtnerei", _GAS, 240, 2014, _KWKG, {}),
        ("BHKW Möbelhaus", _GAS, 200, 2017, _KWKG, {}),
        ("Wasserkraft Hammerwerk", Source.HYDRO, 190, 1966, _NONE, _SMOOTHED),
        ("BHKW Freibad", _GAS, 120, 2019, _KWKG, _SMOOTHED),
    ],
    Level.NS: [
        ("Obere Mühle", Source.HYDRO, 80, 1951, _NONE, _SMOOTHED),
        ("Untere Mühle", Source.HYDRO, 55, 1962, _NONE, _SMOOTHED),
        ("BHKW Seniorenheim", _GAS, 50, 2013, _KWKG, _SMOOTHED),
        ("BHKW Großbäckerei", _GAS, 140, 2016, _KWKG, {"election": Method.ACTUAL}),
        ("BHKW Tagungshotel", _GAS, 100, 2012, _KWKG, {}),
        ("BHKW Sporthalle", _GAS, 70, 2015, _KWKG, {}),
        ("Mini-BHKW Gasthof", _GAS, 20, 2011, _KWKG, _SLP),
        ("Mikro-BHKW Mehrfamilienhaus", _GAS, 6, 2014, _KWKG, {"small_business": True, **_SLP}),
        ("Mini-BHKW Autohaus", _GAS, 15, 2018, None, _SLP),
        ("Hofbiogas (Summe)", Source.BIOMASS, 750, 2010, _EEG, _SLP),
        ("Dach-PV bis 2017 (Summe)", Source.SOLAR, 19000, 2011, _EEG, _SLP),
        ("Dach-PV ab 2018 (Summe)", Source.SOLAR, 15000, 2021, _EEG, _SLP),
    ],
}
_TOWN: dict[Level, list[Row]] = {
    Level.MS: [
        ("BHKW Stadtbad", _GAS, 2400, 2012, _KWKG, {}),
        ("Wasserkraft Stadtwehr", Source.HYDRO, 450, 1978, _NONE, _SMOOTHED),
        ("Solarpark Gewerbegebiet", Source.SOLAR, 6000, 2016, _EEG, {}),
    ],
    Level.MS_NS: [("BHKW Kläranlage", Source.OTHER_GAS, 110, 2009, _NONE, _SMOOTHED)],
    Level.NS: [
        ("BHKW Rathaus", _GAS, 50, 2015, _KWKG, {}),
        ("Mini-BHKW Pension", _GAS, 12, 2013, _KWKG, _SLP),
        ("Dach-PV (Summe)", Source.SOLAR, 7000, 2012, _EEG, _SLP),
    ],
}


def _market_location(number: int) -> str:
    """Make a Marktlokation ID from ten digits, by adding their check digit."""
    digits = [int(digit) for digit in str(number)]
    return f"{number}{-(sum(digits[::2]) + 2 * sum(digits[1::2])) % 10}"


def _plants(rows: dict[Level, list[Row]], first_id: int) -> list[Plant]:
    listed = [(level, row) for level, own in rows.items() for row in own]
    return [
        Plant(
            id=_market_location(first_id + 17 * position),
            name=name,
            level=level,
            source=source,
            capacity_kw=Decimal(kw),
            commissioned=date(year, 1 if year >= 2023 else 1 + position % 12, 1) if year else None,
            funding=funding,
            **(_RLM | facts),
        )
        for position, (level, (name, source, kw, year, funding, facts)) in enumerate(listed)
    ]


MUSTERNETZ = _plants(_MUSTERNETZ, 5990000100)
TOWN = _plants(_TOWN, 5990002100)
