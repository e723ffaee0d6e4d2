"""A network's year as files, in the styles that portals export."""

import shutil
from dataclasses import dataclass
from functools import cache
from itertools import groupby, pairwise
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from calculations.engine.basics.quarter_hours import start_of
from tests.benchmarks.network import SPAN

_CELLS_AT_ONCE = 2**20


@dataclass(frozen=True)
class Style:
    shape: str = "wide"
    """`wide`: a column a plant. `by-plant` and `by-time`: a row a value. `files`: a file a plant."""
    decimal: str = ","
    thousands: str = ""
    line_end: str = "\n"
    iso: bool = False
    unit: str = "kWh"
    status: bool = False
    zipped: bool = False

    @property
    def separator(self):
        return ";" if self.decimal == "," else ","


def write_year(folder, network, style=Style()):
    """Write year.toml, plants.csv and series/ into a new folder. Returns the folder, or the ZIP that replaces it."""
    (series := folder / "series").mkdir(parents=True)
    (folder / "year.toml").write_text(network.year_file(), "utf-8")
    (folder / "plants.csv").write_text(network.register(), "utf-8")
    table, flows = _Table(style), network.flows
    table.write(series / "netzebenen.csv", table.header(flows), [table.wide(np.stack([*flows.values()]))])

    step = max(1, _CELLS_AT_ONCE // network.plants)
    periods = [slice(first, first + step) for first in range(0, len(SPAN), step)]
    plants = [slice(number, number + 1) for number in range(network.plants)]
    if style.shape == "files":
        for plant, name in zip(plants, network.ids, strict=True):
            table.write(series / f"{name}.csv", table.header([name]), [table.wide(network.watt_hours(plant))])
    elif style.shape == "wide":
        blocks = (table.wide(network.watt_hours(quarters=period), period) for period in periods)
        table.write(series / "anlagen.csv", table.header(network.ids), blocks)
    else:
        parts = [(slice(None), each) for each in periods]
        parts = parts if style.shape == "by-time" else [(each, slice(None)) for each in plants]
        blocks = (table.long(network.ids[who], network.watt_hours(who, when), when) for who, when in parts)
        table.write(series / "anlagen.csv", f"Marktlokation{style.separator}{table.header(['Wert'])}", blocks)
    if not style.zipped:
        return folder
    with ZipFile(path := folder.with_suffix(".zip"), "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for file in sorted(folder.rglob("*.*")):
            archive.write(file, file.relative_to(folder))
    shutil.rmtree(folder)
    return path


def _padded(texts):
    """A row of bytes for each text, filled up with zeros."""
    return np.array([text.encode() for text in texts]).view(np.uint8).reshape(len(texts), -1)


class _Table:
    """Rows are put together from padded bytes, and the padding is dropped as they are written."""

    def __init__(self, style):
        self._style = style
        moments = map(start_of, SPAN)
        self._times = _padded([each.isoformat() if style.iso else f"{each:%d.%m.%Y %H:%M}" for each in moments])
        self._end = np.frombuffer(style.line_end.encode(), np.uint8)

    def header(self, names):
        style = self._style
        titles = (title for name in names for title in [f"{name} [{style.unit}]", "Status"][: 1 + style.status])
        return style.separator.join(["Zeitstempel", *titles]) + style.line_end

    def write(self, path, header, blocks):
        with path.open("wb") as file:
            file.write(header.encode())
            file.writelines(block.tobytes().translate(None, b"\0") for block in blocks)

    def wide(self, watt_hours, period=slice(None)):
        cells = self._cells(watt_hours.T).reshape(watt_hours.shape[1], -1)
        return np.hstack([self._times[period], cells, np.tile(self._end, (len(cells), 1))])

    def long(self, ids, watt_hours, period):
        names = np.tile(_padded([name + self._style.separator for name in ids]), (watt_hours.shape[1], 1))
        cells = self._cells(watt_hours.T).reshape(len(names), -1)
        times = np.repeat(self._times[period], len(ids), axis=0)
        return np.hstack([names, times, cells, np.tile(self._end, (len(cells), 1))])

    def _cells(self, watt_hours):
        """Each with the separator before it. The last entry of each list stands for an empty cell."""
        style, absent = self._style, watt_hours < 0
        whole, thousandths = np.divmod(watt_hours * (4 if style.unit == "kW" else 1), 1000)
        whole[absent] = thousandths[absent] = -1
        wholes, decimals = _spellings(style, 2 ** int(whole.max()).bit_length())
        return np.concatenate([wholes.take(whole, axis=0), decimals.take(thousandths, axis=0)], axis=-1)


@cache
def _spellings(style, count):
    wholes = [f"{style.separator}{number:_}".replace("_", style.thousands) for number in range(count)]
    measured, missing = (style.separator + letter if style.status else "" for letter in "WF")
    decimals = [f"{style.decimal}{number:03}{measured}" for number in range(1000)]
    return _padded([*wholes, style.separator]), _padded([*decimals, missing])


def write_mscons(path, network):
    """One interchange, with a message for each plant and month."""
    moments = [f"{np.datetime64(900 * index, 's').item():%Y%m%d%H%M}?+00:303'" for index in [*SPAN, SPAN.stop]]
    periods = [f"DTM+163:{start}DTM+164:{end}" for start, end in pairwise(moments)]
    months = [list(month) for _, month in groupby(range(len(SPAN)), lambda at: start_of(SPAN[at]).month)]
    count = 0
    with path.open("w") as file:
        file.write("UNA:+.? 'UNB+UNOC:3+9900000000003:500+9900000000010:500+260105:0700+R1++TL'")
        for number, plant in enumerate(network.ids):
            values = network.watt_hours(slice(number, number + 1))[0].tolist()
            for month in months:
                count += 1
                text = (
                    f"UNH+{count}+MSCONS:D:04B:UN:2.4c'BGM+Z48+D{count}+9'DTM+137:202601050600?+00:303'RFF+Z13:13025'"
                    f"NAD+MS+9900000000003::293'NAD+MR+9900000000010::293'UNS+D'NAD+DP'LOC+172+{plant}'"
                    f"DTM+163:{moments[month[0]]}DTM+164:{moments[month[-1] + 1]}LIN+1'PIA+5+1-1?:2.29.0:SRW'"
                ) + "".join(f"QTY+220:{values[at] // 1000}.{values[at] % 1000:03}'{periods[at]}" for at in month)
                segments = text.count("'") + 1
                file.write(f"{text}UNT+{segments}+{count}'")
        file.write(f"UNZ+{count}+R1'")
    return path
