from calculations.operations.billing.queries import ask
from tests.office import NOW
from vne_site.accounts.models import User


def parameters(office):
    owner = User.objects.get(email="owner@example.org")
    query = ask(
        office.operator.plants.get(code="P1"), 2025, owner, "Stimmt das?", {"version": 1, "quantities": []}, NOW
    )
    return {"owner:query": {"pk": query.pk}, "operator:query": {"pk": query.pk}}
