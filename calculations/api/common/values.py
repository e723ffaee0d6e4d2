"""The values that requests and answers are made of. No decimal is ever a float."""

import json
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, NoReturn

from django.http import HttpRequest
from django.utils.translation import get_language
from ninja.parser import Parser
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema
from pydantic_core import PydanticCustomError

from calculations.engine import levels, plants
from calculations.engine.bounds import MOST
from calculations.engine.findings import Severity
from calculations.formats.reading import vocabulary
from calculations.formats.reading.numbers import typed_number
from calculations.formats.reading.toml import MOST_DIGITS
from calculations.formats.stored.json_data import in_language, to_data


def language() -> str:
    return "en" if (get_language() or "").startswith("en") else "de"


def said(value: object) -> Any:
    """The value as JSON data, with its texts in the caller's language."""
    return in_language(to_data(value), language())


class ExactParser(Parser):
    def parse_body(self, request: HttpRequest) -> Any:
        return json.loads(request.body, parse_float=Decimal, parse_constant=_no_constant, object_pairs_hook=_each_once)


def _no_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")


def _each_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {key!r} stands twice")
        found[key] = value
    return found


class Given(BaseModel):
    model_config = ConfigDict(extra="forbid")


def _decimal(value: object) -> Decimal:
    if type(value) is int or isinstance(value, Decimal) or (isinstance(value, str) and typed_number(value, ".")):
        number = Decimal(value)
        if number.adjusted() < MOST_DIGITS and int(number.as_tuple().exponent) >= -MOST_DIGITS:
            return Decimal(f"{number:f}")
    raise PydanticCustomError("exact_number", "", {"digits": MOST_DIGITS})


def _quantity(value: object) -> Decimal:
    if (number := _decimal(value)) < 0:
        raise PydanticCustomError("greater_than_equal", "", {"ge": 0})
    return number.copy_abs()


def _within(unit: str) -> AfterValidator:
    def bounded(number: Decimal) -> Decimal:
        if number > MOST[unit]:
            raise PydanticCustomError("less_than_equal", "", {"le": MOST[unit]})
        return number

    return AfterValidator(bounded)


def _day(value: object) -> date:
    """Takes an ISO date alone. pydantic would also take a number, for seconds since 1970."""
    try:
        return date.fromisoformat(value if isinstance(value, str) else "")
    except ValueError:
        raise PydanticCustomError("day", "") from None


def _spelt(parse: Callable[[str], object]) -> BeforeValidator:
    """Takes the spellings that the commands and the registers take, such as "Mittelspannung"."""
    return BeforeValidator(lambda value: (isinstance(value, str) and len(value) < 100 and parse(value)) or value)


_AS_STRING = WithJsonSchema({"type": "string", "pattern": r"^-?[0-9]+(\.[0-9]+)?$", "examples": ["1234.5"]})

Exact = Annotated[str, _AS_STRING]
"""A decimal in an answer."""
GivenNumber = Annotated[Decimal, BeforeValidator(_decimal), _AS_STRING]
GivenKwh = Annotated[Decimal, BeforeValidator(_quantity), _within("kWh"), _AS_STRING]
GivenKw = Annotated[Decimal, BeforeValidator(_quantity), _within("kW"), _AS_STRING]
GivenDay = Annotated[date, BeforeValidator(_day)]
GivenLevel = Annotated[levels.Level, _spelt(vocabulary.parse_level)]
GivenMethod = Annotated[plants.Method, _spelt(vocabulary.parse_method)]
GivenSource = Annotated[plants.EnergySource, _spelt(vocabulary.parse_source)]
GivenFunding = Annotated[plants.Funding, _spelt(vocabulary.parse_funding)]
Slug = Annotated[str, Field(pattern=r"^[-a-zA-Z0-9_]+$", max_length=50)]
Small = Annotated[int, Field(ge=1, le=9999)]
"""A year, or a version's number."""
Moment = Annotated[str, WithJsonSchema({"type": "string", "format": "date-time"})]


class Finding(BaseModel):
    """Something to know about the input."""

    severity: Severity
    code: str = Field(description="Stable, for programs.")
    message: str
    file: str | None = None
    line: int | None = None
    level: str | None = None
    plant: str | None = None
    text: str = Field(description="The message with its place.")
