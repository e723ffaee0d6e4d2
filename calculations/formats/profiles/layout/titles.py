"""What a series is according to its title, in words that stay the same from one period's file to the next."""

import re
from collections.abc import Iterator, Sequence

from calculations.formats.profiles.layout import units, words
from calculations.formats.profiles.layout.grids import Row

_SUBJECT = words.Words(
    r"\w*(?:einspeis|entnahme|rueckspeis|erzeugung|bezug|verbrauch|verlust)\w* (?:netz|summen|gesamt|rest)last\w* "
    r"\w*hoechstlast netzumsatz vorgelagert\w* feed.?in back.?feed withdrawals? generation consumption losses "
    r"upstream (?:grid|network|system|total).load"
)
_TITLE_KEY = words.Words(
    r"(?:lastgang|zeitreihen?|profil|daten|mess)?(?:typ|art) titel title type kind inhalt content bezeichnung "
    r"beschreibung description (?:mess)?groesse zeitreihe series lastgang profile? der des of"
)
_ASIDE = words.Words(
    r"gmbh ag kg eg ltd stadtwerke erstellt exportiert gedruckt created exported generated printed stand seite page "
    r"bezugs(?:zeit|jahr|monat)\w* zeitbezug zeitzone zeitstempel"
)
_FILLER = words.Words(r"tabelle table sheet blatt export bericht report teil part lastgaenge kopie copy neu new")
_MONTH = (
    r"(?:jan(?:uary?)?|jänner|feb(?:ruary?)?|m(?:är|ae?r|r)z?|march|apr(?:il)?|ma[iy]|jun[ie]?|jul[iy]?|aug(?:ust)?"
    r"|sep(?:t|tember)?|o[ck]t(?:ober)?|nov(?:ember)?|de[cz](?:ember)?)"
)
_PERIOD = re.compile(
    rf"""(?:\b(?:vom|von|bis|zum|ab|am|im|für|das|den|des|from|to|until|for|in|of|(?:kalender)?jahr(?:es)?|year|monat
        |month|\w*zeitraum|period)\b[ :]*)*
    (?<![^\W_])(?:\d{{1,4}}[-./]\d\d?[-./]\d{{2,4}}(?:T[\d:+Z]+)? | \d\d?\.\d\d?\.(?!\d)
        | \d\d?:\d\d(?::\d\d)?(?:\ uhr)?
        | (?:\d\d?[-./_])?(?:19|20)\d\d(?:[-./_]?\d\d){{0,2}} | (?:\d\d?\.?\ )?{_MONTH}\.?(?:[- ]?\d\d(?:\d\d)?)?
        | [qh][1-4] | (?:[1-4]\.\ ?)?(?:quartal|halbjahr)(?:\ [1-4])? | (?:kw|woche|week)\ ?\d\d?
        | \d[\d.,]*\ ?[kmg]wh | vorläufig\w* | endgültig\w* | korrigiert\w* | korrektur)(?![^\W_])""",
    re.IGNORECASE | re.VERBOSE,
)
_LONGEST = 200


def names_subject(text: str) -> bool:
    """Whether the text names a flow of power, such as a grid's load or the feed-in."""
    return _SUBJECT.occur_in(text) and not _ASIDE.occur_in(text)


def title_of(rows: Sequence[Row], worksheet: str | None) -> str:
    """The title: the texts that name a flow, else the first that says anything.

    A worksheet's name counts as the last row.
    """
    texts = [timeless(text) for text in [*_candidates(rows), worksheet or ""]]
    subjects = [text for text in texts if _SUBJECT.occur_in(text)]
    subjects = [text for text in dict.fromkeys(subjects) if not any(text != it and text in it for it in subjects)]
    return (", ".join(subjects) or next(filter(_says_something, texts), ""))[:_LONGEST]


def timeless(text: str) -> str:
    """The text without its periods, dates, amounts of energy and unit."""
    text = units.without_unit(_PERIOD.sub(" ", text))
    text = re.sub(r"\([\W_]*\)|\[[\W_]*\]", " ", text)
    return " ".join(text.split()).strip(" _-–,.:;/|")


def _candidates(rows: Sequence[Row]) -> Iterator[str]:
    """Possible titles: the value of a key such as "Lastgangtyp", a text that names a flow, or a lone line."""
    for row in rows:
        parts = row.parts()
        said = [part for part in parts if any(map(str.isalpha, timeless(part)))]
        if len(parts) > 1 and _TITLE_KEY.make_up(parts[0]):
            yield parts[1]
        elif len(parts) == 1 and not any(cell.endswith(":") for cell in row.cells):
            yield from (part for part in said if not _ASIDE.occur_in(part) or _SUBJECT.occur_in(part))
        elif parts and not words.REMARK.occur_in(parts[0]):
            # A key may name a flow without being a title, as in "Spannungsebene der Entnahme".
            yield from (part for part in said if names_subject(part) and not words.KEY.occur_in(part.split()[0]))


def _says_something(text: str) -> bool:
    """Whether the text has words and no long number, which may be the export's and so change with each file."""
    rest = _FILLER.pattern.sub("", words.GENERIC.pattern.sub("", words.plain(text)))
    return sum(map(str.isalpha, rest)) > 1 and not re.search(r"\d{3}", rest)
