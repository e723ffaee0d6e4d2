"""The sheets that the calculator offers."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

from django.http import Http404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.engine.sheets import Sheet
from calculations.formats.documents.blocks import Standing
from calculations.formats.reference_sheets import reference_sheets
from calculations.formats.stored.sheet_tokens import sheet_from_token
from calculations.models import SheetVersion
from calculations.web.public.sheets import find_reference, find_version
from calculations.web.ui.language import say

TYPED = "typed"


@dataclass(frozen=True)
class Chosen:
    sheet: Sheet
    standing: Standing
    url: str
    others: Callable[[], Sequence[Sheet]] = tuple
    """The same operator's other versions and years."""
    made_up: bool = False

    @property
    def label(self) -> str:
        return f"{self.sheet.year} · {self.sheet.operator} ({say(self.standing.label)})"


def chosen_sheet(key: str, token: str) -> Chosen | None:
    """The sheet that a key names: `operator/year/version`, or `publisher/year` for a reference sheet.

    The key holds the version so that a shared address keeps its result.
    """
    if key == TYPED and token:
        return Chosen(sheet_from_token(token), Standing.TYPED, reverse("typed-sheet"))
    match = re.fullmatch(r"([\w-]+)/([0-9]{4})(?:/([0-9]{1,4}))?", key)
    with suppress(Http404):
        if match and match[3]:
            version = find_version(match[1], int(match[2]), int(match[3]))
            operator = version.year.operator
            others = SheetVersion.objects.filter(year__operator=operator).exclude(pk=version.pk)
            url = version.get_absolute_url()
            return Chosen(version.sheet, version.standing, url, lambda: [v.sheet for v in others], operator.made_up)
        if match:
            address = (match[1], int(match[2]))
            siblings = [each for key, each in reference_sheets().items() if key[0] == match[1] and key != address]
            return Chosen(
                find_reference(*address), Standing.REFERENCE, reverse("reference", args=address), siblings.copy
            )
    return None


def _option(version: SheetVersion) -> tuple[str, str]:
    operator, year = version.year.operator, version.year.year
    return f"{operator.slug}/{year}/{version.number}", f"{year} · {operator.name} ({say(version.published_as.label)})"


def sheet_options() -> list[tuple[object, list[tuple[str, str]]]]:
    versions = SheetVersion.objects.current().order_by("year__operator__name", "year__operator", "-year__year")
    by_operator = groupby(versions, lambda version: version.year.operator)
    options = [(operator.name, list(map(_option, own))) for operator, own in by_operator]
    references = [
        (f"{slug}/{year}", f"{year} · {sheet.operator}") for (slug, year), sheet in reference_sheets().items()
    ]
    return [*options, (_("Unofficial transcriptions"), references)]
