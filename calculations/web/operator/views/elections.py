"""Who chose which method, for any year; and entering and withdrawing a choice."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.engine import law
from calculations.engine.elections import Ground
from calculations.engine.texts import joined
from calculations.models import Plant, RegisterEntry
from calculations.operations import electing
from calculations.operations.methods import Dossier, Rulebook, dossiers
from calculations.operations.roll import EXPORT_HEADER, Line, Roll, export_rows
from calculations.web.access import StaffRequest, staff
from calculations.web.downloads import table_download
from calculations.web.language import say
from calculations.web.operator.forms.elections import PaperForm, WithdrawalForm
from calculations.web.operator.pages import acted, back, page, posted, url
from calculations.web.operator.views.register import heading
from calculations.web.tables import Shown, Table, link, two_lines
from calculations.web.tags import number


def _on_ground(ground: Ground) -> Callable[[Line], bool]:
    return lambda line: line.assignment.ground is ground


UNMETERED, ATTENTION = "unmetered", "attention"
FILTERS: dict[str, tuple[object, Callable[[Line], bool]]] = {
    "": (_("All metered plants"), lambda line: True),
    "chosen": (_("Chosen"), _on_ground(Ground.CHOSEN)),
    "default": (_("Assigned by default"), _on_ground(Ground.DEFAULT)),
    "lapsed": (_("Choice lapsed"), _on_ground(Ground.LAPSED)),
    "prescribed": (_("No right to choose"), _on_ground(Ground.PRESCRIBED)),
    ATTENTION: (_("Contradictions"), lambda line: line.needs_attention),
}


def _method(line: Line) -> str:
    method = line.assignment.method
    return two_lines(say(method.label) if method else _("not known"), say(line.assignment.ground.label))


def _received(line: Line) -> object:
    return two_lines(say(line.election.received), say(line.way)) if line.election else line.way


class MeteredTable(Table):
    title = _("Elections")
    level = Shown(_("Level"), lambda line: line.facts.level.value, order_by="facts__level")
    size = Shown(
        _("Capacity"), lambda line: number(line.facts.capacity_kw, "kW"), right=True, order_by="facts__capacity_kw"
    )
    method = Shown(_("Method in force"), _method, order_by=("assignment__method", "assignment__ground"))
    received = Shown(_("Choice received"), _received, order_by="election__received")
    remark = Shown(_("Remark"), lambda line: line.remark)

    class Meta:
        empty_text = _("No plant matches.")


class UnmeteredTable(Table):
    title = _("Without a load profile")
    level = Shown(_("Level"), lambda entry: entry.level)
    size = Shown(_("Capacity"), lambda entry: number(entry.facts.capacity_kw, "kW"), right=True)

    class Meta:
        empty_text = _("No plant matches.")


def _plant_column(request: StaffRequest, **options: Any) -> tuple[str, Shown]:
    def show(row: Line | RegisterEntry) -> str:
        facts = row.facts
        return two_lines(link(url(request, "plant-elections", row.plant_id), facts.name or facts.id), facts.id)

    return "plant", Shown(_("Plant"), show, **options)


def _table(request: StaffRequest, roll: Roll, lines: list[Line] | None) -> Table:
    """Without `lines`, the plants that have no load profile."""
    if lines is not None:
        columns = [_plant_column(request, order_by="facts__name")]
        return MeteredTable.paged(request, lines, extra_columns=columns, sequence=["plant", "..."])
    why = Shown(_("Remark"), lambda entry: roll.line(entry.plant_id, entry.facts).remark)
    columns = [_plant_column(request), ("remark", why)]
    return UnmeteredTable.paged(request, roll.unmetered(), extra_columns=columns, sequence=["plant", "..."])


def _asked(request: StaffRequest) -> tuple[int, str, str]:
    """The year, the filter and the search words."""
    year, show = request.GET.get("year") or str(timezone.localdate().year + 1), request.GET.get("show", "")
    if year not in map(str, range(law.FIRST_DAY.year, law.LAST_YEAR + 1)) or show not in (*FILTERS, UNMETERED):
        raise Http404
    return int(year), show, request.GET.get("q", "").replace("\0", "").strip()[:200]


@staff
def listing(request: StaffRequest) -> HttpResponse:
    (year, show, search), book = _asked(request), Rulebook.of(request.operator.pk)
    roll, today = Roll(request.operator.pk, year, book, search), timezone.localdate()
    lines = roll.metered()
    found = {key: list(filter(keeps, lines)) for key, (_label, keeps) in FILTERS.items()}
    tabs = [(key, FILTERS[key][0], len(each)) for key, each in found.items() if each or key != ATTENTION]
    tabs.append((UNMETERED, _("Without a load profile"), roll.total() - len(lines)))
    known = [*book.opened, year, today.year, book.first_year(today)]
    return page(
        request,
        "elections",
        shown_year=year,
        years=range(min(known), max(known) + 1),
        roll=roll,
        last_day=roll.rules.last_day(year),
        passed=today > roll.rules.last_day(year),
        show=show,
        tabs=tabs,
        contradictions=len(found[ATTENTION]),
        table=_table(request, roll, found.get(show)),
    )


@staff
def export(request: StaffRequest, ending: str) -> HttpResponse:
    year, show, search = _asked(request)
    roll = Roll(request.operator.pk, year, Rulebook.of(request.operator.pk), search)
    lines = roll.lines(roll.unmetered()) if show == UNMETERED else filter(FILTERS[show][1], roll.metered())
    return table_download(f"verfahrenswahl-{year}", ending, (list(EXPORT_HEADER), export_rows(lines)))


def _dossier(plant: Plant) -> Dossier:
    return dossiers([plant.pk])[plant.pk]


@staff
def plant_elections(request: StaffRequest, plant: int) -> HttpResponse:
    found = get_object_or_404(request.operator.plants, pk=plant)
    dossier = _dossier(found)
    last = max([*dossier.rows, dossier.book.first_year(timezone.localdate())])
    years = [
        {"year": year, "assignment": assignment, "obstacle": dossier.obstacle(year)}
        for year in range(last, min(dossier.rows, default=last) - 1, -1)
        if (assignment := dossier.assignment(year))
    ]
    elections = found.elections.select_related("user", "withdrawal__user").order_by("-received", "-pk")
    context = {**heading(found), "opened": dossier.rows, "replaced": dossier.replaced}
    return page(request, "plant_elections", "", years=years, elections=elections, **context)


@staff
def new(request: StaffRequest) -> HttpResponse:
    form = PaperForm(*posted(request), operator=request.operator, initial={"plant": request.GET.get("plant")})

    def record() -> None:
        outcome = electing.record_paper(user=request.user, now=timezone.now(), **form.cleaned_data)
        _tell_of_paper(request, outcome)
        _tell_of_years(request, outcome)

    if acted(request, form, record):
        return back(request, "plant-elections", form.cleaned_data["plant"].pk)
    return page(request, "election_new", form=form)


def _tell_of_paper(request: StaffRequest, outcome: electing.Outcome) -> None:
    election, dossier = outcome.election, _dossier(outcome.election.plant)
    year, missed = election.first_year, election.first_year - 1
    messages.success(request, _("The choice is recorded. It counts from %(year)d.") % {"year": year})
    late = _("It does not count for %(year)d: that deadline ended on %(day)s.")
    level = messages.WARNING if missed > election.received.year else messages.INFO
    day = say(dossier.book.rules(missed).last_day(missed))
    messages.add_message(request, level, late % {"year": missed, "day": day})
    if election.pk in dossier.replaced:
        messages.warning(request, _("A later choice has taken the place of this one."))


def _tell_of_years(request: StaffRequest, outcome: electing.Outcome) -> None:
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
        outcome = electing.withdraw(election, request.user, form.cleaned_data["reason"], timezone.now())
        messages.success(request, _("The entry is withdrawn."))
        _tell_of_years(request, outcome)

    if acted(request, form, act):
        return back(request, "plant-elections", plant)
    return page(request, "election_withdraw", form=form, election=election)
