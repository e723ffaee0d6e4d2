"""The ways in which operators publish. A new scheme is one module here, and one name in this list."""

from calculations.engine.schemes.all_in import AllIn
from calculations.engine.schemes.base import Scheme
from calculations.engine.schemes.billing_factor import BillingFactor
from calculations.engine.schemes.factors import Factors

SCHEMES: dict[str, Scheme] = {scheme.key: scheme for scheme in (Factors(), BillingFactor(), AllIn())}
