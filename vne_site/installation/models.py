from django.db import models
from django.utils.translation import gettext_lazy as _


class Installation(models.Model):
    """The one row that all machines of a site agree on."""

    wrapped_key = models.TextField()
    """The key of the second factors, encrypted by the secret key: see `keys`."""
    setup_nonce = models.CharField(max_length=64, blank=True)
    """Behind the link that creates the first admin; empty while no such link is open."""

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(pk=1), name="one_installation")]

    def __str__(self) -> str:
        return "installation"


class LegalText(models.Model):
    class Kind(models.TextChoices):
        IMPRINT = "imprint", _("Legal notice (Impressum)")
        PRIVACY = "privacy", _("Privacy notice")

    kind = models.CharField(_("page"), max_length=10, choices=Kind, unique=True)
    german = models.TextField(
        _("German text"), max_length=100_000, help_text=_("Plain text. An empty line starts a new paragraph.")
    )
    english = models.TextField(
        _("English text"), max_length=100_000, blank=True, help_text=_("Without it, everyone reads the German text.")
    )

    class Meta:
        ordering = ["kind"]
        verbose_name = _("legal text")
        verbose_name_plural = _("legal texts")

    def __str__(self) -> str:
        return self.get_kind_display()
