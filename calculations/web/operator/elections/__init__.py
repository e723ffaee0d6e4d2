"""The staff's pages on owners' choices of a method."""
