"""What all readers share: encodings, archives, workbooks, TOML, numbers, dates and the limits."""
