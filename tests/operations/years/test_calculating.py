"""Deriving again: what is kept from the last time, what is cleared away, and what a change in between does."""

from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from calculations.engine import law
from calculations.engine.metering.substitutes import LongGaps
from calculations.engine.metering.targets import PlantFlow
from calculations.formats.writing.series_files import write_series
from calculations.models import Calculation, PlantAmount, SeriesData, StagedMeter, Upload, fields
from calculations.models.uploads import StagedEntry
from calculations.operations.years import calculating
from calculations.operations.years.editing import accept_substitutes
from tests.office import PEAK, SPAN, flat, one_level, portal_export


def quantities(office):
    return tuple(Decimal(office.amount("P1").detail[key]) for key in ("energy_kwh", "power_kw"))


def test_a_change_of_price_unpacks_no_plants_series(office, monkeypatch):
    year, load, loaded = office.load(one_level()), SeriesData.load, []
    monkeypatch.setattr(SeriesData, "load", lambda pk: loaded.append(pk) or load(pk))
    office.reprice("50.00")
    assert sorted(loaded) == sorted(year.meters.exclude(flow="").values_list("series", flat=True))
    assert office.amount("P1").net_eur == Decimal("5876.00")


def test_new_values_count_though_the_old_ones_were_digested(office):
    office.load(one_level())
    office.confirm(office.send({"p.csv": portal_export(PEAK, ["60", "100", "100"], "Datum;von;P1 [kW]")}))
    assert quantities(office) == (875_990, 60)


def test_so_does_a_new_peak(office):
    office.load(one_level() | {"series/plant.csv": write_series({"P1": flat(100, at_peak=70)}, SPAN)})
    assert quantities(office)[1] == 70
    later = {"b.csv": ("MS Bezug", "1500"), "e.csv": ("MS Entnahme", "1600")}
    files = {file: portal_export(PEAK + 8, [kw] * 3, f"Datum;von;{name} [kW]") for file, (name, kw) in later.items()}
    office.confirm(office.send(files))
    assert quantities(office)[1] == 100


def test_and_another_way_to_fill_a_gap(office):
    office.load(one_level(plant_gaps=range(PEAK - 10, PEAK + 10)))
    for way, expected in ((LongGaps.COMPARABLE_DAY, (876_000, 100)), (LongGaps.ZERO, (875_500, 0))):
        accept_substitutes(office.year(), office.clerk, [PlantFlow("P1")], way)
        assert quantities(office) == expected
    accept_substitutes(office.year(), office.clerk, [PlantFlow("P1")], None)
    assert office.year().calculation.state == "refused"


def test_only_what_is_published_or_the_latest_stays(office):
    office.load(one_level())
    published = office.publish().calculation
    office.reprice("50.00")
    office.reprice("40.00")
    assert set(Calculation.objects.all()) == {published, office.year().calculation}
    assert (PlantAmount.objects.count(), StagedEntry.objects.count(), StagedMeter.objects.count()) == (2, 0, 0)


@pytest.mark.parametrize("stage", ["with_estimates", "derive", "levels_data"])
def test_a_change_in_the_middle_overtakes_the_calculation(office, monkeypatch, caplog, stage):
    office.load()
    real = getattr(calculating, stage)

    def interrupted(*args, **kwargs):
        monkeypatch.setattr(calculating, stage, real)
        office.reprice("50.00")
        return real(*args, **kwargs)

    monkeypatch.setattr(calculating, stage, interrupted)
    office.reprice("40.00")
    calculation = Calculation.objects.get()
    assert calculation.ready and calculation.levels["MS"]["sheet"]["capacity_price"] == "50.00"
    assert PlantAmount.objects.count() == 7 and not caplog.records


def test_a_preview_that_release_one_made_is_made_again(office):
    office.load()
    upload = office.send({"neu.csv": "Anlagen-ID;Netzebene;Leistung [kW]\nA2;MS;950\n"})
    rows = [[entry.data, False] for entry in upload.entries.all()]
    upload.entries.all().delete()
    del upload.staged["uploads_before"]
    Upload.objects.filter(pk=upload.pk).update(staged=upload.staged | {"plants": rows, "removed": []})
    assert office.confirm(upload) is None
    assert office.confirm(upload) and office.amount("A2").facts.capacity_kw == 950


def test_a_published_amount_keeps_its_steps_under_other_rules_and_texts(office, monkeypatch):
    office.load(one_level())
    calculation = office.publish().calculation
    published = calculation.amounts.get().detail
    monkeypatch.setattr(law, "CLAIM", "§ 99")
    monkeypatch.setattr(law, "VAT_PERCENT", (law.Provision(law.FIRST_DAY, 25, "§ 98"),))
    office.reprice("50.00")
    fields._sample.cache_clear()
    assert office.amount("P1").detail["vat_percent"] == 25
    assert calculation.amounts.get().detail == published
    with pytest.raises(IntegrityError), transaction.atomic():
        calculation.samples.all().delete()
