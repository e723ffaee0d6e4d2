"""Which meter an uploaded series is, and what it does to the values that are stored."""

from dataclasses import replace
from decimal import Decimal
from random import Random

import pytest

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.metering.targets import Flow, HelperSeries, LevelFlow
from calculations.formats.profiles import merge
from calculations.models import SeriesData
from calculations.operations.years.editing import edit_year
from tests.formats.profiles.reading import only
from tests.formats.profiles.test_mscons import interchange, message, register
from tests.office import ONE_LEVEL, ONE_PLANT, PEAK, SPAN, portal_export, said

METER = "DE0000001234500000000000000000001"
FEED_IN, DRAWN, SECOND_CHANNEL = "1-1?:2.29.0", "1-1?:1.29.0", "1-2?:2.29.0"
DAY_2 = "2025-01-14"


@pytest.fixture(autouse=True)
def _a_year_without_series(office):
    office.confirm(office.send({"year.toml": ONE_LEVEL, "plants.csv": ONE_PLANT}))


def mscons(kwh, obis=FEED_IN, day="2025-01-13", issued=1, location=METER):
    """Four quarter-hours with this energy each, or the quantities of a list."""
    quantities = kwh if isinstance(kwh, list) else [f"220:{kwh}"] * 4
    return interchange(message(*register(quantities, obis, day), location=location, issued=f"202502{issued:02}0000"))


def table(heading, kw, first=PEAK, title=""):
    """Four quarter-hours, so that their energy in kWh is `kw`."""
    head = f"Lastgangtyp:;{title}\n\n" if title else ""
    return portal_export(first, [f"{kw},0"] * 4, f"{head}Datum;von;{heading} [kW]")


def send(office, *texts, to=None):
    """With `to`, the clerk assigns every series there."""
    upload = office.send({f"{at}.txt": text for at, text in enumerate(texts)})
    if to is not None:
        office.answer(upload, targets={row["key"]: to for row in upload.series_rows()})
    return upload


def store(office, *texts, to=None):
    upload = send(office, *texts, to=to)
    assert office.confirm(upload)
    return upload


def about_stored(upload):
    layouts = [each for each in upload.preview["layouts"] if each["layout"] == "stored-values"]
    return [question for layout in layouts for question in layout["questions"]]


def decide(office, upload, answer):
    office.answer(upload, layouts={"stored-values": {each["key"]: answer for each in about_stored(upload)}})
    assert office.confirm(upload)


def energies(office):
    found = {}
    for meter in office.year().meters.order_by("pk"):
        found.setdefault(meter.target.name, []).append(SeriesData.load(meter.series_id).energy_kwh)
    return found


def targets(upload):
    return [row["target"] for row in upload.series_rows()]


def as_release_0_3_stored_it(office, names=()):
    office.year().meters.update(origin=None)
    office.operator.remembered.all().delete()
    for name, target in dict(names).items():
        office.operator.remembered.create(kind="name", key=name, value=target)


class TestRememberedAnswers:
    def layout(self, upload):
        return upload.preview["layouts"][0]["layout"]

    @pytest.mark.parametrize("for_the_layout", [False, True])
    def test_a_corrected_unit_does_not_beat_the_next_files_own(self, office, for_the_layout):
        upload = send(office, table("MS Bezug", 1750))
        if for_the_layout:
            office.answer(upload, layouts={self.layout(upload): {"unit": "kWh"}})
        else:
            office.answer(upload, units={upload.series_rows()[0]["key"]: "kWh"})
        office.confirm(upload)
        later = send(office, table("MS Bezug", 7000, PEAK + 96))
        assert self.layout(later) == self.layout(upload)
        assert [(row["unit"], row["peak_kw"]) for row in later.series_rows()] == [("kW", "7000.000")]

    def test_a_stamp_fills_in_only_where_the_times_do_not_tell(self, office):
        def export(first):
            return portal_export(first, ["2,0", "3,0", "1,0"], "Datum;Zeit;P1 [kW]")

        upload = send(office, export(PEAK))
        office.answer(upload, layouts={self.layout(upload): {"stamp": "end"}})
        office.confirm(upload)
        stamps = [send(office, export(first)).series_rows()[0]["stamp"] for first in (PEAK + 96, SPAN.start + 96)]
        assert stamps == ["end", "start"]

    def test_a_sign_holds_for_a_month_without_negative_values(self, office):
        upload = send(office, portal_export(PEAK, ["2,0", "-3,0", "1,0"], "Datum;von;Trafo [kW]"))
        office.answer(upload, layouts={self.layout(upload): {"sign": "split-negative-feed-in"}})
        office.confirm(upload)
        names = {row["name"] for row in send(office, table("Trafo", 5)).series_rows()}
        assert names == {"Trafo Bezug", "Trafo Einspeisung"}

    def test_a_name_that_says_whose_it_is_beats_an_earlier_choice(self, office):
        store(office, table("MS Bezug", 5), to="MS Entnahme")
        later = send(office, table("MS Bezug", 7, PEAK + 96))
        assert targets(later) == ["MS Bezug"] and "you chose" in said(later.preview["findings"], "warning")

    def test_a_series_that_was_left_out_is_forgotten(self, office):
        store(office, table("Turbine", 5), to="P1")
        store(office, table("Turbine", 6), to="")
        assert targets(send(office, table("Turbine", 7))) == [""]


@pytest.mark.parametrize("from_release_0_3", [False, True])
class TestDirections:
    def test_what_a_plant_draws_never_replaces_its_feed_in(self, office, from_release_0_3):
        store(office, mscons(100), to="P1")
        if from_release_0_3:
            as_release_0_3_stored_it(office, {METER: "P1"})
        later = store(office, mscons(100, day=DAY_2, issued=2), mscons(2, DRAWN, DAY_2, issued=3))
        assert targets(later) == ["", "P1"] and energies(office) == {"P1": [800]}

    def test_a_levels_import_stays_its_import_beside_the_other_direction(self, office, from_release_0_3):
        store(office, mscons(5000, DRAWN), to="MS Bezug")
        if from_release_0_3:
            as_release_0_3_stored_it(office, {METER: "MS Bezug"})
        store(office, mscons(5000, DRAWN, DAY_2, issued=2) + mscons(3, FEED_IN, DAY_2, issued=2))
        assert energies(office) == {"MS Bezug": [40_000]}

    def test_another_channel_is_asked_about(self, office, from_release_0_3):
        store(office, mscons(100), to="P1")
        if from_release_0_3:
            as_release_0_3_stored_it(office, {METER: "P1"})
        decide(office, send(office, mscons(7, SECOND_CHANNEL, issued=2), to="P1"), "adds")
        store(office, mscons(8, SECOND_CHANNEL, issued=3), mscons(101, issued=3), to="P1")
        assert energies(office) == {"P1": [404, 32]}

    def test_a_correction_goes_to_its_own_meter(self, office, from_release_0_3):
        store(office, mscons(100), to="P1")
        if from_release_0_3:
            as_release_0_3_stored_it(office, {METER: "P1"})
        assert "Confirming replaces" in said(store(office, mscons(90, issued=2)).preview["findings"], "warning")
        assert energies(office) == {"P1": [360]}


def test_two_channels_in_one_file_add_up_and_say_so(office):
    upload = store(office, mscons(100, location="P1") + mscons(7, SECOND_CHANNEL, issued=2, location="P1"))
    assert energies(office) == {"P1": [400, 28]} and "are added up" in said(upload.preview["findings"], "warning")


def test_a_table_continues_the_meter_that_mscons_began(office):
    store(office, mscons(1, location="P1"))
    store(office, table("P1", 5))
    assert energies(office) == {"P1": [9]}


def test_the_meters_of_release_0_3_are_continued_side_by_side(office):
    store(office, mscons(5, "1-0?:1.29.0"), table("Trafo 1 Wert", 3, SPAN.start + 12 * 96), to="MS Bezug")
    as_release_0_3_stored_it(office, {METER: "MS Bezug", "Trafo 1 Wert": "MS Bezug"})
    store(office, mscons(6, "1-0?:1.29.0", DAY_2), table("Trafo 1", 4, SPAN.start + 13 * 96))
    assert energies(office) == {"MS Bezug": [44, 7]}


def test_an_id_under_another_title_continues_its_meter_but_never_replaces_it_unasked(office):
    store(office, table("P1", 5, title="Mühle"))
    store(office, table("P1", 6, PEAK + 4, title="Wasserkraft"))
    assert energies(office) == {"P1": [11]}
    assert [each["answer"] for each in about_stored(send(office, table("P1", 7, title="Wasserkraft")))] == [None]


class TestMessageDates:
    @pytest.mark.parametrize("seed", range(3))
    def test_messages_uploaded_in_any_order_give_what_they_give_together(self, office, seed):
        random = Random(seed)
        texts = [
            mscons(["220:1", *(random.choice([None, "20:0", f"220:{day}"]) for _ in range(30))], FEED_IN, issued=day)
            for day in random.sample(range(1, 20), 5)
        ]
        for text in texts:
            store(office, text, to="P1")
        together = merge([only(text) for text in texts])
        assert SeriesData.load(office.year().meters.get().series_id).window(together.span) == together

    def test_the_date_decides_for_each_quarter_hour(self, office):
        store(office, mscons(["220:10", "220:10", "20:0"], issued=5, location="P1"))
        older = store(office, mscons(1, issued=2, location="P1"))
        assert "their MSCONS message is newer" in said(older.preview["findings"], "warning")
        assert energies(office) == {"P1": [10 + 10 + 1]}
        store(office, mscons(2, issued=3, location="P1"))
        assert energies(office) == {"P1": [10 + 10 + 2]}

    def test_a_newer_message_can_take_values_back(self, office):
        store(office, mscons(10, location="P1"))
        store(office, mscons(["20:0"], issued=2, location="P1"))
        assert energies(office) == {"P1": [30]}

    def test_the_clerk_can_prefer_the_older_message_for_once(self, office):
        store(office, mscons(10, issued=5, location="P1"))
        decide(office, send(office, mscons(3, issued=3, location="P1")), "overwrite")
        store(office, mscons(1, issued=1, location="P1"))
        assert energies(office) == {"P1": [12]}

    def test_a_newer_message_with_the_same_values_still_counts(self, office):
        store(office, mscons(10, issued=1, location="P1"))
        waiting = send(office, mscons(2, issued=2, location="P1"))
        assert store(office, mscons(10, issued=3, location="P1")).preview["changes_nothing"]
        assert office.confirm(waiting) is None and office.confirm(waiting)
        assert energies(office) == {"P1": [40]}


class TestAnotherName:
    @pytest.mark.parametrize("from_release_0_3", [False, True])
    @pytest.mark.parametrize(("answer", "expected"), [("replaces", [7 + 6]), ("adds", [5 + 6, 7])])
    def test_it_is_asked_whether_it_replaces_or_adds(self, office, answer, expected, from_release_0_3):
        store(office, table("MS Bezug", 5), table("MS Bezug", 6, PEAK + 4))
        if from_release_0_3:
            as_release_0_3_stored_it(office)
        upload = send(office, table("MS Bezug korrigiert", 7))
        with pytest.raises(Refusal, match="open questions"):
            office.confirm(upload)
        decide(office, upload, answer)
        assert energies(office) == {"MS Bezug": expected}
        store(office, table("MS Bezug korrigiert", 8))
        assert energies(office) == {"MS Bezug": [*expected[:-1], expected[-1] + 1]}

    def test_another_title_is_another_name(self, office):
        store(office, table("MS", 5, title="Bezug Umspannwerk Nord"))
        decide(office, send(office, table("MS", 7, title="Bezug Umspannwerk Süd")), "adds")
        store(office, table("MS", 6, title="Bezug Umspannwerk Nord"))
        assert energies(office) == {"MS Bezug": [6, 7]}

    def test_of_meters_side_by_side_the_clerk_picks_one(self, office):
        store(office, table("MS Bezug Nord", 5), table("MS Bezug Süd", 6))
        decide(office, send(office, table("MS Bezug Süd neu", 9)), "replaces:MS Bezug Süd")
        assert energies(office) == {"MS Bezug": [5, 9]}

    def test_a_meter_that_follows_is_asked_about_only_once_it_reaches_back(self, office):
        store(office, table("MS Bezug alt", 4))
        store(office, table("MS Bezug neu", 8, PEAK + 4))
        decide(office, send(office, table("MS Bezug neu", 40, PEAK + 2)), "replaces")
        assert energies(office) == {"MS Bezug": [2 + 20, 20 + 4]}

    def test_two_series_cannot_replace_the_same_values(self, office):
        store(office, table("MS Bezug", 5))
        upload = send(office, table("MS Bezug Nord", 2), table("MS Bezug Süd", 3))
        with pytest.raises(Refusal):
            decide(office, upload, "replaces")
        assert "would replace the same values" in said(upload.preview["findings"])


class TestTitles:
    FILES = (table("Mittelspannung", 5, title="Netzlast"), table("Umspannung HS/MS", 3, title="Netzlast"))

    def test_another_level_is_left_out_and_can_be_assigned(self, office):
        upload = send(office, *self.FILES)
        assert targets(upload) == ["", "MS Entnahme"]
        assert [finding["code"] for finding in upload.preview["findings"]] == ["may_be_import"]
        office.answer(upload, targets={upload.series_rows()[0]["key"]: "MS Bezug"})
        office.confirm(upload)
        assert targets(send(office, *self.FILES)) == ["MS Entnahme", "MS Bezug"]
        assert targets(send(office, table("Umspannung HS/MS", 1, title="Netzverluste"))) == [""]

    def test_a_level_that_release_0_3_remembered_does_not_capture_another_title(self, office):
        as_release_0_3_stored_it(office, {"Mittelspannung Wert": "MS Bezug", "Trafo 1 Wert": "MS Bezug"})
        files = self.FILES[0], table("Mittelspannung", 1, title="Netzverluste"), table("Trafo 1", 2, title="Lastgang")
        assert targets(send(office, *files)) == ["", "MS Entnahme", "MS Bezug"]

    def test_a_misspelt_heading_in_year_toml_is_told(self, office):
        settings = ONE_LEVEL + '[files."a.csv"]\n"series:Mitelspannung" = "MS Bezug"'
        upload = office.send({"year.toml": settings, "a.csv": self.FILES[0]})
        assert "series:Mitelspannung" in said(upload.preview["findings"], "warning")


class TestHelperSeries:
    def test_it_is_remembered_even_if_its_name_reads_like_a_flow(self, office):
        upload = send(office, table("MS Entnahme Kunden", 5))
        (row,) = upload.series_rows()
        office.answer(upload, targets={row["key"]: row["helper"]})
        office.confirm(upload)
        store(office, table("MS Entnahme Kunden", 6, PEAK + 4))
        assert energies(office) == {"Hilfsreihe MS Entnahme Kunden": [11]}

    def test_a_formula_draws_the_series_that_it_names(self, office):
        labels = ("MS Entnahme Kunden", "Mittelspannung Netzverluste")
        formulas = {LevelFlow(Level.MS, Flow.WITHDRAWAL): {HelperSeries(label): Decimal(1) for label in labels}}
        edit_year(office.year(), office.clerk, lambda given: replace(given, formulas=formulas), Text("F", "F"))
        files = table("MS Entnahme Kunden", 5), table("Mittelspannung", 1, title="Netzverluste (gerechnet)")
        assert targets(send(office, *files)) == [f"Hilfsreihe {label}" for label in labels]

    def test_its_name_has_a_limit(self, office):
        assert office.confirm(send(office, table("Kunden", 5), to="Hilfsreihe " + "x" * 64))
        upload = send(office, table("Kunden", 5), to="Hilfsreihe " + "x" * 65)
        assert "64 characters at most" in said(upload.preview["findings"]) and upload.staged is None
