"""The words that people write for levels, energy sources, funding, methods and metering."""

import re
import unicodedata
from collections.abc import Mapping
from typing import TypeVar

from calculations.engine.levels import Level
from calculations.engine.plants import Choice, EnergySource, Funding, Metering, Method

T = TypeVar("T")
C = TypeVar("C", bound=Choice)

_ACCENT = re.compile("[\u0300-\u036f]")
_SPELT_OUT_UMLAUT = re.compile("(?<=[aou])e+")
_WORD = re.compile(r"[^\W\d_]+|\d+")


def words(text: str) -> list[str]:
    """The text's words and numbers, with no difference left between "Höhe", "HOEHE" and "hohe"."""
    plain = _ACCENT.sub("", unicodedata.normalize("NFKD", text)).casefold()
    return _WORD.findall(_SPELT_OUT_UMLAUT.sub("", plain))


def fold(text: str) -> str:
    """The form in which spellings are compared: letters and digits alone."""
    return "".join(words(text))


def lexicon(spellings: Mapping[T, str]) -> dict[str, T]:
    """A look-up from each folded spelling to its meaning, made from each meaning's comma-separated spellings."""
    return {fold(spelling): meaning for meaning, listed in spellings.items() for spelling in listed.split(",")}


def _choices(spellings: Mapping[C, str]) -> dict[str, C]:
    return lexicon(
        {
            choice: f"{choice.value}, {choice.label.spell('de')}, {choice.label.spell('en')}, {others}"
            for choice, others in spellings.items()
        }
    )


# Voltages are numbered like their Netzebene, so that a transformation is the mean of its two sides.
_EXTRA_HIGH_VOLTAGE = 1
_VOLTAGES = lexicon(
    {
        _EXTRA_HIGH_VOLTAGE: "Höchstspannung, Höchst, HöS, HöSp, HSS, EHV, extra-high voltage, extra-high",
        3: "Hochspannung, Hoch, HS, HSP, HV, high voltage, high",
        5: "Mittelspannung, Mittel, MS, MSP, MV, medium voltage, medium",
        7: "Niederspannung, Nieder, NS, NSP, LV, low voltage, low",
    }
)
_TRANSFORMATION = "Umspannung, Umspannebene, Umspannungsebene, Umspannstufe, Umsp, USP, transformation, transformer"
_DOWN_TO = "in, zur, zu, auf, nach, to"
_FILLERS = (
    "NE, NB, Netzebene, Netzbereich, Spannungsebene, Ebene, sebene, Netz, snetz, von, der, die, Hausanschluss,"
    "Haushaltsstrom, level, network, grid, from"
)
_LEVEL_WORDS: dict[str, int | str] = {
    **_VOLTAGES,
    **lexicon({"transformation": _TRANSFORMATION, "to": _DOWN_TO, "": _FILLERS}),
}
_LEVEL_WORD = re.compile("|".join([*sorted(_LEVEL_WORDS, key=len, reverse=True), "0?[1-7]"]))
_LEVELS = {level.number: level for level in Level}

_SOURCES = _choices(
    {
        EnergySource.WIND: "Windkraft, Windenergie, Windrad, Windkraft an Land, Windkraft auf See, Wind an Land,"
        "Wind auf See, Windenergie an Land, Windenergie auf See, Wind onshore, Wind offshore, onshore wind,"
        "offshore wind, WEA, WKA, Kleinwind, wind turbine, wind farm",
        EnergySource.SOLAR: "PV, PVA, Photovoltaik, Fotovoltaik, Sonne, Solarstrom, Solarthermie, Dach-PV,"
        "Freiflächen-PV, solare Strahlung, solar PV, photovoltaic, photovoltaics, solar thermal, sun",
        EnergySource.HYDRO: "Wasserkraft, Laufwasser, Speicherwasser, hydropower, hydroelectric, water, run-of-river",
        EnergySource.BIOMASS: "Biogas, Biomethan, Bioerdgas, Holz, Holzgas, Altholz, Pflanzenöl, feste Biomasse,"
        "flüssige Biomasse, gasförmige Biomasse, Bio, biomethane, wood",
        EnergySource.NATURAL_GAS: "Gas, GuD, Gasturbine, Erdölgas, LNG",
        EnergySource.OTHER_GAS: "Gase, sonstige Gase, Klärgas,"
        "Deponiegas, Grubengas, Flüssiggas, Gichtgas, Hochofengas,"
        "Kokereigas, Raffineriegas, Wasserstoff, sewage gas, landfill gas, mine gas, hydrogen, LPG",
        EnergySource.WASTE: "Müll, nicht biogener Abfall, biogener Abfall, Siedlungsabfall, Industrieabfall, Abfälle,"
        "Müllverbrennung, MVA, MHKW, Ersatzbrennstoff, EBS, Klärschlamm, sewage sludge",
        EnergySource.COAL: "Braunkohle, Steinkohle, lignite, hard coal",
        EnergySource.OIL: "Öl, Heizöl, Erdöl, Diesel, Mineralölprodukte, mineral oil, fuel oil",
        EnergySource.GEOTHERMAL: "Erdwärme, Tiefengeothermie",
        EnergySource.STORAGE: "Batterie, Batteriespeicher, Stromspeicher, Pumpspeicher, BESS, battery,"
        "battery storage, pumped storage",
        EnergySource.OTHER: "Sonstiges, sonstige Energieträger, andere, BHKW, KWK, HKW, Blockheizkraftwerk,"
        "Heizkraftwerk, Kraft-Wärme-Kopplung, Brennstoffzelle, Wärme, Abwärme, Dampf, Kernenergie,"
        "Druck aus Gasleitungen, Druck aus Wasserleitungen, CHP, cogeneration, fuel cell, heat, waste heat, nuclear",
        EnergySource.DOWNSTREAM: "Weiterverteiler, nachgelagerter Netzbetreiber, nachgelagertes Netz,"
        "Verteilnetzbetreiber, VNB, downstream network, network operator, grid operator, DSO",
    }
)
# "Klärgas-BHKW" and "Windenergieanlage" name a source and then a kind of plant.
_KINDS_OF_PLANT = "anlage, anlagen, werk, kraftwerk, heizkraftwerk, park, BHKW, HKW, KWK, energie, power, energy, plant"
_KIND_OF_PLANT = re.compile(f"(?:{'|'.join(lexicon({None: _KINDS_OF_PLANT}))})$")

_FUNDINGS = _choices(
    {
        Funding.NONE: "kein, nein, ohne, keine Förderung, ohne Förderung, nicht gefördert, ungefördert, ausgefördert,"
        "sonstige Direktvermarktung, no, no funding, unfunded, not funded, unsubsidised",
        Funding.EEG: "EEG-Förderung, EEG-Vergütung, EEG-gefördert, § 19 EEG, Einspeisevergütung, Marktprämie,"
        "Mieterstromzuschlag, feed-in tariff, market premium",
        Funding.KWKG: "KWK, KWK-Gesetz, KWK-Zuschlag, KWKG-Zuschlag, KWK-Förderung, KWKG-Förderung, KWKG ohne vNE, CHP",
        Funding.KWKG_WITH_VNE: "KWKG mit vNE, KWKG inklusive vNE, KWKG einschl. vNE, KWKG einschließlich vNE,"
        "KWK inkl. vNE, KWKG including vNE",
        Funding.KWKG_AUCTION: "KWK-Ausschreibung, Ausschreibung KWKG, § 8a KWKG, KWKG § 8a, KWKG tender, CHP auction",
    }
)
_METHODS = _choices(
    {
        Method.ACTUAL: "Ist-Verfahren, Ist-Leistung, Ist-Wert, Ist-Bewertung, Ist-Abrechnung, individuell,"
        "individuelles Verfahren, tatsächlich, tatsächliche Vermeidungsleistung, spitz, Spitzabrechnung,"
        "Spitzenlastanteil, Spitzenlastanteilsverfahren, individual",
        Method.SMOOTHED: "Verstetigung, verstetigtes Verfahren, Verstetigungsverfahren, verstetigte Leistung,"
        "verstetigte Bewertung, verst., pauschal, pauschaliert, pauschales Verfahren, Pauschalverfahren, flat,"
        "flat-rate, levelised, levelized",
        Method.UNMETERED: "SLP, ohne Lastgangmessung, ohne Leistungsmessung, oLPM, oLM, nicht leistungsgemessen,"
        "ungemessen, nur Arbeit, energy only",
    }
)
_METERINGS = _choices(
    {
        Metering.RLM: "Lastgang, Lastgangmessung, Lastgangzähler, lastganggemessen, mit Lastgang, mit Lastgangmessung,"
        "Leistungsmessung, mit Leistungsmessung, leistungsgemessen, registrierende Leistungsmessung,"
        "registrierende Lastgangmessung, LGZ, LPM, load profile, metered, interval",
        Metering.SLP: "SEP, Standardlastprofil, Standardeinspeiseprofil, Arbeitsmessung, Arbeitszähler, ohne Lastgang,"
        "ohne Lastgangmessung, ohne Leistungsmessung, nicht leistungsgemessen, oLPM, no load profile, unmetered,"
        "standard load profile",
    }
)


def parse_level(text: str) -> Level | None:
    """The level in a text such as "MS", "Mittelspannung", "NE 5", "HS-MS" or "Umspannung in Mittelspannung"."""
    return _LEVELS.get(_level_number(text) or 0)


def is_extra_high_voltage(text: str) -> bool:
    """Whether the text names the transmission network, where no charges are avoided."""
    return _level_number(text) == _EXTRA_HIGH_VOLTAGE


def _level_number(text: str) -> int | None:
    folded = fold(text)
    found = _LEVEL_WORD.findall(folded)
    if "".join(found) != folded or re.search("[;,+&]", text):
        return None
    meanings = [_LEVEL_WORDS[word] for word in found if not word.isdigit()]
    numbers = {int(word) for word in found if word.isdigit()}
    match sorted(meaning for meaning in meanings if isinstance(meaning, int)):
        case []:
            pass
        case [voltage] if "transformation" not in meanings:
            numbers.add(voltage)
        case [voltage] if "to" in meanings:
            numbers.add(voltage - 1)
        case [upper, lower] if lower - upper == 2:
            numbers.add(upper + 1)
        case _:
            return None
    return numbers.pop() if len(numbers) == 1 else None


def parse_source(text: str) -> EnergySource | None:
    word = fold(text)
    return _SOURCES.get(word) or _SOURCES.get(_KIND_OF_PLANT.sub("", word))


def parse_funding(text: str) -> Funding | None:
    return _FUNDINGS.get(fold(text))


def parse_method(text: str) -> Method | None:
    return _METHODS.get(fold(text))


def parse_metering(text: str) -> Metering | None:
    return _METERINGS.get(fold(text))
