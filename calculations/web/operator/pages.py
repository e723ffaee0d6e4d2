"""What the staff's pages share: their addresses, their frame, and how they answer a form."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.middleware.csrf import get_token
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.http import url_has_allowed_host_and_scheme, urlencode
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from calculations.engine.findings import Refusal
from calculations.models import Job
from calculations.web.access import StaffRequest
from calculations.web.operator.year.steps import faults_to_show, steps_of
from calculations.web.ui.fields import Form
from calculations.web.ui.language import say
from calculations.web.ui.merging import named_value
from calculations.web.ui.tables import Shown

_RESULT_PAGES = {
    f"year/{name}"
    for name in ("overview", "checks", "level", "factors", "amounts", "plant", "publication", "preview", "changes")
}
"""These pages show a running calculation's progress, and load again when it ends."""


def url(request: StaffRequest, name: str, *args: object) -> str:
    """The address of another page of the same year, or else of the same operator."""
    year = [request.year.year] if hasattr(request, "year") else []
    return reverse(f"operator:{name}", args=[request.operator.slug, *year, *args])


def operator_url(request: StaffRequest, name: str, *args: object) -> str:
    """The address of a page that belongs to no year, from any page."""
    return reverse(f"operator:{name}", args=[request.operator.slug, *args])


def page(request: StaffRequest, template: str, step: str = "", **context: Any) -> HttpResponse:
    """Render a staff page in its frame. `step` is the step of the year that the page belongs to."""
    frame: dict[str, Any] = {"operator": request.operator, "slug": request.operator.slug, "member": request.member}
    if hasattr(request, "year"):
        calculation = request.year.calculation
        frame |= {
            "year": request.year,
            "y": request.year.year,
            "calculation": calculation,
            "result": request.year.last_result,
            "step": step,
            "steps": steps_of(request.year, calculation),
            "faults": faults_to_show(request.year, step),
            "typing": template not in _RESULT_PAGES,
        }
    if isinstance(form := context.get("form"), Form) and not form.is_bound and not request.may_change:
        for field in form.fields.values():
            field.disabled = True
    response = render(request, f"operator/{template}.html", frame | context)
    if "year" in frame and request.year.calculation.running and not frame["typing"]:
        # The page loads again once the year is worked out, often before its messages could be read.
        messages.get_messages(request).used = False  # type: ignore[union-attr]
    return response


def posted(request: StaffRequest) -> tuple[Any, ...]:
    """The data and files to bind a form to; None for both unless the request is a POST."""
    return (request.POST, request.FILES) if request.method == "POST" else (None, None)


def acted(request: StaffRequest, form: Form, act: Callable[[], object], done: object = "") -> bool:
    """Act on a valid form. A refusal is shown in the form, so that what was typed is kept."""
    if not form.is_valid():
        return False
    try:
        act()
    except Refusal as refusal:
        form.refuse(refusal)
        return False
    if done:
        messages.success(request, str(done))
    if kept := "; ".join(f"{each.label}: {named_value(each) or '–'}" for each in form.kept):
        message = _("These values were changed after you opened the page, and have been kept: %(values)s")
        messages.warning(request, message % {"values": kept})
    return True


@contextmanager
def reporting(request: StaffRequest, done: object = "") -> Iterator[None]:
    """Turns the outcome of a button without a form into a message on the next page."""
    try:
        yield
    except Refusal as refusal:
        messages.error(request, say(refusal))
    else:
        if done:
            messages.success(request, str(done))


def back(request: StaffRequest, name: str, *args: object) -> HttpResponse:
    return redirect(url(request, name, *args))


def polled(request: StaffRequest, job: Job) -> HttpResponse:
    """The answer to a progress bar that asks how far the job is. Once it has ended, the page loads again."""
    if not job.running:
        return HttpResponseClientRefresh()
    return render(request, "parts/progress.html", {"job": job, "poll": request.path})


def button(request: StaffRequest, action: str, label: object) -> str:
    """A button in a list, which asks before it acts."""
    return render_to_string(
        "parts/row_button.html", {"action": action, "label": label, "csrf_token": get_token(request)}
    )


def buttons(request: StaffRequest, *actions: tuple[str, object]) -> str:
    """Several such buttons in a row. If their views answer with `returned`, each leads back to this page."""
    here = request.get_full_path()
    forms = (button(request, f"{action}?{urlencode({'next': here})}", label) for action, label in actions)
    return format_html('<div class="actions justify-content-end">{}</div>', format_html_join("", "{}", zip(forms)))


def action_column(request: StaffRequest, actions: Callable[[Any], object]) -> list[tuple[str, Shown]]:
    """A table's last column, for those who may change what the page shows."""
    return [("action", Shown(_("Action"), actions, right=True))] if request.may_change else []


def returned(request: StaffRequest, fallback: str, *args: object) -> HttpResponse:
    target = request.GET.get("next", "")
    safe = target.startswith("/") and url_has_allowed_host_and_scheme(target, None)
    return redirect(target if safe else operator_url(request, fallback, *args))
