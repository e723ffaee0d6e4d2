"""Plant registers: our own columns in their usual spellings, and the Marktstammdatenregister's export."""

from calculations.formats.registers.columns import FIELD_LABELS
from calculations.formats.registers.reader import read_register
from calculations.formats.registers.recognition import looks_like_register
from calculations.formats.registers.register import Register, Skipped
from calculations.formats.registers.writer import template_csv, template_xlsx, write_register

__all__ = [
    "FIELD_LABELS",
    "Register",
    "Skipped",
    "looks_like_register",
    "read_register",
    "template_csv",
    "template_xlsx",
    "write_register",
]
