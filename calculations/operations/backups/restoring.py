"""Puts a backup in a site's place: all of it, or nothing."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace as replaced
from tempfile import TemporaryFile

from django.contrib.contenttypes.models import ContentType
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import DatabaseError, DataError, IntegrityError, connection

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.formats.sources import Source
from calculations.formats.stored.backups import MANIFEST, Manifest, Reader, open_backup, sha256_of
from calculations.operations.backups import schema
from calculations.operations.backups.columns import from_json
from calculations.operations.backups.databases import Database, file_names, quoted, run, site_database
from vne_site.installation import keys, locks


def check(source: Source) -> Manifest:
    """Check a backup as far as that is possible without a database."""
    with open_backup(source) as backup:
        _checked(backup)
        return backup.manifest


def restore(source: Source, *, replace: bool = False) -> Manifest:
    with open_backup(source) as backup:
        tables, database = _checked(backup), site_database()
        with _site_stopped() as check_still_stopped:
            old_files = _old_files(database, replace)
            with _files_in_place(backup, replace), database.replacing():
                schema.build(backup.manifest.migrations)
                for table in tables:
                    _load(database, backup, table)
                connection.check_constraints()
                ContentType.objects.clear_cache()
                schema.migrate_forward()
                _adopt_second_factor_key(backup.manifest.second_factor_key)
                check_still_stopped()
            for name in old_files - backup.manifest.files.keys():
                with suppress(OSError):  # the restore is done, and no row points at it
                    default_storage.delete(name)
        return backup.manifest


def _checked(backup: Reader) -> list[schema.DatabaseTable]:
    manifest = backup.manifest
    if unknown := schema.unknown(manifest.migrations):
        raise backup.newer(unknown[0])
    backup.check()
    try:
        tables = schema.tables_at(manifest.migrations)
    except (LookupError, ValueError):  # a migration without those that it builds on
        raise backup.damaged(MANIFEST) from None
    if {table.name: table.columns for table in tables} != {name: t.columns for name, t in manifest.tables.items()}:
        raise backup.damaged(MANIFEST)
    return [replaced(table, columns=manifest.tables[table.name].columns) for table in tables]  # in the backup's order


@contextmanager
def _site_stopped() -> Iterator[Callable[[], None]]:
    try:
        with locks.stopped() as check_still_stopped:
            yield check_still_stopped
    except locks.Busy:
        message = Text(
            "The site is running, or being restored. Stop vne serve and every vne worker first.",
            "Die Installation läuft oder wird gerade wiederhergestellt. Beenden Sie zuerst vne serve und jeden "
            "vne worker.",
        )
        raise Place().refusal("site_running", message) from None


def _old_files(database: Database, replace: bool) -> set[str]:
    """Return the files of the site to be replaced. Without `replace`, refuse one that has data or cannot be read."""
    with suppress(DatabaseError):
        if not database.holds_data():
            return set()
        if replace:
            return file_names(schema.tables_at(schema.applied()))
    if replace:
        return set()
    message = Text(
        "The database {name} holds data. Restore into an empty one, or add --replace to give up all that it holds.",
        "Die Datenbank {name} enthält Daten. Stellen Sie in eine leere wieder her, oder ergänzen Sie --replace, um "
        "ihren gesamten Inhalt aufzugeben.",
        name=connection.settings_dict["NAME"],
    )
    raise Place().refusal("site_has_data", message)


@contextmanager
def _files_in_place(backup: Reader, replace: bool) -> Iterator[None]:
    """Put the backup's files in place before the rows that point at them, and undo that if the block fails."""
    with ExitStack() as cleanup, ExitStack() as undo:
        for name, member in backup.manifest.files.items():
            if default_storage.exists(name):
                with default_storage.open(name) as present:
                    if sha256_of(present) == member.sha256:
                        continue
                    if not replace:
                        message = Text(
                            "An uploaded file of this name exists, with other content. Add --replace to give it up.",
                            "Eine hochgeladene Datei dieses Namens gibt es schon, mit anderem Inhalt. Ergänzen Sie "
                            "--replace, um sie aufzugeben.",
                        )
                        raise Place(name).refusal("site_has_data", message)
                    present.seek(0)
                    shutil.copyfileobj(present, kept := cleanup.enter_context(TemporaryFile()))
                default_storage.delete(name)
                undo.callback(default_storage.save, name, File(kept))
            undo.callback(default_storage.delete, name)
            with backup.open(name) as stream:
                content = File(stream)
                content.size = member.size
                default_storage.save(name, content)
        yield
        undo.pop_all()


def _load(database: Database, backup: Reader, table: schema.DatabaseTable) -> None:
    stated = backup.manifest.tables[table.name]
    try:
        database.write(table, from_json(table.columns.values(), backup.rows(table.name)))
    except (DataError, IntegrityError) as error:  # such as a text that only SQLite takes
        message = Text(
            "This database refuses a row of {table}: {why}",
            "Diese Datenbank lehnt eine Zeile von {table} ab: {why}",
            table=table.name,
            why=str(error).strip()[:500],
        )
        raise backup.place.refusal("row_refused", message) from None
    except (ValueError, TypeError, IndexError):
        raise backup.damaged(table.name) from None
    if run(f"SELECT count(*) FROM {quoted(table.name)}") != stated.rows:
        raise backup.damaged(table.name)
    if table.counter:
        highest = run(f"SELECT max({quoted(table.counter)}) FROM {quoted(table.name)}")
        database.set_last_id(table, max(stated.last_id or 0, highest or 0))


def _adopt_second_factor_key(key: str | None) -> None:
    """Wrap the backup's key for second factors anew if this site has another secret key than the old one."""
    if key:
        try:
            keys.export_key()
        except keys.OtherSecretKey:
            keys.import_key(key)
