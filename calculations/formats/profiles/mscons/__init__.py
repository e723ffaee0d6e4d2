"""Load profiles in MSCONS, the energy market's message format."""
