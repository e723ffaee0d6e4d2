"""A program that calls the API: no cookie, no CSRF token, English texts."""

import json
from uuid import uuid4

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from calculations.operations.people.api_tokens import create_token
from tests.office import NOW


def bearer(office, may_write=False):
    member = office.operator.members.get(user=office.admin)
    return {"Authorization": f"Bearer {create_token(member, uuid4().hex, may_write, NOW)}"}


def _no_float(text):
    raise AssertionError(f"{text} is a float")


def body_of(response, status=200):
    assert (response.status_code, response["Content-Type"].partition(";")[0]) == (status, "application/json"), (
        response.content
    )
    assert not response.cookies
    return json.loads(response.content, parse_float=_no_float)


def faults(response, status=422):
    """Each error's code, by its field."""
    errors = body_of(response, status)["errors"]
    assert all(error.keys() == {"code", "field", "message"} and error["message"] for error in errors)
    return {error["field"]: error["code"] for error in errors}


class Program(Client):
    def __init__(self, office=None, may_write=False):
        headers = {"Accept-Language": "en"} | (bearer(office, may_write) if office else {})
        super().__init__(enforce_csrf_checks=True, headers=headers)
        self.base = f"/api/v1/operators/{office.operator.slug}/" if office else "/api/v1/"

    def generic(self, method, path, *args, **kwargs):
        return super().generic(method, path if path.startswith(("/", "http")) else self.base + path, *args, **kwargs)

    def read(self, path):
        return body_of(self.get(path))

    def pages(self, path):
        while path:
            yield (page := self.read(path))
            path = page["next"]

    def send(self, path, body=""):
        return self.post(path, body, "application/json")

    def upload(self, files, **fields):
        parts = [SimpleUploadedFile(n, data if isinstance(data, bytes) else data.encode()) for n, data in files.items()]
        return self.post("uploads", {"files": parts, **fields})
