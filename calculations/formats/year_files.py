"""`year.toml`: a year's prices, settings and typed figures, and how to read the files beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from re import fullmatch

from calculations.engine.basics.exact import shortest
from calculations.engine.basics.symbols import AP, KEY_FIGURES, LP, P_BACK, W_BACK
from calculations.engine.basics.texts import Text
from calculations.engine.elections import Deadline, ElectionRules
from calculations.engine.levels import top_down
from calculations.engine.metering.substitutes import LongGaps
from calculations.engine.metering.targets import LevelFlow, Target
from calculations.engine.plants import EnergySource, Method
from calculations.engine.schemes import SCHEMES
from calculations.engine.sheets import PhaseDown
from calculations.engine.years import Formula, KeyFigures, LevelInput, Override, Prices, Reserve, Upstream, YearInput
from calculations.formats.profiles.assigning.assignment import target_named
from calculations.formats.reading.toml import TomlFile, TomlTable, dumps
from calculations.formats.sheet_files import level_values, read_heading, read_level
from calculations.formats.sources import Source

ANSWER_KEYS = ("unit", "stamp", "decimal", "date_order", "zone", "sign", "series")
_DERIVED_KEYS = dict.fromkeys(symbol.key for scheme in SCHEMES.values() for symbol in scheme.decimals)


@dataclass(frozen=True)
class YearFile:
    year: YearInput
    names: Mapping[str, str] = field(default_factory=dict)
    """The level's flow or the plant that a series belongs to, by the series' name in its file."""
    answers: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """What a file does not say itself, by its name or by a pattern such as `*.csv`."""


def read_year_file(source: Source, *, stored: bool = False) -> YearFile:
    document = TomlFile.parse(source, stored=stored)
    root = document.root
    operator, year, scheme = read_heading(document)
    settings = root.table("settings")
    decimals, substitutes = settings.table("decimals"), root.table("substitutes")
    names, files = root.table("series"), root.table("files")
    year_input = YearInput(
        operator=operator,
        year=year,
        scheme=scheme,
        remarks=root.text("remarks"),
        upstream=_upstream(root.table("upstream")) if "upstream" in root else None,
        levels={level: _level(table, scheme) for level, table in root.levels().items()},
        calendar_hours=settings.flag("calendar_hours"),
        phase_down=settings.choice("phase_down", PhaseDown.WHOLE_YEAR),
        elections=_elections(settings.table("elections")),
        decimals={key: n for key in _DERIVED_KEYS if (n := decimals.integer(key, range(13))) is not None},
        substitutes={target_named(name): substitutes.choice(name, LongGaps.ZERO) for name in substitutes},
        formulas=_formulas(root.table("formulas")),
        shapes=_shapes(root.table("shapes")),
    )
    result = YearFile(
        year_input,
        names={name: names.string(name) or "" for name in names},
        answers={name: _answers(files.table(name)) for name in files},
    )
    document.close()
    return result


def _answers(table: TomlTable) -> dict[str, str]:
    keys = (*ANSWER_KEYS, *(key for key in table if key.startswith(("unit:", "sign:", "level:", "series:"))))
    return {key: answer for key in keys if (answer := table.string(key)) is not None}


def _formulas(table: TomlTable) -> dict[LevelFlow, Formula]:
    formulas: dict[LevelFlow, Formula] = {}
    for name in table:
        flow, factors = target_named(name), table.table(name)
        formula = {target_named(series): factors.number(series, signed=True) or Decimal(0) for series in factors}
        if not isinstance(flow, LevelFlow):
            table.fault(
                name, Text("is no level's flow, such as MS Bezug.", "ist keine Größe einer Ebene wie MS Bezug.")
            )
        elif flow in formulas:
            table.fault(name, Text("is given twice.", "steht doppelt."))
        elif len(formula) < len(list(factors)):
            table.fault(name, Text("names one series twice.", "nennt einen Lastgang doppelt."))
        else:
            formulas[flow] = formula
    return formulas


def _shapes(table: TomlTable) -> dict[EnergySource, Target]:
    return {source: target_named(name) for source in EnergySource if (name := table.string(source.value))}


def _upstream(table: TomlTable) -> Upstream:
    share = Fraction(1)
    if (typed := table.string("share_paid")) is not None:
        share = Fraction(typed) if fullmatch(r"\d{1,9}(/[1-9]\d{0,8}|\.\d{1,15})?", typed) else Fraction(0)
        if not 0 < share <= 1:
            cause = Text(
                'must be above 0 and at most 1, such as "3/4" or "0.75".',
                'muss über 0 und höchstens 1 sein, etwa "3/4" oder "0.75".',
            )
            table.fault("share_paid", cause)
    capacity, energy = (table.number(key, "€") or Decimal(0) for key in ("capacity_eur", "energy_eur"))
    return Upstream(capacity, energy, share)


def _elections(table: TomlTable) -> ElectionRules:
    keys = ("limit_kw", "high_voltage_limit_kw")
    limits = {key: limit for key in keys if (limit := table.number(key, "kW")) is not None}
    return ElectionRules(
        **limits,
        limit_may_choose=table.flag("limit_may_choose"),
        deadline=table.choice("deadline", Deadline.YEAR_START),
        default_method=table.choice("default_method", Method.ACTUAL, (Method.ACTUAL, Method.SMOOTHED)),
    )


def _pair(table: TomlTable, **units: str) -> tuple[Decimal, Decimal] | None:
    """Two figures that only count together, each given by its key and its unit."""
    if any(key in table for key in units):
        table.require(*units)
    one, other = (table.number(key, unit) for key, unit in units.items())
    return None if one is None or other is None else (one, other)


def _level(table: TomlTable, scheme: str) -> LevelInput:
    current = _pair(table, capacity_price=LP.unit, energy_price=AP.unit)
    reference = _pair(table, reference_capacity_price=LP.unit, reference_energy_price=AP.unit)
    reserve = _pair(table.table("reserve"), billed_import_kw="kW", cost_eur="€")
    balance, sheet, overrides = table.table("balance"), table.table("sheet"), table.table("overrides")
    loss_factor = table.number("loss_factor")
    return LevelInput(
        current=Prices(*current) if current else None,
        reference=Prices(*reference) if reference else None,
        loss_factor=Decimal(0) if loss_factor is None else loss_factor,
        reserve=Reserve(*reserve) if reserve else None,
        balance=_balance(balance) if "balance" in table else None,
        overrides={key: _override(overrides.table(key)) for key in overrides},
        sheet=read_level(sheet, scheme) if "sheet" in table else None,
    )


def _balance(table: TomlTable) -> KeyFigures | None:
    table.require("peak_start", *(symbol.key for symbol in KEY_FIGURES if symbol not in (W_BACK, P_BACK)))
    peak_start = table.moment("peak_start")
    figures = {symbol.key: table.number(symbol.key, symbol.unit) for symbol in KEY_FIGURES}
    # A figure that is None here has been noted as a fault, and refuses the file.
    return KeyFigures(peak_start, **figures) if peak_start else None  # type: ignore[arg-type]


def _override(table: TomlTable) -> Override:
    table.require("value", "reason")
    value = table.number("value")
    return Override(Decimal(0) if value is None else value, table.string("reason") or "")


def write_year_file(year: YearInput) -> bytes:
    upstream = year.upstream
    return dumps(
        {
            "operator": year.operator,
            "year": year.year,
            "scheme": year.scheme,
            "remarks": year.remarks,
            "settings": {
                "calendar_hours": year.calendar_hours,
                "phase_down": year.phase_down,
                "decimals": year.decimals or None,
                "elections": vars(year.elections),
            },
            "upstream": upstream and {**vars(upstream), "share_paid": str(upstream.share_paid)},
            "substitutes": {target.name: way for target, way in year.substitutes.items()} or None,
            "formulas": {
                flow.name: {target.name: factor for target, factor in formula.items()}
                for flow, formula in year.formulas.items()
            }
            or None,
            "shapes": {source.value: target.name for source, target in year.shapes.items()} or None,
            "levels": {level: _level_values(year.levels[level]) for level in top_down(year.levels)},
        }
    )


def _level_values(given: LevelInput) -> dict[str, object]:
    figures = vars(given.balance) if given.balance else {}
    balance = {key: shortest(value) if isinstance(value, Fraction) else value for key, value in figures.items()}
    return {
        "capacity_price": given.current and given.current.capacity,
        "energy_price": given.current and given.current.energy,
        "reference_capacity_price": given.reference and given.reference.capacity,
        "reference_energy_price": given.reference and given.reference.energy,
        "loss_factor": None if str(given.loss_factor) == "0" else given.loss_factor,
        "reserve": given.reserve and vars(given.reserve),
        "balance": balance or None,
        "overrides": {key: vars(override) for key, override in given.overrides.items()} or None,
        "sheet": given.sheet and level_values(given.sheet),
    }
