"""The base class and the columns that give all lists the same look."""

from collections.abc import Callable
from typing import Any

import django_tables2 as tables
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.html import format_html

from calculations.web.ui.language import say

PAGE = 50
RIGHT = {"th": {"class": "num"}, "td": {"class": "num"}}


class Table(tables.Table):
    """A table whose `title` names it for screen readers, and whose `empty_text` stands in for it without rows."""

    title: object = ""
    empty_text: object = None

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, empty_text=self.empty_text, **kwargs)
        if not self.orderable:  # in django-tables2, a column's own setting would overrule the table's
            for column in self.columns.iterall():
                column.column.orderable = False

    @classmethod
    def paged(cls, request: HttpRequest, data: Any, per_page: int = PAGE, **kwargs: Any) -> "Table":
        table = cls(data, **kwargs)
        query = request.GET.copy()
        query.pop(table.prefixed_per_page_field, None)  # the page size is ours to choose
        request.GET = query  # type: ignore[assignment]
        tables.RequestConfig(request, paginate={"per_page": per_page}).configure(table)
        return table


class Shown(tables.Column):
    """A column whose cells `show` makes from the whole row. It can be sorted only if `order_by` is given."""

    def __init__(self, title: object, show: Callable[[Any], object], *, right: bool = False, **kwargs: Any) -> None:
        kwargs.setdefault("orderable", "order_by" in kwargs)
        super().__init__(title, empty_values=(), attrs=RIGHT if right else None, **kwargs)
        self.show = show

    def render(self, record: Any) -> object:
        value = self.show(record)
        return value if isinstance(value, str) else say(value) or "–"


def badge(standing: Any) -> str:
    return render_to_string("parts/standing.html", {"standing": standing.value, "label": standing.label})


def two_lines(first: object, second: object) -> str:
    return format_html('{}<span class="sub">{}</span>', first, second)


def link(url: str, text: object) -> str:
    return format_html('<a href="{}">{}</a>', url, text)
