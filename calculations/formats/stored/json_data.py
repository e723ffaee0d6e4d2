"""Values as JSON data: decimals as strings so that no digit is lost, and texts in both languages."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from enum import Enum
from typing import Any

from calculations.engine.basics.texts import LANGUAGES
from calculations.engine.findings import Finding


def to_data(value: object) -> Any:
    if isinstance(value, Enum):
        return value.value
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {str(key): to_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_data(item) for item in value]
    if isinstance(value, Finding):
        fields = {name: to_data(item) for name, item in vars(value).items() if item is not None}
        return fields | {"text": {language: value.spell(language) for language in LANGUAGES}}
    if hasattr(value, "spell"):
        return {language: value.spell(language) for language in LANGUAGES}
    raise TypeError(f"{type(value).__name__} has no exact form in JSON")


def in_language(data: Any, language: str) -> Any:
    """The data with each two-language text reduced to one language."""
    if isinstance(data, dict):
        if data.keys() == set(LANGUAGES) and isinstance(data[language], str):
            return data[language]
        return {key: in_language(item, language) for key, item in data.items()}
    if isinstance(data, list):
        return [in_language(item, language) for item in data]
    return data
