"""Who may call an operation, and how often. Only a token counts, never a cookie."""

from enum import StrEnum

from django.http import HttpRequest
from django.utils import timezone
from ninja.security import HttpBearer

from calculations.api.common.errors import Fault, Refused, not_found
from calculations.engine.basics.texts import Text
from calculations.models.tokens import ApiToken
from calculations.operations.people.api_tokens import recognise
from vne_site.accounts.models import Operator
from vne_site.throttling import address_of, seconds_to_wait


class Audience(StrEnum):
    ANYONE = "anyone"
    TOKEN = "token"
    WRITING_TOKEN = "writing-token"


class TokenRequest(HttpRequest):
    auth: ApiToken
    operator: Operator
    """The token's operator. Views reach all data through it."""


def count(request: HttpRequest, rate: str, token: ApiToken | None = None) -> None:
    """Count the request for its token, or else for its address, and refuse it past the rate."""
    if seconds := seconds_to_wait(request, rate, f"token-{token.pk}" if token else address_of(request)):
        message = Text("Too many requests. Wait {n} s.", "Zu viele Anfragen. Warten Sie {n} s.", n=seconds)
        raise Refused(429, [Fault("too_many_requests", None, message)], {"Retry-After": str(seconds)})


class Token(HttpBearer):
    """Checks a request's token, before its body is parsed."""

    openapi_description = "An operator's admin creates one on the operator's page “API”."

    def __init__(self, audience: Audience) -> None:
        super().__init__()
        self.audience = audience

    def of(self, request: HttpRequest) -> ApiToken | None:
        token: ApiToken | None = super().__call__(request)
        return token

    def __call__(self, request: HttpRequest) -> ApiToken:
        token = self.of(request)
        count(request, "api", token)
        if token is None:
            message = Text(
                "Send a valid token as “Authorization: Bearer vne_…”. This one is missing, unknown or revoked.",
                "Senden Sie ein gültiges Token als „Authorization: Bearer vne_…“. Dieses fehlt, ist unbekannt oder "
                "widerrufen.",
            )
            raise Refused(401, [Fault("no_valid_token", "Authorization", message)], {"WWW-Authenticate": "Bearer"})
        own = token.member.operator
        if request.resolver_match and request.resolver_match.kwargs.get("operator", own.slug) != own.slug:
            message = Text("This token is for “{own}” alone.", "Dieses Token gilt nur für „{own}“.", own=own.slug)
            raise not_found("operator", message)
        if self.audience is Audience.WRITING_TOKEN and not token.may_write:
            message = Text("This token may only read.", "Dieses Token darf nur lesen.")
            raise Refused(403, [Fault("read_only_token", "Authorization", message)])
        request.operator = own  # type: ignore[attr-defined]
        return token

    def authenticate(self, request: HttpRequest, token: str) -> ApiToken | None:
        return recognise(token.strip(), timezone.localdate())
