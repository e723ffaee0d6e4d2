"""From meters to quantities: series, their gaps, each level's flows, and each plant's feed-in."""
