from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.findings import Refusal
from calculations.formats.lists.owners import read_owners
from calculations.formats.sources import Source


def first_year(cell):
    list_ = f"Anlagen-ID;E-Mail;Ab dem Jahr\nA1;mill@example.org;{cell}\n"
    return read_owners(Source.of_bytes("liste.csv", list_.encode())).rows[0].first_year


@pytest.mark.parametrize("cell", ["2025", "2025.0", "2025,00", "2.025", "2,025", "2\N{NO-BREAK SPACE}025", "2.025,00"])
def test_a_year_may_be_formatted_as_any_number(cell):
    assert first_year(cell) == 2025


@pytest.mark.parametrize("cell", ["25", "2025,5", "20.25", "1999", "ab 2025"])
def test_what_is_no_year_is_refused_with_its_line(cell):
    with pytest.raises(Refusal, match=r"line 2: .* is no year"):
        first_year(cell)


def read(cells, titles="Gültig ab;Gültig bis"):
    return read_owners(Source.of_bytes("liste.csv", f"MaLo;{titles};Mail\nA1;{cells};mill@example.org".encode()))


def years(owners):
    return [(row.first_year, row.last_year) for row in owners.rows]


@pytest.mark.parametrize(
    "titles",
    [
        "GUELTIG_VON;GUELTIG_BIS",
        "Vertragsbeginn;Vertragsende",
        "Startdatum;Enddatum (optional)",
        "Betreiber seit;Betreiber bis",
        "Einzugsdatum;Auszugsdatum",
        "Gültigkeitsbeginn;Gültigkeit bis",
        "valid from;valid until",
        "from year;to year",
        "ab Jahr;Jahr bis",
        "erstes Jahr;letztes Jahr",
    ],
)
def test_the_usual_titles_limit_the_years(titles):
    owners = read("2021;2022", titles)
    assert years(owners) == [(2021, 2022)] and owners.findings == ()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("01.01.2021;31.12.2022 23:59:59", (2021, 2022)),
        ("01/2021;2022-12", (2021, 2022)),
        ("20210101;31.12.9999", (2021, None)),
        ("01.01.1900;unbefristet", (None, None)),
        ("17.05.2004;", (2009, None)),
    ],
)
def test_days_at_a_year_s_edge_and_open_ends_need_no_word(cells, expected):
    owners = read(cells)
    assert years(owners) == [expected] and owners.findings == ()


def test_a_part_of_a_year_gives_no_access_to_it_and_is_said():
    owners = read("02.01.2021;11/2024")
    assert years(owners) == [(2022, 2023)]
    assert "from 2022 (listed: from 2021-01-02) to 2023 (listed: to 2024-11-30)" in str(owners.findings[0].message)


@pytest.mark.parametrize("cells", ["01.03.2024;30.09.2025", ";31.12.2005", "31.12.9999;"])
def test_a_row_without_a_whole_year_invites_no_one(cells):
    owners = read(cells)
    assert owners.rows == [] and [(each.code, each.line) for each in owners.findings] == [("no_whole_year", 2)]


def test_columns_that_are_not_read_are_named():
    assert str(read("x;y", "Ort;Kündigung").findings[0].message) == "These columns are not read: Ort, Kündigung"


@given(st.dates(date(2009, 1, 1), date(2040, 1, 1)), st.integers(0, 1500))
def test_access_covers_exactly_the_years_that_lie_within_the_days(start, days):
    end = start + timedelta(days)
    within = [year for year in range(2009, 2050) if start <= date(year, 1, 1) and date(year, 12, 31) <= end]
    assert years(read(f"{start};{end:%d.%m.%Y}")) == ([(within[0], within[-1])] if within else [])
