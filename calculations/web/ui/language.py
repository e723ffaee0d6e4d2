"""Spells the engine's two-language texts, and numbers and dates, in the reader's language."""

from datetime import datetime

from django.utils import timezone
from django.utils.functional import lazy
from django.utils.translation import get_language

from calculations.engine.basics.texts import spell


def language() -> str:
    return "en" if (get_language() or "").startswith("en") else "de"


def say(value: object) -> str:
    """Spell a value in the reader's language. A stored text is a dict with an entry for each language."""
    if value is None:
        return ""
    if isinstance(value, dict):
        return str(value[language()])
    if isinstance(value, datetime):
        value = timezone.localtime(value)
    return spell(value, language())


say_lazily = lazy(say, str)
