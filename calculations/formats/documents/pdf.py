"""Any document as a tagged PDF/A-2a and PDF/UA-1 file, set by the templates in `typst/`.

The templates are fixed. A document reaches them as JSON, so no text in it can become markup.
"""

import json
import re
import unicodedata
from base64 import b64encode
from datetime import UTC, date, datetime
from functools import cache, lru_cache
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from threading import Lock
from typing import Any

import typst
from PIL import Image

from calculations.engine.basics import symbols
from calculations.engine.basics.terms import Symbol
from calculations.engine.basics.texts import Text
from calculations.formats.documents.blocks import Data, rounding
from calculations.formats.documents.charts import plotted
from calculations.formats.stored.json_data import in_language

_TEMPLATES = Path(__file__).with_name("typst")
_STANDARDS: list[Any] = ["a-2a", "ua-1"]
_WORDS = {
    "page": Text("Page", "Seite"),
    "of": Text("of", "von"),
    "sign": Text("Symbol", "Zeichen"),
    "unit": Text("Unit", "Einheit"),
    "meaning": Text("Meaning", "Bedeutung"),
    "quantity": Text("Quantity", "Größe"),
    "working": Text("Formula and values", "Formel und Werte"),
    "result": Text("Result", "Ergebnis"),
    "chart": Text("Line chart; its figures follow as a table", "Liniendiagramm; die Werte folgen als Tabelle"),
}
_COMMON_SIGNS = {each.sign for each in vars(symbols).values() if isinstance(each, Symbol) and "_" in each.sign}
_NO_GLYPH = "?"
_UNUSUAL = re.compile(r"[^\n -~¡-¬®-ÿ\N{NO-BREAK SPACE}]")
_LONG_WORD = re.compile(r"[^ \n]{36,}")
_COMPOUND = re.compile(r"(?<=\w{4})(?=faktor|preis|skalierung|leistung|höchstlast|arbeit)")
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=€|%|kWh?\b)|(?<=§) |(?<=Abs\.) |(?<=\bS\.) (?=\d)|(?<=Nr\.) (?=\d)")

_compiling = Lock()


def to_pdf(document: Data, logo: bytes | None = None, *, day: date, language: str = "de") -> bytes:
    """`logo` comes from `clean_logo`, and `day` is the file's date. The same input gives the same bytes."""
    content = in_language(document, language)
    for section in content["sections"]:
        section["blocks"] = [_prepared(block, language) for block in section["blocks"]]
    inputs = {
        "document": json.dumps(_printable(content)),
        "signs": "|".join(map(re.escape, sorted(_COMMON_SIGNS | _signs(content), key=lambda sign: (-len(sign), sign)))),
        "words": json.dumps({key: words.spell(language) for key, words in _WORDS.items()}),
        "language": language,
        "logo": _as_svg(logo) if logo else "",
    }
    noon = datetime(day.year, day.month, day.day, 12, tzinfo=UTC)
    with _compiling:
        pdf = _compiler("document.typ").compile(sys_inputs=inputs, pdf_standards=_STANDARDS, timestamp=noon)
    assert isinstance(pdf, bytes)
    return pdf


@cache
def _fonts() -> typst.Fonts:
    folder = str(files("fontpkg_fira_sans") / "files")
    return typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=[folder])


@cache
def _compiler(template: str) -> typst.Compiler:
    """A compiler holds its inputs while it works: use it under the lock."""
    return typst.Compiler(_TEMPLATES / template, root=_TEMPLATES, font_paths=_fonts(), ignore_system_fonts=True)


def _prepared(block: Data, language: str) -> Data:
    """The block with what the template should not work out itself."""
    match block["type"]:
        case "chart":
            return block | plotted(block, language)
        case "steps":
            items = [step | {"rounding": rounding(step).spell(language)} for step in block["items"]]
            return block | {"items": items}
        case "table":
            # Narrow columns break German compounds at their joint, which hyphenation patterns do not prefer.
            columns = [each | {"parts": _COMPOUND.split(each["label"])} for each in block["columns"]]
            return block | {"columns": columns}
    return block


def _signs(data: Any) -> set[str]:
    """The formula signs that the document uses. In prose only these get a subscript, and no user's underscore does."""
    if isinstance(data, dict):
        own = {data["sign"]} if "_" in data.get("sign", "") else set()
        return own.union(*map(_signs, data.values()))
    return set().union(*map(_signs, data)) if isinstance(data, list) else set()


def _printable(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _printable(item) for key, item in data.items()}
    if isinstance(data, list):
        return [_printable(item) for item in data]
    if not isinstance(data, str):
        return data
    text = unicodedata.normalize("NFC", "\n".join(data.splitlines()))
    text = _UNUSUAL.sub(lambda found: _in_print(found[0]), text)
    text = _LONG_WORD.sub(lambda word: "\N{ZERO WIDTH SPACE}".join(word[0]), text)
    return _BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", text)


@lru_cache(maxsize=4096)
def _in_print(character: str) -> str:
    """PDF/A forbids a glyph that the font lacks, so such a character gives way to its plain form or a mark."""
    category = unicodedata.category(character)
    if character.isspace():
        return " "
    if category in ("Cc", "Cf") or "VARIATION SELECTOR" in unicodedata.name(character, ""):
        return ""
    if category.startswith("C"):
        return _NO_GLYPH
    if _has_glyph(character):
        return character
    if (plain := unicodedata.normalize("NFKD", character)) != character:
        return "".join(map(_in_print, plain))
    return "" if category.startswith("M") else _NO_GLYPH


def _has_glyph(character: str) -> bool:
    with _compiling:
        try:
            _compiler("glyph.typ").compile(sys_inputs={"character": character}, pdf_standards=_STANDARDS, timestamp=0)
        except typst.TypstError:
            return False
    return True


@lru_cache(maxsize=8)
def _as_svg(png: bytes) -> str:
    """Inputs are strings, and SVG is the one kind of image that is a string."""
    with Image.open(BytesIO(png), formats=("PNG",)) as image:
        size = f'width="{image.width}" height="{image.height}"'
    address = f"data:image/png;base64,{b64encode(png).decode()}"
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}><image {size} href="{address}"/></svg>'
