"""A year as a folder or a ZIP: `year.toml`, the register, and `series/`."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Finding, Place, collecting, refuse_errors
from calculations.engine.metering.flows import without_backfeed_from_balance
from calculations.engine.metering.loads import Meters
from calculations.engine.metering.series import Series
from calculations.engine.metering.targets import LevelFlow, Target
from calculations.engine.plants import Plant
from calculations.engine.years import YearInput
from calculations.formats.profiles import Profile, merge, read_file
from calculations.formats.profiles.assigning.assignment import Assigner, helper_for, own_name, spellings
from calculations.formats.profiles.assigning.identities import Assignment, deliveries_of
from calculations.formats.questions import Question
from calculations.formats.reading.archives import is_archive, unpack
from calculations.formats.registers import read_register
from calculations.formats.registers.faults import first_few
from calculations.formats.sources import Source
from calculations.formats.year_files import YearFile, read_year_file

YEAR_FILE = "year.toml"
VERSION_FILE = "published/VERSION"
"""Holds the version of an audit package."""
_REGISTERS = tuple(f"plants.{ending}" for ending in ("csv", "xlsx", "xls", "ods"))
_FOLDERS = ("series", "published")
_FILES_NAMED = 4
_SERIES_NAMED = 12
_AS_PUBLISHED = Text(
    "This audit package comes from a version of vne that took a back-feed without a meter as zero, and is worked out "
    "as it was published. Without its folder published/, the back-feed follows from the balance.",
    "Dieses Prüfpaket stammt aus einer Version von vne, die eine Rückspeisung ohne Zähler mit null ansetzte; es wird "
    "gerechnet wie veröffentlicht. Ohne seinen Ordner published/ ergibt sich die Rückspeisung aus der Bilanz.",
)


@dataclass(frozen=True)
class Package:
    """A year's files, sorted by the part that each plays."""

    root: str
    year_file: Source
    register: Source
    series: Sequence[Source]
    others: Sequence[Source]

    @property
    def is_old_audit_package(self) -> bool:
        """Whether a version up to 0.3.1 made it. Later ones state the package's version."""
        names = {source.name.removeprefix(self.root) for source in self.others}
        return "published/sheet.toml" in names and VERSION_FILE not in names

    def answers_for(self, source: Source, year_file: YearFile) -> dict[str, str]:
        """What `[files]` says of this file. A later entry overrides an earlier one."""
        matching = (answers for pattern, answers in year_file.answers.items() if self._matches(source, pattern))
        return {key: answer for answers in matching for key, answer in answers.items()}

    def idle_entries(self, year_file: YearFile, profiles: Sequence[Profile]) -> Iterator[Finding]:
        """Findings on entries under `[files]` that match nothing.

        A misspelt one would leave its file read in the wrong way.
        """
        yield from self.idle_headings(year_file, profiles)
        for pattern in year_file.answers:
            if not any(self._matches(source, pattern) for source in (self.register, *self.series)):
                message = Text(
                    "“{pattern}” under [files] matches no file, so what it says is not applied.",
                    "„{pattern}“ unter [files] passt auf keine Datei; die Angaben dazu bleiben unberücksichtigt.",
                    pattern=pattern,
                )
                yield Place(self.year_file.name).warning("pattern_unused", message)

    def idle_headings(self, year_file: YearFile, profiles: Sequence[Profile]) -> Iterator[Finding]:
        for pattern, answers in year_file.answers.items():
            files = {source.name for source in self.series if self._matches(source, pattern)}
            columns = [profile for profile in profiles if profile.file in files]
            known = {f"series:{name}" for profile in columns for name, _ in spellings(profile)}
            for key in (key for key in answers if columns and key.startswith("series:") and key not in known):
                message = Text(
                    "“{key}” under [files] matches no column of “{pattern}”, and is not applied. There are: {names}.",
                    "„{key}“ unter [files] passt auf keine Spalte von „{pattern}“ und bleibt unberücksichtigt. "
                    "Vorhanden sind: {names}.",
                    key=key,
                    pattern=pattern,
                    names=first_few(list(dict.fromkeys(profile.name for profile in columns)), _SERIES_NAMED),
                )
                yield Place(self.year_file.name).warning("heading_unused", message)

    def _matches(self, source: Source, pattern: str) -> bool:
        path = source.name.removeprefix(self.root)
        names = (path, path.removeprefix("series/"), path.rpartition("/")[2])
        return any(pattern == name or fnmatchcase(name, pattern) for name in names)


@dataclass(frozen=True)
class YearData:
    year: YearInput
    plants: Sequence[Plant]
    meters: Meters
    findings: Sequence[Finding]
    year_file: str
    register_file: str
    lines: Mapping[str, int]
    series_files: Mapping[Target, Sequence[str]] = field(default_factory=dict)

    def locate(self, finding: Finding) -> Finding:
        """The engine's finding with the file, and for a plant the line, where its cause is to be mended."""
        if finding.file:
            return finding
        if finding.code in ("gap", "negative_value", "no_comparable_day"):
            place = Place(level=finding.level, plant=finding.plant)
            files = sorted({file for at, files in self.series_files.items() if at.place == place for file in files})
            return Place(first_few(files, _FILES_NAMED) or None).locate(finding)
        if finding.plant in self.lines:
            return Place(self.register_file, self.lines[finding.plant or ""]).locate(finding)
        return Place(self.year_file).locate(finding)


def find_package(sources: Sequence[Source]) -> Package | None:
    """The package among unpacked files; None if there is no `year.toml`."""
    year_files = [source for source in sources if source.name.rpartition("/")[2].lower() == YEAR_FILE]
    if not year_files:
        return None
    if len(year_files) > 1:
        message = Text(
            "There is more than one year: {files}. Give one at a time.",
            "Es sind mehrere Jahre enthalten: {files}. Geben Sie eines nach dem anderen an.",
            files=joined(source.name for source in year_files[:5]),
        )
        raise Place().refusal("several_years", message)
    root = year_files[0].name[: -len(YEAR_FILE)]
    inside = {source.name.removeprefix(root).lower(): source for source in sources if source.name.startswith(root)}
    registers = [inside[name] for name in _REGISTERS if name in inside]
    if len(registers) != 1:
        message = Text(
            "Exactly one register must stand beside year.toml: plants.csv or plants.xlsx. There are {count}.",
            "Neben year.toml muss genau ein Anlagenregister liegen: plants.csv oder plants.xlsx. Es sind {count}.",
            count=len(registers),
        )
        raise Place(year_files[0].name).refusal("register_missing", message)
    series = [source for source in sources if source.name.lower().startswith(f"{root.lower()}series/")]
    used = {source.name for source in (year_files[0], registers[0], *series)}
    return Package(root, year_files[0], registers[0], series, [each for each in sources if each.name not in used])


@contextmanager
def open_year(path: Path) -> Iterator[YearData]:
    """Read a year from a folder or a ZIP."""
    if path.is_dir():
        files = sorted(file for file in path.rglob("*") if file.is_file())
        visible = [file for file in files if not any(part.startswith(".") for part in file.relative_to(path).parts)]
        parts = [file for file in visible if file.parent == path or file.relative_to(path).parts[0].lower() in _FOLDERS]
        sources = [Source.of_path(file, file.as_posix()) for file in parts]
        # An archive beside year.toml is usually the packed year itself, not a part of it.
        sources = [
            each for each, file in zip(sources, parts, strict=True) if file.parent != path or not is_archive(each)
        ]
    elif not path.exists():
        message = Text("There is no such folder or file.", "Diesen Ordner oder diese Datei gibt es nicht.")
        raise Place(str(path)).refusal("unreadable_file", message)
    elif path.name.lower() == YEAR_FILE:
        message = Text(
            "Give the folder that holds year.toml and the register, not this file.",
            "Geben Sie den Ordner mit year.toml und dem Anlagenregister an, nicht diese Datei.",
        )
        raise Place(str(path)).refusal("folder_expected", message)
    else:
        sources = [Source.of_path(path)]
    with unpack(sources) as unpacked:
        package = find_package(unpacked)
        if package is None:
            message = Text(
                "A year is a folder or a ZIP with a year.toml in it, and this has none.",
                "Ein Jahr ist ein Ordner oder ein ZIP-Archiv mit einer year.toml; hier fehlt sie.",
            )
            raise Place(str(path)).refusal("year_file_missing", message)
        yield read_package(package)


def read_package(package: Package) -> YearData:
    year_file = read_year_file(package.year_file)
    register = read_register(package.register, package.answers_for(package.register, year_file))
    findings = [*register.findings, *_unanswered(register.questions, package.register, package)]
    for skipped in register.skipped:
        findings.append(Place(register.file, plant=skipped.id).warning("plant_skipped", skipped.reason))
    for other in package.others:
        message = Text(
            "The file is not read: it is not in series/.", "Die Datei wird nicht gelesen: Sie liegt nicht in series/."
        )
        findings.append(Place(other.name).note("file_unused", message))

    profiles: list[Profile] = []
    owners = {}
    for source in package.series:
        with collecting(findings):
            answers = package.answers_for(source, year_file)
            owners[source.name] = take_owners(answers)
            reading = read_file(source, answers)
            findings += [*reading.findings, *_unanswered(reading.questions, source, package)]
            profiles += reading.profiles
    findings += package.idle_entries(year_file, profiles)
    assigned = _assigned(Assigner(profiles, year_file.year, register.lines, year_file.names, owners), findings)
    refuse_errors(findings)

    meters: dict[Target, dict[str, Callable[[], Series]]] = defaultdict(dict)
    files: dict[Target, list[str]] = defaultdict(list)
    for delivery in deliveries_of(assigned, findings):
        own = meters[delivery.target]
        own[delivery.identity.meter_name(own)] = partial(merge, delivery.profiles)
        files[delivery.target] += (profile.file for profile in delivery.profiles)
    year = year_file.year
    if package.is_old_audit_package and (year := without_backfeed_from_balance(year, meters)) != year_file.year:
        findings.append(Place(package.year_file.name).warning("old_audit_package", _AS_PUBLISHED))
    return YearData(
        year,
        register.plants,
        dict(meters),
        findings,
        package.year_file.name,
        register.file,
        register.lines,
        dict(files),
    )


def take_owners(answers: dict[str, str]) -> dict[str, str]:
    """Move the keys that say whose a file's series are out of its answers: its reader does not know them."""
    return {key: answers.pop(key) for key in list(answers) if key.partition(":")[0] == "series"}


def _assigned(assigner: Assigner, findings: list[Finding]) -> list[tuple[Profile, Assignment]]:
    assigned = []
    other_levels: dict[str, list[str]] = defaultdict(list)
    for profile in assigner.profiles:
        stated = assigner.stated(profile)
        if (target := stated or assigner.suggested(profile)) is None:
            findings.append(_unassigned(profile))
        elif isinstance(target, LevelFlow) and not stated and not assigner.has(target):
            other_levels[profile.file].append(profile.name)
            findings.extend(assigner.import_hint(profile, target))
        else:
            assigned.append((profile, assigner.assign(profile, target)))
    for file, names in other_levels.items():
        message = Text(
            "These series are not used, since year.toml does not have their level: {names}.",
            "Diese Lastgänge bleiben unberücksichtigt, da year.toml ihre Ebene nicht enthält: {names}.",
            names=first_few(list(dict.fromkeys(names)), _SERIES_NAMED),
        )
        findings.append(Place(file).warning("series_unassigned", message))
    return assigned


def _unanswered(questions: Sequence[Question], source: Source, package: Package) -> Iterator[Finding]:
    table = source.name.removeprefix(package.root).removeprefix("series/")
    for question in questions:
        key = f'"{question.key}"' if ":" in question.key else question.key
        yield question.unanswered(f'year.toml, [files."{table}"] {key}')


def _unassigned(profile: Profile) -> Finding:
    message = Text(
        "The series “{name}” is not used: it is no plant's feed-in and no level's flow. To assign it, name it under "
        "[series] in year.toml; as “{helper}” it is kept for formulas.",
        "Der Lastgang „{name}“ bleibt unberücksichtigt: Er gehört zu keiner Anlage und keiner Ebene. Zuordnen lässt "
        "er sich unter [series] in year.toml; als „{helper}“ steht er für Formeln bereit.",
        name=own_name(profile),
        helper=helper_for(profile).name,
    )
    return Place(profile.file).warning("series_unassigned", message)
