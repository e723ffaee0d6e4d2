"""The plant form of 0.3.1 stored IDs that a register refuses. Their year's audit package works all the same."""

import io
import json
from dataclasses import replace

import pytest
from django.core.management import call_command

from calculations.operations.years.plants import save_plant
from tests.office import one_level


@pytest.mark.django_db
@pytest.mark.parametrize("code", ["1E+10", "A\x1b\t\\eB"])
def test_the_audit_package_gives_the_published_amount(office, client, tmp_path, code):
    office.load(one_level())
    year = office.year()
    facts = replace(year.entries.get().facts, id=code)
    year.entries.all().delete()
    year.meters.filter(subject="P1").update(subject=code)
    save_plant(year, office.clerk, facts, new=True)
    office.publish()
    client.force_login(office.clerk)
    package = tmp_path / "package.zip"
    package.write_bytes(client.get("/operator/musternetz/years/2025/versions/1/package.zip").getvalue())
    call_command("derive", str(package), "--json", stdout=(printed := io.StringIO()))
    assert json.loads(printed.getvalue())["plants"][code]["net_eur"] == "6876.00"
