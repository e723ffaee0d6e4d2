"""Writes a backup while the site runs."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import mkstemp
from typing import IO

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place
from calculations.formats.stored import backups as archive
from calculations.operations.backups import schema
from calculations.operations.backups.columns import to_json
from calculations.operations.backups.databases import Database, file_names, site_database
from vne_site.installation import keys
from vne_site.installation.models import Installation


def back_up(path: Path, now: datetime, *, replace: bool = False) -> tuple[archive.Manifest, list[Finding]]:
    database = site_database()
    if not database.exists() or not schema.applied():
        message = Text(
            "There is no site to back up. Set VNE_DATA_DIR ({folder}) and DATABASE_URL as for vne serve.",
            "Es gibt keine Installation zu sichern. Setzen Sie VNE_DATA_DIR ({folder}) und DATABASE_URL wie für "
            "vne serve.",
            folder=settings.DATA_DIR,
        )
        raise Place().refusal("no_site", message)
    with _new_file(path, replace) as file, closing(archive.Writer(file)) as writer:
        copied: dict[str, archive.Member | None] = {}
        while True:
            with database.snapshot():
                if result := _write(database, writer, copied, now):
                    return result


def _write(
    database: Database, writer: archive.Writer, copied: dict[str, archive.Member | None], now: datetime
) -> tuple[archive.Manifest, list[Finding]] | None:
    """Write the current snapshot. Return None to ask for a later one if a file is gone, as after a discarded upload.

    Files never change, so those in `copied` are good for any snapshot. One that a later snapshot still names is lost.
    """
    migrations = schema.applied()
    if unknown := schema.unknown(migrations):
        message = Text(
            "The database is from a newer release of vne ({migration}). Back it up with that release.",
            "Die Datenbank stammt von einer neueren vne-Version ({migration}). Sichern Sie sie mit jener.",
            migration=unknown[0],
        )
        raise Place().refusal("newer_database", message)
    tables = schema.tables_at(migrations)
    wanted = sorted(file_names(tables))
    added = {name: _copy(writer, name) for name in wanted if name not in copied}
    copied |= added
    if not all(added.values()):
        return None
    lost = Text("This uploaded file is missing from the site.", "Diese hochgeladene Datei fehlt in der Installation.")
    findings = [Place(name).warning("file_missing", lost) for name in wanted if not copied[name]]
    manifest = archive.Manifest(
        created=now,
        database=connection.vendor,
        migrations=migrations,
        tables={table.name: _add(database, writer, table) for table in tables},
        files={name: member for name in wanted if (member := copied[name])},
        second_factor_key=_key(findings) if any(t.name == Installation._meta.db_table for t in tables) else None,
    )
    writer.finish(manifest)
    return manifest, findings


def _copy(writer: archive.Writer, name: str) -> archive.Member | None:
    try:
        file = default_storage.open(name, "rb")
    except FileNotFoundError:
        return None
    with file:
        return writer.add_file(name, file)


def _add(database: Database, writer: archive.Writer, table: schema.DatabaseTable) -> archive.BackupTable:
    last_id = database.last_id(table) if table.counter else None
    with closing(database.read(table)) as rows:
        return writer.add_table(table.name, table.columns, to_json(table.columns.values(), rows), last_id)


def _key(findings: list[Finding]) -> str | None:
    try:
        return keys.export_key() if Installation.objects.exists() else None
    except keys.OtherSecretKey:
        message = Text(
            "This is not the site's secret key, so the backup can be used only together with the right one. "
            "Set VNE_SECRET_KEY or VNE_DATA_DIR as for vne serve.",
            "Das ist nicht der geheime Schlüssel der Installation; die Sicherung ist daher nur zusammen mit dem "
            "richtigen brauchbar. Setzen Sie VNE_SECRET_KEY oder VNE_DATA_DIR wie für vne serve.",
        )
        findings.append(Place().warning("other_secret_key", message))
        return None


@contextmanager
def _new_file(path: Path, replace: bool) -> Iterator[IO[bytes]]:
    """Open a file that only this user can read. It gets its name only once it is complete and on the disk."""
    _check_free(path, replace)
    handle, name = mkstemp(".partial", f"{path.name[:100]}.", path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            yield file
            file.flush()
            os.fsync(file)
        _check_free(path, replace)
        Path(name).replace(path)
    finally:
        Path(name).unlink(missing_ok=True)


def _check_free(path: Path, replace: bool) -> None:
    if not path.parent.is_dir():
        message = Text("Its folder does not exist.", "Ihren Ordner gibt es nicht.")
    elif path.exists() and not path.is_file():
        message = Text("This is not a file. Give a file's name.", "Das ist keine Datei. Nennen Sie eine.")
    elif os.path.lexists(path) and not replace:
        message = Text(
            "The file exists. Choose another name, or add --replace.",
            "Die Datei gibt es schon. Wählen Sie einen anderen Namen oder ergänzen Sie --replace.",
        )
    else:
        return
    raise Place(str(path)).refusal("cannot_write", message)
