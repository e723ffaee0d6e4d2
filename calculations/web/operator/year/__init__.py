"""One year's pages, from its settings to its publication."""
