"""A plant's yearly statement: its amount with every step, set off against what was paid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from calculations.engine import law
from calculations.engine.basics.exact import ZERO_EUR
from calculations.engine.basics.quarter_hours import Quarter, index_of
from calculations.engine.basics.symbols import P, W
from calculations.engine.basics.texts import Text
from calculations.engine.claims import Rule
from calculations.engine.plants import Method, Plant
from calculations.engine.schemes import SCHEMES
from calculations.engine.sheets import Sheet
from calculations.formats.documents import blocks
from calculations.formats.documents.blocks import Data, Issuer, Standing, cited, paragraph, section, stored_text
from calculations.formats.stored.json_data import to_data

SUBSTITUTE_AT_PEAK = Text(
    "The power at the peak is a substitute value: no true reading was available for that quarter-hour.",
    "Die Leistung zur Höchstlast ist ein Ersatzwert: Für diese Viertelstunde lag kein wahrer Messwert vor.",
)
_NO_INVOICE = Text(
    "This is a calculation statement. It is not an invoice or a credit note for VAT purposes.",
    "Dies ist ein Berechnungsnachweis, keine Rechnung und keine Gutschrift im Sinne des Umsatzsteuerrechts.",
)
_AMOUNT = Text("Amount [€]", "Betrag [€]")


@dataclass(frozen=True)
class Paid:
    """Money that reached the owner, VAT included; negative if the owner paid it back."""

    day: date
    gross_eur: Decimal
    reference: str = ""


@dataclass(frozen=True)
class Replaced:
    """The statement that a correction replaces, with its amount as `results.amount_data` gave it."""

    number: str
    amount: Data
    reason: Text | str


@dataclass(frozen=True, kw_only=True)
class StatementFacts:
    number: str
    day: date
    issuer: Issuer
    sheet: Sheet
    sheet_version: int
    plant: Plant
    amount: Data
    paid: Sequence[Paid] = ()
    replaces: Replaced | None = None

    @property
    def paid_eur(self) -> Decimal:
        return sum((payment.gross_eur for payment in self.paid), ZERO_EUR)

    @property
    def balance_eur(self) -> Decimal:
        """Positive if the operator owes it."""
        return Decimal(self.amount["gross_eur"]) - self.paid_eur


def statement(facts: StatementFacts) -> Data:
    plant, amount = facts.plant, facts.amount
    return blocks.document(
        Text("Statement of avoided network charges {y}", "Abrechnung vermiedener Netzentgelte {y}", y=facts.sheet.year),
        facts.issuer,
        Standing.PROVISIONAL if facts.sheet.provisional else Standing.FINAL,
        [
            (Text("Number", "Nummer"), facts.number),
            (Text("Date", "Datum"), facts.day),
            (Text("Price sheet", "Preisblatt"), _edition(facts)),
            (Text("Plant ID", "Anlagen-ID"), plant.id),
            (Text("Plant", "Anlage"), plant.name or None),
        ],
        _notices(amount),
        [
            section("result", Text("Result", "Ergebnis"), _result(facts)),
            section("correction", Text("Correction", "Korrektur"), _correction(facts)),
            section("quantities", Text("Basis of the statement", "Abrechnungsgrundlagen"), [_quantities(facts)]),
            section("cuts", Text("Legal cuts", "Gesetzliche Kürzungen"), [blocks.bullets(_reasons(amount))]),
            section("paid", Text("Payments set off", "Verrechnete Zahlungen"), [_payments(facts)]),
            section("steps", Text("Calculation", "Rechenweg"), [blocks.steps(None, amount["steps"])]),
            section("symbols", Text("Symbols", "Formelzeichen"), [_legend(facts)]),
        ],
    )


def as_dropped(amount: Data) -> Data:
    """A plant's last amount cut to 0 €, because a correction took the plant out of the register."""
    removed = {
        "rule": "removed",
        "label": Text("No longer in the register", "Nicht mehr im Register"),
        "reason": Text(
            "The corrected register does not list this plant, so nothing is paid for it.",
            "Das berichtigte Register führt diese Anlage nicht; sie wird daher nicht vergütet.",
        ),
        "source": law.CLAIM,
        "withheld_eur": amount["subtotal_eur"],
    }
    zeros = dict.fromkeys(("net_eur", "vat_eur", "gross_eur"), "0.00")
    return {**amount, **zeros, "cuts": [to_data(removed)], "steps": []}


def _edition(facts: StatementFacts) -> Text:
    if facts.sheet.as_of is None:
        return Text("version {n}", "Fassung {n}", n=facts.sheet_version)
    return Text("version {n} of {day}", "Fassung {n} vom {day}", n=facts.sheet_version, day=facts.sheet.as_of)


def _notices(amount: Data) -> Iterator[Text]:
    yield _NO_INVOICE
    if amount["substitute_at_peak"]:
        yield SUBSTITUTE_AT_PEAK
    # A zero that waits for the owner's data must not be read as a refusal.
    yield from (stored_text(cut["reason"]) for cut in amount["cuts"] if cut["rule"] == Rule.INCOMPLETE)


def _reasons(amount: Data) -> list[Text]:
    return [cited(stored_text(cut["reason"]), cut["source"]) for cut in amount["cuts"]]


def _legend(facts: StatementFacts) -> Data:
    known = (*SCHEMES[facts.sheet.scheme].symbols.values(), W, P)
    return blocks.legend(blocks.inputs_of(facts.amount["steps"], known))


def _cut_label(cut: Data) -> Text:
    if cut["rule"] == Rule.INCOMPLETE:
        return Text("Held back: {why}", "Zurückgestellt: {why}", why=stored_text(cut["label"]))
    return Text("Cut: {why}", "Kürzung: {why}", why=stored_text(cut["label"]))


def _result(facts: StatementFacts) -> Iterator[Data | None]:
    amount, balance = facts.amount, facts.balance_eur
    if balance > 0:
        outcome = (
            Text("Due to you", "Ihr Guthaben"),
            Text("You will receive {eur} € from us.", "Sie erhalten von uns {eur} €.", eur=balance),
        )
    elif balance < 0:
        sentence = Text(
            "We have paid you {eur} € too much. Please pay this amount back.",
            "Wir haben Ihnen {eur} € zu viel gezahlt. Bitte erstatten Sie uns diesen Betrag.",
            eur=-balance,
        )
        outcome = Text("To be paid back by you", "Von Ihnen zu erstatten"), sentence
    else:
        outcome = (
            Text("Balance", "Saldo"),
            Text("Nothing is owed either way.", "Es ergibt sich weder ein Guthaben noch eine Rückzahlung."),
        )
    rows: list[list[object]] = [[line["label"], Decimal(line["amount_eur"])] for line in amount["lines"]]
    if amount["cuts"]:
        rows.append([Text("Subtotal", "Zwischensumme"), Decimal(amount["subtotal_eur"])])
    rows += [[_cut_label(cut), 0 - Decimal(cut["withheld_eur"])] for cut in amount["cuts"]]
    net = len(rows)
    vat = Text("VAT {rate} %", "Umsatzsteuer {rate} %", rate=amount["vat_percent"])
    if facts.plant.small_business:
        vat = Text("No VAT: small business", "Keine Umsatzsteuer: Kleinunternehmer")
    rows += [
        [Text("Net amount", "Nettobetrag"), Decimal(amount["net_eur"])],
        [vat, Decimal(amount["vat_eur"])],
        [Text("Gross amount", "Bruttobetrag"), Decimal(amount["gross_eur"])],
        [Text("Already paid, gross", "Bereits gezahlt, brutto"), 0 - facts.paid_eur],
        [outcome[0], abs(balance)],
    ]
    yield paragraph(outcome[1])
    yield blocks.table(
        Text("Result", "Ergebnis"), [Text("Item", "Posten"), _AMOUNT], rows, totals=(net, net + 2, net + 4)
    )


def _correction(facts: StatementFacts) -> Iterator[Data | None]:
    if not (old := facts.replaces):
        return
    yield paragraph(
        Text(
            "This statement replaces statement {number}. Reason: {why}",
            "Diese Abrechnung ersetzt die Abrechnung {number}. Grund: {why}",
            number=old.number,
            why=old.reason,
        )
    )
    items = {
        "subtotal_eur": Text("Subtotal", "Zwischensumme"),
        "net_eur": Text("Net amount", "Nettobetrag"),
        "vat_eur": Text("VAT", "Umsatzsteuer"),
        "gross_eur": Text("Gross amount", "Bruttobetrag"),
    }
    pairs = ((label, Decimal(old.amount[key]), Decimal(facts.amount[key])) for key, label in items.items())
    columns = [Text("Item", "Posten"), Text("Before [€]", "Bisher [€]"), Text("Now [€]", "Neu [€]")]
    rows = ([label, before, now, now - before] for label, before, now in pairs)
    yield blocks.table(
        Text("Correction", "Korrektur"), [*columns, Text("Difference [€]", "Differenz [€]")], rows, totals=(3,)
    )


def _quantities(facts: StatementFacts) -> Data:
    amount, plant = facts.amount, facts.plant
    method = Method(amount["method"])
    level = facts.sheet.levels.get(plant.level)  # a dropped plant's level may have gone with it
    rows: list[list[object]] = [
        [Text("Level", "Einspeiseebene"), blocks.level_name(plant.level)],
        [Text("Method", "Verfahren"), method.label],
        [W.label, W(Decimal(amount["energy_kwh"]))],
    ]
    if method is Method.ACTUAL:
        if level and (peak := level.peak_start):
            rows.append([Text("Peak quarter-hour", "Viertelstunde der Höchstlast"), Quarter(index_of(peak))])
        rows.append([P.label, P(Decimal(amount["power_kw"]))])
    return blocks.table(Text("Quantities", "Mengen"), [Text("Item", "Angabe"), Text("Value", "Wert")], rows)


def _payments(facts: StatementFacts) -> Data | None:
    if not facts.paid:
        return None
    rows: list[list[object]] = [[payment.day, payment.reference, payment.gross_eur] for payment in facts.paid]
    rows.append([Text("Total", "Summe"), "", facts.paid_eur])
    columns = [Text("Date", "Datum"), Text("Reference", "Verwendungszweck"), Text("Gross [€]", "Brutto [€]")]
    return blocks.table(Text("Payments", "Zahlungen"), columns, rows, words=2, totals=(len(rows) - 1,))
