"""The one look of all lists."""

from collections.abc import Callable, Iterator
from inspect import signature
from typing import Any

import django_tables2 as tables
from django.http import HttpRequest
from django.template import Context
from django.template.base import render_value_in_context
from django.template.loader import render_to_string
from django.utils.html import conditional_escape, format_html
from django.utils.safestring import mark_safe

from calculations.web.ui.language import say
from calculations.web.ui.tags import eur

PAGE = 50
RIGHT = {"th": {"class": "num"}, "td": {"class": "num"}}


class Table(tables.Table):
    """`title` names the table for screen readers, and for keyboard users who scroll it sideways."""

    title: object = ""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.orderable:  # else a column that can sort would overrule its table
            for column in self.columns.iterall():
                column.column.orderable = False

    def body(self) -> Iterator[str]:
        """Each row's cells as HTML. What holds for a whole column is worked out once, which halves a page's time."""
        columns = [
            (format_html('<td {} data-label="{}">', each.attrs["td"].as_html(), each.header), _cell_of(each))
            for each in self.columns
        ]
        for row in self.paginated_rows:
            yield mark_safe("".join(f"{start}<div>{_as_html(cell(row))}</div></td>" for start, cell in columns))

    @classmethod
    def paged(cls, request: HttpRequest, data: Any, per_page: int = PAGE, **kwargs: Any) -> "Table":
        table = cls(data, **kwargs)
        query = request.GET.copy()
        query.pop(table.prefixed_per_page_field, None)  # the page size is ours to choose
        request.GET = query  # type: ignore[assignment]
        tables.RequestConfig(request, paginate={"per_page": per_page}).configure(table)
        return table


def _cell_of(column: Any) -> Callable[[Any], object]:
    """django-tables2 looks up a value and inspects `render` for each cell, even if that asks for the record alone."""
    if list(signature(column.render).parameters) == ["record"] and not column.column.empty_values and not column.link:
        return lambda row: column.render(record=row.record)
    return lambda row: row.get_cell(column.name)


def _as_html(value: Any) -> str:
    """As a template shows it."""
    return conditional_escape(value) if isinstance(value, str) else render_value_in_context(value, Context())


class Shown(tables.Column):
    """A cell made from its whole row. It sorts only if it is told by what."""

    def __init__(self, title: object, show: Callable[[Any], object], *, right: bool = False, **kwargs: Any) -> None:
        kwargs.setdefault("orderable", "order_by" in kwargs)
        super().__init__(title, empty_values=(), attrs=RIGHT if right else None, **kwargs)
        self.show = show

    def render(self, record: Any) -> object:
        value = self.show(record)
        return value if isinstance(value, str) else say(value) or "–"


def euros(title: object, field: str) -> Shown:
    return Shown(title, lambda row: eur(getattr(row, field)), right=True, order_by=field)


def badge(standing: Any) -> str:
    return render_to_string("parts/standing.html", {"standing": standing.value, "label": standing.label})


def two_lines(first: object, second: object) -> str:
    return format_html('{}<span class="sub">{}</span>', first, second)


def link(url: str, text: object) -> str:
    return format_html('<a href="{}">{}</a>', url, text)
