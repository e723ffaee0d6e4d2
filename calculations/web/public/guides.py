"""Serves the manual in docs/. The pages that owners and clerks need have German twins in templates/guides/."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext_lazy as _
from markdown_it import MarkdownIt
from markdown_it.token import Token

from calculations.web.access import public
from calculations.web.ui.language import language

TABS = {
    "owners": _("For plant owners"),
    "operators": _("For network operators"),
    "method": _("The calculation"),
    "files": _("Files"),
    "glossary": _("Glossary"),
}
MOVED_PAGES = {"scale": "performance"}
"""Released addresses, and the pages that they lead to."""


@dataclass(frozen=True)
class Guide:
    title: str
    language: str
    html: SafeString


def _anchors(tokens: Sequence[Token]) -> list[str]:
    """Return the anchor of each heading, as the repository's host would make it."""
    headings = (following.content for token, following in pairwise(tokens) if token.type == "heading_open")
    return [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def _prepare(tokens: Sequence[Token], anchors: Sequence[str]) -> None:
    """Give the headings these anchors and the tables their classes, and point the links at this site's pages."""
    unused_anchors = iter(anchors)
    for token in tokens:
        if token.type == "heading_open":
            token.attrSet("id", next(unused_anchors))
        elif token.type == "table_open":
            token.attrSet("class", "list")
        elif token.attrs.pop("style", None):  # a column's alignment, which the content security policy would drop
            token.attrSet("class", "num")
        for child in token.children or ():
            if target := re.fullmatch(r"([a-z]+)\.md(#.*)?", str(child.attrGet("href"))):
                child.attrSet("href", reverse("help", args=[target[1]]) + (target[2] or ""))


@cache
def _read(name: str, wanted_language: str) -> Guide:
    """A translation has the headings of the English page and takes their anchors, so one link serves both."""
    english = settings.ASSETS / "docs" / f"{name}.md"
    translated = settings.ASSETS / "templates" / "guides" / f"{name}.{wanted_language}.md"
    path, written_in = (translated, wanted_language) if translated.is_file() else (english, "en")
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(path.read_text("utf-8"))
    _prepare(tokens, _anchors(markdown.parse(english.read_text("utf-8"))))
    html = markdown.renderer.render(tokens, markdown.options, {})
    html = html.replace("<table", '<div class="scroll" tabindex="0"><table').replace("</table>", "</table></div>")
    return Guide(tokens[1].content, written_in, mark_safe(html))


@public
def guide(request: HttpRequest, name: str = "") -> HttpResponse:
    name = name or ("operators" if request.user.is_authenticated and request.user.memberships.exists() else "owners")
    if name in MOVED_PAGES:
        return redirect("help", MOVED_PAGES[name], permanent=True)
    if name not in {path.stem for path in (settings.ASSETS / "docs").glob("*.md")}:
        raise Http404
    return render(request, "public/guide.html", {"guide": _read(name, language()), "name": name, "tabs": TABS})
