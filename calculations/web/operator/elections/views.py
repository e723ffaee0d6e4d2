"""Who chose which method, for any year; and entering and withdrawing a choice."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.engine import law
from calculations.engine.basics.texts import joined
from calculations.engine.elections import Ground
from calculations.models import Plant, RegisterEntry
from calculations.operations.elections import choosing
from calculations.operations.elections.in_force import MethodHistory, RulesByYear, method_histories
from calculations.operations.elections.overview import EXPORT_HEADER, ElectionOverview, OverviewRow, export_rows
from calculations.web.access import StaffRequest, staff
from calculations.web.http.downloads import table_download
from calculations.web.operator.elections.forms import PaperForm, WithdrawalForm
from calculations.web.operator.long_lists import search_words
from calculations.web.operator.pages import acted, back, page, posted, url
from calculations.web.operator.plants.register import heading
from calculations.web.ui.language import say
from calculations.web.ui.tables import Shown, Table, link, two_lines
from calculations.web.ui.tags import number

UNMETERED, ATTENTION = "unmetered", "attention"
FILTERS: dict[str, tuple[object, Callable[[OverviewRow], bool]]] = {
    "": (_("All metered plants"), lambda line: True),
    "chosen": (_("Chosen"), lambda line: line.assignment.ground is Ground.CHOSEN),
    "default": (_("Assigned by default"), lambda line: line.assignment.ground is Ground.DEFAULT and not line.no_claim),
    "no-claim": (_("No claim"), lambda line: line.no_claim is not None),
    "lapsed": (_("Choice lapsed"), lambda line: line.assignment.ground is Ground.LAPSED),
    "prescribed": (_("No right to choose"), lambda line: line.assignment.ground is Ground.PRESCRIBED),
    ATTENTION: (_("Contradictions"), lambda line: line.needs_attention),
}


def _method(line: OverviewRow) -> str:
    method = line.assignment.method
    return two_lines(say(method.label) if method else _("not known"), say(line.assignment.ground.label))


def _received(line: OverviewRow) -> object:
    return two_lines(say(line.election.received), say(line.way)) if line.election else line.way


class MeteredTable(Table):
    title = _("Elections")
    empty_text = _("No plant matches.")
    level = Shown(_("Level"), lambda line: line.facts.level.value, order_by="facts__level")
    size = Shown(
        _("Capacity"), lambda line: number(line.facts.capacity_kw, "kW"), right=True, order_by="facts__capacity_kw"
    )
    method = Shown(_("Method in force"), _method, order_by=("assignment__method", "assignment__ground"))
    received = Shown(_("Choice received"), _received, order_by="election__received")
    remark = Shown(_("Remark"), lambda line: line.remark)


class UnmeteredTable(Table):
    title = _("Without a load profile")
    empty_text = _("No plant matches.")
    level = Shown(_("Level"), lambda entry: entry.level)
    size = Shown(_("Capacity"), lambda entry: number(entry.facts.capacity_kw, "kW"), right=True)


def _plant_column(request: StaffRequest, **options: Any) -> tuple[str, Shown]:
    def show(row: OverviewRow | RegisterEntry) -> str:
        facts = row.facts
        return two_lines(link(url(request, "plant-elections", row.plant_id), facts.name or facts.id), facts.id)

    return "plant", Shown(_("Plant"), show, **options)


def _table(request: StaffRequest, overview: ElectionOverview, lines: list[OverviewRow] | None) -> Table:
    """The table of these lines. Without `lines`, it lists the plants that have no load profile."""
    if lines is not None:
        columns = [_plant_column(request, order_by="facts__name")]
        return MeteredTable.paged(request, lines, extra_columns=columns, sequence=["plant", "..."])
    why = Shown(_("Remark"), lambda entry: overview.line(entry.plant_id, entry.facts).remark)
    columns = [_plant_column(request), ("remark", why)]
    return UnmeteredTable.paged(request, overview.unmetered(), extra_columns=columns, sequence=["plant", "..."])


def _asked(request: StaffRequest) -> tuple[int, str, str]:
    """The year, the filter and the search words that the address asks for."""
    year, show = request.GET.get("year") or str(timezone.localdate().year + 1), request.GET.get("show", "")
    if year not in map(str, range(law.FIRST_DAY.year, law.LAST_YEAR + 1)) or show not in (*FILTERS, UNMETERED):
        raise Http404
    return int(year), show, search_words(request)


@staff
def listing(request: StaffRequest) -> HttpResponse:
    (year, show, search), rules_by_year = _asked(request), RulesByYear.of(request.operator.pk)
    overview, today = ElectionOverview(request.operator.pk, year, rules_by_year, search), timezone.localdate()
    lines = overview.metered()
    found = {key: list(filter(keeps, lines)) for key, (_label, keeps) in FILTERS.items()}
    tabs = [(key, FILTERS[key][0], len(each)) for key, each in found.items() if each or key != ATTENTION]
    tabs.append((UNMETERED, _("Without a load profile"), overview.total() - len(lines)))
    known = [*rules_by_year.opened, year, today.year, rules_by_year.first_year(today)]
    return page(
        request,
        "elections",
        shown_year=year,
        years=range(min(known), max(known) + 1),
        overview=overview,
        last_day=overview.rules.last_day(year),
        passed=today > overview.rules.last_day(year),
        show=show,
        tabs=tabs,
        contradictions=len(found[ATTENTION]),
        table=_table(request, overview, found.get(show)),
    )


@staff
def export(request: StaffRequest, ending: str) -> HttpResponse:
    year, show, search = _asked(request)
    overview = ElectionOverview(request.operator.pk, year, RulesByYear.of(request.operator.pk), search)
    lines = overview.lines(overview.unmetered()) if show == UNMETERED else filter(FILTERS[show][1], overview.metered())
    return table_download(f"verfahrenswahl-{year}", ending, (list(EXPORT_HEADER), export_rows(lines)))


def _history_of(plant: Plant) -> MethodHistory:
    return method_histories([plant.pk])[plant.pk]


@staff
def plant_elections(request: StaffRequest, plant: int) -> HttpResponse:
    found = get_object_or_404(request.operator.plants, pk=plant)
    method_history = _history_of(found)
    last = max([*method_history.rows, method_history.rules_by_year.first_year(timezone.localdate())])
    years = [
        {"year": year, "assignment": assignment, "obstacle": method_history.obstacle(year)}
        for year in range(last, min(method_history.rows, default=last) - 1, -1)
        if (assignment := method_history.assignment(year))
    ]
    elections = found.elections.select_related("user", "withdrawal__user").order_by("-received", "-pk")
    context = {**heading(found), "opened": method_history.rows, "replaced": method_history.replaced}
    return page(request, "plant_elections", "", years=years, elections=elections, **context)


@staff
def new(request: StaffRequest) -> HttpResponse:
    form = PaperForm(*posted(request), operator=request.operator, initial={"plant": request.GET.get("plant")})

    def record() -> None:
        outcome = choosing.record_paper(user=request.user, now=timezone.now(), **form.cleaned_data)
        _tell_of_paper(request, outcome)
        _tell_of_years(request, outcome)

    if acted(request, form, record):
        return back(request, "plant-elections", form.cleaned_data["plant"].pk)
    return page(request, "election_new", form=form)


def _tell_of_paper(request: StaffRequest, outcome: choosing.Outcome) -> None:
    election, method_history = outcome.election, _history_of(outcome.election.plant)
    year, missed = election.first_year, election.first_year - 1
    messages.success(request, _("The choice is recorded. It counts from %(year)d.") % {"year": year})
    late = _("It does not count for %(year)d: that deadline ended on %(day)s.")
    level = messages.WARNING if missed > election.received.year else messages.INFO
    day = say(method_history.rules_by_year.rules(missed).last_day(missed))
    messages.add_message(request, level, late % {"year": missed, "day": day})
    if election.pk in method_history.replaced:
        messages.warning(request, _("A later choice has taken the place of this one."))


def _tell_of_years(request: StaffRequest, outcome: choosing.Outcome) -> None:
    if outcome.recalculated:
        again = _("Calculated anew because of this: %(years)s.")
        messages.info(request, again % {"years": joined(outcome.recalculated)})
    if outcome.published:
        stays = _("What is published for %(years)s stays as it is. To correct it, publish a new version.")
        messages.warning(request, stays % {"years": joined(outcome.published)})


@staff
def withdraw(request: StaffRequest, plant: int, pk: int) -> HttpResponse:
    election = get_object_or_404(get_object_or_404(request.operator.plants, pk=plant).elections, pk=pk)
    form = WithdrawalForm(*posted(request))

    def act() -> None:
        outcome = choosing.withdraw(election, request.user, form.cleaned_data["reason"], timezone.now())
        messages.success(request, _("The entry is withdrawn."))
        _tell_of_years(request, outcome)

    if acted(request, form, act):
        return back(request, "plant-elections", plant)
    return page(request, "election_withdraw", form=form, election=election)
