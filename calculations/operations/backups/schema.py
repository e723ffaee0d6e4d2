"""The tables at a state of the migrations. A backup has its database's state, which may be older than the code."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from django.core.management.sql import emit_post_migrate_signal, emit_pre_migrate_signal
from django.db import connection, models
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.migrations.state import ProjectState

from calculations.operations.backups.columns import kind_of

Key = tuple[str, str]
"""A migration's app and name."""


@dataclass(frozen=True)
class DatabaseTable:
    name: str
    columns: dict[str, str]
    """The kind of each column, by its name. Columns that the database generates are left out."""
    counter: str | None
    """The column of IDs that the database counts up."""
    file_columns: list[str]

    @classmethod
    def of(cls, model: Any) -> "DatabaseTable":
        fields = [field for field in model._meta.local_concrete_fields if not field.generated]
        return cls(
            model._meta.db_table,
            {field.column: kind_of(field) for field in fields},
            model._meta.auto_field and model._meta.auto_field.column,
            [str(field.column) for field in fields if isinstance(field, models.FileField)],
        )


def applied() -> list[Key]:
    return sorted(MigrationRecorder(connection).applied_migrations())


def unknown(keys: Iterable[Key]) -> list[str]:
    on_disk = MigrationLoader(None).disk_migrations
    known = {*on_disk, *(tuple(key) for migration in on_disk.values() for key in migration.replaces)}
    return [".".join(key) for key in keys if key not in known]


def _plan(loader: MigrationLoader, keys: Collection[Key]) -> list[Migration]:
    """Return these migrations in the order to apply them. A squashed one stands in for those that it replaces."""
    graph = loader.graph
    in_order = dict.fromkeys(key for leaf in graph.leaf_nodes() for key in graph.forwards_plan(leaf))
    return [graph.nodes[key] for key in in_order if all(each in keys for each in graph.nodes[key].replaces or [key])]


def tables_at(keys: Collection[Key]) -> list[DatabaseTable]:
    state = ProjectState()
    for migration in _plan(MigrationLoader(None), keys):
        migration.mutate_state(state, preserve=False)
    found: list[Any] = [*state.apps.get_models(include_auto_created=True), MigrationRecorder.Migration]
    return [DatabaseTable.of(model) for model in found if model._meta.managed and not model._meta.proxy]


def _executor() -> MigrationExecutor:
    def settle(action: str, *details: object) -> None:
        # All migrations share the restore's transaction, and PostgreSQL alters no table that has checks pending.
        if action == "apply_start" and connection.vendor == "postgresql":
            connection.check_constraints()

    return MigrationExecutor(connection, settle)


def build(keys: Collection[Key]) -> None:
    """Make the tables of these migrations in an empty database, without the triggers that freeze what is published."""
    executor = _executor()
    executor.migrate(None, [(migration, False) for migration in _plan(executor.loader, keys)])


def migrate_forward() -> None:
    """Migrate as `vne migrate` does. The signals add new permissions and the cache's table, and set the triggers."""
    executor = _executor()
    leaves = executor.loader.graph.leaf_nodes()
    emit_pre_migrate_signal(0, False, connection.alias)
    executor.migrate(leaves, executor.migration_plan(leaves))
    if connection.vendor == "postgresql":
        connection.check_constraints()
    emit_post_migrate_signal(0, False, connection.alias)
