"""A module a topic. Its `parameters(office)` makes the objects that its routes need, and names them by route."""

from importlib import import_module
from pkgutil import iter_modules


def all_parameters(office):
    modules = (import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__))
    return {route: values for module in modules for route, values in module.parameters(office).items()}
