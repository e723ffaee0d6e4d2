"""Keeps a confirmed upload's answers for the next file."""

import hashlib
from collections import defaultdict
from typing import Any

from calculations.engine.metering.targets import Target
from calculations.formats.profiles import Profile
from calculations.formats.profiles.assigning.assignment import bare, level_of, spellings, target_named
from calculations.formats.profiles.assigning.identities import Identity, usual_direction
from calculations.formats.stored.codecs import identity_from_data, identity_to_data
from calculations.models import Remembered, Upload
from calculations.operations.uploads.reading import STORED_VALUES


def remember(upload: Upload) -> None:
    if upload.answers:
        series = list(upload.series_rows())
        _remember_layouts(upload, series)
        _remember_names(upload, series)


def _remember_layouts(upload: Upload, series: list[dict[str, Any]]) -> None:
    """A unit corrected series by series counts for the layout if all its series agree. Else it is asked again."""
    corrected = upload.answers.get("units", {})
    for layout in upload.preview["layouts"]:
        answers = upload.answers.get("layouts", {}).get(layout["layout"], {})
        rows = [row for row in series if row["file"] in layout["files"]]
        unit_corrected = any(row["key"] in corrected for row in rows)
        if (answers or unit_corrected) and layout["layout"] != STORED_VALUES:
            known, _ = upload.operator.remembered.get_or_create(
                kind=Remembered.Kind.LAYOUT, key=layout["layout"], defaults={"value": {}}
            )
            known.value |= answers
            if unit_corrected:
                known.value.pop("unit", None)
                if len(units := {row["unit"] for row in rows}) == 1:
                    known.value["unit"] = units.pop()
            known.save()


def _remember_names(upload: Upload, series: list[dict[str, Any]]) -> None:
    """A series that was left out is kept with an empty target, so that no older answer applies to it."""
    for row in series:
        if row["key"] in upload.answers.get("targets", {}) and row["known_as"]:
            identity = identity_from_data(row["known_as"])
            upload.operator.remembered.update_or_create(
                kind=Remembered.Kind.NAME,
                key=hashlib.sha256(repr((identity.name, *identity.facts)).encode()).hexdigest(),
                defaults={"value": row["known_as"] | {"target": row["target"]}},
            )


def known_as(profile: Profile) -> dict[str, Any] | None:
    """A name such as "Wert" is never remembered: the next file's "Wert" is another plant's."""
    return None if profile.generic and not profile.identifier else identity_to_data(Identity.of(profile))


class RememberedNames:
    """Whose a series was in the operator's earlier uploads."""

    def __init__(self, operator: int) -> None:
        self._identities: dict[str, list[tuple[Identity, str]]] = defaultdict(list)
        self._names: dict[str, str] = {}
        """Release 0.3 remembered a name alone."""
        remembered = Remembered.objects.filter(operator=operator, kind=Remembered.Kind.NAME)
        for key, value in remembered.values_list("key", "value"):
            if isinstance(value, str):
                self._names[key] = value
                self._names.setdefault(bare(key), value)
            else:
                self._identities[value["name"]].append((identity_from_data(value), value["target"]))

    def target_of(self, profile: Profile) -> Target | None:
        """An answer for the very same series holds. One for a series that said less or more holds where it is safe."""
        if not known_as(profile):
            return None
        identity = Identity.of(profile)
        earlier = self._identities.get(identity.name, [])
        for known, name in earlier:
            if known.same_as(identity):
                return target_named(name) if name else None
        if profile.title and level_of(profile):
            return None  # "Mittelspannung" is whatever its title says.
        if fitting := [(known, name) for known, name in earlier if known.fits(identity)]:
            (known, name), *others = fitting
            if any(other != name for _, other in others):
                return None
            said = [(name, bool(known.direction))]
        else:
            said = [(self._names[each], exact) for each, exact in spellings(profile) if each in self._names]
        targets = ((target_named(name), exact) for name, exact in said if name)
        safe = (each for each, exact in targets if exact or identity.direction in (None, usual_direction(each)))
        return next(safe, None)
