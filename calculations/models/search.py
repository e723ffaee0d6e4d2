"""Finds any part of a text, whatever its case, in the same way on SQLite and PostgreSQL.

SQLite's LOWER knows the ASCII letters alone. So the German letters are replaced one by one, and words with other
letters, such as "Łódź", are looked for as typed, in small letters, in capitals, and with capital initials.
"""

from string import ascii_uppercase
from unicodedata import normalize

from django.db.models import Expression, Func, Q, TextField, Value
from django.db.models.functions import Lower, Replace

_GERMAN = {"Ä": "ä", "Ö": "ö", "Ü": "ü", "ẞ": "ss", "ß": "ss"}
_FOLDING = str.maketrans(_GERMAN | {letter: letter.lower() for letter in ascii_uppercase})


def case_folded(text: Expression | str) -> Func:
    """The database's expression for a text in the form that `matching` looks through."""
    folded: Func = Lower(text, output_field=TextField())
    for letter, replacement in _GERMAN.items():
        folded = Replace(folded, Value(letter), Value(replacement), output_field=TextField())
    return folded


def matching(words: str, field: str = "search_text") -> Q:
    """The condition that a case-folded field holds these words. An accent may be part of its letter or follow it."""
    cases = (words, words.lower(), words.upper(), words.title())
    spellings = {normalize(form, case).translate(_FOLDING) for case in cases for form in ("NFC", "NFD")}
    return Q(*((f"{field}__contains", spelling) for spelling in sorted(spellings)), _connector=Q.OR)
