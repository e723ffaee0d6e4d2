"""Sorts an upload's files by what they are, and reads each with the answers that apply to it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place, collecting
from calculations.formats.packages import YEAR_FILE, Package, find_package, take_owners
from calculations.formats.profiles import Profile, Reading, Settled, read_file
from calculations.formats.questions import Question
from calculations.formats.registers import Register, looks_like_register, read_register
from calculations.formats.sources import Source
from calculations.formats.year_files import YearFile, read_year_file
from calculations.models import Remembered, Upload

_REMEMBERED = Text("as in an earlier upload of this layout", "wie bei einem früheren Upload dieses Aufbaus")
_ANSWERED = Text("your answer", "Ihre Angabe")
_BY_DEFAULT = Text("unless you say otherwise", "sofern Sie nichts anderes angeben")
_SELDOM_ASKED = ("zone", "sign")
"""A file can leave these open without a question: it names no time zone, or has no negative value this month."""
STORED_VALUES = "stored-values"
"""Stands for a layout in the questions about the stored values, whose answers hold for one upload only."""


@dataclass
class Layout:
    """The files of one structure. Their questions are asked once."""

    files: list[str] = field(default_factory=list)
    questions: dict[str, tuple[Question, str | None, Text | None]] = field(default_factory=dict)
    """For each question's key: the question, its answer if it has one, and where that answer came from."""


@dataclass
class Contents:
    package: Package | None = None
    """Set if the upload is a whole year, which replaces what the year holds."""
    year_file: YearFile | None = None
    registers: list[Register] = field(default_factory=list)
    profiles: list[Profile] = field(default_factory=list)
    owners: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each file, what `year.toml` says about whose series it holds."""
    layouts: dict[str, Layout] = field(default_factory=dict)
    unreadable: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def open_questions(self) -> bool:
        """A unit whose level is open is merely left out, so that question holds nothing up."""
        asked = (each for layout in self.layouts.values() for each in layout.questions.values())
        return any(answer is None and not question.key.startswith("level:") for question, answer, _ in asked)

    @property
    def could_be_mended(self) -> bool:
        """Whether a fault might go away with another answer or assignment, or with one file left out."""
        answered = any(answer for layout in self.layouts.values() for _, answer, _ in layout.questions.values())
        others = self.profiles or self.open_questions or (self.registers and self.unreadable)
        return self.package is None and bool(answered or others)

    def ask(
        self, question: Question, files: Iterable[str], answers: Mapping[str, Any], default: str | None
    ) -> str | None:
        """Put a question about the stored values into the preview. Returns its answer among the upload's `answers`."""
        given = answers.get("layouts", {}).get(STORED_VALUES, {}).get(question.key)
        answer, reason = (given, _ANSWERED) if given in dict(question.options) else (default, _BY_DEFAULT)
        layout = self.layouts.setdefault(STORED_VALUES, Layout())
        layout.files += [file for file in dict.fromkeys(files) if file not in layout.files]
        layout.questions[question.key] = (question, answer, reason if answer else None)
        return answer


def series_key(file: str, name: str) -> str:
    return f"{file}\n{name}"


def read_contents(upload: Upload, files: Sequence[Source]) -> Contents:
    contents = Contents()
    files = [file for file in files if file.name not in upload.answers.get("skipped", ())]
    if any(file.name.lower().endswith(f"/{YEAR_FILE}") for file in files):
        contents.package = find_package(files)
    if package := contents.package:
        settings, registers, series = [package.year_file], [package.register], list(package.series)
        for other in package.others:
            message = Text(
                "The file is not read: it is not in the year's series/ folder.",
                "Die Datei wird nicht gelesen: Sie liegt nicht im Ordner series/ des Jahres.",
            )
            contents.findings.append(Place(other.name).warning("file_unused", message))
    else:
        settings = [file for file in files if file.name.lower().endswith(".toml")]
        registers = [file for file in files if file not in settings and looks_like_register(file)]
        series = [file for file in files if file not in settings and file not in registers]
    if len(settings) > 1 or not files:
        message = Text(
            "An upload needs at least one file, and can hold one year.toml at most.",
            "Ein Upload braucht mindestens eine Datei und kann höchstens eine year.toml enthalten.",
        )
        raise Place().refusal("wrong_files", message)
    if settings:
        contents.year_file = read_year_file(settings[0])

    reader = _Reader(upload, contents, package or (Package("", settings[0], settings[0], (), ()) if settings else None))
    total, done = sum(file.size for file in (*registers, *series)), 0
    for file in (*registers, *series):
        faults: list[Finding] = []
        with collecting(faults):
            if file in registers:
                contents.registers.append(reader.read(file, partial(read_register, file)))
            else:
                progress = partial(_advance, upload, done, file.size, total)
                contents.profiles += reader.read(file, partial(read_file, file, progress=progress)).profiles
        contents.findings += faults
        contents.unreadable += [file.name] if faults else []
        done += file.size
    if package and contents.year_file:
        contents.findings += package.idle_entries(contents.year_file, contents.profiles)
    elif contents.year_file:
        loose = Package("", settings[0], settings[0], series, ())
        contents.findings += loose.idle_headings(contents.year_file, contents.profiles)
    return contents


def _advance(upload: Upload, before: int, size: int, total: int, done: int, of: int) -> None:
    upload.advance(before + size * done // max(of, 1), total, (0, 60))


R = TypeVar("R", Reading, Register)


def _left_open(reading: Reading | Register) -> list[str]:
    settled = {each.question.key for each in getattr(reading, "settled", ())}
    return [*(question.key for question in reading.questions), *(key for key in _SELDOM_ASKED if key not in settled)]


class _Reader:
    def __init__(self, upload: Upload, contents: Contents, package: Package | None) -> None:
        self._answers, self._contents, self._package = upload.answers, contents, package
        memory = Remembered.objects.filter(operator=upload.operator_id, kind=Remembered.Kind.LAYOUT)
        self._remembered: dict[str, Any] = dict(memory.values_list("key", "value"))

    def read(self, file: Source, read: Callable[[Mapping[str, str]], R]) -> R:
        """A first reading finds the layout. If there are answers for that, a second one uses them.

        What the clerk says for this upload overrides the file. What is remembered only fills what the file leaves open.
        """
        contents = self._contents
        stated = self._package.answers_for(file, contents.year_file) if self._package and contents.year_file else {}
        contents.owners[file.name] = take_owners(stated)
        first = result = read(stated)
        memory = self._remembered.get(first.layout, {})
        remembered: dict[str, str] = {}
        given = dict(self._answers.get("layouts", {}).get(first.layout, {}))
        prefix = series_key(file.name, "")
        units = {
            f"unit:{key.removeprefix(prefix)}": unit
            for key, unit in self._answers.get("units", {}).items()
            if key.startswith(prefix)
        }
        answers = stated

        layout = contents.layouts.setdefault(first.layout, Layout())
        layout.files.append(file.name)

        def note(reading: R) -> None:
            settled: Sequence[Settled] = getattr(reading, "settled", ())
            asked = [
                *((q, None, None) for q in reading.questions),
                *((s.question, s.answer, s.reason) for s in settled),
            ]
            for question, answer, reason in asked:
                if question.key in given | units:
                    answer, reason = (given | units)[question.key], _ANSWERED
                elif question.key in remembered:
                    answer, reason = remembered[question.key], _REMEMBERED
                if answer is None or question.key not in layout.questions:
                    layout.questions[question.key] = (question, answer, reason)

        while True:  # An answer can bring up the next question.
            remembered |= {key: memory[key] for key in _left_open(result) if key in memory and key not in stated}
            note(result)
            if answers == (answers := stated | remembered | given | units):
                break
            result = read(answers)
        contents.findings += result.findings
        return result
