import pytest

from tests.engine.cases import MADE_UP, PUBLISHED, named

MDN = PUBLISHED / "mdn-2017.toml"
SMOOTHED = ("--level", "MS", "--method", "smoothed", "--energy", "300000")
ACTUAL = ("--level", "MS", "--method", "actual", "--energy", "300000", "--power", "200")


def test_json_holds_the_amount_as_strings(vne):
    result = vne("pay", MDN, *ACTUAL, "--json").json
    expected = {"subtotal_eur": "29433.35", "net_eur": "29433.35", "vat_eur": "5592.34", "gross_eur": "35025.69"}
    assert (expected | {"method": "actual", "findings": []}).items() <= result.items()
    assert [(line["kind"], line["amount_eur"]) for line in result["lines"]] == [
        ("capacity", "28694.00"),
        ("energy", "739.35"),
    ]
    assert result["steps"][0]["formula"] == "P · S_vNE · LP"


@pytest.mark.parametrize(
    ("language", "answer", "step"),
    [
        ("en", "2,030.60 € net, 2,416.41 € gross", "Mean power W / h § 18 Abs. 3 StromNEV 34.247 kW"),
        ("de", "2.030,60 € netto, 2.416,41 € brutto", "Verstetigte Leistung W / h § 18 Abs. 3 StromNEV 34,247 kW"),
    ],
)
def test_the_answer_comes_first_and_its_steps_below(vne, language, answer, step):
    run = vne("pay", MDN, *SMOOTHED, "--language", language)
    assert (run.code, run.err, run.lines[1]) == (0, "", answer)
    assert step in run.lines


def test_a_german_system_gets_german(vne, monkeypatch):
    monkeypatch.setenv("LC_ALL", "de_DE.UTF-8")
    assert "Maßgeblich ist die Leistung am 24.01.2017 17:45–18:00." in vne("pay", MDN, *ACTUAL).lines


def test_a_peak_of_unknown_meaning_and_the_sheet_s_doubts_are_shown(vne):
    out = vne("pay", PUBLISHED / "bayernwerk-2017.toml", *ACTUAL).out
    assert "2017-01-24 18:30, and does not say whether" in out
    assert "The original" in out


@pytest.mark.parametrize(
    ("options", "gross"),
    named(
        ("no facts mean a full claim", "", "14973.22"),
        ("older wind gets two thirds", "--source Wind --commissioned 2017-12-31", "9982.15"),
        ("a German date", "--source Wind --commissioned 01.01.2018", "0.00"),
        ("funding", "--funding EEG", "0.00"),
        ("a small business", "--small-business", "12582.54"),
        ("the trade's words", "--level Mittelspannung --method verstetigt --energy 2500000,0", "14973.22"),
    ),
)
def test_a_plant_s_facts(vne, options, gross):
    sheet = PUBLISHED / "bayernwerk-2018.toml"
    assert vne("pay", sheet, *SMOOTHED, "--energy", "2500000", *options.split(), "--json").json["gross_eur"] == gross


def test_a_cut_is_explained_with_its_source(vne):
    assert (
        "every plant gets 3/4 for the whole of 2026. (Bundesnetzagentur"
        in vne("pay", MADE_UP / "2026.toml", *ACTUAL).out
    )


@pytest.mark.parametrize(
    ("sheet", "options", "code"),
    named(
        ("a point that may mark thousands", MDN, [*SMOOTHED, "--energy", "300.000"], "point_is_decimal"),
        ("a power that does not count", MDN, [*SMOOTHED, "--power", "1"], "power_unused"),
        ("a downstream operator", MDN, [*ACTUAL, "--source", "Netzbetreiber"], "no_downstream_shares"),
        (
            "a sheet with an error is paid as typed",
            MADE_UP / "wrong-flat-price.toml",
            SMOOTHED,
            "result_does_not_follow",
        ),
    ),
)
def test_doubts_come_with_the_amount(vne, sheet, options, code):
    run = vne("pay", sheet, *options, "--json")
    assert (run.code, [finding["code"] for finding in run.json["findings"]]) == (0, [code])


@pytest.mark.parametrize(
    ("sheet", "options", "words"),
    named(
        ("no such file", "nowhere.toml", "", "nowhere.toml: There is no such file."),
        ("a year before 2009", MADE_UP / "too-early.toml", "", "before 2009"),
        ("a level that the sheet lacks", MDN, "--level HöS/HS", "mdn-2017.toml: The sheet has no level HöS/HS."),
        ("a figure that the sheet lacks", MDN, "--level NS", "level NS: The sheet does not give “Capacity price”"),
        ("actual without power", MDN, "--method actual", "needs --power"),
        ("no level", MDN, "--level XS", "--level cannot be “XS”. Choose from: HöS/HS, HS"),
        ("negative energy", MDN, "--energy -5", "--energy cannot be “-5”"),
        ("a comma that may mark thousands", MDN, "--energy 300,000", "without thousands marks"),
        ("no date, in German", MDN, "--commissioned 31.02.2020 --language de", "kann nicht „31.02.2020“ sein"),
        ("a smoothed downstream operator", MDN, "--source Netzbetreiber", "always paid by the actual method"),
        ("an unknown option", MDN, "--colour", "--colour"),
    ),
)
def test_bad_input_is_refused_plainly(vne, sheet, options, words):
    assert words in vne("pay", sheet, *SMOOTHED, *options.split()).refusal


def test_a_missing_option_is_named(vne):
    assert "--energy" in vne("pay", MDN, "--level", "MS", "--method", "smoothed").refusal
