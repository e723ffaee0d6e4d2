"""The flow that a table's title announces, as in the load profiles published under § 23c EnWG."""

import re

from calculations.engine.levels import Level
from calculations.engine.metering.targets import Flow
from calculations.formats.reading.vocabulary import parse_level, words

# The patterns see a text as `words` spells it: in lower case, and without umlauts.
_FLOWS = {
    Flow.IMPORT: re.compile(r"\b(?:(?:netz|strom)?bezug|bezuge|bezugslast\w*|import)\b"),
    Flow.BACKFEED: re.compile(r"\b(?:ruckspeis\w*|back ?feed)\b"),
    Flow.WITHDRAWAL: re.compile(r"\b(?:netzlast\w*|(?:gesamt|hochst)?entnahme(?:n|last\w*)?|withdrawals?)\b"),
    Flow.FEED_IN: re.compile(r"\b(?:(?:gesamt)?einspeis(?:ung|ungen|elast\w*|eleistung)|feed in)\b"),
}
_LOAD = re.compile(r"\b(?:jahreshochstlast|lastverlauf)\b")
_UPSTREAM = re.compile(r"\b(?:(?:vor|uber)gelagert|uberlagert|vorgel\b|upstream|ubertragungsnetz\b)")
_NO_FLOW = re.compile(
    r"verlust|\bloss|summenlast|restlast|(?:leistungs|lastgang)gemessen|fahrplan|prognose|standardlast|\b(?:slp|rlm)\b"
    r"|differenz|nachgelagert|unterlagert|downstream"
)
_ASIDE = re.compile(r"\(|\b(?:inkl|incl|einschl|ohne\b|zzgl|abz[uü]?gl)", re.IGNORECASE)
LONGEST_LEVEL = 4
"""A level's name has at most so many words, as in "Umspannung in Mittelspannung"."""


def flow_in(title: str) -> Flow | None:
    """The one flow that a title names. None for no flow, several, or only a part of one, such as the network's losses.

    An aside counts only if the rest says nothing: "Netzlast (inkl. Verluste)" is the withdrawal.
    """
    whole = " ".join(words(title))
    for text in (" ".join(words(_ASIDE.split(title)[0])), whole):
        if _NO_FLOW.search(text):
            return None
        flows = {flow for flow, pattern in _FLOWS.items() if pattern.search(text)}
        if flows and _UPSTREAM.search(text if "netzlast" in text else whole):
            outward = Flow.BACKFEED in flows or (Flow.FEED_IN in flows and not re.search(r"\b(?:aus|vom?n?)\b", text))
            inward = flows & {Flow.IMPORT, Flow.WITHDRAWAL}
            return None if outward and inward else Flow.BACKFEED if outward else Flow.IMPORT
        if flows:
            return flows.pop() if len(flows) == 1 else None
    return Flow.WITHDRAWAL if _LOAD.search(whole) else None


def names_other_network(title: str, level: Level) -> bool:
    """Whether a title names only other levels' networks, as "Entnahme aus dem Hochspannungsnetz" does for MS."""
    named = re.findall(r"(\w+spannung)s-?netz", title, re.IGNORECASE)
    return bool(named) and level not in map(parse_level, named)


def level_in(title: str) -> Level | None:
    """The one level that a title names, as in "Netzlast der Umspannung MS/NS". None if it names several."""
    tokens, found, at = re.findall(r"[^\s,;:()]+", title), set(), 0
    while at < len(tokens):
        for size in range(LONGEST_LEVEL, 0, -1):
            text = " ".join(tokens[at : at + size])
            if not text[0].isdigit() and (level := parse_level(text)):
                found.add(level)
                at += size - 1
                break
        at += 1
    return found.pop() if len(found) == 1 else None
