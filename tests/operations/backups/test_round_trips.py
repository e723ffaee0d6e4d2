"""Real processes take a site from SQLite to the tests' database, and from there back to SQLite."""

import json
import shutil
import stat
import zipfile
from types import SimpleNamespace

import pytest

from tests.operations.backups import scenes
from tests.operations.backups.forging import forged
from tests.operations.backups.sites import Site, new_site


@pytest.fixture(scope="module")
def origin(tmp_path_factory, migrated):
    folder = tmp_path_factory.mktemp("origin")
    migrated(folder / "data")
    site, file = Site(folder / "data"), folder / "backup.zip"
    facts = site.call(scenes.fill)
    told = json.loads(site.vne("backup", file, "--json"))
    return SimpleNamespace(site=site, file=file, facts=facts, told=told, contents=site.contents())


@pytest.fixture(scope="module")
def restored(origin, tmp_path_factory):
    """The tests below take it in their order, and each leaves it with data."""
    with new_site(tmp_path_factory.mktemp("restored")) as site:
        site.vne("restore", origin.file)
        yield site


@pytest.mark.sqlite
def test_the_file_is_private_and_is_never_overwritten_unasked(origin):
    assert stat.S_IMODE(origin.file.stat().st_mode) == 0o600
    assert origin.told["rows"] == sum(map(len, origin.site.tables().values()))
    assert origin.told["files"] == len(origin.site.files()) > 1
    before = origin.file.read_bytes()
    assert "--replace" in origin.site.vne("backup", origin.file, code=2)
    assert origin.file.read_bytes() == before and {file.name for file in origin.file.parent.iterdir()} == {
        "data",
        "backup.zip",
    }
    secret_key = (origin.site.folder / "secret-key").read_bytes()
    with zipfile.ZipFile(origin.file) as archive:
        assert not any(secret_key in archive.read(name) for name in archive.namelist())


def test_every_table_and_file_comes_back(origin, restored):
    assert restored.contents() == origin.contents


def test_data_is_kept_unless_asked_and_if_the_restore_fails(origin, restored, tmp_path):
    changed, missing, *_ = (restored.folder / "uploads" / name for name in restored.files())
    changed.write_bytes(b"other content")
    missing.unlink()
    before = restored.contents()
    assert "--replace" in restored.vne("restore", origin.file, code=2)

    def without_users(manifest, members):
        members["tables/accounts_user.jsonl"] = b""
        return True

    broken = forged(origin.file, tmp_path / "broken.zip", without_users)
    assert "Nothing was restored" in restored.vne("restore", broken, "--replace", code=2)
    assert restored.contents() == before and not list(restored.folder.glob("*restoring*"))
    restored.vne("restore", origin.file, "--replace")
    assert restored.contents() == origin.contents


def test_a_live_sites_backup_is_of_one_moment_and_restores_on_sqlite(origin, restored, tmp_path):
    assert restored.call(scenes.back_up_while_others_write, str(tmp_path / "live.zip")) == 0
    expected = restored.contents()
    later = [user for user in expected["accounts_user"] if user["email"].endswith("@later.example")]
    expected["accounts_user"] = [user for user in expected["accounts_user"] if user not in later]
    assert len(later) == origin.told["tables"] and len(expected["files"]) == origin.told["files"] - 1

    other = Site(tmp_path / "other")
    shutil.copytree(origin.site.folder, other.folder)
    other.vne("restore", tmp_path / "live.zip", "--replace")
    assert other.contents() == expected


def test_the_restored_site_works_under_its_own_secret_key(origin, restored):
    assert (restored.folder / "secret-key").read_text() != (origin.site.folder / "secret-key").read_text()
    restored.call(scenes.carry_on, origin.facts)


@pytest.mark.sqlite
def test_sqlite_restores_on_sqlite_even_over_a_database_that_is_no_longer_readable(origin, tmp_path):
    (tmp_path / "vne.sqlite3").write_bytes(b"rubbish" * 1000)
    site = Site(tmp_path)
    site.vne("restore", origin.file, "--replace")
    assert site.contents() == origin.contents


def test_a_running_site_is_not_restored_over(origin, restored):
    assert "Stop vne serve" in restored.call(scenes.restore_while_running, str(origin.file))
