"""Looking at a year's result before it is published: findings, each level's load, factors, ledger and amounts."""

from decimal import Decimal
from typing import Any

from django.http import Http404, HttpResponse
from django.utils.translation import gettext_lazy as _

from calculations.engine.basics.exact import round_half_up
from calculations.engine.basics.quarter_hours import Quarter, index_of
from calculations.engine.basics.symbols import KEY_FIGURES
from calculations.engine.basics.texts import joined
from calculations.engine.ledger import LedgerRow
from calculations.engine.levels import Level
from calculations.formats.documents import blocks
from calculations.formats.documents.preisblatt import figure_tables, peak_table, printed_symbols
from calculations.models import Calculation
from calculations.operations.years.exports import stored_ledger
from calculations.operations.years.loads import LevelLoad, level_load
from calculations.web import charts
from calculations.web.access import StaffRequest, staff
from calculations.web.operator.long_lists import amount_list
from calculations.web.operator.pages import back, page, url
from calculations.web.operator.year.steps import step_of, steps_of
from calculations.web.ui.language import say
from calculations.web.ui.tables import Shown, Table, link, two_lines
from calculations.web.ui.tags import by_code, eur, method_label, number

HIGHEST_SHOWN = 10


def _power(series: str) -> Any:
    return lambda row: number(round_half_up(getattr(row[0], series).kw_at(row[1]), 3), "kW")


class HighestTable(Table):
    title = _("The ten highest quarter-hours")
    time = Shown(_("Quarter-hour"), lambda row: Quarter(row[1]))
    withdrawal = Shown(_("Withdrawal"), _power("withdrawal"), right=True)
    imported = Shown(_("Import"), _power("imported"), right=True)
    inflow = Shown(_("Inflow"), _power("inflow"), right=True)


class AmountTable(Table):
    title = _("Amounts")
    empty_text = _("No plant found.")
    level = Shown(_("Level"), lambda row: row.level, order_by=("level", "id"))
    method = Shown(_("Method"), lambda row: method_label(row.method), order_by=("method", "id"))
    energy = Shown(
        _("Energy"), lambda row: number(round_half_up(Decimal(row.brief["energy_kwh"]), 0), "kWh"), right=True
    )
    cuts = Shown(_("Cut by"), lambda row: ", ".join(say(cut["label"]) for cut in row.brief["cuts"]) or None)
    net = Shown(_("Net"), lambda row: eur(row.net_eur), right=True, order_by=("net_eur", "-id"))
    gross = Shown(_("Gross"), lambda row: eur(row.gross_eur), right=True, order_by=("gross_eur", "-id"))


def _ledger(rows: list[LedgerRow], levels: list[Level], only: Level | None = None) -> dict[str, Any]:
    """The ledger's two sides, each with its sum, so that the reader sees that they are equal."""
    columns = [at for at, level in enumerate(levels) if only in (None, level)]
    sides = []
    for side in ("in", "out", "memo"):
        own = [(row.label, [row.amounts_eur[at] for at in columns]) for row in rows if row.side == side]
        total = [sum(amounts) for amounts in zip(*(amounts for _label, amounts in own), strict=True)]
        sides.append({"side": side, "rows": [row for row in own if not only or any(row[1])], "total": total})
    return {"levels": [levels[at] for at in columns], "sides": sides}


def _derived_levels(calculation: Calculation) -> list[Level]:
    return [Level(level) for level, data in calculation.levels.items() if "ledger" in data]


@staff
def checks(request: StaffRequest) -> HttpResponse:
    year, calculation = request.year, request.year.calculation
    steps = steps_of(year, calculation)
    kinds = [(alike, steps.named(step_of(year, alike[0]))) for alike in by_code(calculation.findings)]
    return page(request, "year/checks", "checks", kinds=kinds, levels=_derived_levels(calculation))


def _load_context(load: LevelLoad) -> dict[str, Any]:
    highest = HighestTable([(load, index) for index in load.highest(HIGHEST_SHOWN)])
    return {"year_chart": charts.level_year(load), "day_chart": charts.level_day(load), "highest": highest}


@staff
def level(request: StaffRequest, number: int) -> HttpResponse:
    calculation = request.year.last_result
    if calculation is None:
        return back(request, "checks")
    levels = _derived_levels(calculation)
    shown = next((each for each in levels if each.number == number), None)
    if shown is None:
        raise Http404
    data, rows, load = calculation.levels[shown], stored_ledger(calculation), level_load(calculation, shown)
    peak = calculation.sheet.levels[shown].peak_start
    context = {
        "level": shown,
        "levels": levels,
        "findings": [finding for finding in calculation.findings if finding.get("level") == shown],
        "peak": peak and Quarter(index_of(peak)),
        "key_figures": [
            {**vars(each), "value": data["balance"][each.key]} for each in KEY_FIGURES if each.key in data["balance"]
        ],
        "derivation": data["steps"],
        "ledger": _ledger(rows, levels, shown),
        "ledger_chart": charts.ledger(rows, levels.index(shown)),
    }
    return page(request, "year/level", "checks", **context, **(_load_context(load) if load else {}))


@staff
def factors(request: StaffRequest) -> HttpResponse:
    calculation = request.year.last_result
    if calculation is None:
        return page(request, "year/factors", "factors")
    sheet, levels = calculation.sheet, _derived_levels(calculation)
    remarks = blocks.bullets(
        joined([level, each.remarks], ": ") for level, each in sheet.levels.items() if each.remarks
    )
    context = {
        "blocks": filter(None, [*figure_tables(sheet), remarks, peak_table(sheet)]),
        "legend": blocks.legend(printed_symbols(sheet)),
        "levels": levels,
        "ledger": _ledger(stored_ledger(calculation), levels) if levels else None,
        "published": calculation.versions.first() or (calculation.repeats and calculation.repeats.versions.first()),
    }
    return page(request, "year/factors", "factors", **context)


@staff
def amounts(request: StaffRequest) -> HttpResponse:
    calculation = request.year.last_result
    if calculation is None:
        return page(request, "year/amounts", "factors")
    found = amount_list(request, calculation)
    plant = Shown(
        _("Plant"),
        lambda row: two_lines(link(url(request, "plant", row.plant_id), row), row.data["id"]),
        order_by=("name", "id"),
        accessor="pk",  # else the table would fetch each row's `plant`
    )
    table = AmountTable.paged(request, found, extra_columns=[("plant", plant)], sequence=["plant", "..."])
    return page(request, "year/amounts", "factors", table=table)
