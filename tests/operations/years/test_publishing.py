from dataclasses import replace
from decimal import Decimal

import pytest
from django.db import IntegrityError, connection, transaction

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.years import LevelInput, Override
from calculations.models import (
    ApprovalRequest,
    Calculation,
    CalculationMeter,
    LogEntry,
    PlantAmount,
    SeriesData,
    SheetVersion,
    Statement,
    Way,
    freezing,
)
from calculations.operations.people.operators import edit_operator
from calculations.operations.years.editing import delete_year, edit_year, open_year, remove_series
from calculations.operations.years.plants import remove_plant, save_plant
from calculations.operations.years.publishing import approve, publish
from tests.office import NOW, PEAK, by_hand, one_level, portal_export, said


def codes(refused):
    return [finding.code for finding in refused.value.findings]


def test_a_version_has_its_number_its_date_and_its_pdf(office):
    office.load()
    version = office.publish()
    assert (version.number, version.sheet.as_of, version.standing) == (1, NOW.date(), "final")
    assert bytes(SheetVersion.objects.get().pdf).startswith(b"%PDF")
    assert LogEntry.objects.first().action == "sheet.published"


def test_two_clicks_or_two_clerks_make_one_version(office):
    office.load()
    decision = office.decision()
    assert publish(office.year(), office.clerk, decision, NOW) == publish(office.year(), office.admin, decision, NOW)
    assert SheetVersion.objects.count() == 1


def test_only_what_the_clerk_saw_is_published(office):
    office.load()
    decision = office.decision()
    office.reprice("50.00")
    with pytest.raises(Refusal) as refused:
        publish(office.year(), office.clerk, decision, NOW)
    assert codes(refused) == ["overtaken"]


def test_warnings_must_be_acknowledged(office):
    office.load(by_hand("inflow_kwh = 20000000", "inflow_kwh = 21000000"))
    with pytest.raises(Refusal) as refused:
        office.publish(acknowledged=[])
    assert codes(refused) == ["not_acknowledged"]
    assert office.publish().acknowledged == ["unlisted_inflow"]


def test_a_running_year_can_be_provisional_only(office):
    office.load(by_hand("2025", "2026"))
    with pytest.raises(Refusal, match="only after its year"):
        office.publish(2026)
    assert office.publish(2026, provisional=True).sheet.provisional


def test_final_follows_provisional_without_a_reason_but_not_the_other_way(office):
    office.load()
    office.publish(provisional=True)
    assert office.publish().number == 2
    with pytest.raises(Refusal, match="cannot follow"):
        office.publish(provisional=True, reason="why")


def test_a_correction_needs_a_reason_and_supersedes(office):
    office.load()
    first = office.publish()
    office.reprice("50.00")
    with pytest.raises(Refusal) as refused:
        office.publish()
    assert codes(refused) == ["reason_missing"]
    office.publish(reason="Neuer Preis")
    first = SheetVersion.objects.get(pk=first.pk)
    assert (first.standing, first.sheet.levels[Level.MS].figures["capacity_price"]) == ("superseded", Decimal("60.00"))


def test_a_second_person_approves_where_the_operator_wants_it(office):
    office.load()
    edit_operator(office.operator, office.admin, {"second_approval": True})
    request = office.publish()
    assert isinstance(request, ApprovalRequest) and not SheetVersion.objects.exists()
    with pytest.raises(Refusal) as refused:
        approve(office.year(), office.clerk, request.pk, NOW)
    assert codes(refused) == ["same_person"]
    version = approve(office.year(), office.admin, request.pk, NOW)
    assert (version.user, version.approved_by) == (office.clerk, office.admin)


def test_a_change_withdraws_the_request_for_approval(office):
    office.load()
    edit_operator(office.operator, office.admin, {"second_approval": True})
    request = office.publish()
    office.reprice("50.00")
    with pytest.raises(Refusal):
        approve(office.year(), office.admin, request.pk, NOW)


def test_an_override_is_printed_with_its_reason(office):
    office.load()

    def edit(given):
        level = replace(given.levels[Level.MS], overrides={"scaling": Override(Decimal("0.5"), "Vergleich")})
        return replace(given, levels={**given.levels, Level.MS: level})

    edit_year(office.year(), office.clerk, edit, Text("Override", "Festlegung"))
    assert office.amount("A1").detail["lines"][0]["amount_eur"] == "87000.00"  # 0.5 · 2,900 kW · 60 €
    assert "Vergleich" in str(office.publish().document["sections"][0])


def test_the_operator_can_withhold_the_derivation(office):
    office.load()
    assert "derivation" in [section["key"] for section in office.publish().document["sections"]]
    edit_operator(office.operator, office.admin, {"public_derivation": False})
    assert "derivation" not in [section["key"] for section in office.publish(reason="Ohne").document["sections"]]


def test_a_year_can_be_deleted_until_it_is_published(office):
    office.load(one_level())
    delete_year(office.year(), office.clerk)
    assert not office.operator.years.exists() and not SeriesData.objects.exists()
    office.load(one_level())
    office.publish()
    with pytest.raises(Refusal, match="cannot be deleted"):
        delete_year(office.year(), office.clerk)


class TestFrozen:
    @pytest.fixture(autouse=True)
    def _published_and_settled(self, office):
        office.load(one_level())
        office.publish()
        office.settle()

    @pytest.mark.parametrize(
        ("model", "change"),
        [
            (SheetVersion, {"reason": "x"}),
            (Calculation, {"year_toml": ""}),
            (PlantAmount, {"net_eur": 1}),
            (CalculationMeter, {"name": "x"}),
            (SeriesData, {"packed": b""}),
            (Statement, {"number": "x"}),
            (Statement, {"issued": {}}),
            (Statement, {"document": None}),
            (LogEntry, {"action": "x"}),
        ],
    )
    def test_neither_a_bulk_update_nor_sql_touches_it(self, model, change):
        with pytest.raises(IntegrityError, match="never changes"), transaction.atomic():
            model.objects.update(**change)
        with pytest.raises(IntegrityError), transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(f"DELETE FROM {model._meta.db_table}")
            connection.check_constraints()

    def test_missing_triggers_are_noticed(self):
        assert freezing.intact()
        with transaction.atomic():
            freezing.thaw()
            assert not freezing.intact()
            transaction.set_rollback(True)

    def test_nothing_can_be_added_to_it(self, office):
        meter = CalculationMeter.objects.first()
        with pytest.raises(IntegrityError, match="never changes"), transaction.atomic():
            CalculationMeter.objects.create(
                calculation=meter.calculation, **{name: getattr(meter, name) for name in meter.COPIED}
            )

    def test_later_work_on_the_year_leaves_it_whole(self, office):
        before = SheetVersion.objects.values("document", "sheet_toml").get()
        remove_series(office.year().meters.get(subject="P1"), office.clerk)
        remove_plant(office.year().entries.get(), office.clerk)
        edit_operator(office.operator, office.admin, {"name": "Umbenannt"})
        version = SheetVersion.objects.get()
        assert SheetVersion.objects.values("document", "sheet_toml").get() == before
        assert (
            version.calculation.loads("P1").whole(version.calculation.meters.get(subject="P1").target, []).energy_kwh
            == 876000
        )


class TestNextYear:
    @pytest.fixture(autouse=True)
    def _after_a_final_year(self, office):
        office.load(by_hand("2025", "2024"))
        office.publish(2024)

    def test_it_takes_the_settings_and_the_register_but_no_quantities(self, office):
        year = open_year(office.operator, 2025, office.clerk)
        level = year.input.levels[Level.MS]
        assert (year.way, level.reference.capacity, level.balance) == (Way.KEY_FIGURES, Decimal("60.00"), None)
        assert [entry.facts.energy_kwh for entry in year.entries.all()] == [None] * 7
        with pytest.raises(Refusal):
            open_year(office.operator, 2025, office.clerk)

    def test_a_provisional_sheet_starts_from_the_last_factors_with_the_new_years_cuts(self, office):
        open_year(office.operator, 2026, office.clerk, from_last_factors=True)
        assert office.publish(2026, provisional=True).sheet.levels[Level.MS].peak_start is None
        assert office.amount("A1", 2026).net_eur == Decimal("104814.75")  # 3/4 of 139,753.00

    def test_borrowed_figures_never_become_final_unnoticed(self, office):
        open_year(office.operator, 2025, office.clerk, from_last_factors=True)
        with pytest.raises(Refusal, match="still estimates"):
            office.publish()
        for entry in office.year().entries.all():
            save_plant(office.year(), office.clerk, entry.facts, new=False)
        with pytest.raises(Refusal, match="still estimates"):
            office.publish()
        office.load()
        assert not office.publish().provisional

    def test_going_back_to_key_figures_brings_the_prices_back(self, office):
        year = open_year(office.operator, 2025, office.clerk, from_last_factors=True)
        edit_year(year, office.clerk, lambda given: given, Text("Way", "Weg"), Way.KEY_FIGURES)
        assert office.year().input.levels[Level.NS].reference.capacity == Decimal("90.00")

    def test_a_big_change_warns(self, office):
        office.load(by_hand("reference_capacity_price = 60.00", "reference_capacity_price = 6.00"))
        assert "against 60.00" in said(office.year().calculation.findings, "warning")

    def test_a_true_energy_does_not_bless_the_estimated_power_beside_it(self, office):
        open_year(office.operator, 2025, office.clerk, from_last_factors=True)
        office.confirm(office.send({"plants.csv": "Anlagen-ID;Netzebene;Jahresarbeit [kWh]\nA1;MS;9000000"}))
        assert [(each["code"], each["plant"]) for each in office.year().calculation.findings] == [
            ("power_missing", "A1")
        ]

    def test_each_estimate_is_named_with_the_gap_that_keeps_it(self, office):
        open_year(office.operator, 2025, office.clerk, from_last_factors=True)
        office.confirm(office.send({"a2.csv": portal_export(PEAK, ["5,0", "7,0", "6,0"], "Datum;von;A2 [kW]")}))
        calculation = office.year().calculation
        assert "plant A2: The quantities are estimates" in said(calculation.findings, "warning")
        assert len(calculation.found("note")) == 6

    def test_factors_left_over_from_the_last_year_warn_level_by_level(self, office):
        year = open_year(office.operator, 2025, office.clerk, from_last_factors=True)

        def edit(given):
            old = given.levels[Level.MS].sheet
            level = LevelInput(sheet=replace(old, figures={**old.figures, "scaling": Decimal("0.7")}))
            return replace(given, levels={**given.levels, Level.MS: level})

        edit_year(year, office.clerk, edit, Text("Factors", "Faktoren"))
        left_over = [
            each["level"] for each in office.year().calculation.findings if each["code"] == "unchanged_factors"
        ]
        assert left_over == ["MS/NS", "NS"]
