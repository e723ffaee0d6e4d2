"""Reads the rows of a table in chunks with numpy, so that no Python code runs once for each value.

    scanning        drives the reading, and sets aside the rows that have no time
    chunks          turns one chunk of bytes into arrays, in forks if the file is large
    fields          finds a chunk's cells
    distinct_texts  gives each time, ID and status a code, so that each text is interpreted once
    number_reader   reads the numbers, which wait in `packed_numbers` until the decimal mark is known
    row_groups      keeps each series' rows, in memory or through `spill_to_disk`

The other modules are short cuts. Each gives what the general way gives, and hands over to it where a file does not
fit. A short cut stays only while the benchmark (`tests/benchmarks/files.py`) is a tenth worse without it.

    file_ranges      forks read ASCII straight from the file, in place of the decoder
    fixed_width      cells stand at fixed distances from the line breaks, in place of `fields.split`
    compact_columns  runs and cycles of IDs and times are looked up once, in place of row by row
    key_order        rows whose keys take turns are transposed, in place of being sorted
    short_numbers    numbers of up to eight bytes are read by arithmetic, in place of by their shape
"""
