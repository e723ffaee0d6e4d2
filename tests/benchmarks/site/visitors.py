"""A browser without the rendering: it keeps cookies, follows redirects, and sends forms as the page filled them."""

import re
import time
from html.parser import HTMLParser
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

PASSWORD = "a long benchmark pass phrase"


class _Inputs(HTMLParser):
    """Every box is ticked."""

    def __init__(self, page):
        super().__init__()
        self.values = {}
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "input" and "name" in given and (given.get("type") != "radio" or "checked" in given):
            self.values[given["name"]] = given.get("value") or ("on" if given.get("type") == "checkbox" else "")


class Visitor:
    """Any status but 200 raises."""

    def __init__(self, address):
        self.address, self.path = address, ""
        self._opener = build_opener(ProxyHandler({}), HTTPCookieProcessor())
        self._opener.addheaders = [("Accept-Language", "en")]

    def fetch(self, path, body=None, headers=None):
        with self._opener.open(Request(self.address + path, body, headers or {}), timeout=900) as response:
            self.path = response.url.removeprefix(self.address)
            return response.read()

    def get(self, path):
        return self.fetch(path).decode()

    def link(self, path, pattern):
        return re.search(f'href="({pattern})"', self.get(path))[1]

    def submit(self, path, expect, **typed):
        """Open the page, and send its fields with these changes. The answer must hold the words `expect`."""
        fields = _Inputs(self.get(path)).values | typed
        self.submitted = time.perf_counter()
        answer = self.fetch(path, urlencode(fields).encode()).decode()
        if not re.search(expect, answer):
            raise RuntimeError(f"{path} did not say “{expect}”: {' '.join(re.sub('<[^>]*>', ' ', answer).split())}")

    def sign_in(self, email):
        self.submit("/accounts/login/", "/accounts/logout/", login=email, password=PASSWORD)
        return self

    def upload(self, path, files):
        """Returns the address of the preview."""
        token = _Inputs(self.get(path)).values["csrfmiddlewaretoken"]

        def part(disposition):
            return f"--part-of-a-form\r\nContent-Disposition: form-data; {disposition}\r\n\r\n".encode()

        pieces = [part('name="csrfmiddlewaretoken"'), token.encode(), b"\r\n"]
        for file in files:
            pieces += [part(f'name="chosen"; filename="{file.name}"'), file, b"\r\n"]
        pieces.append(b"--part-of-a-form--\r\n")
        size = sum(len(piece) if isinstance(piece, bytes) else piece.stat().st_size for piece in pieces)
        headers = {"Content-Type": "multipart/form-data; boundary=part-of-a-form", "Content-Length": str(size)}
        self.fetch(path, (chunk for piece in pieces for chunk in _chunks(piece)), headers)
        return self.path


def _chunks(piece):
    if isinstance(piece, bytes):
        yield piece
        return
    with piece.open("rb") as file:
        while chunk := file.read(2**20):
            yield chunk
