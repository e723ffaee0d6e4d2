"""What all of the engine is written in: exact numbers, two-language texts, symbols, terms and time."""
