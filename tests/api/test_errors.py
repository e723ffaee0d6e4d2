"""Faults that the API does not raise itself, and still names."""

import errno
from unittest.mock import patch

import pytest


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("error", "status", "code"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), 507, "disk_full"),
        (OverflowError(), 500, "server_error"),
    ],
)
def test_a_full_disk_is_told_from_a_fault_of_ours(client, error, status, code):
    client.raise_request_exception = False
    with patch("calculations.api.sheets.audit_of", side_effect=error):
        response = client.post("/api/v1/audit", {"reference": {"publisher": "mdn", "year": 2017}}, "application/json")
    assert (response.status_code, response.json()["errors"][0]["code"]) == (status, code)
