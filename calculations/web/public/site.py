"""Small routes of the site as a whole."""

from django.conf import settings
from django.contrib.auth import login
from django.db import DatabaseError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.templatetags.static import static
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from calculations.demo.accounts import ROLES
from calculations.demo.generator import BIG, year_archive
from calculations.engine.basics.texts import LANGUAGES
from calculations.web.access import UserRequest, public, signed_in
from calculations.web.http.downloads import download
from calculations.web.ui.language import language
from vne_site.accounts.models import Operator, User
from vne_site.installation import disk
from vne_site.installation.models import LegalText


@signed_in
def start(request: UserRequest) -> HttpResponse:
    """Send a user who has just signed in to their own start page."""
    if request.user.memberships.exists():
        return redirect("operator:choose")
    return redirect("admin:index" if request.user.is_staff else "owner:plants")


@public
def set_language(request: HttpRequest, code: str) -> HttpResponse:
    """Switch the language by a link. Django's own form would give a CSRF cookie to visitors who only read."""
    if code not in LANGUAGES:
        raise Http404
    back = request.GET.get("next", "")
    response = redirect(back if back.startswith("/") and url_has_allowed_host_and_scheme(back, None) else "/")
    response.set_cookie(settings.LANGUAGE_COOKIE_NAME, code, samesite="Lax")
    return response


@public
@require_POST
def demo_sign_in(request: HttpRequest, role: str) -> HttpResponse:
    emails = {each.key: each.email for each in ROLES}
    if not settings.DEMO or role not in emails:
        raise Http404
    login(request, get_object_or_404(User, email=emails[role], is_active=True))
    return redirect("start")


@public
def demo_year(request: HttpRequest) -> HttpResponse:
    """A year that the demo does not have yet, to try the upload with."""
    if not settings.DEMO:
        raise Http404
    return download("musternetz-2022.zip", year_archive(BIG, 2022))


@public
def icon(request: HttpRequest) -> HttpResponse:
    """Browsers ask here on pages that name no icon, such as Django's admin and a PDF."""
    return redirect(static("vne/icon.svg"))


@public
def health(request: HttpRequest) -> HttpResponse:
    try:
        Operator.objects.exists()
    except DatabaseError:
        return HttpResponse("The database does not answer.\n", "text/plain", 503)
    if not disk.has_room():
        return HttpResponse("Nothing can be stored. Is a disk full?\n", "text/plain", 503)
    return HttpResponse("ok\n", "text/plain")


@public
def legal_text(request: HttpRequest, kind: LegalText.Kind) -> HttpResponse:
    """The Impressum or the privacy notice. The site admin writes them in Django's admin."""
    stored = LegalText.objects.filter(kind=kind).first()
    in_english = stored is not None and bool(stored.english) and language() == "en"
    text = stored and (stored.english if in_english else stored.german)
    context = {"kind": kind, "stored": stored, "text": text, "written_in": "en" if in_english else "de"}
    return render(request, "legal.html", context)
