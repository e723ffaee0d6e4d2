import pytest
from hypothesis import HealthCheck, settings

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
