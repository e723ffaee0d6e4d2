"""A register's columns: one for each field of `Plant`, with its names, its unit and what it means."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from calculations.engine.basics.texts import Text
from calculations.engine.bounds import MOST
from calculations.engine.plants import Metering
from calculations.formats.reading.vocabulary import fold, lexicon


@dataclass(frozen=True)
class Unit:
    """A column's unit. `exponents` has each spelling of a related unit, with the power of ten that converts from it."""

    symbol: str
    exponents: Mapping[str, int]

    @property
    def most(self) -> Decimal:
        return MOST[self.symbol]

    def exponent(self, text: str) -> int | None:
        return self.exponents.get(fold_with_signs(text))


def fold_with_signs(text: str) -> str:
    """Like `fold`, but keeping the signs that units are written with."""
    return fold(text.replace("€", " EUR ").replace("%", " Prozent "))


_POWERS = {
    fold(symbol + peak + electric): exponent
    for symbol, exponent in {"W": -3, "kW": 0, "MW": 3, "GW": 6}.items()
    for peak in ("", "p", "peak")
    for electric in ("", "e", "el", "elektr", "elektrisch")
}
KW = Unit("kW", _POWERS | lexicon({0: "kW/kWp, kWp/kW, kWp/kWel, kW bzw. kWp"}))
KWH = Unit("kWh", lexicon({-3: "Wh", 0: "kWh, kWh/a", 3: "MWh, MWh/a", 6: "GWh, GWh/a"}))
PERCENT = Unit("%", lexicon({0: "Prozent, percent, pct, v. H."}))
EUR_PER_KW = Unit("€/kW", lexicon({0: "EUR/kW, EUR/kW a, Euro/kW, EUR per kW", -3: "EUR/MW"}))
CT_PER_KWH = Unit("ct/kWh", lexicon({0: "ct/kWh, Cent/kWh, ct per kWh", -1: "EUR/MWh", 2: "EUR/kWh"}))
UNITS = (KW, KWH, PERCENT, EUR_PER_KW, CT_PER_KWH)


@dataclass(frozen=True)
class Column:
    """A register's column. `spellings` are further titles, with commas between; of two ID or name columns, the one
    listed earlier is read.
    """

    field: str
    label: Text
    spellings: str
    meaning: Text
    unit: Unit | None = None

    @property
    def title(self) -> Text:
        if self.unit is None:
            return self.label
        return Text("{label} [{unit}]", "{label} [{unit}]", label=self.label, unit=self.unit.symbol)


COLUMNS = (
    Column(
        "id",
        Text("Plant ID", "Anlagen-ID"),
        "MaLo, MaLo-ID, MaLo-Nr., Marktlokation, Marktlokations-ID, market location, Anlagennummer, Anlagen-Nr.,"
        "Anlage-ID, Anlage-Nr., Anlagenkennung, Kennung, plant number, plant no., unit ID, MaStR-Nr. der Einheit,"
        "MaStR-Nummer der Einheit, EinheitMastrNummer, MaStR-Nr., MaStR-Nummer, MaStR-ID, Zählpunkt,"
        "Zählpunktbezeichnung, Messlokation, MeLo, MeLo-ID, Anlagenschlüssel, EEG-Anlagenschlüssel,"
        "Anlagenschlüssel EEG, EEG-Schlüssel, EEG-Anlagennummer, EEG-MaStR-Nr., EEG-MaStR-Nummer, Anlage, plant,"
        "Nummer, Nr.",
        Text(
            "Required, and unique. The plant's load profile carries the same name. Usually the market location.",
            "Pflichtangabe, eindeutig. Der Lastgang der Anlage trägt denselben Namen. Meist die Marktlokation.",
        ),
    ),
    Column(
        "name",
        Text("Name", "Name"),
        "Anlagenname, Name der Anlage, Bezeichnung, Anlagenbezeichnung, plant name, Anzeige-Name der Einheit,"
        "Name der Einheit, NameStromerzeugungseinheit, Anzeigename, description",
        Text("Free text.", "Freier Text."),
    ),
    Column(
        "level",
        Text("Level", "Netzebene"),
        "Ebene, NE, Spannungsebene, Spannungsebenen, Einspeiseebene, Einspeisenetzebene, Einspeisespannungsebene,"
        "Anschlussebene, Anschlussnetzebene, Netzanschlussebene, Netzbereich, Netz-/Umspannebene,"
        "Einspeisungsebene, Netzspannungsebene, Anschlussspannungsebene,"
        "Spannungsebene der Einheit, voltage level, grid level, network level, feed-in level",
        Text(
            "Required. The level that the plant feeds into.", "Pflichtangabe. Die Ebene, in die die Anlage einspeist."
        ),
    ),
    Column(
        "source",
        Text("Energy source", "Energieträger"),
        "Energieträger der Einheit, Energieart, Energiequelle, Primärenergieträger, Erzeugungsart, Anlagenart,"
        "Anlagentyp, Technologie, Brennstoff, energy carrier, fuel, technology, plant type",
        Text(
            "Wind and solar count as volatile. A downstream operator is entered here too.",
            "Wind und Sonne gelten als volatil. Auch ein nachgelagerter Netzbetreiber wird hier eingetragen.",
        ),
    ),
    Column(
        "capacity_kw",
        Text("Capacity", "Leistung"),
        "installierte Leistung, inst. Leistung, Nennleistung, Anlagenleistung, elektrische Leistung, el. Leistung,"
        "Bruttoleistung, Bruttoleistung der Einheit, installed capacity, gross capacity, installed power,"
        "rated power, power",
        Text("The installed capacity.", "Die installierte Leistung."),
        KW,
    ),
    Column(
        "commissioned",
        Text("Commissioned", "Inbetriebnahme"),
        "Inbetriebnahmedatum, Datum der Inbetriebnahme, Inbetriebnahme am, Erstinbetriebnahme, IBN, IBN-Datum,"
        "in Betrieb seit, Inbetriebnahmedatum der Einheit, commissioning, commissioning date, commissioned on,"
        "date of commissioning",
        Text("The day of first operation.", "Der Tag der ersten Inbetriebnahme."),
    ),
    Column(
        "metering",
        Text("Metering", "Messung"),
        "Messart, Art der Messung, Messverfahren, Zählverfahren, Zählerart, Zählung, Bilanzierungsverfahren,"
        "RLM/SLP, SLP/RLM, metering type, meter type, measurement",
        Text("RLM with a load profile, SLP without.", "RLM mit Lastgangmessung, SLP ohne."),
    ),
    Column(
        "election",
        Text("Method", "Verfahren"),
        "Abrechnungsverfahren, Berechnungsverfahren, Bewertungsverfahren, Vergütungsverfahren, vNE-Verfahren,"
        "gewähltes Verfahren, Verfahrenswahl, Wahl, Methode, billing method",
        Text(
            "The owner's election. Empty if there is none, and for SLP plants.",
            "Die Wahl des Anlagenbetreibers. Leer, wenn nicht gewählt wurde, und bei SLP-Anlagen.",
        ),
    ),
    Column(
        "funding",
        Text("Funding", "Förderung"),
        "Förderart, Art der Förderung, Förderregime, Fördergesetz, Vergütungsart, subsidy, support, support scheme,"
        "funding type",
        Text(
            "The funding before the first change, if there is any. Empty means unknown, not none.",
            "Die Förderung vor einem etwaigen ersten Wechsel. Leer bedeutet „unbekannt“, nicht „keine“.",
        ),
    ),
    Column(
        "energy_kwh",
        Text("Annual energy", "Jahresarbeit"),
        "Arbeit, Einspeisung, Jahreseinspeisung, Einspeisemenge, Einspeisearbeit, eingespeiste Arbeit,"
        "eingespeiste Energie, Jahresmenge, Jahresenergie, Energie, Energiemenge, Strommenge, energy, yearly energy,"
        "feed-in, annual feed-in",
        Text(
            "The year's feed-in, for a plant without a load profile.",
            "Die Einspeisung des Jahres, wenn für die Anlage kein Lastgang vorliegt.",
        ),
        KWH,
    ),
    Column(
        "power_at_peak_kw",
        Text("Power at peak", "Leistung zur Höchstlast"),
        "Leistung zur Jahreshöchstlast, Leistung bei Höchstlast, Leistung zum Höchstlastzeitpunkt,"
        "Leistung zum Zeitpunkt der Höchstlast, Leistung zum Zeitpunkt der Jahreshöchstlast, Leistung zu tE,"
        "Einspeiseleistung zur Höchstlast, Einspeisung zur Höchstlast, Ist-Leistung, power at peak load,"
        "power at the peak, power at tE",
        Text(
            "The feed-in at the level's peak, for a plant on the actual method without a load profile.",
            "Die Einspeisung zur Jahreshöchstlast der Ebene, wenn im Ist-Verfahren kein Lastgang vorliegt.",
        ),
        KW,
    ),
    Column(
        "small_business",
        Text("Small business", "Kleinunternehmer"),
        "Kleinunternehmerregelung, Kleinunternehmen, Kleinunternehmer § 19 UStG, § 19 UStG, umsatzsteuerfrei,"
        "VAT exempt",
        Text("Yes if no VAT is charged (§ 19 UStG).", "Ja, wenn keine Umsatzsteuer anfällt (§ 19 UStG)."),
    ),
    Column(
        "no_claim_percent",
        Text("Share without claim", "Anteil ohne Anspruch"),
        "ohne Anspruch, Anteil ohne vNE-Anspruch, no claim, no-claim share, share without a claim",
        Text(
            "For a downstream operator: the share of its feed-in from plants without a claim.",
            "Bei einem nachgelagerten Netzbetreiber: der Anteil der Einspeisung aus Anlagen ohne Anspruch.",
        ),
        PERCENT,
    ),
    Column(
        "volatile_percent",
        Text("Volatile share", "Anteil volatil"),
        "volatiler Anteil, Anteil volatiler Anlagen, Anteil volatiler Erzeugung, share volatile",
        Text(
            "For a downstream operator: the share from wind and solar plants commissioned before 2018.",
            "Bei einem nachgelagerten Netzbetreiber: der Anteil aus Wind- und Solaranlagen von vor 2018.",
        ),
        PERCENT,
    ),
    Column(
        "closed",
        Text("Closed", "Stilllegung"),
        "Stilllegungsdatum, Datum der Stilllegung, stillgelegt am, Außerbetriebnahme, Außerbetriebnahmedatum,"
        "Betriebsende, Datum der endgültigen Stilllegung, DatumEndgueltigeStilllegung, endgültige Stilllegung,"
        "closed on, closing date, decommissioned, decommissioning, decommissioning date",
        Text("The last day of operation.", "Der letzte Betriebstag."),
    ),
    Column(
        "funding_changes",
        Text("Funding changes", "Förderwechsel"),
        "Wechsel der Förderung, Förderungswechsel, Änderung der Förderung, funding change",
        Text(
            "Each on the first of a month, in order: 2025-07-01: none | 2026-01-01: EEG",
            "Jeweils zum Monatsersten, in zeitlicher Folge: 01.07.2025: keine | 01.01.2026: EEG",
        ),
    ),
    Column(
        "moved_down",
        Text("Moved down", "Wechsel in niedrigere Ebene"),
        "Ebenenwechsel, Ebenenwechsel nach unten, Wechsel in nachgelagerte Ebene, moved down on,moved to a lower level",
        Text(
            "The day on which the plant was connected to a lower level (§ 120 Abs. 2 EnWG).",
            "Der Tag, an dem die Anlage an eine nachgelagerte Ebene angeschlossen wurde (§ 120 Abs. 2 EnWG).",
        ),
    ),
    Column(
        "extra_high_voltage_2016",
        Text("Extra-high voltage in 2016", "Höchstspannung 2016"),
        "HöS 2016, Höchstspannung am 31.12.2016, EHV 2016",
        Text(
            "Yes if the plant was connected to extra-high voltage alone on 31 December 2016.",
            "Ja, wenn die Anlage am 31.12.2016 allein an die Höchstspannung angeschlossen war.",
        ),
    ),
    Column(
        "forfeited_years",
        Text("Forfeited years", "Jahre mit Pflichtverstoß"),
        "Pflichtverstoß, Pflichtverstöße, verwirkte Jahre, Anspruch verwirkt, forfeited",
        Text(
            "The years in which a breach of duty cost the claim (§ 52 Abs. 7 EEG): 2023, 2025",
            "Die Jahre, in denen der Anspruch wegen eines Pflichtverstoßes entfällt (§ 52 Abs. 7 EEG): 2023, 2025",
        ),
    ),
    Column(
        "own_capacity_price",
        Text("Own capacity price", "Eigener Leistungspreis"),
        "eigener LP, Referenzleistungspreis, Obergrenze Leistungspreis",
        Text(
            "The ceiling of another operator whose network the plant was on at the end of 2016.",
            "Die Obergrenze eines anderen Netzbetreibers, an dessen Netz die Anlage Ende 2016 angeschlossen war.",
        ),
        EUR_PER_KW,
    ),
    Column(
        "own_energy_price",
        Text("Own energy price", "Eigener Arbeitspreis"),
        "eigener AP, Referenzarbeitspreis, Obergrenze Arbeitspreis",
        Text("The energy price that belongs to it.", "Der zugehörige Arbeitspreis."),
        CT_PER_KWH,
    ),
)

COLUMN_OF = {column.field: column for column in COLUMNS}
FIELD_LABELS: Mapping[str, Text] = {column.field: column.label for column in COLUMNS}
REQUIRED = ("id", "level")
METERING_BY_YES = lexicon(
    {
        Metering.RLM: "RLM, RLM-Messung, RLM-Anlage, Leistungsmessung, registrierende Leistungsmessung,"
        "leistungsgemessen, leistungsgemessene Anlage, mit Leistungsmessung, Lastgangmessung, lastganggemessen,"
        "registrierende Lastgangmessung, mit Lastgangmessung, Lastgangzähler, load profile metering, interval metered",
        Metering.SLP: "SLP, SLP-Anlage, Standardlastprofil, ohne Leistungsmessung, ohne Lastgangmessung",
    }
)
"""Titles that name one kind of metering, so that the cells below them may say yes or no."""
