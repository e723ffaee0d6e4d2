"""An upload: received, read in the background, previewed, and then confirmed whole or discarded.

`reading` turns the files into plants and series, `staging` works out what they would change (with
`register_changes` and `series_changes`), `applying` makes those changes, and `lifecycle` holds what a person does.
"""

from calculations.operations.uploads.lifecycle import answer, confirm, discard, receive

__all__ = ["answer", "confirm", "discard", "receive"]
