"""E-mail addresses at a domain with umlauts, which has two spellings: müller.example and xn--mller-kva.example.

Lists hold the first, some browsers send the second, and mail servers take only the second. Python's codec "idna" is
not used, since it turns straße.example into strasse.example, which is someone else's domain.
"""

import unicodedata
from collections.abc import Callable

_PREFIX = "xn--"
_LONGEST_LABEL = 63


def normal_address(address: str) -> str:
    """The one form in which an address is stored and compared: in lower case, with its umlauts as letters."""
    return _respelt(address, _readable)


def ascii_address(address: str) -> str:
    """The form of an address that a mail server takes."""
    return _respelt(address, _encoded)


def _respelt(address: str, spell: Callable[[str], str]) -> str:
    name, at, domain = address.rpartition("@")
    return name.lower() + at + ".".join(map(spell, _folded(domain).split(".")))


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).lower())


def _encoded(label: str) -> str:
    return label if label.isascii() else _PREFIX + label.encode("punycode").decode()


def _readable(label: str) -> str:
    """A label stays as it is unless it is the proper encoding of letters and digits."""
    if not label.startswith(_PREFIX) or len(label) > _LONGEST_LABEL:
        return label
    try:
        decoded = label.removeprefix(_PREFIX).encode().decode("punycode")
    except UnicodeError:
        return label
    return decoded if decoded.replace("-", "").isalnum() and _encoded(_folded(decoded)) == label else label
