"""Columns for money, for results, and for what the database takes out of JSON."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django.db import models
from django.db.models.fields.json import KeyTextTransform

from calculations.formats.stored.codecs import pack_data, unpack_brief, unpack_data

if TYPE_CHECKING:
    _Cents = models.Field[Decimal | int, Decimal]
    _Packed = models.Field[Any, Any]
else:
    _Cents = _Packed = models.Field


class EuroField(_Cents):
    """A `Decimal` of euros, stored as whole cents: SQLite would keep a `DecimalField` as a float."""

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def get_prep_value(self, value: Decimal | int | None) -> int | None:
        if value is None:
            return None
        if isinstance(value, float) or value * 100 % 1:
            raise ValueError(f"{value!r} is not a whole number of cents")
        return int(value * 100)

    def from_db_value(self, value: int | None, expression: object, connection: object) -> Decimal | None:
        return None if value is None else Decimal(int(value)).scaleb(-2)


class PackedField(_Packed):
    """JSON data, compressed, with its format's version. Bytes are taken to be packed already."""

    def get_internal_type(self) -> str:
        return "BinaryField"

    def get_prep_value(self, value: Any) -> bytes | None:
        return value if value is None or isinstance(value, bytes) else pack_data(value)

    def from_db_value(self, value: bytes | None, expression: object, connection: object) -> Any:
        return None if value is None else unpack_data(bytes(value))


class BriefField(PackedField):
    """For reading a packed amount without its steps."""

    def from_db_value(self, value: bytes | None, expression: object, connection: object) -> Any:
        return None if value is None else unpack_brief(bytes(value))


class JsonText(KeyTextTransform):
    """For a key that never holds true, false or null. Django's looks for those first, at twice the cost on SQLite."""

    def as_sqlite(self, compiler: Any, connection: Any, **extra_context: Any) -> Any:
        column, parameters = compiler.compile(self.lhs)
        return f"JSON_EXTRACT({column}, %s)", (*parameters, f'$."{self.key_name}"')
