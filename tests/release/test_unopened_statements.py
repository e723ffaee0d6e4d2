"""A statement that 0.3.1 issued and nobody opened reads as 0.3.1 would have worded it."""

import ast
import json
import lzma
import sys
from datetime import date, datetime
from pathlib import Path

from calculations.formats.stored import statements_0_3_1
from tests.release.looking import digest

CASES = Path(__file__).parents[1] / "data" / "release-8c7f901" / "statements.json.xz"


def test_each_has_the_digest_that_the_release_gave():
    cases = json.loads(lzma.decompress(CASES.read_bytes()))
    assert len(cases) == 210
    for facts, released in cases:
        for key, kind in (("day", date), ("as_of", date), ("peak", datetime)):
            facts[key] = facts[key] and kind.fromisoformat(facts[key])
        assert digest(statements_0_3_1.document(facts)) == released


def test_their_wording_imports_the_standard_library_alone():
    nodes = list(ast.walk(ast.parse(Path(statements_0_3_1.__file__).read_text("utf-8"))))
    imported = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    imported += [each.name for node in nodes if isinstance(node, ast.Import) for each in node.names]
    assert {name.partition(".")[0] for name in imported} <= sys.stdlib_module_names
