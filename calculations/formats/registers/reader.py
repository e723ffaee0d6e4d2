"""Reading a register: find its table, read the header, sort the rows, read the cells."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.engine.plants import Metering, Method, Plant
from calculations.formats.reading import limits
from calculations.formats.registers.faults import Faults
from calculations.formats.registers.headers import read_header
from calculations.formats.registers.records import Records
from calculations.formats.registers.register import Register
from calculations.formats.registers.tables import find_table
from calculations.formats.registers.values import Values
from calculations.formats.sources import Source

_NO_PLANTS = Text("The register lists no plants.", "Das Anlagenregister enthält keine Anlagen.")
_UNMETERED_WITH_RLM = Text(
    "The method says “no load profile”, but the metering is RLM. A metered plant elects actual or smoothed.",
    "Als Verfahren ist „ohne Lastgang“ angegeben, als Messung aber RLM. Zur Wahl stehen Ist und verstetigt.",
)


def read_register(source: Source, answers: Mapping[str, str] = MappingProxyType({})) -> Register:
    """Read a register, or refuse it with all its faults. `answers` holds those to an earlier reading's questions."""
    limits.REGISTER_SIZE.check(source.size, Place(source.name))
    faults = Faults(source.name)
    table = find_table(source)
    header = read_header(table.titles, Place(source.name, table.title_line))
    faults.extend(header.findings)
    if not header.is_usable:
        faults.refuse_errors()

    records = Records(table, header, answers, faults)
    faults.extend(records.affiliations.warnings(source.name, records.lines))
    values = Values(table, header, records, faults)
    values.read(answers)
    plants = tuple(_plants(source.name, records, values, faults))
    faults.refuse_errors()
    if not plants and not records.skipped:
        faults.add(Place(source.name).warning("no_plants", _NO_PLANTS))

    return Register(
        file=source.name,
        layout=header.fingerprint,
        fields=frozenset(header.positions),
        plants=() if values.questions else plants,
        lines={} if values.questions else records.lines,
        skipped=tuple(records.skipped),
        questions=(*values.questions, *records.questions),
        findings=faults.remarks(),
    )


def _plants(file: str, records: Records, values: Values, faults: Faults) -> Iterator[Plant]:
    names = ("id", *values.columns)
    for row in zip(records.lines, *values.columns.values(), strict=True):
        plant = Plant(**dict(zip(names, row, strict=True)))
        if plant.election is Method.UNMETERED:
            if plant.metering is Metering.RLM:
                place = Place(file, records.lines[plant.id], plant=plant.id)
                faults.add(place.error("unmetered_with_rlm", _UNMETERED_WITH_RLM))
            plant = replace(plant, election=None)
        yield plant
