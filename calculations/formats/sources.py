"""A file to read, wherever its bytes are."""

from collections.abc import Callable
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import IO

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place


@dataclass(frozen=True)
class Source:
    """`name` is what messages call the file. `open` gives a new seekable stream each time."""

    name: str
    size: int
    open: Callable[[], IO[bytes]]

    @classmethod
    def of_bytes(cls, name: str, data: bytes) -> "Source":
        return cls(name, len(data), lambda: BytesIO(data))

    @classmethod
    def of_path(cls, path: Path, name: str | None = None) -> "Source":
        name = name or str(path)
        try:
            with path.open("rb"):
                return cls(name, path.stat().st_size, lambda: path.open("rb"))
        except FileNotFoundError:
            cause = Text("There is no such file.", "Diese Datei gibt es nicht.")
        except OSError as error:
            cause = Text(
                "The file cannot be read: {why}.", "Die Datei lässt sich nicht lesen: {why}.", why=error.strerror
            )
        raise Place(file=name).refusal("unreadable_file", cause)

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)
