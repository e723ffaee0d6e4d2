"""The parts of a document, as JSON data whose texts are in both languages. Stored documents keep this shape.

document  {version, title, issuer: {name, address}, status, status_label, facts: [{label, value}], notices, sections}
section   {key, title, blocks}
block     {type, ...} as the functions below make them

The first fact tells the document from others of its title, and so stands in the footer of every page.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from calculations.engine.basics.terms import Symbol
from calculations.engine.basics.texts import LANGUAGES, Text, joined
from calculations.engine.levels import Level
from calculations.engine.plants import Choice
from calculations.formats.stored.json_data import to_data

Data = dict[str, Any]

VERSION = 1
MADE_UP = Text(
    "Demonstration: the operator, the plants and all figures are made up.",
    "Demonstration: Netzbetreiber, Anlagen und alle Zahlen sind erfunden.",
)


class Standing(Choice):
    DRAFT = "draft", "draft", "Entwurf"
    ESTIMATE = "estimate", "estimate", "Schätzung"
    OUTLOOK = "outlook", "outlook", "Ausblick"
    PROVISIONAL = "provisional", "provisional", "vorläufig"
    FINAL = "final", "final", "endgültig"
    SUPERSEDED = "superseded", "superseded", "ersetzt"
    REFERENCE = "reference", "unofficial transcription", "inoffizielle Abschrift"
    TYPED = "typed", "typed in by a visitor", "selbst eingegeben"


@dataclass(frozen=True)
class Issuer:
    name: str
    address: str = ""
    made_up: bool = False


def _words(value: object) -> Any:
    """Anything as a text in both languages; a stored text stays as it is."""
    return value if value is None or isinstance(value, dict) else to_data(joined([value]))


def stored_text(words: Data) -> Text:
    return Text(words["en"], words["de"])


def level_name(level: Level) -> Text:
    return Text("{name} ({code})", "{name} ({code})", name=level.label, code=level)


def cited(sentence: Text, source: str) -> Text:
    """The sentence with its source before the full stop."""
    return stored_text({each: f"{sentence.spell(each).removesuffix('.')} ({source})." for each in LANGUAGES})


def inputs_of(items: Iterable[Data], known: Iterable[Symbol] = (), besides: Iterable[Symbol] = ()) -> list[Symbol]:
    """The symbols that steps use and that no step's label explains. Those in `known` bring their meaning."""
    items, meanings = list(items), {symbol.sign: symbol.meaning for symbol in known}
    explained = {step["sign"] for step in items} | {symbol.sign for symbol in besides}
    used = {value["sign"]: value for step in items for value in step["values"] if value["sign"] not in explained}
    return [
        Symbol(value["key"], sign, value["unit"], stored_text(value["label"]), meanings.get(sign))
        for sign, value in used.items()
    ]


def document(
    title: Text,
    issuer: Issuer,
    standing: Standing,
    facts: Iterable[tuple[Text, object]],
    notices: Iterable[object],
    sections: Iterable[Data | None],
) -> Data:
    return {
        "version": VERSION,
        "title": _words(title),
        "issuer": {"name": issuer.name, "address": issuer.address},
        "status": standing.value,
        "status_label": _words(standing.label),
        "facts": [{"label": _words(label), "value": _words(value)} for label, value in facts if value is not None],
        "notices": [_words(notice) for notice in (MADE_UP if issuer.made_up else None, *notices) if notice],
        "sections": [each for each in sections if each],
    }


def marked(stored: Data, standing: Standing) -> Data:
    """The document as it stands now, such as a draft or superseded."""
    return stored | {"status": standing.value, "status_label": _words(standing.label)}


def section(key: str, title: Text, blocks: Iterable[Data | None]) -> Data | None:
    content = [block for block in blocks if block]
    return {"key": key, "title": _words(title), "blocks": content} if content else None


def heading(words: object) -> Data:
    return {"type": "heading", "text": _words(words)}


def paragraph(words: object) -> Data | None:
    """A block of prose, which may hold a user's text with its line breaks."""
    return {"type": "paragraph", "text": _words(words)} if words else None


def bullets(items: Iterable[object]) -> Data | None:
    listed = [_words(item) for item in items]
    return {"type": "bullets", "items": listed} if listed else None


def table(
    title: Text,
    columns: Sequence[Symbol | Text],
    rows: Iterable[Sequence[object]],
    words: int = 1,
    totals: Sequence[int] = (),
) -> Data:
    """The first `words` columns are set left, the others right. `totals` are the rows to stress, from 0.

    `title` names the table for screen readers. A cell that is None shows a dash.
    """
    return {
        "type": "table",
        "title": _words(title),
        "columns": [
            {"label": _words(each.label), "sign": each.sign, "unit": each.unit}
            if isinstance(each, Symbol)
            else {"label": _words(each), "sign": "", "unit": ""}
            for each in columns
        ],
        "rows": [{"cells": [_words(cell) for cell in row], "total": at in totals} for at, row in enumerate(rows)],
        "words": words,
    }


def legend(symbols: Iterable[Symbol]) -> Data:
    items = [
        {"sign": each.sign, "unit": each.unit, "label": _words(each.label), "meaning": _words(each.meaning)}
        for each in symbols
    ]
    return {"type": "legend", "items": items}


def steps(title: object, items: Iterable[Data], folded: bool = False) -> Data:
    """Steps as `results.step_data` gives them. Without `worked`, a step shows its formula and result alone.

    A page shows `folded` steps one click below their title.
    """
    return {"type": "steps", "title": _words(title), "items": list(items), "folded": folded}


def chart(title: Text, years: Sequence[int], lines: Mapping[str, Sequence[Decimal | None]]) -> Data:
    """A chart block, with one line over the years for each name."""
    series = [{"name": str(name), "values": to_data(list(values))} for name, values in lines.items()]
    return {"type": "chart", "title": _words(title), "years": list(years), "lines": series}


def rounding(step: Data) -> Text:
    """How a step's result was rounded; empty if no digit was lost."""
    if step["places"] is None or (step["worked"] and not step["unrounded"]):
        return Text("", "")
    if step["unit"] == "€" and step["places"] == 2:
        return Text("rounded to the cent", "auf den Cent gerundet")
    if step["places"] == 1:
        return Text("rounded to 1 decimal", "auf 1 Stelle gerundet")
    return Text("rounded to {n} decimals", "auf {n} Stellen gerundet", n=step["places"])
