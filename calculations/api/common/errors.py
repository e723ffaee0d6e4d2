"""Every error is JSON of one shape, and names its field where it has one."""

import json
import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import RequestDataTooBig, SuspiciousOperation, TooManyFieldsSent, TooManyFilesSent
from django.http import Http404, HttpRequest, HttpResponse, UnreadablePostError
from django.http.multipartparser import MultiPartParserError
from ninja.errors import HttpError, ValidationError
from pydantic import BaseModel, Field

from calculations.api.common.values import language
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Refusal
from vne_site.installation import disk
from vne_site.long_numbers import failed_on_long_number

MOST_FAULTS = 100
logger = logging.getLogger(__name__)


class Error(BaseModel):
    code: str = Field(description="Stable, for programs.")
    field: str | None = Field(description="The parameter, header or key at fault, such as `sheet.levels.MS.share`.")
    message: str


class Errors(BaseModel):
    errors: list[Error]


@dataclass(frozen=True)
class Fault:
    code: str
    field: str | None
    message: Text | Finding


class Refused(Exception):
    def __init__(self, status: int, faults: Iterable[Fault], headers: Mapping[str, str] | None = None) -> None:
        self.status, self.faults, self.headers = status, list(faults), headers


def not_found(field: str | None, message: Text) -> Refused:
    return Refused(404, [Fault("not_found", field, message)])


def invalid(code: str, field: str | None, message: Text) -> Refused:
    return Refused(422, [Fault(code, field, message)])


def answer(request: HttpRequest, error: Any) -> HttpResponse:
    refused = _as_refused(request, error)
    errors = [
        {"code": fault.code, "field": fault.field, "message": fault.message.spell(language())}
        for fault in refused.faults[:MOST_FAULTS]
    ]
    body = json.dumps({"errors": errors}, ensure_ascii=False).encode(errors="replace")
    return HttpResponse(body, "application/json; charset=utf-8", refused.status, headers=refused.headers)


def _as_refused(request: HttpRequest, error: Exception) -> Refused:
    match error:
        case _ if disk.noticed_full(error):
            logger.error("%s %r found the disk full", request.method, request.path, exc_info=error)
            message = Text("The server's disk is full.", "Der Speicher des Servers ist voll.")
            return Refused(507, [Fault("disk_full", None, message)])
        case Refused():
            return error
        case ValidationError():
            return Refused(422, map(_fault, error.errors))
        case Refusal():  # of an operation: the request is well made, but not possible now
            return Refused(409, (Fault(each.code, None, each) for each in error.findings))
        case Http404():
            return not_found(None, Text("There is nothing at this address.", "Unter dieser Adresse gibt es nichts."))
        case _ if failed_on_long_number(request, error):
            return _as_refused(request, Http404())
        case RequestDataTooBig() | TooManyFieldsSent() | TooManyFilesSent():
            message = Text(
                "The request is too large, or has too many parts. Many files can be sent as one ZIP.",
                "Die Anfrage ist zu groß oder hat zu viele Teile. Viele Dateien lassen sich als ein ZIP senden.",
            )
            return Refused(413, [Fault("too_large", None, message)])
        case HttpError(status_code=400):
            why = str(error.__cause__)[:200]
            message = Text("The body is not valid JSON: {why}.", "Der Inhalt ist kein gültiges JSON: {why}.", why=why)
            return Refused(400, [Fault("bad_json", None, message)])
        case MultiPartParserError() | UnreadablePostError() | SuspiciousOperation():
            message = Text("The request cannot be read.", "Die Anfrage lässt sich nicht lesen.")
            return Refused(400, [Fault("bad_request", None, message)])
    logger.error("%s %r failed", request.method, request.path, exc_info=error)
    message = Text("The fault is ours, and it has been logged.", "Der Fehler liegt bei uns und wurde protokolliert.")
    return Refused(500, [Fault("server_error", None, message)])


_WHOLE = ("bad_value", "must be a whole number.", "muss eine ganze Zahl sein.")
_OBJECT = ("bad_value", "must be a JSON object.", "muss ein JSON-Objekt sein.")
_CHOICE = ("bad_value", "must be one of: {expected}.", "muss eines hiervon sein: {expected}.")
_FLAG = ("bad_value", "must be true or false.", "muss true oder false sein.")
_OTHER = ("bad_value", "is not valid.", "ist ungültig.")
# By pydantic's type of error, whose own messages are English only.
_CAUSES = {
    "missing": ("missing", "is missing.", "fehlt."),
    "extra_forbidden": ("unknown_key", "is an unknown key.", "ist ein unbekannter Schlüssel."),
    "exact_number": (
        "bad_value",
        'must be a number like "1234.5", with at most {digits} digits before the point and after it.',
        'muss eine Zahl wie "1234.5" sein, mit höchstens {digits} Stellen vor und nach dem Punkt.',
    ),
    "day": ("bad_value", 'must be a date like "2017-12-31".', 'muss ein Datum wie "2017-12-31" sein.'),
    "moment": (
        "bad_value",
        'must be a time like "2025-01-20T17:45:00+01:00".',
        'muss eine Zeit wie "2025-01-20T17:45:00+01:00" sein.',
    ),
    "greater_than_equal": ("bad_value", "must be at least {ge}.", "muss mindestens {ge} sein."),
    "less_than_equal": ("bad_value", "must be at most {le}.", "darf höchstens {le} sein."),
    "string_too_long": ("bad_value", "has more than {max_length} characters.", "hat mehr als {max_length} Zeichen."),
    "string_type": ("bad_value", "must be a string.", "muss eine Zeichenkette sein."),
    "string_pattern_mismatch": ("bad_value", "must match {pattern}", "muss zu {pattern} passen"),
    "list_type": ("bad_value", "must be a list.", "muss eine Liste sein."),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), _WHOLE),
    **dict.fromkeys(("model_type", "model_attributes_type", "dict_type"), _OBJECT),
    **dict.fromkeys(("enum", "literal_error"), _CHOICE),
    **dict.fromkeys(("bool_type", "bool_parsing"), _FLAG),
}


def _fault(error: Mapping[str, Any]) -> Fault:
    source, *path = error["loc"]
    if source == "body":
        path = path[1:]  # the name of the view's argument
    field = ".".join(str(part)[:100] for part in path if part != "[key]") or None
    code, en, de = _CAUSES.get(error["type"], _OTHER)
    values = {key: str(value).replace("' or '", "', '") for key, value in error.get("ctx", {}).items()}
    subject = field or Text("The body", "Der Inhalt")
    return Fault(code, field, Text(f"{{subject}} {en}", f"{{subject}} {de}", subject=subject, **values))
