"""Where a year stands, and what comes next."""

from dataclasses import dataclass
from typing import Any

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calculations.models import ApprovalRequest, Calculation, SettlementYear, SheetVersion, StatementRun, Way
from calculations.operations.years.provisional import closing_way, estimated_entries, was_closed
from calculations.web.ui.language import say
from calculations.web.ui.tags import eur, number

DONE, OPEN, BLOCKED, WAITING = "done", "open", "blocked", "waiting"
_NO_PEAK = "peak_missing"
_OF_PRICES = {"prices_missing", "bad_loss_factor", "no_upstream_credit"}
_OF_SERIES = {"gap", "negative_value", "no_comparable_day", "substitute_values", _NO_PEAK}
_NO_QUANTITIES = {"energy_missing", "power_missing"}
_NOT_YET = {"series_missing", "shape_missing", "not_typed", *_NO_QUANTITIES}

State = tuple[str, str]
"""How a step stands, and a sentence on it."""


@dataclass(frozen=True)
class YearStep:
    key: str
    title: str
    action: str
    state: str
    detail: str
    url: str


@dataclass(frozen=True)
class Closing:
    """The offer to close a provisional year."""

    way: Way
    early: bool
    """The year is still running."""
    due: bool
    """Closing is the next thing to do."""
    profiles_wait: bool
    """Plants' load profiles have come, and cannot be used without the year's own peak."""


@dataclass(frozen=True)
class Steps:
    all: list[YearStep]
    closing: Closing | None
    estimates: int
    """How many plants need their true quantities for the final sheet, and have no load profile."""

    @property
    def next(self) -> YearStep | None:
        return next((step for step in self.all if step.state in (OPEN, BLOCKED)), None)

    def named(self, key: str) -> YearStep:
        return {step.key: step for step in self.all}[key]


def step_of(year: SettlementYear, finding: dict[str, Any]) -> str:
    """The step in which a finding is mended. Where load profiles are to come, plants get their quantities from them."""
    code = finding["code"]
    if code in _OF_PRICES:
        return "prices"
    of_series = code in _OF_SERIES or (code in _NO_QUANTITIES and year.way == Way.SERIES)
    return "plants" if "plant" in finding and not of_series else "data"


def faults_to_show(year: SettlementYear, step: str) -> list[dict[str, Any]]:
    """The faults that are mended on this step's pages.

    Data that is still to come is only a note, and an empty form needs no message that it is empty.
    """
    found = [each for each in year.calculation.found("error") if step_of(year, each) == step]
    unsaid = {"not_typed", "prices_missing", *([_NO_PEAK] if year.estimated_factors else [])}
    return [
        each | {"severity": "note"} if step == "data" and each["code"] in _NOT_YET else each
        for each in found
        if each["code"] not in unsaid
    ]


def _closing(year: SettlementYear, version: SheetVersion | None, errors: list[dict[str, Any]]) -> Closing | None:
    if (way := closing_way(year)) is None:
        return None
    early = timezone.localdate().year <= year.year
    profiles_wait = any(finding["code"] == _NO_PEAK for finding in errors)
    # Factors that were typed since the provisional sheet may well be the final ones.
    published = version is not None and (year.estimated_factors or version.calculation.year_toml == year.toml)
    return Closing(way, early, profiles_wait or (published and not early), profiles_wait)


def _estimates(year: SettlementYear, calculation: Calculation) -> int:
    """How many plants have estimated quantities. Counting reads the whole register, so it is skipped if none can."""
    possible = calculation.estimated if calculation.ready else was_closed(year)
    return estimated_entries(year).count() if possible else 0


def steps_of(year: SettlementYear, calculation: Calculation) -> Steps:
    errors: dict[str, list[dict[str, Any]]] = {"prices": [], "data": [], "plants": []}
    for finding in calculation.found("error"):
        errors[step_of(year, finding)].append(finding)
    version = year.current_version
    published = version if calculation.is_published_as(version) else None
    closing = _closing(year, version, errors["data"])
    estimates = 0 if year.estimated_factors else _estimates(year, calculation)
    rows = (
        ("prices", _("Prices"), _("Enter the prices"), _prices(year, errors["prices"])),
        # The register comes first: an upload leaves out the load profile of a plant that is not in it.
        ("plants", _("Plants"), _("Complete the register"), _plants(year, calculation, errors["plants"], estimates)),
        ("data", _("Data"), _("Supply the data"), _data(year, calculation, errors["data"], closing)),
        ("checks", _("Checks"), _("Look at the checks"), _checks(calculation, published)),
        ("factors", _("Factors"), _("Look at the factors"), _factors(calculation, year.last_result)),
        ("publication", _("Publication"), _("Go to the publication"), _publication(year, calculation, version)),
        ("settlement", _("Settlement"), _("Settle the plants"), _settlement(version)),
    )
    address = [year.operator.slug, year.year]
    return Steps(
        [
            YearStep(key, title, action, *state, reverse(f"operator:{key}", args=address))
            for key, title, action, state in rows
        ],
        closing,
        estimates,
    )


def _blocked(errors: list[dict[str, Any]]) -> State:
    return BLOCKED, ngettext("%(n)d fault to mend.", "%(n)d faults to mend.", len(errors)) % {"n": len(errors)}


def _prices(year: SettlementYear, errors: list[dict[str, Any]]) -> State:
    if year.way == Way.FACTORS:
        return DONE, _("The prices are entered with the factors.")
    if lacking := [level for level, given in year.input.levels.items() if not (given.current or given.reference)]:
        return OPEN, _("No prices yet for %(levels)s.") % {"levels": ", ".join(lacking)}
    return _blocked(errors) if errors else (DONE, _("Every level has its prices."))


def _data(
    year: SettlementYear, calculation: Calculation, errors: list[dict[str, Any]], closing: Closing | None
) -> State:
    if closing and closing.due:
        return OPEN, _("The factors are provisional. Close the year to supply its own data.")
    way = year.get_way_display()
    if any(finding["code"] in _NOT_YET for finding in errors):
        return OPEN, _("%(way)s: not complete yet.") % {"way": way}
    if errors:
        return _blocked(errors)
    if calculation.running:
        return WAITING, _("Being worked out.")
    if year.estimated_factors:
        return DONE, _("Factors of the last final sheet.")
    return DONE, _("%(way)s: complete.") % {"way": way}


def _plants(year: SettlementYear, calculation: Calculation, errors: list[dict[str, Any]], estimates: int) -> State:
    if errors:
        return _blocked(errors)
    if estimates:
        return OPEN, ngettext(
            "%(n)s plant still has estimated quantities.", "%(n)s plants still have estimated quantities.", estimates
        ) % {"n": number(estimates)}
    if calculation.estimated and not year.estimated_factors:
        return OPEN, _("Some load profiles have gaps, so their plants' estimates still count. The checks name them.")
    if count := calculation.plant_count if calculation.ready else year.entries.count():
        return DONE, ngettext("%(n)s plant in the register.", "%(n)s plants in the register.", count) % {
            "n": number(count)
        }
    return OPEN, _("The register is empty.")


def _checks(calculation: Calculation, published: SheetVersion | None) -> State:
    if not calculation.ready:
        return WAITING, _("Once the inputs are complete.")
    count = len(calculation.found("warning"))
    if not count or published:
        return DONE, _("The warnings were acknowledged.") if count else _("No findings.")
    return OPEN, ngettext("%(n)d warning to look at.", "%(n)d warnings to look at.", count) % {"n": count}


def _factors(calculation: Calculation, result: Calculation | None) -> State:
    if result is None:
        return WAITING, _("Once the inputs are complete.")
    values = {"amount": eur(result.net_eur)}
    if calculation.running:
        return WAITING, _("Being updated. Before the last change, the plants got %(amount)s net in all.") % values
    return DONE, _("The plants get %(amount)s net in all.") % values


def _publication(year: SettlementYear, calculation: Calculation, version: SheetVersion | None) -> State:
    if ApprovalRequest.objects.filter(year=year).exists():
        return OPEN, _("Waiting for a second person's approval.")
    due = OPEN if calculation.ready else WAITING
    if version is None:
        return due, _("Nothing is published yet.")
    values = {"number": version.number, "status": say(version.published_as.label)}
    if not calculation.is_published_as(version):
        return due, _("The inputs have changed since version %(number)d (%(status)s).") % values
    return DONE, _("Version %(number)d is published as %(status)s.") % values


def _settlement(version: SheetVersion | None) -> State:
    if version is None or version.provisional:
        return WAITING, _("Once a final sheet is published.")
    if StatementRun.objects.filter(version=version, state=StatementRun.State.READY).exists():
        return DONE, _("The statements are issued.")
    return OPEN, _("The statements have not been issued yet.")
