"""The envelope of EDIFACT: service characters, interchanges and messages, and their counts."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding
from calculations.formats.profiles import limits
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.reading import decoding
from calculations.formats.reading.limits import MIB
from calculations.formats.sources import Source

_READ = MIB
_STANDARD = ":+.? '"
_LONGEST_HEADER = 4096
_START = re.compile(
    rb"\A\s*(?:UNA[^\w\s]{2}[.,]|UN[BH]\+)|UNA[^\w\s]{2}[.,][^\w\n]{3}\s*UN[BH]|^UNB\+UNO[A-Z]:", re.MULTILINE
)
_TEST_INDICATOR = 10
"""The place of the element 0035 in UNB."""
_ADVICE = re.compile(r"UNA([^\w\s]{2}[.,][^\w\n][^\w\n][^\w ])(?=\s*UN[BH])")
_ENVELOPE = re.compile(r"'\s*(U\n?N\n?[BHTZ])\n?\+([^']*)(?=')")

PLUS, COLON = "\ue000", "\ue001"
"""Stand-ins for released characters, so that every remaining + and : is a separator."""
_APOSTROPHE, _RELEASE = "\ue002", "\ue003"


@dataclass(frozen=True)
class Message:
    kind: str
    text: str
    """The segments between UNH and UNT, in the standard service characters, each after an apostrophe."""
    line_at: Callable[[int], int]
    """The file's line of the segment with this number, counted from 0."""
    is_test: bool
    """Whether the message's interchange is marked as a test."""


def is_edifact(source: Source) -> bool:
    return _header(source) is not None


def _header(source: Source) -> bytes | None:
    """What a mail or archive system wrote before the first segment. None if the file is not EDIFACT."""
    with decoding.open_utf8(source, limit_lines=False) as stream:
        head = stream.read(_LONGEST_HEADER)
    return head[: found.start()] if (found := _START.search(head)) else None


def restored(text: str) -> str:
    return text.translate({ord(PLUS): "+", ord(COLON): ":", ord(_APOSTROPHE): "'", ord(_RELEASE): "?"})


def messages(source: Source, decisions: Decisions, progress: Callable[[int], None]) -> Iterator[Message]:
    """Each complete message. A wrong count or a missing trailer is reported as a fault."""
    envelope = _Envelope(decisions)
    pending, line = "'", 1
    for text in _standardised(source, progress):
        searched = pending.rfind("'")
        pending += text
        taken = 0
        for match in _ENVELOPE.finditer(pending, searched):
            body = pending[taken : match.start()]
            body_line, line = line, line + pending.count("\n", taken, match.end())
            tag, *elements = match[0][1:].replace("\n", "").strip().split("+")
            if kind := envelope.take(tag, elements, body.count("'"), line):
                yield Message(kind, body.replace("\n", "") + "'", _line_finder(body, body_line), envelope.is_test)
            taken = match.end()
        pending = pending[taken:]
        limits.MESSAGE_SIZE.check(len(pending), decisions.at(line))
    envelope.close(line + pending.rstrip().count("\n"))


def _line_finder(body: str, first_line: int) -> Callable[[int], int]:
    return lambda segment: first_line + "'".join(body.split("'", segment + 2)[: segment + 2]).count("\n")


def _standardised(source: Source, progress: Callable[[int], None]) -> Iterator[str]:
    """The text with the standard service characters, whichever each interchange's UNA chooses."""
    service, held = _STANDARD, ""
    with decoding.open_utf8(source, limit_lines=False) as stream:
        yield "\n" * stream.read(len(_header(source) or b"")).count(b"\n")
        for data in chain(iter(lambda: stream.read(_READ), b""), [b""]):
            progress(len(data))
            text = held + data.decode(errors="replace").replace("\ufeff", "")
            # Hold back an end that may be the start of a UNA, or that a release character may stand before.
            cut = len(text)
            if data:
                advice = text.rfind("UNA", max(0, cut - 40))
                cut = advice if advice >= 0 else len(text.rstrip(f"UN\n{service[3]}"))
                cut = max(cut, len(text) - 1000)
            text, held = text[:cut], text[cut:]
            for at, piece in enumerate(_ADVICE.split(text)):
                if at % 2:
                    service = piece
                    yield "'"  # It ends any header that stands between two interchanges.
                else:
                    yield _translated(piece, service)


def _translated(text: str, service: str) -> str:
    component, element, _, release, _, terminator = tuple(service)
    if release != " ":
        text = text.replace(release * 2, _RELEASE)
        wrapped = terminator != "\n" and "\n" in text and f"{release}\n" in text  # at a fixed width, anywhere
        for character, stand_in in ((element, PLUS), (component, COLON), (terminator, _APOSTROPHE)):
            text = text.replace(release + character, stand_in)
            if wrapped:
                text = text.replace(f"{release}\n{character}", f"\n{stand_in}")
    if (component, element, terminator) != (":", "+", "'"):
        table = {"+": PLUS, ":": COLON, "'": _APOSTROPHE} | {component: ":", element: "+"}
        text = text.translate(str.maketrans(table | {terminator: "'\n" if terminator == "\n" else "'"}))
    return text


class _Envelope:
    def __init__(self, decisions: Decisions) -> None:
        self._decisions = decisions
        self._in_interchange = False
        self._messages = 0
        self._kind: str | None = None
        self.is_test = False

    def take(self, tag: str, elements: list[str], segments: int, line: int) -> str | None:
        """Follow one segment of the envelope, with `segments` others before it.

        For a UNT, return its message's type.
        """
        kind, self._kind = self._kind, None
        if kind is not None and tag != "UNT":
            self._decisions.report(self._lacks("UNT", line))
        if kind is None and (tag == "UNT" or (segments > 2 and self._in_interchange)):
            self._decisions.report(self._lacks("UNH", line))
        elif tag == "UNT":
            self._check_count(tag, elements[0], segments + 2, line)
            return kind
        if tag == "UNH":
            self._kind = "".join(elements[1:2]).partition(":")[0] or "?"
            self._messages += 1
        elif tag == "UNB":
            self.close(line)
            self._in_interchange, self._messages = True, 0
            self.is_test = "".join(elements[_TEST_INDICATOR : _TEST_INDICATOR + 1]).strip() not in ("", "0")
        elif tag == "UNZ":
            self._check_count(tag, elements[0], self._messages, line)
            self._in_interchange = self.is_test = False
        return None

    def close(self, line: int) -> None:
        if self._kind is not None:
            self._decisions.report(self._lacks("UNT", line))
        if self._in_interchange:
            self._decisions.report(self._lacks("UNZ", line))

    def _lacks(self, tag: str, line: int) -> Finding:
        message = Text(
            "The segment {tag} is missing: the file is cut off or damaged.",
            "Das Segment {tag} fehlt: Die Datei ist unvollständig oder beschädigt.",
            tag=tag,
        )
        return self._decisions.at(line).error("cut_off", message)

    def _check_count(self, tag: str, stated: str, counted: int, line: int) -> None:
        if stated.strip().lstrip("0") != str(counted).lstrip("0"):
            message = Text(
                "{tag} announces {stated} {things}, but there are {counted}: the file is incomplete or was edited.",
                "{tag} nennt {stated} {things}, vorhanden sind {counted}: Die Datei ist unvollständig oder verändert.",
                tag=tag,
                stated=stated[:20],
                counted=counted,
                things=Text("segments", "Segmente") if tag == "UNT" else Text("messages", "Nachrichten"),
            )
            self._decisions.report(self._decisions.at(line).error("wrong_count", message))
