"""The words of headers and cells, in German and English, and what they tell."""

import re
from functools import cached_property, lru_cache

from calculations.engine.metering.series import Status
from calculations.formats.profiles.model import Direction

UNNAMED = "Lastgang"
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "_": " "})
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_FORMULA = re.compile(r'="(.*)"')
_LONGEST_CELL = 500
_SHORTEST_ID = 11
_ID_DIGITS = re.compile(r"[1-9][0-9]{10,}(?![0-9]|.?min)")


def clean(cell: str) -> str:
    """A cell without stray space, and without what spreadsheets add to keep it text."""
    text = " ".join(cell[:_LONGEST_CELL].split())
    return formula[1] if "=" in text and (formula := _FORMULA.fullmatch(text)) else text.strip("'\"\ufeff")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    return _CAMEL_CASE.sub(" ", text).casefold().translate(_UMLAUTS)


class Words:
    """A set of whole words, given as regular expressions with spaces between them."""

    def __init__(self, words: str) -> None:
        self._words = words

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        return re.compile(rf"(?<![a-z])(?:{'|'.join(self._words.split())})(?![a-z])")

    def occur_in(self, text: str) -> bool:
        return _occurs(self, _without_ids(text))

    def make_up(self, text: str) -> bool:
        """Whether the text has no letter or digit outside these words. That is true of an empty text."""
        return _makes_up(self, _without_ids(text))


@lru_cache(maxsize=4096)
def _without_ids(text: str) -> str:
    """The text with its IDs masked, so that a thousand headers that differ only in those are searched once."""
    return _ID_DIGITS.sub("1" * _SHORTEST_ID, plain(text))


@lru_cache(maxsize=4096)
def _occurs(words: Words, text: str) -> bool:
    return bool(words.pattern.search(text))


@lru_cache(maxsize=4096)
def _makes_up(words: Words, text: str) -> bool:
    return not any(character.isalnum() for character in words.pattern.sub("", text))


START = Words(r"von ab from begin \w*beginn \w*anfang\w* start\w* \w+start (?:zeit|datum)von")
END = Words(
    r"bis to until end ending ende end(?:zeit|datum|time|date)\w* (?:intervall?|perioden?|zeit)ende? (?!obis)\w+bis"
)
TIME = Words(r"\w*datum \w*zeit\w* date\w* time\w* tag day uhr \w*stempel period\w* interval\w* von bis start end")
POSITION = Words(r"nr no pos position index idx lfd zeile row periode? intervall? viertelstunde quarter slot qh vs")
CALENDAR = Words(r"jahr year monat month tag day woche week kalenderwoche wochentag weekday wt stunde hour minute")
ZONE = Words(r"\w*zone tz dst offset sommerzeit\w* winterzeit utc")
ZONE_NOTE = Words(r"zeitzone time.?zone zeitbasis zeiten times zeitangaben? zeitstempel timestamps?")
WEEKDAY = Words(
    r"mo di mi do fr sa so mon tue wed thu fri sat sun (?:mon|diens|donners|frei|sams|sonn)tag mittwoch sonnabend "
    r"(?:mon|tues|wednes|thurs|fri|satur|sun)day"
)

SUM = Words(
    r"\w*summen? sum gesamt\w* insgesamt (?:sub)?total[es]? somme totaal \w*arbeit jahres(?:energie|menge|verbrauch)"
)
DAILY = Words(r"tages\w* monats\w* daily monthly")
ENERGY = Words(r"energie\w* energy \w*menge \w*verbrauch")
MAXIMUM = Words(r"max \w*maxim\w* \w*hoechst\w* \w*spitze\w* peak")
STATISTIC = Words(r"min \w*minim\w* mittel(?:wert)? durchschnitt\w* average avg mean anzahl count benutzungs\w*")

KEY = Words(
    r"id malo melo ma lo me markt(?:lokation)?s? mess(?:lokation)?s? lokations? location market metering point "
    r"zaehl(?:punkt|er|werk)\w* zp zpb mess(?:stelle|punkt)\w* meter anlagen?\w* plant name bezeichnung nummer nr "
    r"number no geraet\w* device serial serien\w* kennung station site zeitreihe series code \w*ebene level "
    r"ean gsrn"
)
METER = Words(
    r"id malo melo \w*lokation\w* location zaehl(?:punkt|er)\w* zp zpb mess(?:stelle|punkt)\w* meter(?:ing)? ean gsrn"
)
NUMBER = Words(
    r"\w*(?:nummer|nr|konto|kennung|schluessel) no number id code account contract customer kunde vertrag plz gln"
)
PAGE = Words(r"seite page blatt")
UNIT = Words(r"\w*einheit unit uom dimension")
RATING = Words(r"install\w* nenn\w* anschluss\w* brutto\w* netto\w* vertrag\w* vereinbart\w* capacity rated")
REGISTER = Words(r"obis\w* \w*richtung direction kanal channel register")
STATUS = Words(r"\w*status\w* \w*qualitaet quality qualifier flag kennzeichen kz guete wertart messart")
REMARK = Words(r"bemerkung\w* kommentar\w* hinweis\w* anmerkung\w* comments? notes? remarks? info \w*tarif\w* ht nt")
SUBSTITUTE = Words(r"ersatzwerte? substitutes? estimated geschaetzt")
READINGS = Words(r"zaehlerst(?:and|aend)\w* registerstand (?:meter|register)\sreadings? counter ^stand(?=\W*[km]?wh)")
READ_OUT = Words(r"ablese\w* abgelesen\w* reading read")
PRICE = Words(r"\w*preise? prices? spot kosten costs? \w*entgelt \w*verguetung erloese? revenue")
REACTIVE = Words(r"blind(?:leistung|arbeit|energie|strom)\w* reactive")
OTHER_NUMBER = Words(r"tel telefon phone fax kunden\w* customer vertrag\w* contract konto\w* steuer\w* rechnung\w*")
OTHER_QUANTITY = Words(
    r"blind\w* schein\w* reactive apparent \w*temperatur\w* cos \w*faktor factor "
    r"spannung voltage frequenz \w*konstante"
)

_FEED_IN = Words(r"\w*einspeis\w* eingespeist\w* rueckspeis\w* \w*erzeugung feed.?in export(?:ed)? generation a-$")
_WITHDRAWAL = Words(r"\w*bezug bezogen\w* \w*verbrauch \w*entnahme consumption import(?:ed)? withdrawal a\+$")
VALUE = Words(r"\w*werte? values? leistung wirkleistung power")
GENERIC = Words(
    r"\w*werte? values? \w*menge \w*leistung \w*energie \w*arbeit energy power load quantity amount last(?:gang)? "
    r"lastprofil profile? (?:netz|strom)?(?:einspeisung|bezug|verbrauch|erzeugung|entnahme) lieferung rueckspeisung "
    r"feed.?in export import generation consumption withdrawal strom electricity gemessene?r? measured active "
    r"mittlere wirk in im pro je der ins aus dem netz p a[-+] 15.?min\w* 1/4.?h viertelstunden? daten data "
    r"\d-\d+:\d+\.\d+\.\d+ \d\.\d+\.\d obis"
)

_STATUSES = {
    Status.MISSING: Words(
        r"^(?:f|g|20|187|201|err|inv|mis+|bad)$ fehlt fehlend\w* gestoert\w* ungueltig\w* unbrauchbar\w* "
        r"(?:nicht|not)\s(?:verwendbar|gueltig|valid)\w* kein\swert error fehler\w* "
        r"prognose\w* vorschlag\w* missing invalid disturbed faulty forecast"
    ),
    Status.PROVISIONAL: Words(r"^(?:v|z18|prov|prel|vorl)\.?$ vorlaeufig\w* provisional preliminary"),
    Status.SUBSTITUTE: Words(
        r"^(?:e|67|l2|l3|ew|ers|est|estim|sub|subst?|calc)\.?$ ersatz\w* ersetzt geschaetzt\w* schaetz\w* "
        r"rechnerisch berechnet\w* interpol\w* substitut\w* estimat\w* calculated replaced"
    ),
    Status.MEASURED: Words(
        r"^(?:w|220|l1|ok|val|act|mess)$ wahr\w* gemessen\w* messwert gueltig\w* echt\w* measured valid(?:ated)? "
        r"actual true good real"
    ),
}
_NEGATED = re.compile(r"\b(?:nicht|kein\w*|ohne|not?|without)[ -](\w+)")
_FREE_OF = re.compile(r"\b(fehler|error)[ -]?(?:frei|los|free)\w*")
NO = Words(r"nein no n false falsch 0")
YES_OR_NO = Words(r"ja j yes y x true wahr 1 nein no n false falsch 0")
VALIDITY = Words(r"(?:(?:mess)?wert.|ist.|is.)?(?:gueltig(?:keit)?|valid(?:ity)?|plausibel)")

_MARKET_LOCATION = re.compile(r"(?<![^\W_])(?<![.,+])[1-9][0-9]{10}(?![^\W_]|[.,][0-9])")
_METERING_LOCATION = re.compile(r"(?<![^\W_])[A-Z]{2}[0-9]{6}[0-9A-Z]{25}(?![^\W_])", re.IGNORECASE)
_OBIS = re.compile(
    r"(?<![\d.])(?:(?P<medium>\d)-(?P<channel>\d{1,2}):)?(?P<kind>\d{1,2})\.(?P<type>\d{1,2})\.\d(?![\d.])"
)
_TARIFF = re.compile(
    r"""(?<![^\W_])(?:[hn]t|(?:hoch|nieder|haupt|neben|tag|nacht|schwachlast)tarif|(?:tariff?|rate|t)\ ?\d
        |(?:high|low|day|night)(?:[-\ ](?:tariff|rate))?|(?:off|on)?[-\ ]?peak|[td]ag|nacht|hoch|nieder
        |(?:schwach|stark)last)(?![^\W_])""",
    re.IGNORECASE | re.VERBOSE,
)
_OBIS_DIRECTIONS: dict[str, Direction] = {"1": "withdrawal", "2": "feed-in"}


def is_summary(text: str) -> bool:
    return SUM.occur_in(text) or MAXIMUM.occur_in(text) or STATISTIC.occur_in(text)


def stamp_in(text: str) -> str | None:
    """Which end of the quarter-hour a header names, if just one."""
    start, end = START.occur_in(text), END.occur_in(text)
    return None if start == end else "start" if start else "end"


def status_in(text: str) -> Status | None:
    """The status that a cell names. "Not measured" is missing and "no error" is measured, unless it says more."""
    text = _FREE_OF.sub(r"kein \1", plain(text))
    denied = {_status_named(word) for word in _NEGATED.findall(text)}
    rest = _status_named(_NEGATED.sub(lambda found: found[0] if _status_named(found[1]) is None else "", text))
    if Status.MEASURED in denied and rest in (None, Status.MEASURED):
        return Status.MISSING
    return Status.MEASURED if rest is None and Status.MISSING in denied else rest


def _status_named(text: str) -> Status | None:
    return next((status for status, words in _STATUSES.items() if words.occur_in(text)), None)


def identifier_in(text: str) -> str | None:
    """The market location in a text, else its metering location. None if it names several."""
    if len(text) < _SHORTEST_ID:
        return None
    found = set(_MARKET_LOCATION.findall(text) or _METERING_LOCATION.findall(text))
    return found.pop().upper() if len(found) == 1 else None


def is_mangled_id(text: str) -> bool:
    """Whether a spreadsheet has taken this long ID for a number, as in 5,00007E+10 or 50.000.710.000."""
    return bool(re.fullmatch(r"\d(?:[.,]\d+)?[eE]\+?[1-3]\d|\d\d(?:[., ]\d{3}){3}|\d{11}[.,]0+", text))


@lru_cache(maxsize=4096)
def without_tariff(text: str) -> str:
    """The text without "HT", "NT" and the like. An OBIS code's last digit, which is its tariff, becomes 0."""
    text = _OBIS.sub(lambda code: f"{code[0][:-1]}0", _TARIFF.sub("", text))
    return " ".join(re.sub(r"\(\s*\)", "", text).split()).strip(" _-–,:/")


def obis_in(text: str) -> re.Match[str] | None:
    return _OBIS.search(text)


def obis_direction(code: re.Match[str]) -> Direction | None:
    """The direction that an OBIS code names. None for any register other than active electric power or energy."""
    return _OBIS_DIRECTIONS.get(code["kind"]) if code["medium"] in (None, "1") else None


def direction_in(text: str) -> Direction | None:
    if code := obis_in(text):
        return obis_direction(code)
    feed_in, withdrawal = _FEED_IN.occur_in(text), _WITHDRAWAL.occur_in(text)
    return None if feed_in == withdrawal else "feed-in" if feed_in else "withdrawal"
