"""The variables and the data folder, before Django starts."""

import errno
import os
import runpy
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from vne_site import data_folder, settings

pytestmark = pytest.mark.sqlite


@pytest.fixture
def read(tmp_path):
    def read(**variables):
        data_folder.prepare(tmp_path)
        with patch.dict(os.environ, variables, VNE_DATA_DIR=str(tmp_path), clear=True):
            return SimpleNamespace(**runpy.run_path(settings.__file__))

    return read


def test_a_secret_key_may_start_with_a_dollar_and_takes_over_from_the_folders(read):
    folders, given = read().SECRET_KEY, read(VNE_SECRET_KEY="$" + "k" * 49)
    assert ("$" + "k" * 49, [folders]) == (given.SECRET_KEY, given.SECRET_KEY_FALLBACKS)


def test_an_empty_variable_counts_as_not_set(read):
    given = read(EMAIL_URL="", VNE_FROM_EMAIL="")
    assert "console" in given.EMAIL_BACKEND and given.DEFAULT_FROM_EMAIL == "vne@localhost"


def test_the_sender_may_have_a_name(read):
    assert read(VNE_FROM_EMAIL="Netz Süd <vne@example.org>").DEFAULT_FROM_EMAIL == "Netz Süd <vne@example.org>"


def test_a_full_disk_leaves_no_empty_secret_key(monkeypatch, tmp_path):
    def full(size):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(data_folder.secrets, "token_urlsafe", full)
    with pytest.raises(OSError, match="No space"):
        data_folder.prepare(tmp_path)
    assert not list(tmp_path.iterdir())
