"""Keeps modules importable under the paths that a release gave them. Our own code uses today's paths."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    # These hold types that the public functions take and return.
    "engine.avoidance": "engine.factors.avoidance",
    "engine.cascade": "engine.factors.cascade",
    "engine.exact": "engine.basics.exact",
    "engine.feeders": "engine.metering.feeders",
    "engine.loads": "engine.metering.loads",
    "engine.series": "engine.metering.series",
    "engine.steps": "engine.basics.terms",
    "engine.substitutes": "engine.metering.substitutes",
    "engine.targets": "engine.metering.targets",
    "engine.texts": "engine.basics.texts",
    "formats.profiles.overlay": "formats.profiles.series.overlay",
    # The queue stores a task by its module's path, and may hold some from before an upgrade.
    "operations.calculating": "operations.years.calculating",
    "operations.invitations": "operations.mail.released_tasks",
    "operations.notices": "operations.mail.released_tasks",
    "operations.queries": "operations.mail.released_tasks",
    "operations.settling": "operations.billing.statements",
    "operations.sweeping": "operations.jobs.cleanup",
}
_FULL_PATHS = {f"calculations.{old}": f"calculations.{new}" for old, new in MOVED.items()}


class MovedModules(MetaPathFinder, Loader):
    """Answers the import of an old path with the very same module as its new path."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _FULL_PATHS else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_FULL_PATHS[module.__name__])
