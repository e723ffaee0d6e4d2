"""The manual, as pages. Those that owners and clerks need are also in German."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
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


@dataclass(frozen=True)
class Guide:
    title: str
    language: str
    html: SafeString


def _prepare(tokens: Sequence[Token]) -> None:
    """Headings get the anchors that they have in the repository, and links lead to this site's pages."""
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", re.sub(r"[^\w\- ]", "", following.content.lower()).replace(" ", "-"))
        elif token.type == "table_open":
            token.attrSet("class", "list")
        elif token.attrs.pop("style", None):  # a column's alignment, which the content security policy would drop
            token.attrSet("class", "num")
        for child in token.children or ():
            if target := re.fullmatch(r"([a-z]+)\.md(#.*)?", str(child.attrGet("href"))):
                child.attrSet("href", reverse("help", args=[target[1]]) + (target[2] or ""))


@cache
def _read(path: Path, written_in: str) -> Guide:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(path.read_text("utf-8"))
    _prepare(tokens)
    html = markdown.renderer.render(tokens, markdown.options, {})
    html = html.replace("<table", '<div class="scroll" tabindex="0"><table').replace("</table>", "</table></div>")
    return Guide(tokens[1].content, written_in, mark_safe(html))


@public
def guide(request: HttpRequest, name: str = "") -> HttpResponse:
    name = name or ("operators" if request.user.is_authenticated and request.user.memberships.exists() else "owners")
    if name not in {path.stem for path in (settings.ASSETS / "docs").glob("*.md")}:
        raise Http404
    translated = settings.ASSETS / "templates" / "guides" / f"{name}.{language()}.md"
    found = (
        _read(translated, language()) if translated.is_file() else _read(settings.ASSETS / "docs" / f"{name}.md", "en")
    )
    return render(request, "public/guide.html", {"guide": found, "name": name, "tabs": TABS})
