"""The workbook's calculator: named input cells, and formulas that pick from the look-up worksheets.

Each formula is stored with the engine's result for the inputs that the file opens with.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import product

from calculations.engine import law
from calculations.engine.basics.quarter_hours import month_starts
from calculations.engine.basics.terms import Symbol
from calculations.engine.basics.texts import spell
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Funding, Method, Plant
from calculations.engine.settlement import CLAIM, GROSS, NET, SUBTOTAL, VAT, VAT_RATE, Amount, settle
from calculations.engine.sheets import Sheet
from calculations.formats.documents.preisblatt import EXAMPLE
from calculations.formats.documents.workbook import formulas
from calculations.formats.documents.workbook.formulas import claim_row, key, line_rows, rounded
from calculations.formats.documents.workbook.worksheets import (
    ACCENT,
    BOLD,
    MUTED,
    RIGHT,
    RULED,
    SECTION,
    TINTED,
    Formula,
    Page,
    Style,
    digits,
)

WIDTHS = (38, 26, 10, 44)
READY = "Die Angaben sind vollständig."
NOT_PRINTED = "Für diese Ebene und dieses Verfahren nennt das Preisblatt nicht alle Werte."
NO_SPLIT = "Das Preisblatt nennt keinen Arbeitspreis, um den pauschalen Preis aufzuteilen."
_INPUT: Style = RIGHT | {"locked": False, "bg_color": "#FFFBE6", "border": 1, "border_color": ACCENT}
_UNIT: Style = {"align": "left", "indent": 1}
_DASH = "–"


@dataclass(frozen=True)
class _Case:
    """What the file opens with: the first case that the sheet can pay. Without one, `amount` is None."""

    plant: Plant
    method: Method
    amount: Amount | None


def _plant(level: Level) -> Plant:
    day = law.FIRST_DAY.replace(year=law.FIRST_DAY.year - 1)
    return Plant(id="", level=level, source=EnergySource.HYDRO, funding=Funding.NONE, commissioned=day)


def _opening_case(sheet: Sheet) -> _Case:
    cases = list(product(sorted(sheet.levels, key=lambda level: level is not Level.MS), Method))
    for level, method in cases:
        try:
            return _Case(_plant(level), method, settle(sheet, _plant(level), method, EXAMPLE))
        except Refusal:
            continue
    return _Case(_plant(cases[0][0]), cases[0][1], None)


class Calculator:
    """Writes the calculator. `lines` and `claims` are the addresses of the look-up worksheets' columns, by title."""

    def __init__(self, page: Page, sheet: Sheet, lines: Mapping[str, str], claims: Mapping[str, str]) -> None:
        self._page, self._sheet, self._lines, self._claims = page, sheet, lines, claims
        self._case = _opening_case(sheet)
        self._claim = claim_row(sheet, self._case.plant)
        self._by_halves = self._claim.first_half != self._claim.second_half
        self._rows = line_rows(sheet, self._case.plant.level, self._case.method, EXAMPLE)

    def write(self) -> None:
        self._page.prose("Ihre Angaben", SECTION)
        self._inputs()
        self._page.skip()
        self._page.prose("Ergebnis", SECTION)
        self._check()
        amounts, parts = self._line_results()
        self._totals(amounts, parts)
        self._page.skip()
        self._page.prose(
            "Der Rechner ist unverbindlich; maßgeblich ist die Abrechnung des Netzbetreibers. Er prüft nicht, ob die "
            "Anlage das Verfahren wählen darf. Sonderfälle bildet er nicht ab: einen Wechsel der Förderung im Jahr "
            "oder der Ebene, Pflichtverstöße, eigene Preisobergrenzen und nachgelagerte Netzbetreiber.",
            MUTED,
        )

    def _row(self, name: str, label: object, value: object, style: Style, unit: object, hint: object) -> None:
        self._page.workbook.define_name(name, f"={self._page.address(1)}")
        rest = {} if "locked" in style else {name: style[name] for name in ("bold", "bg_color") if name in style}
        styles = [RULED | rest, RULED | RIGHT | style, RULED | _UNIT | rest, RULED | rest | MUTED | {"bold": False}]
        self._page.cells([label, value, unit, hint], styles)

    def _input(self, name: str, label: str, value: object, rule: Style, unit: str = "", hint: str = "") -> None:
        self._page.worksheet.data_validation(
            self._page.row, 1, self._page.row, 1, rule | {"error_title": "Eingabe prüfen"}
        )
        self._row(name, label, value, _INPUT | (digits(3) if unit else {}), unit or None, hint or None)

    def _choice(self, name: str, label: str, value: object, choices: Sequence[object], hint: str = "") -> None:
        source = [spell(choice, "de") for choice in choices]
        rule: Style = {"validate": "list", "source": source, "error_message": "Bitte wählen Sie aus der Liste."}
        self._input(name, label, value, rule, hint=hint)

    def _inputs(self) -> None:
        plant, method = self._case.plant, self._case.method
        assert plant.source and plant.funding
        number: Style = {"validate": "decimal", "criteria": ">=", "value": 0, "error_message": "Bitte eine Zahl ab 0."}
        day: Style = {"validate": "date", "criteria": ">=", "value": date(1900, 3, 1)}
        self._choice("Ebene", "Einspeiseebene", plant.level, list(self._sheet.levels))
        self._choice("Verfahren", "Verfahren", method.label, [each.label for each in Method])
        self._input("Arbeit", "Eingespeiste Arbeit (W)", EXAMPLE.energy_kwh, number, "kWh", "Im ganzen Jahr.")
        if self._by_halves:
            hint = "Laut Lastgang. Leer: Aufteilung nach Tagen."
            self._input("Arbeit_ab_Juli", "davon ab dem 1. Juli", None, number, "kWh", hint)
        self._input("Leistung", "Leistung zur Höchstlast (P)", EXAMPLE.power_kw, number, "kW", "Nur im Ist-Verfahren.")
        self._choice("Energietraeger", "Energieträger", plant.source.label, [each.label for each in formulas.SOURCES])
        day["error_message"] = "Bitte ein Datum wie 31.12.2015."
        self._input("Inbetriebnahme", "Inbetriebnahme", plant.commissioned, day)
        self._choice("Foerderung", "Förderung", plant.funding.label, [each.label for each in Funding])
        self._choice("Kleinunternehmer", "Kleinunternehmer", "nein", ["nein", "ja"], law.SMALL_BUSINESS)

    def _line(self, column: str, number: int) -> str:
        return f'INDEX({self._lines[column]},MATCH(Ebene&"|"&Verfahren&"|{number}",{self._lines["Schlüssel"]},0))'

    def _share(self, column: str) -> str:
        return f"INDEX({self._claims[column]},MATCH(Fallgruppe,{self._claims['Schlüssel']},0))"

    def _check(self) -> None:
        """Write the check of the inputs.

        Pasting gets past a cell's validation, so no amount shows until all make sense.
        """
        needs_power = f'Verfahren="{spell(Method.ACTUAL.label, "de")}"'
        faults = [
            ("NOT(ISNUMBER(Arbeit))", "Bitte geben Sie die Arbeit als Zahl an."),
            (f"AND({needs_power},NOT(ISNUMBER(Leistung)))", "Das Ist-Verfahren braucht die Leistung als Zahl."),
            ("MIN(Arbeit,Leistung)<0", "Arbeit und Leistung dürfen nicht negativ sein."),
            ("NOT(ISNUMBER(Inbetriebnahme))", "Bitte geben Sie die Inbetriebnahme als Datum an."),
            (f"ISERROR({self._share('Leistung')})", "Bitte wählen Sie Energieträger und Förderung aus der Liste."),
            (
                'AND(Kleinunternehmer<>"ja",Kleinunternehmer<>"nein")',
                "Kleinunternehmer: Bitte wählen Sie ja oder nein.",
            ),
            (f"ISERROR({self._line('Größe', 1)})", NOT_PRINTED),
        ]
        if self._by_halves:
            wrong = "OR(ISTEXT(Arbeit_ab_Juli),N(Arbeit_ab_Juli)<0,N(Arbeit_ab_Juli)>Arbeit)"
            faults.append((wrong, "Die Arbeit ab Juli muss zwischen 0 und der Jahresarbeit liegen."))
        text = "".join(f'IF({test},"{message}",' for test, message in faults) + f'"{READY}"' + ")" * len(faults)
        page = self._page
        page.workbook.define_name("Hinweis", f"={page.address(0)}")
        warning = page.workbook.add_format({"bold": True, "font_color": "#A12622"})
        rule = {"type": "cell", "criteria": "!=", "value": f'"{READY}"', "format": warning}
        page.worksheet.conditional_format(page.row, 0, page.row, 0, rule)
        page.cells([Formula(text, READY if self._rows else NOT_PRINTED)], [MUTED], [len(WIDTHS)])

    def _line_results(self) -> tuple[str, str]:
        """Write the lines. Return the addresses of two hidden columns: each row's amount, and its part for energy."""
        page, first = self._page, self._page.row
        cases = product(self._sheet.levels, Method)
        most = max(1, *(len(line_rows(self._sheet, level, method, EXAMPLE)) for level, method in cases))
        for number in range(1, most + 1):
            row = self._rows[number - 1] if number <= len(self._rows) else None
            amount = row.step.result.number if row and row.is_line else 0
            part = (formulas.UNKNOWN if row.energy_part is None else row.energy_part) if row and row.is_line else 0
            shown = (row.label, row.step.result.number, row.step.symbol.unit, row.explanation) if row else (" ",) * 4
            columns = ("Größe", "Wert", "Einheit", "Formel", "Betrag", "davon für Arbeit")
            values = [
                Formula(f'IF(Hinweis="{READY}",IFERROR({self._line(column, number)},{empty}),{empty})', value)
                for column, value, empty in zip(columns, (*shown, amount, part), ['" "'] * 4 + ["0"] * 2, strict=True)
            ]
            page.workbook.define_name(f"Zeile_{number}", f"={page.address(1)}")
            fine = {"type": "formula", "criteria": f'=$C${page.row + 1}<>"€"'}
            fine["format"] = page.workbook.add_format(digits(3))
            page.worksheet.conditional_format(page.row, 1, page.row, 1, fine)
            page.cells(values, [RULED, RULED | RIGHT | digits(2), RULED | _UNIT, RULED | MUTED, {}, {}])
        page.worksheet.set_column(len(WIDTHS), len(WIDTHS) + 1, None, None, {"hidden": True})
        return page.column(len(WIDTHS), first), page.column(len(WIDTHS) + 1, first)

    def _claim_formula(self, amounts: str, parts: str) -> str:
        """Where energy and capacity are cut differently, the claim is their mean, weighted by the lines' amounts."""
        capacity = self._share("Leistung")
        if not self._by_halves:
            return capacity
        starts = month_starts(self._sheet.year)
        by_days = Fraction((starts[12] - starts[formulas.JULY]).days, (starts[12] - starts[0]).days)
        late = f"IF(AND(ISNUMBER(Arbeit_ab_Juli),Arbeit>0),Arbeit_ab_Juli/Arbeit,{by_days})"
        first, second = self._share("Arbeit, 1. Halbjahr"), self._share("Arbeit, 2. Halbjahr")
        energy = f"({first}+({second}-{first})*{late})"
        mean = f"{capacity}+({energy}-{capacity})*SUMPRODUCT({amounts},{parts})/Zwischensumme"
        split = f'IF(COUNT({parts})<ROWS({parts}),"{_DASH}",{mean})'
        return f"IF(OR(Zwischensumme=0,{energy}={capacity}),{energy},{split})"

    def _result(
        self, name: str, symbol: Symbol, text: str, value: Decimal | Fraction | int | None, style: Style, hint: object
    ) -> None:
        known = f'Hinweis="{READY}"' if symbol in (SUBTOTAL, CLAIM, VAT_RATE) else "ISNUMBER(Anspruchsquote)"
        formula = Formula(f'IF({known},{text},"{_DASH}")', _DASH if value is None else value)
        self._row(name, symbol.label, formula, style, symbol.unit or None, hint)

    def _totals(self, amounts: str, parts: str) -> None:
        amount, plant, euros = self._case.amount, self._case.plant, digits(2)
        assert plant.source and plant.funding
        subtotal = sum((row.step.rounded for row in self._rows if row.is_line), Decimal(0)) if self._rows else None
        self._result("Zwischensumme", SUBTOTAL, f"ROUND(SUM({amounts}),2)", subtotal, euros | BOLD, "Summe der Beträge")
        group = f'Energietraeger&"|"&Foerderung&"|"&{formulas.period_of("Inbetriebnahme")}'
        opening_group = key(plant.source.label, plant.funding.label, next(formulas.periods())[0])
        self._page.worksheet.set_row(self._page.row, None, None, {"hidden": True})
        self._page.workbook.define_name("Fallgruppe", f"={self._page.address(1)}")
        self._page.worksheet.write_formula(self._page.row, 1, f"={group}", None, opening_group)
        self._page.skip()

        cuts = f'IF(ISNUMBER(Anspruchsquote),"Kürzungen: "&{self._share("Kürzungen")},"{NO_SPLIT}")'
        why = f"Kürzungen: {self._claim.cuts}" if amount else NO_SPLIT if self._rows else " "
        reasons = Formula(f'IF(Hinweis="{READY}",{cuts}," ")', why)
        claim = self._claim_formula(amounts, parts)
        self._result("Anspruchsquote", CLAIM, claim, amount.claim if amount else None, digits(6), reasons)
        self._page.worksheet.set_row(self._page.row - 1, 77)  # room for the longest list of cuts
        net = rounded("Zwischensumme*Anspruchsquote", 2)
        self._result(
            "Netto", NET, net, amount.net_eur if amount else None, euros | BOLD | TINTED, "Zwischensumme · Quote"
        )
        rate = law.for_year(law.VAT_PERCENT, self._sheet.year)
        percent = f'IF(Kleinunternehmer="ja",0,{rate.value})'
        self._result("Steuersatz", VAT_RATE, percent, rate.value if self._rows else None, digits(0), rate.source)
        self._result(
            "Umsatzsteuer", VAT, rounded("Netto*Steuersatz/100", 2), amount.vat_eur if amount else None, euros, None
        )
        gross = "ROUND(Netto+Umsatzsteuer,2)"
        self._result("Brutto", GROSS, gross, amount.gross_eur if amount else None, euros | BOLD | TINTED, None)
