"""Writes a year as the folder that `vne derive` reads, and packs files into a ZIP as they come."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import tomlkit

from calculations.engine.basics.quarter_hours import year_span
from calculations.engine.metering.loads import Meters
from calculations.engine.plants import Plant
from calculations.engine.years import YearInput
from calculations.formats.packages import VERSION_FILE
from calculations.formats.registers import write_register
from calculations.formats.writing.series_files import write_series
from calculations.formats.year_files import write_year_file

COLUMNS_A_FILE = 50

_README = """\
Prüfpaket / audit package

year.toml, plants.csv und series/ enthalten alles, was in das Preisblatt einging; published/ enthält das
Ergebnis. year.toml nennt unter [series], wem jede Spalte gehört. Nachrechnen:

year.toml, plants.csv and series/ hold all that went into the sheet; published/ holds what came out.
year.toml says under [series] whose each column is. To work it out again:

    vne derive PACKAGE.zip --out check

check/amounts.csv = published/amounts.csv
"""


def package_files(
    year: YearInput, plants: Sequence[Plant], meters: Meters, published: Mapping[str, bytes]
) -> Iterator[tuple[str, bytes]]:
    """The package's files, each with its path. Series get numbered names, since a meter's own need not be unique."""
    listed = [(target, fetch) for target, named in meters.items() for fetch in named.values()]
    columns = [(f"S{number:05}", target, fetch) for number, (target, fetch) in enumerate(listed, 1)]
    names = tomlkit.dumps({"series": {name: target.name for name, target, _ in columns}})
    yield "year.toml", write_year_file(year) + f"\n{names}".encode()
    yield "plants.csv", write_register(plants)
    for first in range(0, len(columns), COLUMNS_A_FILE):
        series = {name: fetch() for name, _, fetch in columns[first : first + COLUMNS_A_FILE]}
        yield f"series/{first // COLUMNS_A_FILE + 1:03}.csv", write_series(series, year_span(year.year))
    yield VERSION_FILE, b"2\n"
    yield "published/README.txt", _README.encode()
    for name, content in published.items():
        yield f"published/{name}", content


class _Pipe(io.RawIOBase):
    """A stream that cannot seek, so that zipfile never goes back to what has been handed on."""

    def __init__(self) -> None:
        self.chunks: list[bytes] = []

    def write(self, data: Any) -> int:
        self.chunks.append(bytes(data))
        return len(self.chunks[-1])

    def drain(self) -> bytes:
        data, self.chunks = b"".join(self.chunks), []
        return data


def zipped(files: Iterable[tuple[str, bytes]]) -> Iterator[bytes]:
    """The archive in pieces, with one file in memory at a time."""
    pipe = _Pipe()
    with ZipFile(pipe, "w") as archive:
        for name, content in files:
            member = ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, ZIP_DEFLATED, compresslevel=1)
            yield pipe.drain()
    yield pipe.drain()
