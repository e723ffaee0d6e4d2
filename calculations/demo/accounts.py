"""The demo's accounts. They have no password: the demo's sign-in page offers each with one click."""

from dataclasses import dataclass

from django.utils.translation import gettext_lazy as _


@dataclass(frozen=True)
class DemoRole:
    key: str
    label: object
    does: object

    @property
    def email(self) -> str:
        return f"{self.key}@demo.example"


ROLES = (
    DemoRole("owner", _("Plant owner"), _("sees their amounts")),
    DemoRole("clerk", _("Clerk at Musternetz"), _("enters, publishes, settles")),
    DemoRole("admin", _("Admin at Musternetz"), _("also gives owners access")),
    DemoRole("auditor", _("Auditor at Musternetz"), _("reads only")),
    DemoRole("town-admin", _("Admin at Beispielstadt"), _("the second operator")),
    DemoRole("site-admin", _("Site admin"), _("creates operators")),
)
