"""What each release stored opens whole in today's code, and work on it can go on."""

import json
import lzma
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.operations.backups.sites import Site, new_site
from tests.release import scenes, town

COMMITS = ("8c981d4", "94c81d4", "d861a70", "8c7f901")
FIRST, *LATER = (Path(__file__).parents[1] / "data" / f"release-{commit}" for commit in COMMITS)


def data_folder(release, folder):
    shutil.copytree(release / "uploads", folder / "uploads")
    for key in release.glob("secret-key"):
        shutil.copy(key, folder)
    with closing(sqlite3.connect(folder / "vne.sqlite3")) as database:
        database.executescript(lzma.decompress((release / "database.sql.xz").read_bytes()).decode())
    return Site(folder)


def check(site, release, *, in_place):
    """Pages and answers may have gained figures and keys since, but have lost none."""
    then = json.loads((release / "seen.json").read_text("utf-8"))
    now = site.call(scenes.look_and_carry_on, then.pop("held", None), in_place)

    def parts(shown):
        return set(shown.split() if isinstance(shown, str) else shown)

    lost = {key: parts(then[kind][key]) - parts(now[kind].get(key, "")) for kind in then for key in then[kind]}
    assert {key: gone for key, gone in lost.items() if gone} == {}


@pytest.mark.sqlite
@pytest.mark.parametrize("release", [FIRST, *LATER], ids=lambda folder: folder.name)
def test_a_data_folder_is_migrated_in_place(release, tmp_path):
    check(data_folder(release, tmp_path), release, in_place=True)


def test_a_released_audit_package_without_a_back_feed_gives_its_published_amounts():
    derived, published = town.derived_and_published((FIRST.with_name("release-8c7f901") / "package.zip").read_bytes())
    assert derived == published


def test_an_old_data_folder_is_backed_up_as_it_is_and_migrated_by_the_restore(tmp_path):
    released = data_folder(FIRST, tmp_path / "released")
    before = released.tables()
    released.vne("backup", tmp_path / "backup.zip")
    assert released.tables() == before
    with new_site(tmp_path / "restored") as site:
        site.vne("restore", tmp_path / "backup.zip")
        check(site, FIRST, in_place=False)


@pytest.mark.parametrize("release", LATER, ids=lambda folder: folder.name)
def test_a_released_backup_restores_under_another_secret_key(release, tmp_path):
    with new_site(tmp_path) as site:
        site.vne("restore", release / "backup.zip")
        check(site, release, in_place=False)
