"""What is refused before any database is touched: these tests have none."""

import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from django.apps import apps
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.findings import Refusal
from calculations.formats.sources import Source
from calculations.formats.stored.backups import open_backup
from calculations.operations.backups.schema import DatabaseTable
from tests.management.commands.conftest import vne  # noqa: F401
from tests.operations.backups.forging import forged

pytestmark = pytest.mark.sqlite

BACKUP = Path(__file__).parents[2] / "data" / "release-8c981d4" / "backup-format-1.zip"
WHOLE = BACKUP.read_bytes()
USERS = "tables/accounts_user.jsonl"


def renamed(name):
    def change(manifest, members):
        [(old, member)] = manifest["files"].items()
        manifest["files"], members[f"files/{name}"] = {name: member}, members[f"files/{old}"]

    return change


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda manifest, members: manifest.update(kind="other"), "not a backup"),
        (lambda manifest, members: manifest.update(format=2, tables=None), "newer release"),
        (lambda manifest, members: manifest["migrations"].append(["calculations", "9999_next"]), "9999_next"),
        (lambda manifest, members: manifest["migrations"].remove(["accounts", "0001_initial"]), "damaged"),
        (lambda manifest, members: manifest["tables"].pop("accounts_user"), "damaged"),
        (lambda manifest, members: manifest["tables"]["accounts_user"]["columns"].update({'x"': "text"}), "damaged"),
        (lambda manifest, members: manifest.pop("files"), "damaged in manifest.json"),
        (lambda manifest, members: members.pop(USERS), f"damaged in {USERS}"),
        (lambda manifest, members: members.update({USERS: members[USERS].replace(b"clerk", b"clark")}), USERS),
        *((renamed(name), "outside") for name in ("../secret-key", "/x", "1/../../x", "..\\x", "C:x", "")),
    ],
)
def test_a_backup_that_cannot_be_trusted_is_refused(vne, tmp_path, change, words):  # noqa: F811
    assert words in vne("restore", forged(BACKUP, tmp_path / "forged.zip", change), "--replace").refusal


def test_other_files_are_told_apart(vne, tmp_path):  # noqa: F811
    file = tmp_path / "file"
    assert "no such file" in vne("restore", file).refusal
    for content, words in ((b"", "not a backup"), (b"SQLite format 3\0", "not a backup"), (WHOLE[:-30], "cut off")):
        file.write_bytes(content)
        assert words in vne("restore", file).refusal
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("year.toml", "")
    assert "not a backup" in vne("restore", file).refusal
    assert vne("restore", BACKUP, "--check", "--json").json["rows"] == 240


def read(content):
    with open_backup(Source.of_bytes("backup", content)) as backup:
        backup.check()
        return backup.manifest, {table: list(backup.rows(table)) for table in backup.manifest.tables}


@given(st.integers(0, len(WHOLE) - 1), st.integers(1, 255))
def test_a_changed_byte_is_noticed_or_changes_nothing(at, flip):
    with suppress(Refusal):
        assert read(WHOLE[:at] + bytes([WHOLE[at] ^ flip]) + WHOLE[at + 1 :]) == read(WHOLE)


def test_every_type_of_column_can_be_backed_up():
    with_tables = [model for model in apps.get_models(include_auto_created=True) if not model._meta.proxy]
    assert all(DatabaseTable.of(model).columns for model in with_tables)
