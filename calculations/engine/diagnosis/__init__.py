"""The payment check: `inputs` and `sums` work out what each usual mistake would pay, and `checking` picks what fits."""

from calculations.engine.diagnosis.causes import Cause, CreditNote, Evidence
from calculations.engine.diagnosis.checking import Diagnosis, diagnose, mistakes

__all__ = ["Cause", "CreditNote", "Diagnosis", "Evidence", "diagnose", "mistakes"]
