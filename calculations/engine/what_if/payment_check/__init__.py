"""The payment check: `inputs` and `sums` work out what each usual mistake would pay, and `checking` picks what fits."""

from calculations.engine.what_if.payment_check.causes import Cause, CreditNote, Evidence
from calculations.engine.what_if.payment_check.checking import Diagnosis, diagnose, mistakes

__all__ = ["Cause", "CreditNote", "Diagnosis", "Evidence", "diagnose", "mistakes"]
