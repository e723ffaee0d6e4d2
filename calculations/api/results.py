"""An amount with its steps, as `formats.results` gives it."""

from pydantic import BaseModel, Field

from calculations.api.common.values import Exact
from calculations.engine.plants import Method


class Figure(BaseModel):
    key: str
    sign: str = Field(description="The symbol in formulas. What follows an underscore is a subscript.")
    label: str
    value: Exact
    unit: str
    exact: str | None = Field(None, description="The fraction, if `value` had to be shortened.")


class Step(Figure):
    formula: str
    worked: str = Field(description="The formula with its values in place.")
    values: list[Figure]
    unrounded: str | None
    places: int | None = Field(description="The decimals to which it is rounded, half up; null if it is not.")
    result: str
    source: str | None = Field(description="The legal basis.")
    note: str | None


class Line(BaseModel):
    kind: str
    label: str
    amount_eur: Exact


class Cut(BaseModel):
    """A rule that takes away some or all of the claim."""

    rule: str
    label: str
    reason: str
    source: str
    claim_left: str = Field(description="A fraction, such as `2/3`.")
    withheld_eur: Exact


class Amount(BaseModel):
    method: Method
    energy_kwh: Exact
    power_kw: Exact | None
    lines: list[Line]
    subtotal_eur: Exact
    cuts: list[Cut]
    claim: str = Field(description="The fraction of the subtotal that is paid.")
    net_eur: Exact
    vat_percent: int
    vat_eur: Exact
    gross_eur: Exact
