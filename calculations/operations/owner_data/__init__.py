"""All that an owner may know of their plants.

That is what was published for their own years, and of an open year the plant's register row and its feed-in so far.
"""

from calculations.operations.owner_data.reading import owned_plants, statements_of
from calculations.operations.owner_data.years import OwnedPlant, PlantYear

__all__ = ["OwnedPlant", "PlantYear", "owned_plants", "statements_of"]
