"""Columns for money, for results, and for what the database takes out of JSON."""

from decimal import Decimal
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from django.apps import apps
from django.db import models
from django.db.models.fields.json import KeyTextTransform

from calculations.formats.stored.amounts import unpack_amount
from calculations.formats.stored.codecs import pack_data, unpack_data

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


@lru_cache(maxsize=1024)
def _sample(digest: str) -> bytes:
    """The digest is that of the content, so any calculation's copy will do, and a cached one is never stale."""
    samples = apps.get_model("calculations", "AmountSample").objects.filter(digest=digest)
    return bytes(samples.values_list("packed", flat=True)[0])


class AmountField(PackedField):
    """An amount as `formats.stored.results.feeder_data` gives it."""

    with_steps = True

    def from_db_value(self, value: bytes | None, expression: object, connection: object) -> Any:
        return None if value is None else unpack_amount(bytes(value), _sample, with_steps=self.with_steps)


class BriefField(AmountField):
    """An amount without its steps, which take most of the time to open."""

    with_steps = False


class JsonText(KeyTextTransform):
    """Reads a key that never holds true, false or null. Django's own tests for those, at twice the cost on SQLite."""

    def as_sqlite(self, compiler: Any, connection: Any, **extra_context: Any) -> Any:
        column, parameters = compiler.compile(self.lhs)
        return f"JSON_EXTRACT({column}, %s)", (*parameters, f'$."{self.key_name}"')
