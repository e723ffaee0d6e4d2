from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.engine.basics.quarter_hours import BERLIN, year_span
from calculations.engine.basics.texts import Text
from calculations.engine.levels import Level
from calculations.engine.metering.series import Series
from calculations.engine.plants import Funding, Method
from calculations.engine.years import LevelInput
from calculations.formats.lists.payments import PaymentRow
from calculations.formats.writing.series_files import write_series
from calculations.models import LogEntry, RegisterEntry, Upload
from calculations.operations.billing.payments import record_payments
from calculations.operations.years.editing import edit_year, open_year
from calculations.operations.years.plants import remove_plant, save_plant
from tests.office import NOW, PEAK, by_hand, one_level, portal_export


@pytest.fixture(autouse=True)
def in_june_2026(monkeypatch):
    monkeypatch.setattr("django.utils.timezone.now", lambda: NOW)


@pytest.fixture
def mill(client, office):
    """100 kW all year: 6,000 € for capacity and 876 € for energy in 2025."""
    office.load(one_level())
    office.publish()
    client.force_login(office.owner_of("P1", "mill@example.org"))
    return plant_url(office, "P1")


def page(client, url):
    return client.get(url, headers={"accept-language": "en"}).text.replace("\N{NO-BREAK SPACE}", " ")


def plant_url(office, code, year=""):
    return f"/owner/plants/{office.operator.plants.get(code=code).pk}/{year and f'{year}/'}"


def test_an_owner_sees_their_own_published_amount_and_no_other(client, office):
    office.load()
    client.force_login(office.owner_of("A2", "mill@example.org"))
    assert "26,661.00" not in page(client, "/owner/") + page(client, plant_url(office, "A2"))
    office.publish()
    assert "26,661.00 €" in page(client, "/owner/") and "Heizkraftwerk" not in page(client, "/owner/")
    assert "§ 18 Abs. 2 StromNEV" in page(client, plant_url(office, "A2"))
    assert client.get(plant_url(office, "A1")).status_code == 404
    office.reprice("50.00")
    assert "26,661.00 €" in page(client, plant_url(office, "A2")), "a draft changes nothing for the owner"


def test_a_plant_without_a_claim_is_told_the_rule(client, office):
    office.load()
    office.publish()
    client.force_login(office.owner_of("A3", "wind@example.org"))
    assert "§ 120 Abs. 3 EnWG" in page(client, plant_url(office, "A3"))


def test_each_owner_sees_only_their_years(client, office):
    for year in (2024, 2025):
        office.load(by_hand("2025", str(year)))
        office.publish(year)
    old, new = office.owner_of("A2", "old@example.org", last=2024), office.owner_of("A2", "new@example.org", first=2025)
    for user, seen in ((old, [200, 404]), (new, [404, 200])):
        client.force_login(user)
        assert [client.get(plant_url(office, "A2", year)).status_code for year in (2024, 2025)] == seen


@pytest.mark.parametrize(
    ("answers", "expected"), [({}, "Please answer this"), ({"unit": "kWh", "stamp": "start"}, "80.000")]
)
def test_an_owners_meter_file_is_compared_and_not_stored(client, office, answers, expected):
    office.load(one_level())
    office.publish()
    client.force_login(office.owner_of("P1", "mill@example.org"))
    before = (Upload.objects.count(), LogEntry.objects.count())
    file = SimpleUploadedFile("portal.csv", portal_export(PEAK, ["20,0", "22,0", "21,0"]).encode())
    response = client.post(
        f"{plant_url(office, 'P1', 2025)}meter-file/", {"chosen": file, **answers}, headers={"accept-language": "en"}
    )
    assert expected in response.text
    assert (Upload.objects.count(), LogEntry.objects.count()) == before


def test_an_owner_finds_the_statement_of_a_year_that_dropped_their_plant(client, office):
    office.load()
    office.publish()
    office.settle()
    client.force_login(office.owner_of("A2", "mill@example.org"))
    remove_plant(office.year().entries.get(plant__code="A2"), office.clerk)
    office.publish(reason="Doppelt erfasst")
    office.settle()
    assert "Statement 2025-2-00005" in page(client, plant_url(office, "A2"))


def test_the_overview_has_the_estimate_the_settlement_what_is_owed_and_the_deadline(client, office, mill):
    office.settle()
    record_payments(office.year(), office.clerk, [PaymentRow("P1", NOW.date(), Decimal(8000))], NOW.date())
    overview = page(client, "/owner/")
    for expected in ("5,157.00 €", "657.00 € to 5,157.00 €", "6,876.00 €", "2025-1-00001", "182.44 €", "2026-12-31"):
        assert expected in overview


def test_the_estimate_takes_the_provisional_sheet_and_the_feed_in_so_far(client, office, mill):
    assert "the factors are the final ones of 2025" in page(client, f"{mill}2026/")
    open_year(office.operator, 2026, office.clerk, from_last_factors=True)
    office.publish(2026, provisional=True)
    january = range(year_span(2026).start, year_span(2026).start + 31 * 96)
    doubled = Series.measured(january.start, np.full(len(january), 200 * 10**6, np.int64))
    office.confirm(office.send({"januar.csv": write_series({"P1": doubled}, january)}, 2026))
    estimate = page(client, f"{mill}2026/")
    assert "provisional sheet for 2026" in estimate and "148,800 kWh are measured, up to 2026-01-31" in estimate
    assert "5,212.80 €" in estimate  # (6,000 € + 950,400 kWh · 0.10 ct) · 3/4


def test_the_owners_own_figures_change_the_estimate_and_faults_stand_at_their_field(client, mill):
    assert "1,575.00 €" in page(client, f"{mill}2026/?rest=900.000&power=20&notation=de")
    wrong = page(client, f"{mill}2026/?so_far=5&until=2025-03-01")
    assert "Enter a day in 2026" in wrong and 'value="2025-03-01"' in wrong


def test_after_new_year_two_years_are_estimates_each_with_its_own_cut(client, mill, monkeypatch, django_user_model):
    monkeypatch.setattr("django.utils.timezone.now", lambda: datetime(2027, 1, 1, 0, 1, tzinfo=BERLIN))
    client.force_login(django_user_model.objects.get(email="mill@example.org"))
    years = page(client, f"{mill}years/")
    assert all(eur in years for eur in ("6,876.00", "5,157.00", "3,438.00", "1,719.00")) and "2029 (" not in years


def test_a_new_owner_learns_nothing_of_the_old_ones_quantities(client, office, mill):
    open_year(office.operator, 2026, office.clerk, from_last_factors=True)
    office.publish(2026, provisional=True)
    client.force_login(office.owner_of("P1", "new@example.org", first=2026))
    pages = "".join(page(client, url) for url in ("/owner/", mill, f"{mill}years/", f"{mill}methods/"))
    assert "Enter the energy that you expect" in pages
    assert not any(figure in pages for figure in ("876,000", "5,157", "6,876"))
    assert client.get(f"{mill}2026/check/").status_code == 404


def edit_plant(office, year=2025, code="P1", **facts):
    row = office.year(year).entries.get(plant__code=code)
    save_plant(office.year(year), office.clerk, replace(row.facts, **facts), new=False, estimated=row.estimated)


@pytest.mark.parametrize("since", ["a correction", "another energy"])
def test_the_old_owners_quantities_stay_hidden_when_they_no_longer_match_the_last_final_ones(client, office, since):
    office.load()
    office.publish()
    open_year(office.operator, 2026, office.clerk, from_last_factors=True)
    if since == "a correction":
        edit_plant(office, code="A1", energy_kwh=Decimal(1234), power_at_peak_kw=Decimal(12))
        office.publish(reason="Zähler")
    else:
        edit_plant(office, 2026, "A1", energy_kwh=Decimal(1234))
    office.publish(2026, provisional=True)
    client.force_login(office.owner_of("A1", "new@example.org", first=2026))
    assert "Enter the energy that you expect" in page(client, plant_url(office, "A1", 2026))


def test_a_plant_on_a_level_that_the_last_sheet_lacks_is_told_so(client, office, mill):
    edit_plant(office, election=Method.SMOOTHED)
    open_year(office.operator, 2026, office.clerk)
    levels = dict.fromkeys((Level.MS, Level.MS_NS), LevelInput())
    edit_year(office.year(2026), office.clerk, lambda given: replace(given, levels=levels), Text("Levels", "Ebenen"))
    edit_plant(office, 2026, level=Level.MS_NS)
    assert "not possible yet" in page(client, "/owner/") and "6,876.00" in page(client, f"{mill}years/")
    assert "The sheet has no level MS/NS" in page(client, f"{mill}2026/")


def test_the_outlook_follows_what_the_register_says_of_a_later_year(client, office, mill):
    open_year(office.operator, 2027, office.clerk)
    edit_plant(office, 2027, funding=Funding.EEG)
    years = page(client, f"{mill}years/")
    assert "5,157.00" in years and "3,438.00" not in years


def test_half_a_ceiling_in_an_open_years_register_gives_no_estimate(client, office, mill):
    entries = open_year(office.operator, 2026, office.clerk).entries
    entries.update(**RegisterEntry.columns(replace(entries.get().facts, own_capacity_price=Decimal(40))))
    assert "does not give the facts that an estimate for 2026 needs" in page(client, f"{mill}2026/")


def test_an_own_ceiling_above_the_tariff_does_not_raise_the_estimate(client, office):
    files = one_level()
    office.load(files | {"year.toml": files["year.toml"] + "capacity_price = 70.00\nenergy_price = 0.10\n"})
    edit_plant(office, own_capacity_price=Decimal(90), own_energy_price=Decimal("0.10"))
    office.publish()
    client.force_login(office.owner_of("P1", "mill@example.org"))
    overview = page(client, "/owner/")
    assert "7,876.00 €" in overview and "5,907.00 €" in overview


def test_a_plant_with_its_own_ceiling_is_checked_by_the_prices_that_it_was_paid(client, office):
    office.load(one_level())
    facts = office.year().entries.get().facts
    save_plant(
        office.year(),
        office.clerk,
        replace(facts, own_capacity_price=Decimal(40), own_energy_price=Decimal("0.10")),
        new=False,
    )
    office.publish()
    client.force_login(office.owner_of("P1", "mill@example.org"))
    assert "stimmt auf den Cent" in client.post(f"{plant_url(office, 'P1', 2025)}check/", {"credited": "4.876"}).text


def test_both_methods_stand_side_by_side_with_the_factors_held_fixed(client, office):
    office.load()
    office.publish()
    client.force_login(office.owner_of("A2", "mill@example.org"))
    methods = page(client, f"{plant_url(office, 'A2')}methods/")
    assert "26,661.00 €" in methods and "Break-even power" in methods and "The factors are held fixed" in methods


def test_the_comparison_says_why_a_year_pays_nothing(client, office):
    funded = by_hand("2025", "2024")
    funded["plants.csv"] = funded["plants.csv"].replace("keine;4380000", "EEG;4380000")
    for year, files in ((2024, funded), (2025, by_hand())):
        office.load(files)
        office.publish(year)
    client.force_login(office.owner_of("A2", "mill@example.org"))
    methods = page(client, f"{plant_url(office, 'A2')}methods/")
    assert "2024 · Funded under the EEG" in methods and "S. 4 Nr. 1 StromNEV" in methods
    assert "<strong>2025 · " not in methods


def test_the_number_of_queries_does_not_grow_with_plants_or_years(client, office):
    def queries():
        with CaptureQueriesContext(connection) as made:
            assert client.get("/owner/").status_code == client.get(plant_url(office, "A2")).status_code == 200
        return len(made)

    office.load(by_hand("2025", "2024"))
    office.publish(2024)
    office.settle(2024)
    client.force_login(office.owner_of("A2", "mill@example.org"))
    few = queries()
    office.load()
    office.publish()
    office.settle()
    for code in ("A1", "A3"):
        office.owner_of(code, "mill@example.org")
    assert queries() == few


def test_the_overview_keeps_the_last_settlement_while_a_later_year_awaits_its_own(client, office):
    for year in (2024, 2025):
        office.load(by_hand("2025", str(year)))
        office.publish(year)
    office.settle(2024)
    client.force_login(office.owner_of("A2", "mill@example.org"))
    overview = page(client, "/owner/")
    assert "not settled yet" in overview and "Statement 2024-1-00002" in overview
