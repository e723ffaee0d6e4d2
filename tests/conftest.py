from datetime import UTC, datetime

import pytest
import time_machine
from django.core.cache import cache
from hypothesis import HealthCheck, settings

from vne_site.rates import for_allauth, read_rates

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def office(db, settings, tmp_path):
    from tests.office import Office

    settings.MEDIA_ROOT = tmp_path / "uploads"
    return Office("musternetz", "Musternetz GmbH")


@pytest.fixture
def other_office(office):
    return type(office)("anderes-netz", "Anderes Netz AG")


@pytest.fixture
def rates(settings):
    """Turns the rate limits on, changed as by VNE_RATE_LIMITS: `rates("calculator=2/m")`. The clock stands still."""

    def turn_on(changes=""):
        cache.clear()
        settings.RATE_LIMITS = read_rates(changes)
        settings.ACCOUNT_RATE_LIMITS = for_allauth(settings.RATE_LIMITS)

    with time_machine.travel(datetime.now(UTC), tick=False):
        yield turn_on
