"""JSON for the terminal: piece by piece, and indented only as deep as helps a reader."""

import json
from collections.abc import Iterator
from typing import Any

_DEPTH = 4
"""Data nested deeper than this, such as a plant's step, stays on one line: `json` is fast only without indents."""
_encode = json.JSONEncoder(ensure_ascii=False, check_circular=False).encode


class Encoded(str):
    """JSON that is printed as it is."""


def encoded(data: Any, depth: int) -> Encoded:
    return Encoded(_indented(data, depth))


def json_pieces(data: Any, depth: int = 0) -> Iterator[str]:
    """An iterator of keys and values stands for an object, of which only one member is in memory at a time."""
    if not isinstance(data, Iterator):
        yield data if isinstance(data, Encoded) else _indented(data, depth)
        return
    opening, margin = "{", "\n" + "  " * depth
    for key, value in data:
        yield f"{opening}{margin}  {_encode(key)}: "
        yield from json_pieces(value, depth + 1)
        opening = ","
    yield "{}" if opening == "{" else margin + "}"


def _indented(data: Any, depth: int) -> str:
    if depth >= _DEPTH or not isinstance(data, dict | list) or not data:
        return _encode(data)
    if isinstance(data, dict):
        ends, members = "{}", [f"{_encode(key)}: {_indented(value, depth + 1)}" for key, value in data.items()]
    else:
        ends, members = "[]", [_indented(value, depth + 1) for value in data]
    margin = "\n" + "  " * depth
    return f"{ends[0]}{margin}  " + f",{margin}  ".join(members) + margin + ends[1]
