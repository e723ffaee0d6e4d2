"""The limits of load profiles, beyond those of any file."""

from calculations.engine.basics.texts import Text
from calculations.formats.reading.limits import MIB, Limit

YEARS = range(1990, 2100)
"""A date outside these years is a broken one."""

SERIES = Limit(100_000, Text("series in a file", "die Zahl der Zeitreihen in einer Datei"))
SPAN_YEARS = Limit(12, Text("the years that a series spans", "die Zahl der Jahre einer Zeitreihe"))
DISTINCT_TEXTS = Limit(
    2_000_000, Text("different times and texts in a table", "verschiedene Zeitangaben und Texte in einer Tabelle")
)
OTHER_ROWS = Limit(200_000, Text("rows of text among the values", "Textzeilen zwischen den Werten"))
MESSAGE_SIZE = Limit(256 * MIB, Text("an MSCONS message's size", "die Größe einer MSCONS-Nachricht"), in_bytes=True)
RESHAPED_SIZE = Limit(
    64 * MIB,
    Text(
        "a table whose times run along a row, or whose dates have rows of their own",
        "eine Tabelle, deren Zeiten in einer Zeile oder deren Tage in eigenen Zeilen stehen",
    ),
    in_bytes=True,
)

HEAD_LINES = 1000
"""The values must start within so many lines."""

FAULTS = 20
"""At most so many faults are reported together, and as many warnings of one kind."""

QUARTERS_A_YEAR = 366 * 96
