"""The conditions on a Preisblatt: prices, claim, election, instalments, VAT and reservations."""

from collections.abc import Iterator

from calculations.engine import law
from calculations.engine.basics.texts import Text, joined
from calculations.engine.claims import shares
from calculations.engine.elections import ElectionRules
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Method, Plant
from calculations.engine.sheets import PriceBasis, Sheet
from calculations.formats.documents.blocks import Data, bullets, cited, paragraph, section

DEFAULT_RESERVATIONS = Text(
    "We reserve the right to work the figures out again and to replace this sheet if an upstream operator publishes "
    "new reference tariffs, if an authority or a court revises the revenue cap of 2016, or if the law changes.",
    "Wir behalten uns vor, die Werte neu zu berechnen und dieses Preisblatt zu ersetzen, wenn ein vorgelagerter "
    "Netzbetreiber neue Referenzentgelte veröffentlicht, eine Behörde oder ein Gericht die Erlösobergrenze 2016 ändert "
    "oder sich die Rechtslage ändert.",
)


def conditions(sheet: Sheet, elections: ElectionRules, reservations: str) -> list[Data | None]:
    return [
        section("price-basis", Text("Price basis", "Preisgrundlage"), map(paragraph, _price_basis(sheet))),
        section("claim", Text("Who has a claim", "Wer Anspruch hat"), _claim(sheet)),
        section("election", Text("Choice of method", "Wahl des Verfahrens"), map(paragraph, _election(elections))),
        section("payment", Text("Instalments and VAT", "Abschläge und Umsatzsteuer"), map(paragraph, _payment(sheet))),
        section("reservations", Text("Reservations", "Vorbehalte"), [paragraph(reservations or DEFAULT_RESERVATIONS)]),
    ]


def _price_basis(sheet: Sheet) -> Iterator[Text]:
    yield Text(
        "Feed-in at a level is priced at the tariff of the level above, for 2,500 hours of use or more ({source}).",
        "Die Einspeisung in eine Ebene wird mit dem Netzentgelt der vorgelagerten Ebene für mindestens 2.500 "
        "Benutzungsstunden bewertet ({source}).",
        source=law.PAYMENT,
    )
    if sheet.year < law.PRICE_CEILING.day.year:
        return
    yield Text(
        "Since {day}, the adjusted tariffs of the end of 2016 (the reference prices) are a ceiling ({source}). A plant "
        "that was on another operator's network then keeps that operator's ceiling ({own}).",
        "Seit dem {day} bilden die bereinigten Netzentgelte von Ende 2016 (Referenzpreisblatt) die Obergrenze "
        "({source}). Eine Anlage, die damals zu einem anderen Netz gehörte, behält dessen Obergrenze ({own}).",
        day=law.PRICE_CEILING.day,
        source=law.PRICE_CEILING.source,
        own=law.OWN_CEILING,
    )
    for basis in PriceBasis:
        if levels := [level for level, printed in sheet.levels.items() if printed.price_basis is basis]:
            yield Text(
                "Price basis for {levels}: {basis}.",
                "Preisgrundlage für {levels}: {basis}.",
                levels=joined(levels),
                basis=basis.label,
            )


def _claim(sheet: Sheet) -> Iterator[Data | None]:
    yield paragraph(
        Text(
            "Those who run a plant that feeds into our network have a claim if it was commissioned before {day}. For "
            "wind and solar plants, that date is {volatile} ({source}). We pay for what a plant feeds in, not for "
            "what it generates.",
            "Anspruch hat, wer eine Anlage betreibt, die in unser Netz einspeist und vor dem {day} in Betrieb "
            "genommen wurde. Für Wind- und Solaranlagen ist der Stichtag der {volatile} ({source}). Vergütet wird "
            "der eingespeiste, nicht der erzeugte Strom.",
            day=law.TOO_NEW.day,
            volatile=law.TOO_NEW_VOLATILE.day,
            source=law.CLAIM,
        )
    )
    yield paragraph(Text("There is no claim:", "Kein Anspruch besteht:"))
    exclusions = (
        (Text("for feed-in funded under § 19 EEG", "für Strom, der nach § 19 EEG gefördert wird"), law.EEG_FUNDED),
        (
            Text(
                "where a KWKG payment already contains these charges, or was won in an auction",
                "wenn eine KWKG-Vergütung diese Entgelte schon enthält oder aus einer Ausschreibung stammt",
            ),
            law.KWKG_FUNDED,
        ),
        (
            Text(
                "for plants that count as new because they were moved to a lower level",
                "für Anlagen, die nach dem Wechsel in eine nachgelagerte Ebene als neu gelten",
            ),
            law.RELOCATED.source,
        ),
        (
            Text(
                "since {day}, for plants that were connected to extra-high voltage alone at the end of 2016",
                "seit dem {day} für Anlagen, die Ende 2016 nur an die Höchstspannung angeschlossen waren",
                day=law.RELOCATED.day,
            ),
            law.RELOCATED.source,
        ),
        (
            Text(
                "for a calendar year with a breach of duty under the EEG",
                "für ein Kalenderjahr mit einem Pflichtverstoß nach dem EEG",
            ),
            law.FORFEITED,
        ),
    )
    yield bullets(joined([case, f"({source})"], " ") for case, source in exclusions)
    yield paragraph(
        Text(
            "A downstream operator that feeds back is paid like a plant. Its cuts follow the plants in its network "
            "({source}).",
            "Ein nachgelagerter Netzbetreiber, der zurückspeist, erhält das Entgelt wie ein Anlagenbetreiber. "
            "Kürzungen richten sich nach den Anlagen in seinem Netz ({source}).",
            source=law.DOWNSTREAM,
        )
    )
    # An older wind plant meets every cut that holds for a whole kind of plant.
    cuts = shares(Plant(id="", level=Level.MS, source=EnergySource.WIND), sheet.year, sheet.phase_down)
    if cuts:
        yield paragraph(
            Text(
                "The prices and factors on this sheet are before legal cuts. These apply for {year}:",
                "Die Preise und Faktoren dieses Preisblatts sind ungekürzt. Für {year} gilt darüber hinaus:",
                year=sheet.year,
            )
        )
        yield bullets(cited(cut.reason, cut.source) for cut in cuts)


def _election(rules: ElectionRules) -> Iterator[Text]:
    yield Text(
        "Plants with a load profile may choose between the actual and the smoothed method if their installed capacity "
        "is {bound} {limit} kW (HS/MS to NS) or {bound} {high} kW (HöS/HS and HS). Larger plants and downstream "
        "operators are paid by the actual method ({source}).",
        "Anlagen mit Lastgangmessung dürfen zwischen Ist-Verfahren und verstetigtem Verfahren wählen, wenn ihre "
        "installierte Leistung {bound} {limit} kW (HS/MS bis NS) oder {bound} {high} kW (HöS/HS und HS) beträgt. Für "
        "größere Anlagen und nachgelagerte Netzbetreiber gilt das Ist-Verfahren ({source}).",
        bound=Text("at most", "höchstens") if rules.limit_may_choose else Text("less than", "weniger als"),
        limit=rules.limit_kw,
        high=rules.high_voltage_limit_kw,
        source=law.ELECTION,
    )
    yield Text(
        "We must have the choice in writing {deadline}. It holds for the whole of the calendar year that follows, and "
        "until it is changed. Without a choice, the {default} applies.",
        "Die Wahl muss uns {deadline} schriftlich vorliegen. Sie gilt für das ganze folgende Kalenderjahr und bleibt "
        "bestehen, bis sie geändert wird. Ohne Wahl gilt das {default}.",
        deadline=rules.deadline.label,
        default=Text("smoothed method", "verstetigte Verfahren")
        if rules.default_method is Method.SMOOTHED
        else Text("actual method", "Ist-Verfahren"),
    )


def _payment(sheet: Sheet) -> Iterator[Text]:
    yield Text(
        "Final figures can be worked out only after the year, usually by June of the next one. Until then we pay "
        "instalments by provisional factors. The yearly statement sets them off: we pay any shortfall, and any "
        "excess is paid back to us.",
        "Endgültige Werte stehen erst nach Ablauf des Jahres fest, in der Regel im Juni des Folgejahres. Bis dahin "
        "zahlen wir Abschläge nach vorläufigen Faktoren. Mit der Jahresabrechnung zahlen wir einen Fehlbetrag nach; "
        "zu viel Gezahltes ist zu erstatten.",
    )
    vat = law.for_year(law.VAT_PERCENT, sheet.year)
    yield Text(
        "All prices are net. VAT of {rate} % is added ({source}), except for small businesses ({small}).",
        "Alle Preise sind Nettopreise. Hinzu kommen {rate} % Umsatzsteuer ({source}), außer bei Kleinunternehmern "
        "({small}).",
        rate=vat.value,
        source=vat.source,
        small=law.SMALL_BUSINESS,
    )
