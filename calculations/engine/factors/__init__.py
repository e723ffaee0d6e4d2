"""From a level's flows to its printed factors."""
