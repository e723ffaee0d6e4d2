"""While a year is worked out again, its last amounts stay visible, marked, and cannot be published."""

from types import SimpleNamespace

import pytest

from calculations.engine.findings import Refusal
from calculations.models import Calculation, Job
from calculations.operations.jobs.cleanup import sweep
from calculations.operations.years import calculating
from tests.office import one_level

YEAR = "/operator/{slug}/years/2025/"


@pytest.fixture
def finish(office, client, monkeypatch):
    """A year with a result, whose later calculations run only when this is called."""
    office.load(one_level())
    client.force_login(office.clerk)
    calculate = calculating.calculate
    monkeypatch.setattr(calculating, "calculate", SimpleNamespace(enqueue=lambda pk: None))
    return lambda: calculate.call(office.year().calculation.pk)


def pages(office, client):
    year, plant = YEAR.format(slug=office.operator.slug), office.operator.plants.get().pk
    paths = ("", "amounts/", "factors/", f"plants/{plant}/")
    return [client.get(year + path, headers={"Accept-Language": "en"}).text for path in paths]


@pytest.mark.parametrize("published", [False, True])
def test_the_last_amounts_stay_through_two_changes_and_a_cleanup(office, client, finish, published):
    before = f"{office.amount('P1').net_eur:,}"
    if published:
        office.publish()
    for price in ("40.00", "50.00"):
        office.reprice(price)
        sweep.call(office.operator.pk)
        for page in pages(office, client):
            assert before in page and "being updated" in page.lower() and "cannot be published" in page
        with pytest.raises(Refusal, match="no result yet"):
            office.publish(reason="Neuer Preis")
    finish()
    for page in pages(office, client):
        assert "5,876.00" in page and before not in page and "being updated" not in page.lower()
    assert Calculation.objects.count() == 1 + published


@pytest.mark.parametrize("state", [Job.State.REFUSED, Job.State.FAILED])
def test_amounts_do_not_come_back_after_a_calculation_without_a_result(office, client, finish, state):
    before = f"{office.amount('P1').net_eur:,}"
    office.reprice("40.00")
    Calculation.objects.filter(state=Job.State.RUNNING).update(state=state)
    assert not any(before in page for page in pages(office, client))
    office.reprice("50.00")
    assert not any(before in page for page in pages(office, client))
