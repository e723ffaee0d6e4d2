"""What `backup` and `restore` share."""

import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from django.db import Error as DatabaseFault
from django.utils import timezone

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place
from calculations.formats.stored.backups import Manifest
from calculations.management.base import FileCommand


@contextmanager
def plainly(outcome: Text) -> Iterator[None]:
    """Report a full disk or a lost database as a plain refusal, and clean up after SIGTERM as after Ctrl+C."""
    before = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        yield
    except (OSError, DatabaseFault) as error:
        message = Text("{outcome}: {why}", "{outcome}: {why}", outcome=outcome, why=str(error).strip())
        raise Place().refusal("failed", message) from None
    finally:
        signal.signal(signal.SIGTERM, before)


class BackupCommand(FileCommand):
    def tell(self, outcome: Text, file: Path, manifest: Manifest, findings: Sequence[Finding] = ()) -> None:
        counts = {
            "created": timezone.localtime(manifest.created),
            "tables": len(manifest.tables),
            "rows": sum(table.rows for table in manifest.tables.values()),
            "files": len(manifest.files),
        }
        if self.json:
            self.print_json({"file": str(file), **counts, "findings": findings})
            return
        summary = Text(
            "{outcome} {file}: {rows} rows in {tables} tables, as of {created}. Uploaded files: {files}.",
            "{outcome} {file}: {rows} Zeilen in {tables} Tabellen, Stand {created}. Hochgeladene Dateien: {files}.",
            outcome=outcome,
            file=file,
            **counts,
        )
        self.say(summary)
        for finding in findings:
            self.stderr.write(finding.spell(self.language))
