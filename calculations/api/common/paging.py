"""Pages by key and not by offset: the last is as quick as the first, and no row is skipped or repeated."""

from collections.abc import Sequence
from typing import Annotated, Any, TypeVar

from django.db.models import Model, QuerySet
from django.http import HttpRequest
from pydantic import Field

M = TypeVar("M", bound=Model)
T = TypeVar("T")

PAGE = 100
Limit = Annotated[int, Field(ge=1, le=1000, description="The most items on a page.")]
After = Annotated[int | None, Field(ge=0, le=2**63 - 1, description="Where the page starts. `next` holds it.")]
AfterId = Annotated[str | None, Field(pattern=r"^[^\x00]*$", description="The ID after which the page starts.")]
Next = Annotated[str | None, Field(description="The address of the next page; null on the last.")]


def page_of(
    request: HttpRequest, rows: QuerySet[M], order: str, limit: int, after: int | str | None, **kept: Any
) -> tuple[list[M], str | None]:
    """The rows and the next page's address, which also gets `kept`. `order` is unique among them."""
    key = order.removeprefix("-")
    if after is not None:
        rows = rows.filter(**{f"{key}__{'gt' if key == order else 'lt'}": after})
    found = list(rows.order_by(order)[: limit + 1])
    return found[:limit], _next(request, after=getattr(found[limit - 1], key), **kept) if found[limit:] else None


def slice_of(request: HttpRequest, items: Sequence[T], limit: int, after: int | None) -> tuple[Sequence[T], str | None]:
    start = after or 0
    return items[start : start + limit], _next(request, after=start + limit) if start + limit < len(items) else None


def _next(request: HttpRequest, **changes: Any) -> str:
    query = request.GET.copy()
    for name, value in changes.items():
        query[name] = str(value)
    return request.build_absolute_uri(f"?{query.urlencode()}")
