"""Load profiles (Lastgänge) from tables, workbooks and MSCONS, recognised by their structure.

A table passes through these modules in turn:

    grids      text or a worksheet, as a sample of rows and as chunks of bytes
    layout     where the data start, and what each column is for (with columns, labels, words and reshaping)
    chunks     one chunk as arrays (with fields, vocabulary, digits and short_numbers)
    scanning   the bulk, chunk by chunk, sorted into series (with stamps, numbers, statuses, stores and spool)
    timelines  each row's true quarter-hour (with clock, intervals and stamp_evidence)
    tables     the series that a table holds (with headings, titles, totals and values)
    finishing  names, units and signs; then exact integers (with joining and naming)

MSCONS takes a shorter way, through edifact and mscons. What a file leaves open goes to decisions.
"""

from calculations.formats.profiles.model import Direction, Profile, Reading, Settled
from calculations.formats.profiles.reader import read_file
from calculations.formats.profiles.series.merging import merge

__all__ = ["Direction", "Profile", "Reading", "Settled", "merge", "read_file"]
