"""What the register knows of a plant."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Self

from calculations.engine.basics.texts import Text
from calculations.engine.levels import Level


class Choice(StrEnum):
    """A stored key with its name in both languages."""

    label: Text

    def __new__(cls, key: str, en: str = "", de: str = "") -> Self:
        member = str.__new__(cls, key)
        member._value_ = key
        member.label = Text(en, de)
        return member


class Method(Choice):
    ACTUAL = "actual", "actual", "Ist"
    SMOOTHED = "smoothed", "smoothed", "verstetigt"
    UNMETERED = "unmetered", "no load profile", "ohne Lastgang"


class Metering(Choice):
    RLM = "RLM", "load profile (RLM)", "Lastgangmessung (RLM)"
    SLP = "SLP", "no load profile (SLP)", "ohne Lastgangmessung (SLP)"


class EnergySource(Choice):
    WIND = "wind", "Wind", "Wind"
    SOLAR = "solar", "Solar", "Solare Strahlungsenergie"
    HYDRO = "hydro", "Hydro", "Wasser"
    BIOMASS = "biomass", "Biomass", "Biomasse"
    NATURAL_GAS = "natural-gas", "Natural gas", "Erdgas"
    OTHER_GAS = "other-gas", "Other gases", "andere Gase"
    WASTE = "waste", "Waste", "Abfall"
    COAL = "coal", "Coal", "Kohle"
    OIL = "oil", "Oil", "Mineralöl"
    GEOTHERMAL = "geothermal", "Geothermal", "Geothermie"
    STORAGE = "storage", "Storage", "Speicher"
    OTHER = "other", "Other", "Sonstige"
    DOWNSTREAM = "downstream", "Downstream operator", "Netzbetreiber"


class Funding(Choice):
    NONE = "none", "none", "keine"
    EEG = "eeg", "EEG", "EEG"
    KWKG = "kwkg", "KWKG", "KWKG"
    KWKG_WITH_VNE = "kwkg-with-vne", "KWKG incl. vNE", "KWKG inkl. vNE"
    KWKG_AUCTION = "kwkg-auction", "KWKG auction", "KWKG-Ausschreibung"


_NEEDED_FACTS = {
    "source": Text("energy source", "Energieträger"),
    "commissioned": Text("commissioning date", "Inbetriebnahme"),
    "metering": Text("metering", "Messung"),
    "funding": Text("funding", "Förderung"),
}


@dataclass(frozen=True, kw_only=True)
class Plant:
    """One row of a year's register; it may stand for many small plants. None means "not known"."""

    id: str
    level: Level
    name: str = ""
    source: EnergySource | None = None
    capacity_kw: Decimal | None = None
    commissioned: date | None = None
    closed: date | None = None
    """The last day of operation."""
    metering: Metering | None = None
    election: Method | None = None
    """The method that the owner chose, actual or smoothed; None without a choice."""
    funding: Funding | None = None
    """The funding before the first of `funding_changes`."""
    funding_changes: tuple[tuple[date, Funding], ...] = ()
    """In order of time, each on the first of a month."""
    small_business: bool = False
    """A Kleinunternehmer under § 19 UStG."""
    moved_down: date | None = None
    """The day on which the plant was moved to a lower level."""
    extra_high_voltage_2016: bool = False
    """Connected to extra-high voltage alone on 31.12.2016."""
    forfeited_years: tuple[int, ...] = ()
    no_claim_percent: Decimal | None = None
    """A downstream operator's feed-in from plants without a claim."""
    volatile_percent: Decimal | None = None
    """A downstream operator's feed-in from older wind and solar plants."""
    own_capacity_price: Decimal | None = None
    """With `own_energy_price`, the ceiling of the network that the plant was on at the end of 2016."""
    own_energy_price: Decimal | None = None
    energy_kwh: Decimal | None = None
    """The year's feed-in, for a plant without a series."""
    power_at_peak_kw: Decimal | None = None
    """The power at t_E, for an `actual` plant without a series."""

    @property
    def volatile(self) -> bool:
        return self.source in (EnergySource.WIND, EnergySource.SOLAR)

    @property
    def downstream(self) -> bool:
        return self.source is EnergySource.DOWNSTREAM

    @property
    def missing_facts(self) -> tuple[Text, ...]:
        """What must be supplied before the claim can be judged. Until then the plant is not paid."""
        if self.downstream:
            return ()
        return tuple([name for fact, name in _NEEDED_FACTS.items() if getattr(self, fact) is None])

    def funding_on(self, day: date) -> Funding | None:
        changes = [funding for since, funding in self.funding_changes if since <= day]
        return changes[-1] if changes else self.funding
