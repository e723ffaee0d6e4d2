"""How an operation is declared, and what all of them do alike."""

import inspect
import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar, cast

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.urls import URLPattern
from django.utils.cache import add_never_cache_headers
from ninja import NinjaAPI, Status
from ninja.errors import HttpError, ValidationError
from ninja.renderers import JSONRenderer

from calculations.api.common import errors
from calculations.api.common.access import Audience, Token, count
from calculations.api.common.errors import Errors, Fault, Refused
from calculations.api.common.values import ExactParser
from calculations.engine.basics.texts import Text, joined
from calculations.formats.reading.limits import FILE_SIZE, MIB

V = TypeVar("V", bound=Callable[..., Any])
View = Callable[..., HttpResponseBase]


class _Renderer(JSONRenderer):
    encoder_class = json.JSONEncoder
    json_dumps_params = {"ensure_ascii": False, "default": lambda day: day.isoformat()}


api = NinjaAPI(
    title="vne",
    version="1",
    description="Avoided network charges under § 18 StromNEV. Decimals are strings, so that no digit is lost. "
    "Texts are German, or English with `Accept-Language: en`. A list gives the address of its next page as `next`.",
    urls_namespace="api",
    openapi_url=None,
    docs_url=None,
    parser=ExactParser(),
    renderer=_Renderer(),
)
for kind in (Exception, Http404, HttpError, ValidationError):
    api.add_exception_handler(kind, errors.answer)


@dataclass(frozen=True)
class _Declared:
    audience: Audience
    method: str
    parameters: Collection[str]


_declared: dict[str, _Declared] = {}


def operation(
    audience: Audience, method: str, path: str, *, status: int = 200, also: Collection[int] = ()
) -> Callable[[V], V]:
    """Name, summary and answer are the function's name, docstring and return type. `also` lists further errors."""

    def declare(view: V) -> V:
        signature, public = inspect.signature(view), audience is Audience.ANYONE
        summary, _, description = (inspect.getdoc(view) or "").partition("\n\n")
        failures = {422, 429, *also, *(() if public else (401,)), *((404,) if "{" in path else ())}
        failures |= {403} if audience is Audience.WRITING_TOKEN else set()
        in_query = [name for name in signature.parameters if f"{name}}}" not in path]
        _declared[view.__name__] = _Declared(audience, method, set(in_query) - {"request"} if method == "GET" else ())
        return api.api_operation(
            [method],
            path,
            auth=None if public else Token(audience),
            response={status: signature.return_annotation, **dict.fromkeys(sorted(failures), Errors)},
            operation_id=view.__name__,
            summary=summary,
            description=description or summary,
            tags=[view.__module__.rpartition(".")[2]],
            exclude_unset=True,
            openapi_extra={"x-audience": audience.value},
        )(_answering(view, status))

    return declare


def _answering(view: V, status: int) -> V:
    @wraps(view)
    def answering(request: HttpRequest, **arguments: Any) -> Any:
        _refuse_unknown(request, _declared[view.__name__].parameters)
        return Status(status, view(request, **arguments))

    return cast(V, answering)


def _refuse_unknown(request: HttpRequest, known: Collection[str]) -> None:
    """Refuse unknown and repeated parameters, so that a misspelt `version` does not quietly give the draft."""
    faults = []
    for name, values in request.GET.lists():
        if name not in known:
            message = Text(
                "{name} is an unknown parameter. Known here: {known}.",
                "{name} ist ein unbekannter Parameter. Bekannt sind hier: {known}.",
                name=name,
                known=joined(sorted(known) or ["–"]),
            )
            faults.append(Fault("unknown_key", name, message))
        elif len(values) > 1:
            faults.append(Fault("bad_value", name, Text("{name} is given twice.", "{name} steht doppelt.", name=name)))
    if faults:
        raise Refused(422, faults)


def patterns() -> Iterator[URLPattern]:
    """A route for each operation. One that `operation` did not declare stays behind the sign-in."""
    found: list[Any] = api.urls[0]
    methods = defaultdict(list)
    for pattern in found:
        if pattern.name in _declared:
            methods[str(pattern.pattern)].append(_declared[pattern.name].method)
    for pattern in found:
        if declared := _declared.get(pattern.name):
            view = served(pattern.callback, declared.audience, declared.method, methods[str(pattern.pattern)])
            yield URLPattern(pattern.pattern, view, name=pattern.name)
        elif pattern.name != "api-root":
            yield pattern


def served(view: View, audience: Audience, method: str = "GET", methods: Collection[str] = ("GET",)) -> View:
    """Wrap a view in the checks and headers of the API. `method` is its own; `methods` are all of its address."""
    allowed = ", ".join([*methods, *(["HEAD"] if "GET" in methods else []), "OPTIONS"])

    def most_bytes(request: HttpRequest) -> int:
        """The server asks with the headers alone, so that no stranger's gigabytes reach its disk."""
        token = audience is not Audience.ANYONE and Token(audience).of(request)
        return FILE_SIZE.most if token and token.may_write else MIB

    def dispatch(request: HttpRequest, arguments: dict[str, Any]) -> HttpResponseBase:
        if request.method == "OPTIONS":
            return HttpResponse(status=204, headers={"Allow": allowed})
        if request.method == "HEAD":
            request.method = "GET"
            whole = serve(request, **arguments)
            length = {"Content-Length": len(whole.getvalue())}
            request.method = "HEAD"
            return HttpResponse(status=whole.status_code, headers={**whole.headers, **length})
        if request.method not in methods:
            message = Text("This address takes {x}.", "Diese Adresse nimmt {x} an.", x=allowed)
            raise Refused(405, [Fault("method_not_allowed", None, message)], {"Allow": allowed})
        if audience is Audience.ANYONE:
            count(request, "api" if method == "GET" else "calculator")
        return view(request, **arguments)

    def serve(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        try:
            response = dispatch(request, arguments)
        except Refused as refused:
            response = errors.answer(request, refused)
        if audience is Audience.ANYONE:  # so that an operator's own site can show its sheet, or a calculator
            response["Access-Control-Allow-Origin"] = "*"
            response["Access-Control-Allow-Headers"] = "Content-Type"
        else:
            add_never_cache_headers(response)
        return response

    vars(serve).update(audience=audience.value, method=method, csrf_exempt=True, most_bytes=most_bytes)
    return login_not_required(serve)
