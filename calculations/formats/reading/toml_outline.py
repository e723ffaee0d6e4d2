"""Refuses TOML that would be costly to parse. tomllib's memory grows with the square of a dotted key's length."""

import re

from calculations.engine.findings import Place
from calculations.formats.reading import limits

# A string's end is optional, so that one which never ends is passed once, and not again from each later quote.
_STRING_OR_COMMENT = re.compile(
    r'"""[^"\\]*(?:(?:\\.|"(?!""))[^"\\]*)*"{0,5}'
    r"|'''.*?(?:'{3,5}|\Z)"
    r'|"[^"\\\n]*(?:\\.[^"\\\n]*)*"?'
    r"|'[^'\n]*'?"
    r"|#[^\n]*",
    re.DOTALL,
)
_TOO_MANY_PARTS = re.compile(rf"(?:\.[ \t]*[\w-]+[ \t]*){{{limits.TOML_DEPTH.most}}}")
_TOO_LONG_WORD = re.compile(rf"(?<![\w-])[\w-]{{{limits.TOML_WORD.most + 1}}}")
_BRACKET = re.compile(r"[][{}]")


def check_outline(text: str, file: str) -> None:
    """Check the text's keys, numbers and brackets, in time that grows only with its length."""
    outline = _STRING_OR_COMMENT.sub(lambda found: "s" + "\n" * found[0].count("\n"), text)

    def place(found: re.Match[str]) -> Place:
        return Place(file, outline.count("\n", 0, found.start()) + 1)

    for limit, excess in ((limits.TOML_WORD, _TOO_LONG_WORD), (limits.TOML_DEPTH, _TOO_MANY_PARTS)):
        if found := excess.search(outline):
            raise limit.refusal(place(found))
    depth = 0
    for bracket in _BRACKET.finditer(outline):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > limits.TOML_DEPTH.most:
            raise limits.TOML_DEPTH.refusal(place(bracket))
