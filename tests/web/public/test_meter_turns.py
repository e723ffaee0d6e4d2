"""One meter file is read at a time, and no request waits for its turn."""

from unittest.mock import patch

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from calculations.formats.profiles import read_file

pytestmark = pytest.mark.django_db

BUSY = "Another file is being read."


def client():
    return Client(headers={"Accept-Language": "en"})


def send():
    form = {"sheet": "mdn/2017", "level": "MS", "method": "smoothed", "chosen": SimpleUploadedFile("a.csv", b"x")}
    return client().post("/calculator/", form).text


def test_while_one_file_is_read_another_is_turned_away_and_the_site_answers():
    meanwhile = []

    def slowly(source, answers):
        meanwhile.extend([BUSY in send(), client().get("/healthz").status_code])
        return read_file(source, answers)

    with patch("calculations.web.parts.meter_files.read_file", slowly):
        assert "No load profile was found" in send()
    assert meanwhile == [True, 200]
    assert "No load profile was found" in send()
