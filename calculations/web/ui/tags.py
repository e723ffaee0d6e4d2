"""Filters and tags that every template has."""

import re
from collections.abc import Sequence
from dataclasses import fields
from decimal import Decimal
from itertools import groupby
from secrets import token_urlsafe
from typing import Any

from django import template
from django.conf import settings
from django.template.defaulttags import CsrfTokenNode
from django.utils.html import escape, format_html
from django.utils.safestring import SafeString, mark_safe

from calculations.engine.basics import symbols
from calculations.engine.basics.terms import Symbol
from calculations.engine.plants import Method
from calculations.engine.schemes import SCHEMES
from calculations.engine.years import KeyFigures
from calculations.formats.documents.blocks import Standing, rounding
from calculations.web import charts
from calculations.web.http.sendings import FORM_ID
from calculations.web.ui.language import say

register = template.Library()
register.filter(say)
register.filter(charts.history)
register.filter(rounding)

_MOST_FIGURES = 8
_SUBSCRIPT = re.compile(r"_([^ );]+)")
_SYMBOLS = [*vars(symbols).values(), *(symbol for scheme in SCHEMES.values() for symbol in scheme.decimals)]
_SIGNED = {symbol.sign for symbol in _SYMBOLS if isinstance(symbol, Symbol) and "_" in symbol.sign}
_SIGNS = re.compile(rf"(?<!\w)({'|'.join(map(re.escape, sorted(_SIGNED, key=len, reverse=True)))})(?!\w)")
_KEYS = {
    *(field.name for field in fields(KeyFigures)),
    *(key for scheme in SCHEMES.values() for key in scheme.symbols),
    *("balance", "[upstream]", "reserve_capacity = true", "loss_factor"),
    *("capacity_price", "energy_price", "reference_capacity_price", "reference_energy_price"),
}
_KEY = f"(?:{'|'.join(map(re.escape, sorted(_KEYS)))})"
_KEYS_IN_BRACKETS = re.compile(rf" \({_KEY}(?:,? (?:(?:and|or|und|oder) )?{_KEY})*\)|(?<=\(){_KEY}, ")


@register.simple_tag(takes_context=True)
def csrf_token(context: template.Context) -> str:
    """Django's tag, and the ID by which a form that is sent twice acts once. The libraries' forms get it too."""
    field = '{}<input type="hidden" name="{}" value="{}">'
    return format_html(field, CsrfTokenNode().render(context), FORM_ID, token_urlsafe(16))


@register.filter
def number(value: Decimal | int | str | None, unit: str = "") -> str:
    """A number with the digits that it has, grouped as the reader's language does."""
    if value is None or value == "":
        return "–"
    return say(Decimal(value)).replace("-", "−") + (f"\N{NO-BREAK SPACE}{unit}" if unit else "")


@register.filter
def eur(value: Decimal | str | None) -> str:
    return number(value, "€")


@register.filter
def minus(value: Decimal | str) -> Decimal:
    return 0 - Decimal(value)


@register.filter
def formula(text: str) -> SafeString:
    """A formula as HTML, in which what follows an underscore becomes a subscript."""
    parts = _SUBSCRIPT.split(text)
    return mark_safe("".join(f"<sub>{escape(part)}</sub>" if at % 2 else escape(part) for at, part in enumerate(parts)))


@register.filter
def prose(text: str) -> SafeString:
    """A sentence in which the method's own signs get their subscripts. A user's underscores stay as they are."""
    parts = _SIGNS.split(text)
    return mark_safe("".join(formula(part) if at % 2 else escape(part) for at, part in enumerate(parts)))


@register.filter
def method_label(key: str) -> str:
    return say(Method(key).label)


@register.filter
def outline_path(outline: Sequence[int | None]) -> str:
    """An SVG path through a series' outline, broken at its gaps."""
    stretches = (points for is_gap, points in groupby(enumerate(outline), lambda point: point[1] is None) if not is_gap)
    return " ".join(
        "M" + " ".join(f"{x},{102 - (y or 0)} {x + 1},{102 - (y or 0)}" for x, y in each) for each in stretches
    )


@register.filter
def beside(first: Sequence[object], second: Sequence[object]) -> list[tuple[object, object]]:
    return list(zip(first, second, strict=True))


@register.filter
def in_parts(table: dict[str, Any]) -> list[dict[str, Any]]:
    """A document's table, cut in two if it is too wide for a page. Each part has the columns of words."""
    words, count = table["words"], len(table["columns"])
    if count - words <= _MOST_FIGURES:
        return [table]
    middle = (words + count + 1) // 2
    return [
        table
        | {
            "columns": table["columns"][:words] + table["columns"][part],
            "rows": [row | {"cells": row["cells"][:words] + row["cells"][part]} for row in table["rows"]],
        }
        for part in (slice(words, middle), slice(middle, None))
    ]


@register.filter
def signed(text: str) -> str:
    """Replace a number's leading hyphen with the typographic minus."""
    return re.sub("^-", "−", text)


@register.filter
def is_charted(section: dict[str, Any]) -> bool:
    return any(block["type"] == "chart" for block in section["blocks"])


@register.simple_tag
def most_files() -> int:
    return int(settings.DATA_UPLOAD_MAX_NUMBER_FILES)


@register.filter
def worded(finding: dict[str, Any]) -> str:
    """The engine names a figure's key in `year.toml` too. That helps with a file, and puzzles whoever used a form."""
    text = say(finding["text"])
    return text if "file" in finding else _KEYS_IN_BRACKETS.sub("", text)


@register.filter
def by_code(findings: Sequence[dict[str, Any]]) -> list[list[dict[str, Any]]]:
    """Findings of one kind together, the gravest kind first."""
    groups: dict[tuple[int, str], list[dict[str, Any]]] = {}
    for finding in findings:
        rank = ("error", "warning", "note").index(finding["severity"])
        groups.setdefault((rank, finding["code"]), []).append(finding)
    return [groups[key] for key in sorted(groups, key=lambda key: key[0])]


@register.filter
def having(items: Sequence[object], attribute: str) -> list[object]:
    return [item for item in items if getattr(item, attribute)]


@register.inclusion_tag("parts/standing.html")
def badge(standing: str) -> dict[str, object]:
    return {"standing": str(standing), "label": Standing(standing).label}
