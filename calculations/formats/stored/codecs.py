"""How series, plants and results are stored. Each form starts with its version, so that old data keeps opening."""

import json
import struct
import zlib
from dataclasses import asdict, fields
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calculations.engine.levels import Level
from calculations.engine.metering.series import Series
from calculations.engine.plants import EnergySource, Funding, Metering, Method, Plant
from calculations.formats.profiles.assigning.identities import Identity
from calculations.formats.stored.json_data import to_data

VERSION = 1
_SERIES_HEAD = struct.Struct("<BqI")


def _check(version: object, what: str) -> None:
    if version != VERSION:
        raise ValueError(f"This {what} was stored in version {version}, which this release cannot read.")


def pack_series(series: Series) -> bytes:
    """Version, start and length; then zlib over the values' bytes, lowest first, and the statuses.

    Neighbouring values share their high bytes, so grouping bytes by their place compresses several times better.
    """
    shuffled = series.milliwatts.astype("<i8").view(np.uint8).reshape(-1, 8).T
    body = zlib.compress(shuffled.tobytes() + series.status.tobytes(), 1)
    return _SERIES_HEAD.pack(VERSION, series.start, len(series)) + body


def unpack_series(data: bytes) -> Series:
    version, start, length = _SERIES_HEAD.unpack_from(data)
    _check(version, "series")
    body = np.frombuffer(zlib.decompress(data[_SERIES_HEAD.size :]), np.uint8).reshape(9, length)
    return Series(start, body[:8].T.copy().view("<i8").reshape(length).astype(np.int64), body[8])


def pack_data(data: Any) -> bytes:
    """Version, then zlib over JSON."""
    return bytes([VERSION]) + zlib.compress(json.dumps(data, separators=(",", ":")).encode())


def unpack_data(packed: bytes) -> Any:
    _check(packed[0], "result")
    return json.loads(zlib.decompress(packed[1:]))


def identity_to_data(identity: Identity) -> dict[str, Any]:
    return {"version": VERSION} | asdict(identity)


def identity_from_data(data: dict[str, Any]) -> Identity:
    _check(data["version"], "identity")
    return Identity(data["name"], data["direction"], data["channel"], data["title"])


def origin_to_data(identity: Identity, dates: NDArray[np.int64]) -> dict[str, Any]:
    """A meter's identity, and each quarter-hour's MSCONS date as runs: where a run starts, and its date."""
    starts = np.flatnonzero(np.diff(dates, prepend=-1))
    return identity_to_data(identity) | {"starts": starts.tolist(), "dates": dates[starts].tolist()}


def dates_from_data(origin: dict[str, Any] | None, length: int) -> NDArray[np.int64]:
    if origin is None:
        return np.zeros(length, np.int64)
    return np.repeat(np.array(origin["dates"], np.int64), np.diff([*origin["starts"], length]))


# A large register repeats the same few values. Sharing them saves time and memory.
_decimal, _date = lru_cache(4096)(Decimal), lru_cache(16384)(date.fromisoformat)
_READERS: dict[str, Any] = {
    **{field.name: field.type for field in fields(Plant) if field.type in (str, bool)},
    "level": cache(Level),
    "source": cache(EnergySource),
    "metering": cache(Metering),
    "election": cache(Method),
    "funding": cache(Funding),
    "funding_changes": lambda changes: tuple((date.fromisoformat(day), Funding(kind)) for day, kind in changes),
    "forfeited_years": tuple,
    **{field.name: _decimal for field in fields(Plant) if field.type == Decimal | None},
    **{field.name: _date for field in fields(Plant) if field.type == date | None},
}


def plant_to_data(plant: Plant) -> dict[str, Any]:
    return {"version": VERSION} | {name: to_data(value) for name, value in vars(plant).items() if value is not None}


def plant_from_data(data: dict[str, Any]) -> Plant:
    _check(data["version"], "plant")
    facts: dict[str, Any] = {name: read(data[name]) for name, read in _READERS.items() if name in data}
    return Plant(**facts)
