import hashlib
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.base import ContentFile

from calculations.engine.findings import Refusal
from calculations.engine.metering.substitutes import LongGaps
from calculations.engine.metering.targets import PlantFlow
from calculations.models import LogEntry, Plant, PlantAmount, SeriesData, SettlementYear, Upload, UploadedFile
from calculations.operations import uploads
from calculations.operations.uploads import lifecycle
from calculations.operations.years.editing import accept_substitutes, delete_year, remove_series
from tests.office import NOW, ONE_PLANT, PEAK, by_hand, one_level, portal_export, said


def stored_kw(office, code="P1", at=PEAK):
    return SeriesData.load(office.year().meters.get(subject=code).series_id).kw_at(at)


def layout_of(upload):
    (layout,) = upload.preview["layouts"]
    return layout


def open_questions(upload):
    return {question["key"] for question in layout_of(upload)["questions"] if question["answer"] is None}


def test_a_year_counts_only_once_it_is_confirmed(office):
    upload = office.send_year(by_hand())
    assert (upload.state, upload.year, upload.preview["register"]["added"]) == ("ready", 2025, 7)
    assert not SettlementYear.objects.exists() and not Plant.objects.exists()

    office.confirm(upload)
    assert office.amount("A1").net_eur == Decimal("139753.00")
    assert office.year().way == "key-figures"


def test_the_original_is_kept_with_its_checksum(office):
    office.load()
    upload = office.send({"mine.csv": ONE_PLANT})
    office.confirm(upload)
    file = upload.files.get()
    with file.open() as stream:
        assert stream.read() == ONE_PLANT.encode()
    assert file.sha256 == hashlib.sha256(ONE_PLANT.encode()).hexdigest()


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("import_at_peak_kw = 16000", "import_at_peak_kw = 18000", "level MS"),
        ("reference_energy_price = 0.50", "reference_energy_prize = 0.50", "reference_energy_prize"),
        ("A3;", "A2;", "A2"),
        ("3000;01.01.2012;RLM;Ist", "3000;01.01.2012;RLM;verstetigt", "plants.csv, line 2, plant A1"),
    ],
)
def test_a_bad_year_names_its_fault_and_leaves_nothing(
    office, old, new, named, settings, django_capture_on_commit_callbacks
):
    with django_capture_on_commit_callbacks(execute=True):
        upload = office.send_year(by_hand(old, new))
    assert upload.state == "refused"
    assert named in said(upload.preview["findings"])
    assert not any(
        model.objects.exists() for model in (SettlementYear, Plant, PlantAmount, SeriesData, UploadedFile, LogEntry)
    )
    assert not [path for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()]
    with pytest.raises(Refusal):
        office.confirm(upload)


def test_a_year_for_another_year_than_the_page_is_refused(office):
    upload = office.send({"year.toml": by_hand()["year.toml"]}, 2024)
    assert "is for 2025, but this upload is for 2024" in said(upload.preview["findings"])


def test_the_same_files_twice_change_nothing(office):
    office.load(one_level())
    before = (office.year().revision, SeriesData.objects.count(), LogEntry.objects.count())
    again = office.send_year(one_level())
    assert again.preview["changes_nothing"]
    office.confirm(again)
    assert (office.year().revision, SeriesData.objects.count(), LogEntry.objects.count()) == before


def test_confirming_twice_is_confirming_once(office):
    upload = office.send_year(by_hand())
    assert office.confirm(upload) == office.confirm(upload)
    assert office.year().revision == 1


def test_a_whole_year_replaces_the_draft_and_says_so(office):
    office.load(one_level())
    upload = office.send_year(by_hand())
    assert upload.preview["replaces"] and upload.preview["register"]["removed"] == 1
    year = office.confirm(upload)
    assert not year.meters.exists() and not year.entries.filter(plant__code="P1").exists()


def test_a_second_register_updates_by_id_and_only_its_own_columns(office):
    office.load()
    upload = office.send({"neu.csv": "Anlagen-ID;Netzebene;Leistung [kW]\nA2;MS;950\nA1;MS;3000\nN1;NS;4\n"})
    register = upload.preview["register"]
    assert [register[key] for key in ("added", "changed", "unchanged", "incomplete")] == [1, 1, 1, 1]
    assert [cell if isinstance(cell, str) else cell["de"] for cell in register["rows"][0]] == [
        "A2",
        "Leistung",
        "900",
        "950",
    ]
    office.confirm(upload)
    plant = office.amount("A2").facts
    assert (plant.capacity_kw, plant.name, plant.energy_kwh) == (950, "Wasserkraft", 4380000)


def test_a_register_with_an_impossible_election_is_refused(office):
    office.load()
    upload = office.send({"neu.csv": "Anlagen-ID;Netzebene;Leistung [kW]\nA2;MS;2500\n"})
    assert upload.state == "refused" and "neu.csv, line 2, plant A2" in said(upload.preview["findings"])


def test_what_a_file_leaves_open_is_asked_and_remembered_for_its_layout(office, other_office):
    office.load(one_level())
    upload = office.send({"export.csv": portal_export(PEAK, ["20,0", "22,0", "21,0"])})
    assert open_questions(upload) == {"unit", "stamp"}
    with pytest.raises(Refusal):
        office.confirm(upload)

    office.answer(upload, layouts={layout_of(upload)["layout"]: {"unit": "kWh", "stamp": "start"}})
    (row,) = upload.series_rows()
    assert (row["unit"], row["stamp"], row["energy_kwh"], row["target"]) == ("kWh", "start", "63.000", "")
    office.answer(upload, targets={row["key"]: "P1"})
    assert upload.series_rows()[0]["effect"]["en"] == "Adds 0 values and changes 3."
    assert stored_kw(office) == 100
    office.confirm(upload)
    assert stored_kw(office) == 80

    next_month = {"export2.csv": portal_export(PEAK + 3000, ["5,0", "6,0", "4,0"])}
    later = office.send(next_month)
    assert not open_questions(later)
    assert later.series_rows()[0]["target"] == "", "a column called Wert could be any plant's"
    other_office.load()
    assert open_questions(other_office.send(next_month)) == {"unit", "stamp"}


def test_a_guess_can_be_corrected_for_one_series(office):
    office.load(one_level())
    upload = office.send({"p.csv": portal_export(PEAK, ["20,0", "22,0", "21,0"], "Datum;von;P1 [kW]")})
    office.answer(upload, units={upload.series_rows()[0]["key"]: "kWh"})
    office.confirm(upload)
    assert stored_kw(office) == 80


def test_whose_a_named_series_is_is_remembered(office):
    office.load(one_level())
    header = "Datum;von;Turbine Süd [kW]"
    upload = office.send({"a.csv": portal_export(PEAK, ["20,0", "22,0", "21,0"], header)})
    office.answer(upload, targets={upload.series_rows()[0]["key"]: "P1"})
    office.answer(upload, layouts={"stored-values": {"overlap:P1:Turbine Süd": "adds"}})
    assert "Counts together with: P1" in upload.series_rows()[0]["effect"]["en"]
    office.confirm(upload)
    later = office.send({"b.csv": portal_export(PEAK + 96, ["1,0", "3,0", "2,0"], header)})
    assert later.series_rows()[0]["target"] == "P1"


def test_a_series_cannot_go_to_a_plant_that_does_not_exist(office):
    office.load(one_level())
    upload = office.send({"a.csv": portal_export(PEAK, ["2,0", "3,0", "1,0"], "Datum;von;Wert [kW]")})
    office.answer(upload, targets={upload.series_rows()[0]["key"]: "P9"})
    assert "no such plant" in said(upload.preview["findings"]) and upload.staged is None


def test_one_broken_file_holds_back_all_until_it_is_left_out(office):
    office.load(one_level())
    good = portal_export(PEAK, ["90,0", "92,0", "91,0"], "Datum;von;P1 [kW]")
    upload = office.send({"good.csv": good, "letter.txt": "Sehr geehrte Damen und Herren"})
    assert upload.preview["unreadable"] == ["letter.txt"]
    with pytest.raises(Refusal):
        office.confirm(upload)
    office.answer(upload, skipped=["letter.txt"])
    office.confirm(upload)
    assert stored_kw(office) == 90


def test_two_files_that_disagree_are_both_named(office):
    office.load(one_level())
    files = {
        name: portal_export(PEAK, [kw, "1,0", "2,0"], "Datum;von;P1 [kW]")
        for name, kw in (("a.csv", "5,0"), ("b.csv", "6,0"))
    }
    message = said(office.send(files).preview["findings"])
    assert "a.csv" in message and "b.csv" in message and "17:45" in message


def test_a_plant_far_above_its_capacity_warns(office):
    office.load(one_level())
    upload = office.send({"p.csv": portal_export(PEAK, ["2,0", "3,0", "1,0"], "Datum;von;P1 [MW]")})
    assert "Is the unit right?" in said(upload.preview["findings"], "warning")


def test_a_preview_that_the_year_has_overtaken_is_made_again(office):
    office.load()
    upload = office.send({"neu.csv": "Anlagen-ID;Netzebene;Leistung [kW]\nA2;MS;950\n"})
    office.reprice("50.00")
    assert office.confirm(upload) is None
    assert office.amount("A2").facts.capacity_kw == 900
    office.confirm(upload)
    assert (
        office.amount("A2").facts.capacity_kw,
        office.year().calculation.levels["MS"]["sheet"]["capacity_price"],
    ) == (950, "50.00")


def test_a_fault_while_confirming_stores_none_of_it(office, monkeypatch):
    upload = office.send_year(one_level())
    monkeypatch.setattr(lifecycle, "remember", lambda upload: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        office.confirm(upload)
    assert not any(model.objects.exists() for model in (SettlementYear, Plant, LogEntry))


def test_a_fault_of_ours_fails_the_job_visibly(office, monkeypatch):
    monkeypatch.setattr(lifecycle, "stage", lambda *args: 1 / 0)
    assert office.send_year(by_hand()).state == "failed"


def test_discarding_and_forgetting_leave_nothing(office):
    uploads.discard(office.send_year(one_level()))
    assert not SeriesData.objects.exists() and not Upload.objects.exists()
    forgotten = office.send_year(by_hand())
    uploads.receive(office.operator, office.clerk, [ContentFile(b"x", "x.csv")], 2025, NOW + timedelta(days=31))
    assert not Upload.objects.filter(pk=forgotten.pk).exists()


class TestGaps:
    @pytest.fixture(autouse=True)
    def _with_a_gap_at_the_peak(self, office):
        upload = office.send_year(one_level(plant_gaps=[PEAK, PEAK + 1]))
        assert "2025-01-20 17:45–18:00" in said(upload.preview["findings"], "warning")
        office.confirm(upload)

    def test_they_block_the_sheet(self, office):
        assert [finding["code"] for finding in office.year().calculation.findings] == ["gap"]
        with pytest.raises(Refusal):
            office.publish()

    def test_the_values_close_them(self, office):
        office.confirm(office.send({"rest.csv": portal_export(PEAK, ["100,0", "100,0"], "Datum;von;P1 [kW]")}))
        assert office.amount("P1").net_eur == Decimal("6876.00")
        assert not office.amount("P1").detail["substitute_at_peak"]

    def test_a_substitute_at_the_peak_is_called_out_on_the_statement(self, office):
        accept_substitutes(office.year(), office.clerk, [PlantFlow("P1")], LongGaps.ZERO)
        assert office.amount("P1").net_eur == Decimal("6876.00")
        office.publish()
        notices = office.settle().statements.get().content["notices"]
        assert any("substitute value" in notice["en"] for notice in notices)

    def test_new_values_end_the_acceptance(self, office):
        accept_substitutes(office.year(), office.clerk, [PlantFlow("P1")], LongGaps.ZERO)
        office.confirm(office.send({"rest.csv": portal_export(PEAK + 1, ["100,0", "99,0"], "Datum;von;P1 [kW]")}))
        assert office.year().calculation.state == "refused"

    def test_a_removed_series_is_swept_away(self, office):
        remove_series(office.year().meters.get(subject="P1"), office.clerk)
        assert SeriesData.objects.count() == 3


def test_a_file_confirmed_before_does_not_undo_its_correction(office):
    office.load(one_level())
    first, second = ({"p.csv": portal_export(PEAK, [kw, "1,0", "2,0"], "Datum;von;P1 [kW]")} for kw in ("5,0", "6,0"))
    office.confirm(office.send(first))
    correction = office.send(second)
    assert "Confirming replaces them" in said(correction.preview["findings"], "warning")
    office.confirm(correction)
    again = office.send(first)
    assert again.preview["changes_nothing"]
    office.confirm(again)
    assert stored_kw(office) == 6


def test_a_corrected_unit_is_the_one_that_is_remembered(office):
    office.load(one_level())
    upload = office.send({"a.csv": portal_export(PEAK, ["20,0", "22,0", "21,0"], "Datum;von;P1")})
    office.answer(upload, layouts={layout_of(upload)["layout"]: {"unit": "kW"}})
    office.answer(upload, units={upload.series_rows()[0]["key"]: "kWh"})
    office.confirm(upload)
    later = office.send({"b.csv": portal_export(PEAK + 96, ["2,0", "3,0", "1,0"], "Datum;von;P1")})
    assert later.series_rows()[0]["unit"] == "kWh"


def test_a_meter_that_another_plant_holds_warns(office):
    office.load(one_level())
    office.confirm(office.send({"plants.csv": ONE_PLANT.replace("P1", "P2")}))
    upload = office.send({"again.csv": one_level()["series/plant.csv"]})
    office.answer(upload, targets={upload.series_rows()[0]["key"]: "P2"})
    assert "stored already, for “P1”" in said(upload.preview["findings"], "warning")


def test_a_preview_does_not_pass_for_one_of_a_year_that_was_deleted_and_opened_again(office):
    office.load()
    upload = office.send({"plants.csv": ONE_PLANT})
    delete_year(office.year(), office.clerk)
    assert not PlantAmount.objects.exists()
    office.load()
    assert office.year().revision == upload.staged["revision"] and office.confirm(upload) is None
    assert office.confirm(upload).entries.count() == 8
