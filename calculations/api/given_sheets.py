"""A sheet that comes with the request. Its values are checked by the same rules as those of a sheet file."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field, StrictBool, StrictInt, create_model, model_validator
from pydantic_core import PydanticCustomError

from calculations.api import sheets
from calculations.api.common.errors import Fault, Refused
from calculations.api.common.values import Given, GivenDay, GivenNumber
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.sheets import PhaseDown, PriceBasis, Sheet
from calculations.formats.reading.toml import TomlFile
from calculations.formats.sheet_files import read_sheet, sheet_in
from calculations.formats.sources import Source


def _moment(value: object) -> datetime:
    try:
        return datetime.fromisoformat(value if isinstance(value, str) and ":" in value else "")
    except ValueError:
        raise PydanticCustomError("moment", "") from None


_Moment = Annotated[datetime, BeforeValidator(_moment)]
_Words = Annotated[str, Field(max_length=5000)]


class _LevelFacts(Given):
    model_config = ConfigDict(use_enum_values=True)

    peak_start: _Moment | None = None
    peak_time: _Moment | None = None
    price_basis: PriceBasis | None = None
    reserve_capacity: StrictBool | None = None
    remarks: _Words | None = None


GivenSheetLevel = create_model("GivenSheetLevel", __base__=_LevelFacts, **sheets.figure_fields(GivenNumber))


class GivenSheet(Given):
    """The keys of a sheet's TOML file. A sheet from this API can be sent as it is."""

    model_config = ConfigDict(use_enum_values=True)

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
        document = TomlFile(field, self.model_dump(exclude_none=True, warnings=False))
        try:
            return sheet_in(document)
        except Refusal as refusal:
            faults = (Fault(f.code, f"{field}.{document.key_at_fault[f]}", f.message) for f in refusal.findings)
            raise Refused(422, faults) from None


def read_toml(text: str, field: str) -> Sheet:
    try:
        return read_sheet(Source.of_bytes(field, text.encode()))
    except Refusal as refusal:
        raise Refused(422, (Fault(each.code, field, each) for each in refusal.findings)) from None
