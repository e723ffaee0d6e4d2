import pytest

from calculations.engine.findings import Refusal
from calculations.formats.owner_lists import read_owners
from calculations.formats.sources import Source


def first_year(cell):
    list_ = f"Anlagen-ID;E-Mail;Ab dem Jahr\nA1;mill@example.org;{cell}\n"
    return read_owners(Source.of_bytes("liste.csv", list_.encode()))[0].first_year


@pytest.mark.parametrize("cell", ["2025", "2025.0", "2025,00", "2.025", "2,025", "2\N{NO-BREAK SPACE}025", "2.025,00"])
def test_a_year_may_be_formatted_as_any_number(cell):
    assert first_year(cell) == 2025


@pytest.mark.parametrize("cell", ["25", "2025,5", "20.25", "1999", "ab 2025"])
def test_what_is_no_year_is_refused_with_its_line(cell):
    with pytest.raises(Refusal, match=r"line 2: .* is no year"):
        first_year(cell)
