"""How much the readers take. Each limit is well above real use; past it, a file is refused."""

from dataclasses import dataclass
from decimal import Decimal

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place, Refusal

MIB = 2**20
GIB = 2**30


@dataclass(frozen=True)
class Limit:
    most: int
    what: Text
    in_bytes: bool = False

    def check(self, amount: int, place: Place) -> None:
        if amount > self.most:
            raise self.refusal(place)

    def refusal(self, place: Place) -> Refusal:
        message = Text(
            "The limit on {what} is exceeded: at most {most} can be read.",
            "Die Grenze für {what} ist überschritten: Gelesen werden höchstens {most}.",
            what=self.what,
            most=self,
        )
        return place.refusal("past_limit", message)

    def spell(self, language: str) -> str:
        size, unit = (1, "") if not self.in_bytes else (GIB, " GiB") if self.most >= GIB else (MIB, " MiB")
        return Text("{n}{unit}", "{n}{unit}", n=Decimal(self.most) / size, unit=unit).spell(language)


FILE_SIZE = Limit(32 * GIB, Text("a file's size", "die Dateigröße"), in_bytes=True)
SMALL_FILE_SIZE = Limit(16 * MIB, Text("the size of such a file", "die Größe einer solchen Datei"), in_bytes=True)
LINE_LENGTH = Limit(16 * MIB, Text("a line's length", "die Zeilenlänge"), in_bytes=True)
COLUMNS = Limit(100_000, Text("columns", "die Zahl der Spalten"))
EMPTY_LINES = Limit(1_500_000, Text("empty lines", "die Zahl der leeren Zeilen"))
"""Excel may save a worksheet down to its last row, which is 1,048,576."""
EMPTY_SIZE = Limit(64 * MIB, Text("lines of separators alone", "Zeilen aus bloßen Trennzeichen"), in_bytes=True)

TOML_DEPTH = Limit(16, Text("a key's parts, or nested brackets", "Teile eines Schlüssels oder geschachtelte Klammern"))
TOML_WORD = Limit(1000, Text("the characters of a key or number", "die Zeichen eines Schlüssels oder einer Zahl"))

UNPACKED_SIZE = Limit(32 * GIB, Text("the unpacked size", "die entpackte Größe"), in_bytes=True)
COMPRESSION_RATIO = Limit(500, Text("unpacked bytes for each packed byte", "entpackte Bytes je gepacktem Byte"))
ARCHIVE_FILES = Limit(100_000, Text("files in archives", "die Zahl der Dateien in Archiven"))
EMPTY_FILES = Limit(200, Text("empty files in archives", "die Zahl der leeren Dateien in Archiven"))
ARCHIVE_NESTING = Limit(3, Text("archives within each other", "ineinander verschachtelte Archive"))

WORKBOOK_SIZE = Limit(512 * MIB, Text("a workbook's size", "die Größe einer Arbeitsmappe"), in_bytes=True)
WORKBOOK_UNPACKED_SIZE = Limit(
    2 * GIB, Text("a workbook's unpacked size", "die entpackte Größe einer Arbeitsmappe"), in_bytes=True
)
WORKBOOK_CELLS = Limit(
    30_000_000,
    Text(
        "a workbook's cells (from A1 to the last filled one)",
        "die Zellen einer Arbeitsmappe (von A1 bis zur letzten gefüllten)",
    ),
)
WORKBOOK_MEMORY = Limit(
    6 * GIB, Text("the memory for a workbook", "den Arbeitsspeicher einer Arbeitsmappe"), in_bytes=True
)

REGISTER_SIZE = Limit(GIB, Text("a register's size", "die Größe eines Anlagenregisters"), in_bytes=True)
REGISTER_ROWS = Limit(2_000_000, Text("a register's rows", "die Zeilen eines Anlagenregisters"))
REGISTER_COLUMNS = Limit(1000, Text("a register's columns", "die Spalten eines Anlagenregisters"))
