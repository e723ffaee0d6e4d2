"""Who may call an operation. Only a token counts, never a cookie; what is not yours does not exist (404)."""

from enum import StrEnum

from django.http import HttpRequest
from django.utils import timezone
from ninja.security import HttpBearer

from calculations.api.errors import Fault, Refused, not_found
from calculations.engine.texts import Text
from calculations.models.tokens import ApiToken
from calculations.operations.tokens import recognise
from vne_site.accounts.models import Operator


class Audience(StrEnum):
    ANYONE = "anyone"
    TOKEN = "token"
    WRITING_TOKEN = "writing-token"


class TokenRequest(HttpRequest):
    auth: ApiToken
    operator: Operator
    """The token's. Views reach all data through it."""


class Token(HttpBearer):
    """It runs before the request's body is parsed."""

    openapi_description = "An operator's admin creates one on the operator's page “API”."

    def __init__(self, audience: Audience) -> None:
        super().__init__()
        self.audience = audience

    def __call__(self, request: HttpRequest) -> ApiToken:
        token: ApiToken | None = super().__call__(request)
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
