"""What a web or worker process does before it starts: check the set-up, and bring the database up to date."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.core.management import CommandError, call_command
from django.core.management.base import OutputWrapper
from django.db import DatabaseError, OperationalError, ProgrammingError, connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from calculations.models import UploadedFile, freezing
from calculations.operations.years.calculating import recalculate_outdated
from vne_site.installation import cache, keys, locks

_SHORTEST_KEY = 32


@contextmanager
def ready(out: OutputWrapper) -> Iterator[None]:
    """Prepare the site, or raise a `CommandError` that names the repair. Many processes may enter at once."""
    with ExitStack() as stack:
        _check_uploads_folder()
        with _database_faults():
            stack.enter_context(locks.running())
            with locks.migrating():
                _migrate()
                _check_secret_key()
            recalculate_outdated()
        for warning in _warnings():
            out.write(f"Note: {warning}")
        yield


def require_site() -> None:
    """Stop a command that finds no site, so that it does not set up an empty one."""
    with _database_faults():
        if not MigrationRecorder(connection).has_table():
            raise CommandError(
                f"There is no site here. Set VNE_DATA_DIR ({settings.DATA_DIR}) and DATABASE_URL as for vne serve."
            )


@contextmanager
def _database_faults() -> Iterator[None]:
    try:
        yield
    except DatabaseError as error:
        damaged = getattr(error.__cause__, "sqlite_errorname", "").startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT"))
        if not damaged and not isinstance(error, OperationalError | ProgrammingError):
            raise
        raise CommandError(f"The database cannot be used: {str(error).strip()}\n{_database_hint(damaged)}") from None


def _database_hint(damaged: bool) -> str:
    if damaged:
        return (
            f"A file in {settings.DATA_DIR} is damaged. cache.sqlite3 only counts requests, and can be deleted. "
            "If that does not help, bring back a backup with vne restore --replace."
        )
    if connection.vendor == "postgresql":
        return "Check DATABASE_URL, that PostgreSQL runs, and that the database exists and belongs to that user."
    return f"Check that this user may write to {connection.settings_dict['NAME']} and its folder."


def _migrate() -> None:
    """Migrate only if needed: migrating lifts the triggers, while other machines may be at work."""
    executor = MigrationExecutor(connection)
    loader = executor.loader
    ours = ("accounts", "calculations", "installation")
    replaced = {key for migration in loader.disk_migrations.values() for key in migration.replaces}
    foreign = loader.applied_migrations.keys() - loader.disk_migrations - replaced
    if unknown := [f"{app}.{name}" for app, name in foreign if app in ours]:
        raise CommandError(
            f"A newer vne has changed this database ({min(unknown)}). Install that version here too, "
            "or restore a backup from before the update."
        )
    if executor.migration_plan(loader.graph.leaf_nodes()) or not freezing.intact():
        call_command("migrate", verbosity=0, interactive=False)
    cache.create_table()


def _check_secret_key() -> None:
    try:
        keys.import_key(keys.export_key())  # after a change of keys, the old one is needed no more
    except keys.OtherSecretKey:
        if connection.vendor == "sqlite" and not Authenticator.objects.exists():
            keys.renew()  # one machine, and nothing that was encrypted
            return
        raise CommandError(
            "This process has another secret key than the one that this database was set up with.\n"
            "Give every machine the same VNE_SECRET_KEY, or the same VNE_DATA_DIR. To change the key, name the old one "
            "in VNE_OLD_SECRET_KEY for one start. If it is lost, run: vne reset_second_factor --everyone"
        ) from None


def _check_uploads_folder() -> None:
    try:
        settings.MEDIA_ROOT.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=settings.MEDIA_ROOT).close()
    except OSError as error:
        raise CommandError(
            f"Uploads cannot be stored in {settings.MEDIA_ROOT}: {error.strerror}. "
            "Let this user write there, or set VNE_DATA_DIR to another folder."
        ) from None


def _warnings() -> Iterator[str]:
    if settings.DEMO:
        return
    newest = UploadedFile.objects.order_by("pk").last()
    if newest and not newest.content.storage.exists(str(newest.content.name)):
        yield (
            f"The newest upload is not in {settings.MEDIA_ROOT}. Every web and worker process needs the same "
            "uploads: put VNE_DATA_DIR on storage that all machines share."
        )
    if len(settings.SECRET_KEY) < _SHORTEST_KEY:
        yield "The secret key is short enough to guess. Set VNE_SECRET_KEY to 50 random characters."
    if settings.EMAIL_BACKEND.endswith("console.EmailBackend"):
        yield "E-mails are printed here, not sent. Set EMAIL_URL and VNE_FROM_EMAIL to send them."
