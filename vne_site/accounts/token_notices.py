"""What the site administration says of an admin's API tokens, before and after they end."""

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpRequest
from django.utils.html import escape
from django.utils.translation import get_language

from calculations.models.tokens import TokenQuerySet
from calculations.operations.people.api_tokens import tokens_at_stake, tokens_ended


def warn_of_tokens(form: BaseForm, field: str, tokens: TokenQuerySet) -> None:
    """Name the tokens below the field that could end them. Django shows a help text as HTML."""
    if field in form.fields and (warning := tokens_at_stake(tokens)):
        form.fields[field].help_text = escape(warning.spell(get_language() or "de"))


def report_ended_tokens(request: HttpRequest, names: list[str]) -> None:
    if names:
        messages.warning(request, tokens_ended(names).spell(get_language() or "de"))
