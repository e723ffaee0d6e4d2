"""Makes tests/data/release-8c7f901/statements.json.xz. It runs on that commit's code alone, from its top folder."""

import hashlib
import json
import lzma
import random
import sys
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from pathlib import Path

from calculations.formats.results import feeder_data
from calculations.formats.storage import plant_to_data
from calculations.formats.stored_statements import issued_data, nothing_of

from calculations.engine.schemes import SCHEMES
from calculations.engine.settlement import settle
from calculations.formats.documents.statement import Paid, Replaced, statement
from tests.formats.documents.examples import DAY, ISSUER, derived, facts_of

PEAKS = ("2025-01-20T17:45+01:00", "2025-10-26T01:45+02:00", "2025-10-26T02:45+02:00", "2025-10-26T02:45+01:00", "")
pick = random.Random(1).choice


def case(scheme, feeder):
    sheet, peak, made_up = derived(scheme).sheet, pick(PEAKS), pick([True, False])
    change = pick([{}, {}, {"small_business": True}, {"funding": None}, {"name": ""}, {"name": "A {b}"}])
    plant = replace(feeder.plant, **change)
    level = replace(sheet.levels[plant.level], peak_start=datetime.fromisoformat(peak) if peak else None)
    sheet = replace(sheet, as_of=pick([DAY, None]), levels={**sheet.levels, plant.level: level})
    amount = settle(sheet, plant, feeder.method, feeder.quantities, hold_incomplete=True)
    data = feeder_data(replace(feeder, plant=plant, substitute_at_peak=pick([True, False])), amount)
    paid = [Paid(DAY, Decimal(eur), pick(["", "Abschlag {1}"])) for eur in pick([[], ["5.00"], ["999999.00", "-1.50"]])]
    dropped, old_dropped = pick([False, False, True]), pick([False, True])
    old = pick([None, {"number": "2025-1-00001", "amount": facts_of("A2").amount, "dropped": old_dropped}])
    before = old and (nothing_of(old["amount"]) if old_dropped else old["amount"])
    facts = facts_of(plant.id, scheme, sheet=sheet, plant=plant, paid=paid, issuer=replace(ISSUER, made_up=made_up))
    replaces = old and Replaced(old["number"], before, "Grund {x}")
    document = statement(replace(facts, amount=nothing_of(data) if dropped else data, replaces=replaces))
    stored = {"number": facts.number, "day": str(DAY), "issuer": document["issuer"], "version": 2, "year": 2025}
    stored |= {"reason": "Grund {x}", "as_of": sheet.as_of and str(DAY), "scheme": scheme, "peak": peak}
    stored |= {"plant": plant_to_data(plant), "amount": data, "dropped": dropped, "replaces": old}
    digest = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
    return stored | issued_data(paid, made_up), digest


cases = [case(scheme, feeder) for scheme in SCHEMES for feeder in derived(scheme).feeders for _ in range(10)]
Path(sys.argv[1]).write_bytes(lzma.compress(json.dumps(cases).encode()))
