"""A sheet as TOML."""

from calculations.engine import law
from calculations.engine.basics.symbols import KEY_FIGURES
from calculations.engine.basics.texts import Text
from calculations.engine.bounds import unit_on_sheet
from calculations.engine.findings import refuse_errors
from calculations.engine.levels import top_down
from calculations.engine.schemes import SCHEMES
from calculations.engine.sheets import STANDARD_HOURS, LevelSheet, PhaseDown, PriceBasis, Sheet
from calculations.formats.reading.toml import TomlFile, TomlTable, dumps
from calculations.formats.sources import Source

LONGEST_NAME = 200


def read_sheet(source: Source, *, stored: bool = False) -> Sheet:
    """Figures are read as typed, even impossible ones: finding those is the audit's work."""
    return sheet_in(TomlFile.parse(source, stored=stored))


def sheet_in(document: TomlFile) -> Sheet:
    root = document.root
    operator, year, scheme = read_heading(document)
    hours = root.integer("hours")
    if hours not in (None, STANDARD_HOURS, STANDARD_HOURS + 24):
        root.fault("hours", Text("must be 8760 or 8784.", "muss 8760 oder 8784 sein."))
    sheet = Sheet(
        operator=operator,
        year=year,
        scheme=scheme,
        hours=hours or STANDARD_HOURS,
        phase_down=root.choice("phase_down", PhaseDown.WHOLE_YEAR),
        as_of=root.day("as_of"),
        provisional=root.flag("provisional"),
        remarks=root.text("remarks"),
        levels={level: read_level(table, scheme) for level, table in root.levels().items()},
    )
    document.close()
    return sheet


def read_heading(document: TomlFile) -> tuple[str, int, str]:
    """Operator, year and scheme. Nothing else can be judged without them, so a fault here refuses at once."""
    root = document.root
    root.require("operator", "year", "scheme")
    operator, year, scheme = root.string("operator"), root.integer("year"), root.string("scheme", SCHEMES)
    if operator and len(operator) > LONGEST_NAME:
        root.fault("operator", Text("is longer than {n} characters.", "ist länger als {n} Zeichen.", n=LONGEST_NAME))
    if year is not None:
        root.check("year", lambda: law.check_year(year))
    refuse_errors([*root.misspellings("operator", "year", "scheme"), *document.faults])
    return operator or "", year or 0, scheme or ""


def read_level(table: TomlTable, scheme: str) -> LevelSheet:
    keys = (*SCHEMES[scheme].symbols, *(symbol.key for symbol in KEY_FIGURES))
    basis = table.string("price_basis", list(PriceBasis))
    return LevelSheet(
        figures={
            key: number for key in keys if (number := table.number(key, unit_on_sheet(key), signed=True)) is not None
        },
        peak_start=table.moment("peak_start"),
        peak_time=table.moment("peak_time"),
        price_basis=PriceBasis(basis) if basis else None,
        reserve_capacity=table.flag("reserve_capacity"),
        remarks=table.text("remarks"),
    )


def write_sheet(sheet: Sheet) -> bytes:
    return dumps(
        {
            "operator": sheet.operator,
            "year": sheet.year,
            "scheme": sheet.scheme,
            "as_of": sheet.as_of,
            "provisional": sheet.provisional or None,
            "hours": sheet.hours,
            "phase_down": sheet.phase_down,
            "remarks": sheet.remarks,
            "levels": {level: level_values(sheet.levels[level]) for level in top_down(sheet.levels)},
        }
    )


def level_values(level: LevelSheet) -> dict[str, object]:
    return {
        **level.figures,
        "peak_start": level.peak_start,
        "peak_time": level.peak_time,
        "price_basis": level.price_basis,
        "reserve_capacity": level.reserve_capacity or None,
        "remarks": level.remarks,
    }
