"""Renames the model `Settlement` to `StatementRun`.

The database gets plain SQL, since Django's own operations would copy the table of statements several times on SQLite.
"""

from django.db import migrations, models

INDEXES = {
    "statements_by_id": ["run", "id"],
    "statements_by_name": ["run", "name", "id", "amount"],
    "statements_by_paid": ["run", "paid_eur", "id"],
    "statements_by_balance": ["run", "balance_eur", "id"],
}
UNIQUE = {"one_statement_a_plant": ["run", "amount"], "one_statement_a_number": ["run", "number"]}

STATE = [
    migrations.RenameModel("Settlement", "StatementRun"),
    migrations.AlterField(
        "statementrun",
        "version",
        models.OneToOneField("calculations.sheetversion", models.PROTECT, related_name="statement_run"),
    ),
    migrations.RenameField("noticeround", "settlement", "run"),
    migrations.RenameField("statement", "settlement", "run"),
]
for name, fields in INDEXES.items():
    STATE.append(migrations.RemoveIndex("statement", name))
    STATE.append(migrations.AddIndex("statement", models.Index(fields=fields, name=name)))
for name, fields in UNIQUE.items():
    STATE.append(migrations.RemoveConstraint("statement", name))
    STATE.append(migrations.AddConstraint("statement", models.UniqueConstraint(fields=fields, name=name)))


def renaming(table: str, column: str, new_table: str, new_column: str) -> tuple[str, ...]:
    return (
        f"ALTER TABLE calculations_{table} RENAME TO calculations_{new_table}",
        f"ALTER TABLE calculations_statement RENAME COLUMN {column} TO {new_column}",
        f"ALTER TABLE calculations_noticeround RENAME COLUMN {column} TO {new_column}",
    )


class Migration(migrations.Migration):
    dependencies = [("calculations", "0015_no_stored_catalogues")]

    operations = [
        migrations.RunSQL(
            renaming("settlement", "settlement_id", "statementrun", "run_id"),
            renaming("statementrun", "run_id", "settlement", "settlement_id"),
            state_operations=STATE,
        )
    ]
