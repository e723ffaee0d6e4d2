"""What a public export says of where its plants belong: in whose network, and with which others behind one meter."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place
from calculations.formats.reading.vocabulary import fold
from calculations.formats.registers.faults import first_few, shortened
from calculations.formats.registers.tables import Cell

_NAMED = 5
_NUMBER = "mastr|nummer|nr|id|bnr|betriebsnummer|eic"
_AROUND = f"(?:{_NUMBER}|name|firma|des|der|anschluss|verteil|technischen?)*"
_OPERATOR_TITLE = re.compile(f"{_AROUND}(?:netzbetreibers?|v?nb|anb|dso|gridoperator|networkoperator){_AROUND}")
_SITE_TITLE = re.compile(f"{_AROUND}(?:lokations?|(?:kwk|eeg)(?:anlage(?=$)|(?:anlage)?mastr)){_AROUND}")
_OPERATOR_NUMBER = re.compile(r"SNB\d+")
_IDENTIFIER = re.compile(r"[A-Z]{0,3}\d{6,}")


class Affiliations:
    """Collects each plant's network operator and location. These are not stored, and only give warnings."""

    def __init__(self, titles: Sequence[str]) -> None:
        names = list(map(fold, titles))
        operators = [at for at, name in enumerate(names) if _OPERATOR_TITLE.fullmatch(name)]
        # An operator has one number, but its name may be spelt in several ways.
        operators.sort(key=lambda at: not re.search(_NUMBER, names[at]))
        self._site_columns = [at for at, name in enumerate(names) if _SITE_TITLE.fullmatch(name)]
        self._operators: dict[int, Counter[str]] = {at: Counter() for at in operators}
        self._sites: dict[tuple[int, str], list[str]] = defaultdict(list)
        self._titles = titles

    def add(self, plant: str, cells: Sequence[Cell]) -> None:
        for at, operators in self._operators.items():
            if operator := str(cells[at]).strip():
                operators[operator] += 1
        for at in self._site_columns:
            for site in set(_IDENTIFIER.findall(str(cells[at]))):
                self._sites[at, site].append(plant)

    def warnings(self, file: str, lines: Mapping[str, int]) -> Iterator[Finding]:
        operators = next(filter(None, self._operators.values()), Counter[str]())
        # A unit with several connection points lists an operator for each.
        listed = [set(_OPERATOR_NUMBER.findall(cell)) or {fold(cell)} for cell in operators]
        if listed and not set.intersection(*listed):
            message = Text(
                "The plants are in the networks of different operators: {operators}. All are read as yours. "
                "Remove those that are not.",
                "Die Anlagen liegen in den Netzen verschiedener Netzbetreiber: {operators}. Alle werden als Ihre "
                "gelesen. Entfernen Sie die fremden.",
                operators=first_few([f"{shortened(name)} ({n})" for name, n in operators.most_common()], _NAMED),
            )
            yield Place(file).warning("several_operators", message)

        shared = {tuple(plants): site for site, plants in sorted(self._sites.items(), reverse=True) if len(plants) > 1}
        for plants, (at, site) in sorted(shared.items(), key=lambda each: lines[each[0][0]]):
            message = Text(
                "The units {units} share {site} in the column “{title}”, but each is read as a plant of its own. "
                "If they have one meter, make one row of them, and check its capacity and commissioning date.",
                "Die Einheiten {units} teilen sich {site} in der Spalte „{title}“, werden aber je als eigene Anlage "
                "gelesen. Haben sie einen gemeinsamen Zähler, fassen Sie sie in einer Zeile zusammen, und prüfen Sie "
                "Leistung und Inbetriebnahme.",
                units=first_few(plants, _NAMED),
                site=shortened(site),
                title=shortened(self._titles[at]),
            )
            yield Place(file, lines[plants[0]], plant=plants[0]).warning("shared_location", message)
