"""All that an owner may know of their plants.

That is what was published for their own years, and of an open year the plant's register row and its feed-in so far.
"""

from calculations.operations.holdings.reading import holdings, statements_of
from calculations.operations.holdings.years import Holding, PlantYear

__all__ = ["Holding", "PlantYear", "holdings", "statements_of"]
