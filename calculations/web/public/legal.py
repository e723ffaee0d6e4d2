"""Impressum and privacy notice. The site admin writes them in Django's admin."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from calculations.web.access import public
from calculations.web.ui.language import language
from vne_site.installation.models import LegalText


@public
def legal_text(request: HttpRequest, kind: LegalText.Kind) -> HttpResponse:
    stored = LegalText.objects.filter(kind=kind).first()
    in_english = stored is not None and bool(stored.english) and language() == "en"
    text = stored and (stored.english if in_english else stored.german)
    context = {"kind": kind, "stored": stored, "text": text, "written_in": "en" if in_english else "de"}
    return render(request, "legal.html", context)
