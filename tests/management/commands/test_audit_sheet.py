import pytest

from tests.engine.cases import MADE_UP, PUBLISHED


@pytest.mark.parametrize(
    ("sheet", "code", "not_ok"),
    [
        (PUBLISHED / "mdn-2017.toml", 0, {}),
        (PUBLISHED / "bayernwerk-2018.toml", 0, {"HS": "note", "MS": "note", "NS": "note"}),
        (MADE_UP / "swapped-digits.toml", 1, {"MS": "error"}),
        (MADE_UP / "avoidance-above-one.toml", 1, {"MS": "error"}),
        (MADE_UP / "wrong-markup.toml", 1, {"MS": "error"}),
        (MADE_UP / "wrong-flat-price.toml", 1, {"MS": "error"}),
    ],
)
def test_only_an_error_exits_with_one(vne, sheet, code, not_ok):
    run = vne("audit_sheet", sheet, "--json")
    found = {name: level["status"] for name, level in run.json["levels"].items() if level["findings"]}
    assert (run.code, found) == (code, not_ok)


@pytest.mark.parametrize(
    ("language", "rows", "words"),
    [("en", {"HS ok", "MS error"}, "is printed as 0.9588"), ("de", {"HS in Ordnung", "MS Fehler"}, "ergibt 0,9858")],
)
def test_the_table_is_followed_by_the_causes(vne, language, rows, words):
    run = vne("audit_sheet", MADE_UP / "swapped-digits.toml", "--language", language)
    assert rows <= set(run.lines)
    assert words in run.out


def test_an_unreadable_sheet_is_refused_and_not_audited(vne, tmp_path):
    (tmp_path / "sheet.toml").write_text("year = 2025\nscheme = factors")
    assert "sheet.toml, line 2: This is not valid TOML" in vne("audit_sheet", tmp_path / "sheet.toml").refusal
