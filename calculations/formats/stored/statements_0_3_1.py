"""Reads the statements that releases up to 0.3.1 issued without a document, in the words of 0.3.1.

Those releases stored a statement's facts alone until someone opened it. Storing all the missing documents would make
an upgrade slow and a large site's database gigabytes larger. So this module and its TOML file keep that wording, and
import none of the code that words new statements. Never change what they return.
"""

import tomllib
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

Data = dict[str, Any]

_WORDS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_LANGUAGES = ("en", "de")
_SUMS = ("subtotal_eur", "net_eur", "vat_eur", "gross_eur")


def _text(value: object) -> Data:
    """A number, a date or a string as a text in both languages."""
    if isinstance(value, Decimal):
        return {"en": f"{value:,f}", "de": f"{value:,f}".translate(str.maketrans(",.", ".,"))}
    if isinstance(value, date):
        return {"en": f"{value:%Y-%m-%d}", "de": f"{value:%d.%m.%Y}"}
    return value if isinstance(value, dict) else dict.fromkeys(_LANGUAGES, str(value))


def _say(key: str, *values: object) -> Data:
    templates = zip(_LANGUAGES, _WORDS[key], strict=True)
    return {language: words.format(*(_text(each)[language] for each in values)) for language, words in templates}


def _table(title: str, columns: list[str], rows: list[list[Any]], totals: tuple[int, ...] = (), words: int = 1) -> Data:
    heads = [{"label": _say(key), "sign": "", "unit": ""} for key in columns]
    body = [{"cells": list(map(_text, row)), "total": at in totals} for at, row in enumerate(rows)]
    return {"type": "table", "title": _say(title), "columns": heads, "rows": body, "words": words}


def document(facts: Data) -> Data:
    """The statement's document. `Statement.content` gathers the facts, all from rows that never change."""
    amount, plant = _owed(facts), facts["plant"]
    edition = _say("dated_version" if facts["as_of"] else "version", facts["version"], facts["as_of"])
    head = {"number": facts["number"], "date": facts["day"], "sheet": edition}
    head |= {"plant_id": plant["id"], "plant": plant.get("name")}
    notices = {"made_up": facts["made_up"], "no_invoice": True, "substitute": amount["substitute_at_peak"]}
    incomplete = [cut["reason"] for cut in amount["cuts"] if cut["rule"] == "incomplete"]
    reasons = [
        {language: f"{words.removesuffix('.')} ({cut['source']})." for language, words in cut["reason"].items()}
        for cut in amount["cuts"]
    ]
    paid: list[list[Any]] = [
        [date.fromisoformat(day), reference, Decimal(eur)] for day, eur, reference in facts["paid"]
    ]
    paid_eur = sum((Decimal(eur) for _, eur, _ in facts["paid"]), Decimal("0.00"))
    payments = [*paid, [_say("total"), "", paid_eur]]
    sections: Data = {
        "result": list(_result(amount, paid_eur, plant.get("small_business", False))),
        "correction": facts["replaces"] and list(_correction(facts["replaces"], amount, facts["reason"])),
        "quantities": [_table("quantities_table", ["fact", "value"], list(_quantities(facts)))],
        "cuts": [{"type": "bullets", "items": reasons}] if reasons else [],
        "paid": [_table("payments", ["date", "reference", "gross"], payments, (len(paid),), words=2)] if paid else [],
        "steps": [{"type": "steps", "title": None, "items": amount["steps"], "folded": False}],
        "symbols": [{"type": "legend", "items": list(_legend(amount["steps"], facts["scheme"]))}],
    }
    return {
        "version": 1,
        "title": _say("title", facts["year"]),
        "issuer": facts["issuer"],
        "status": "final",
        "status_label": _say("final"),
        "facts": [{"label": _say(key), "value": _text(value)} for key, value in head.items() if value],
        "notices": [_say(key) for key, applies in notices.items() if applies] + incomplete,
        "sections": [{"key": key, "title": _say(key), "blocks": blocks} for key, blocks in sections.items() if blocks],
    }


def _owed(facts: Data) -> Data:
    amount: Data = facts["amount"]
    if not facts["dropped"]:
        return amount
    cut = {"rule": "removed", "label": _say("removed"), "reason": _say("removed_reason")}
    cut_more = {"source": "§ 18 Abs. 1 StromNEV", "withheld_eur": amount["subtotal_eur"]}
    return amount | dict.fromkeys(_SUMS[1:], "0.00") | {"cuts": [cut | cut_more], "steps": []}


def _result(amount: Data, paid_eur: Decimal, small_business: bool) -> Iterator[Data]:
    subtotal, net, vat, gross = (Decimal(amount[key]) for key in _SUMS)
    balance = gross - paid_eur
    outcome = "due" if balance > 0 else "overpaid" if balance < 0 else "even"
    rows = [[line["label"], Decimal(line["amount_eur"])] for line in amount["lines"]]
    if amount["cuts"]:
        rows.append([_say("subtotal_eur"), subtotal])
    for cut in amount["cuts"]:
        label = _say("held_back" if cut["rule"] == "incomplete" else "cut", cut["label"])
        rows.append([label, 0 - Decimal(cut["withheld_eur"])])
    totals = (len(rows), len(rows) + 2, len(rows) + 4)
    vat_label = _say("small_business" if small_business else "vat_rate", amount["vat_percent"])
    rows += [[_say("net_eur"), net], [vat_label, vat], [_say("gross_eur"), gross]]
    rows += [[_say("already_paid"), 0 - paid_eur], [_say(outcome), abs(balance)]]
    yield {"type": "paragraph", "text": _say(f"{outcome}_sentence", abs(balance))}
    yield _table("result", ["item", "amount"], rows, totals)


def _correction(replaced: Data, amount: Data, reason: str) -> Iterator[Data]:
    sums = ((key, Decimal(_owed(replaced)[key]), Decimal(amount[key])) for key in _SUMS)
    rows = [[_say(key), before, now, now - before] for key, before, now in sums]
    yield {"type": "paragraph", "text": _say("replaces", replaced["number"], reason)}
    yield _table("correction", ["item", "before", "now", "difference"], rows, (3,))


def _quantities(facts: Data) -> Iterator[list[Data]]:
    amount = facts["amount"]
    yield [_say("level"), _say(facts["plant"]["level"])]
    yield [_say("method"), _say(amount["method"])]
    yield [_say("energy"), _say("kwh", Decimal(amount["energy_kwh"]))]
    if amount["method"] == "actual":
        if facts["peak"]:
            yield [_say("peak"), _quarter_hour(facts["peak"])]
        yield [_say("power"), _say("kw", Decimal(amount["power_kw"]))]


def _quarter_hour(moment: datetime) -> Data:
    """Both ends in German time, with the zone in the hour that the clock shows twice."""
    start, end = (
        (moment.astimezone(UTC) + timedelta(minutes=n)).astimezone(ZoneInfo("Europe/Berlin")) for n in (0, 15)
    )
    words = _say("quarter_hour", start.date(), f"{start:%H:%M}", f"{end:%H:%M}")
    if any(each.replace(fold=0).utcoffset() != each.replace(fold=1).utcoffset() for each in (start, end)):
        return _say("in_summer_time" if start.dst() else "in_winter_time", words)
    return words


def _legend(steps: list[Data], scheme: str) -> Iterator[Data]:
    meanings, results = _WORDS["meanings"]["common"] | _WORDS["meanings"][scheme], {step["sign"] for step in steps}
    inputs = {value["sign"]: value for step in steps for value in step["values"] if value["sign"] not in results}
    for sign, value in inputs.items():
        meaning = dict(zip(_LANGUAGES, meanings[sign], strict=True)) if sign in meanings else None
        yield {"sign": sign, "unit": value["unit"], "label": value["label"], "meaning": meaning}
