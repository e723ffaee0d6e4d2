"""A sheet that comes with the request. It goes through the reader of sheet files, so that the same rules hold."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StrictBool, StrictInt, create_model, model_validator
from pydantic_core import PydanticCustomError

from calculations.api import sheets
from calculations.api.common.errors import Fault, Refused
from calculations.api.common.values import Given, GivenDay, GivenNumber
from calculations.engine.findings import Finding, Refusal
from calculations.engine.levels import Level
from calculations.engine.sheets import PhaseDown, PriceBasis, Sheet
from calculations.formats.reading.toml import dumps
from calculations.formats.sheet_files import read_sheet
from calculations.formats.sources import Source


def _moment(value: object) -> datetime:
    try:
        return datetime.fromisoformat(value if isinstance(value, str) and ":" in value else "")
    except ValueError:
        raise PydanticCustomError("moment", "") from None


_Moment = Annotated[datetime, BeforeValidator(_moment)]
_Words = Annotated[str, Field(max_length=5000)]


class _LevelFacts(Given):
    peak_start: _Moment | None = None
    peak_time: _Moment | None = None
    price_basis: PriceBasis | None = None
    reserve_capacity: StrictBool | None = None
    remarks: _Words | None = None


GivenSheetLevel = create_model("GivenSheetLevel", __base__=_LevelFacts, **sheets.figure_fields(GivenNumber))


class GivenSheet(Given):
    """The keys of a sheet's TOML file. A sheet from this API can be sent as it is."""

    operator: _Words
    year: StrictInt = Field(ge=1, le=9999)
    scheme: _Words
    as_of: GivenDay | None = None
    provisional: StrictBool | None = None
    hours: StrictInt | None = None
    phase_down: PhaseDown | None = None
    remarks: _Words | None = None
    levels: dict[Level, GivenSheetLevel]  # type: ignore[valid-type]

    @model_validator(mode="before")
    @classmethod
    def _without_its_publication(cls, given: Any) -> Any:
        added = sheets.Sheet.model_fields.keys() - cls.model_fields.keys()
        return {key: value for key, value in given.items() if key not in added} if isinstance(given, dict) else given

    def read(self, field: str) -> Sheet:
        try:
            return read_sheet(Source.of_bytes(field, dumps(self.model_dump(warnings=False))))
        except Refusal as refusal:
            raise Refused(422, (Fault(f.code, f"{field}.{_key(f)}", f.message) for f in refusal.findings)) from None


def _key(finding: Finding) -> str:
    """The reader begins a message about a key with its path. All its other messages here are about the year."""
    return str(finding.message).partition(" ")[0] if finding.code in ("bad_value", "unknown_key") else "year"


def read_toml(text: str, field: str) -> Sheet:
    try:
        return read_sheet(Source.of_bytes(field, text.encode()))
    except Refusal as refusal:
        raise Refused(422, (Fault(each.code, field, each) for each in refusal.findings)) from None
