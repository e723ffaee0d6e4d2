from calculations.engine.factors.comparison import big_changes, differences
from tests.engine.cases import sheet_of

LAST = sheet_of("factors", "scaling=0.6 avoidance=0.6 share=0", year=2024)


def test_differences_are_of_values_not_of_digits():
    found = differences(LAST, sheet_of("factors", "scaling=0.60 share=1"))
    assert [(each.symbol.key, str(each.before), str(each.after)) for each in found] == [
        ("avoidance", "0.6", "None"),
        ("share", "0", "1"),
    ]


def test_a_change_of_more_than_a_third_warns():
    (warning,) = big_changes(LAST, sheet_of("factors", "scaling=0.8 avoidance=0.3 share=1"))
    assert warning.spell("en") == "level MS: Avoidance factor is 0.3, against 0.6 in 2024 (−50 %)."


def test_schemes_are_not_compared():
    assert list(big_changes(LAST, sheet_of("all-in", "scaling=0.1"))) == []
