"""Made tests/data/release-d861a70. It runs on that commit's code alone; the README beside the data says how."""

from unittest.mock import patch

from calculations.management import serving
from calculations.management.working import Worker
from calculations.operations import searching


def site(folder):
    """The steps of the release before. Its lists count as long here, so that their catalogues are stored."""
    with (
        patch.object(serving, "work", lambda until_idle: Worker().run_until_idle(), create=True),
        patch.object(searching, "LONG", 1),
    ):
        from tests.release import making_94c81d4

        making_94c81d4.site(folder)
