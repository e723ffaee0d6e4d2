from datetime import date

from calculations.engine.plants import Method
from calculations.operations.elections.choosing import record_paper
from tests.office import NOW


def parameters(office):
    plant = office.operator.plants.get(code="P1")
    entry = {"pk": record_paper(plant, office.clerk, Method.ACTUAL, date(2024, 11, 5), NOW).election.pk}
    return {"owner:election-confirmation": entry, "operator:election-withdraw": entry}
