from calculations.models.tokens import ApiToken
from tests.api.client import bearer
from tests.office import by_hand


def parameters(office):
    bearer(office)
    values = {"operator": office.operator.slug, "publisher": "mdn", "year": 2025, "version": 1, "plant": "P1"}
    values["upload"] = office.send_year(by_hand()).pk
    names = "sheet sheet_version years year plants plant amounts amount uploads send_files upload upload_series"
    return {f"api:{name}": values for name in f"{names} answer confirm discard".split()} | {
        "api:reference": values | {"year": 2017},
        "operator:token-revoke": {"pk": ApiToken.objects.first().pk},
    }
