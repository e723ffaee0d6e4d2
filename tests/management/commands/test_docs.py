"""Keeps the examples in docs/method.md and docs/commands.md true."""

import ast
import operator
import re
import shlex
from fractions import Fraction

import pytest

from calculations.engine.audit import audit
from calculations.engine.derivation import derive
from calculations.engine.metering.targets import Flow, HelperSeries, LevelFlow
from calculations.formats.sheet_files import read_sheet
from calculations.formats.sources import Source
from calculations.formats.year_files import read_year_file
from tests.engine.cases import BY_HAND, MS, ROOT, flat, meters

EXAMPLE = (ROOT / "docs/method.md").read_text("utf-8").partition("## A worked example")[2]
COMMANDS = (ROOT / "docs/commands.md").read_text("utf-8")
OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}


def table(title):
    """Its header and its rows, without code marks."""
    text = re.search(rf"^\| {title} \|.*?(?=\n\n|\Z)", EXAMPLE, re.M | re.S)[0]
    header, _, *rows = ([cell.strip().replace("`", "") for cell in row.split("|")[1:-1]] for row in text.splitlines())
    return header, rows


def value(text):
    """A number or a worked formula, exactly."""

    def of(node):
        if isinstance(node, ast.BinOp):
            return OPERATORS[type(node.op)](of(node.left), of(node.right))
        return Fraction(str(node.value))

    return of(ast.parse(text.translate(str.maketrans("·−", "*-", ",")), mode="eval").body) if text else None


@pytest.fixture
def derived(vne):
    result = vne("derive", BY_HAND, "--json").json
    levels = result["levels"].items()
    return result["plants"] | {
        at: of["balance"] | of["sheet"] | of["ledger"] | of["ledger"]["withheld_eur"] for at, of in levels
    }


@pytest.mark.parametrize("title", ["Figure", "Ledger"])
def test_the_example_s_tables_are_what_derive_gives(derived, title):
    (_, *levels), rows = table(title)
    assert rows
    for key, *cells in rows:
        assert [value(cell) for cell in cells] == [value(derived[level].get(key)) for level in levels], key


def test_the_example_s_arithmetic_is_right_and_is_what_derive_gives(derived):
    _, rows = table("Step")
    assert rows
    for step, worked, result in rows:
        whose, key = step.split()
        assert value(worked) == value(result) == value(derived[whose][key]), step


@pytest.mark.parametrize("line", re.search(r"```sh\n(.*?)```", COMMANDS, re.S)[1].splitlines())
def test_each_command_runs_as_written(vne, monkeypatch, line):
    monkeypatch.chdir(ROOT)
    run = vne(*shlex.split(line)[1:])
    assert (run.code, run.err, bool(run.out)) == (0, "", True)


def test_the_example_files_are_read_and_worked_out():
    sheet, year = (
        Source.of_bytes("example", text.encode()) for text in re.findall(r"```toml\n(.*?)```", COMMANDS, re.S)
    )
    assert audit(read_sheet(sheet)) == {MS: []}
    helpers = {HelperSeries("Abgänge"): flat(20_000), HelperSeries("Nachbarnetz"): flat(400)}
    series = meters({LevelFlow(MS, Flow.IMPORT): flat(16_000), **helpers})
    assert derive(read_year_file(year).year, [], series).ledgers[MS].backfeed_credit_eur == 1000
