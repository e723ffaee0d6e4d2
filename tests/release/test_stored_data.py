"""What release 8c981d4 stored opens whole in today's code, and work on it can go on."""

import json
import lzma
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.backups.sites import Site, new_site
from tests.commands.conftest import vne  # noqa: F401
from tests.office import BY_HAND
from tests.release import scenes

DATA = Path(__file__).parents[1] / "data" / "release-8c981d4"


@pytest.fixture
def released(tmp_path):
    site = Site(tmp_path / "released")
    shutil.copytree(DATA / "uploads", site.folder / "uploads")
    with closing(sqlite3.connect(site.folder / "vne.sqlite3")) as database:
        database.executescript(lzma.decompress((DATA / "database.sql.xz").read_bytes()).decode())
    return site


def check(site):
    then, now = json.loads((DATA / "seen.json").read_text("utf-8")), site.call(scenes.look_and_carry_on)
    assert now["files"] == then["files"]
    assert {key: now["stored"].get(key) for key in then["stored"]} == then["stored"]
    lacking = {url: set(figures.split()) - set(now["figures"][url].split()) for url, figures in then["figures"].items()}
    assert {url: figures for url, figures in lacking.items() if figures} == {}


def test_it_is_migrated_in_place(released):
    released.vne("migrate")
    check(released)


def test_it_is_backed_up_as_it_is_and_migrated_by_the_restore(released, tmp_path):
    before = released.tables()
    released.vne("backup", tmp_path / "backup.zip")
    assert released.tables() == before
    with new_site(tmp_path / "restored") as site:
        site.vne("restore", tmp_path / "backup.zip")
        check(site)


def test_a_backup_in_the_first_format_restores(tmp_path, vne):  # noqa: F811
    derived = vne("derive", BY_HAND, "--json").json["plants"]
    with new_site(tmp_path) as site:
        site.vne("restore", DATA / "backup-format-1.zip")
        assert site.call(scenes.amounts) == {code: amount["net_eur"] for code, amount in derived.items()}
