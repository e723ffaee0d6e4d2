"""Sites on either database, run as processes of their own, and read here without Django or the code under test."""

import json
import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from datetime import UTC, date, datetime
from pathlib import Path
from uuid import UUID, uuid4

import pytest

ROOT = Path(__file__).parents[3]
SERVER = os.environ.get("DATABASE_URL", "")


class Site:
    def __init__(self, folder, url=None):
        self.folder, self.url = folder, url
        outer = {name: value for name, value in os.environ.items() if not re.match("VNE_|DJANGO_|DATABASE_URL", name)}
        self.env = outer | {"VNE_DATA_DIR": str(folder), "LC_ALL": "C.UTF-8"} | ({"DATABASE_URL": url} if url else {})

    def vne(self, *arguments, code=0):
        """What it printed; on standard error if it is to fail."""
        command = [sys.executable, "manage.py", *map(str, arguments)]
        run = subprocess.run(command, cwd=ROOT, env=self.env, capture_output=True, encoding="utf-8", timeout=300)
        if run.returncode != code or "Traceback" in run.stderr:
            pytest.fail(f"exit {run.returncode}\n{run.stdout}{run.stderr}", pytrace=False)
        return run.stderr if code else run.stdout

    def call(self, function, *arguments):
        """Run a function of the tests inside the site, and give its result."""
        code = f"import json, {function.__module__} as m; print(json.dumps(m.{function.__name__}(*{arguments!r})))"
        return json.loads(self.vne("shell", "--no-imports", "-c", code).splitlines()[-1])

    def files(self):
        uploads = self.folder / "uploads"
        return {
            file.relative_to(uploads).as_posix(): file.read_bytes() for file in uploads.rglob("*") if file.is_file()
        }

    def tables(self):
        found = _postgres_tables(self.url) if self.url else _sqlite_tables(self.folder / "vne.sqlite3")
        found.pop("vne_cache", None)
        return found

    def contents(self):
        """Every file and table, but for the one value that belongs to the site's own secret key."""
        tables = self.tables()
        for row in tables["installation_installation"]:
            del row["wrapped_key"]
        return {"files": self.files(), **tables}


@contextmanager
def new_site(folder):
    """On PostgreSQL, in a database of its own, if the tests run there."""
    if not SERVER:
        yield Site(folder)
        return
    import psycopg

    name = f"test_site_{uuid4().hex}"
    with psycopg.connect(SERVER, dbname="postgres", autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield Site(folder, re.sub(r"(://[^/]*)/?[^?]*", rf"\1/{name}", SERVER, count=1))
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def _rows(database, table, columns, value):
    listed = ", ".join(f'"{column}"' for column in columns)
    rows = database.execute(f'SELECT {listed} FROM "{table}"')
    rows = [{column: value(column, cell) for column, cell in zip(columns, row, strict=True)} for row in rows]
    return sorted(rows, key=lambda row: str(row.get("id", row.get("session_key"))))


def _sqlite_tables(file):
    tables = {}
    with closing(sqlite3.connect(file)) as database:
        for table, sql in database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'").fetchall():
            if not table.startswith("sqlite_"):

                def value(column, cell, sql=sql):
                    return json.loads(cell) if cell and f'JSON_VALID("{column}")' in sql else cell

                columns = [row[1] for row in database.execute(f'PRAGMA table_info("{table}")')]
                tables[table] = _rows(database, table, columns, value)
    return tables


def _as_on_sqlite(column, cell):
    if isinstance(cell, datetime):
        return str(cell.astimezone(UTC).replace(tzinfo=None))
    return cell.hex if isinstance(cell, UUID) else str(cell) if isinstance(cell, date) else cell


def _postgres_tables(url):
    import psycopg

    with psycopg.connect(url) as database:
        found = database.execute(
            "SELECT table_name::text, array_agg(column_name::text) FROM information_schema.columns "
            "WHERE table_schema = 'public' AND is_generated = 'NEVER' GROUP BY 1"
        )
        return {table: _rows(database, table, columns, _as_on_sqlite) for table, columns in found.fetchall()}
