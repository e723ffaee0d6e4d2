"""Backing up a site, and restoring it on either database.

`schema` finds the tables at a state of the migrations, `columns` turns their values into JSON and back, and
`databases` holds all that differs between SQLite and PostgreSQL.
"""

from calculations.operations.backups.restoring import check, restore
from calculations.operations.backups.saving import back_up

__all__ = ["back_up", "check", "restore"]
