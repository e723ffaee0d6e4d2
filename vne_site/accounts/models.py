from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.models import PermissionsMixin
from django.db import models
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _

from calculations.formats.addresses import normal_address


class AddressField(models.EmailField):
    """Stores and looks up an e-mail address in its one form, however it was spelt."""

    def to_python(self, value: Any) -> Any:
        return value and normal_address(super().to_python(value))

    def pre_save(self, model_instance: models.Model, add: bool) -> Any:
        setattr(model_instance, self.attname, self.to_python(getattr(model_instance, self.attname)))
        return super().pre_save(model_instance, add)

    def deconstruct(self) -> Any:
        """Migrations get a plain field, so that they see addresses as they are stored."""
        name, _path, args, kwargs = super().deconstruct()
        return name, "django.db.models.EmailField", args, kwargs


class UserManager(BaseUserManager["User"]):
    def create_user(self, email: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(email=email, **fields)
        user.set_password(password)
        user.save(using=self._db)
        return user

    def create_superuser(self, email: str, password: str | None = None, **fields: Any) -> "User":
        return self.create_user(email, password, is_staff=True, is_superuser=True, **fields)


class User(AbstractBaseUser, PermissionsMixin):
    email = AddressField(_("e-mail address"), unique=True)
    is_active = models.BooleanField(_("active"), default=True)
    is_staff = models.BooleanField(_("may use the site administration"), default=False)

    objects: ClassVar[UserManager] = UserManager()
    USERNAME_FIELD = "email"

    class Meta:
        verbose_name = _("user")
        verbose_name_plural = _("users")
        constraints = [models.UniqueConstraint(Lower("email"), name="one_user_an_address")]


class Operator(models.Model):
    """A network operator: the tenant to which every year, plant and upload belongs."""

    name = models.CharField(_("name"), max_length=200)
    slug = models.SlugField(_("short name"), unique=True, help_text=_("Part of the address of every published sheet."))
    address = models.TextField(_("address"), blank=True, max_length=500)
    logo = models.BinaryField(default=b"")
    reservations = models.TextField(_("reservations"), blank=True, max_length=5000)
    public_derivation = models.BooleanField(_("publish key figures and the derivation"), default=True)
    second_approval = models.BooleanField(_("a second person must approve each publication"), default=False)
    statement_for_every_plant = models.BooleanField(_("every plant gets a statement"), default=False)
    require_second_factor = models.BooleanField(_("staff must sign in with a second factor"), default=False)
    made_up = models.BooleanField(_("made-up data"), default=False)

    class Meta:
        ordering = ["name"]
        verbose_name = _("network operator")
        verbose_name_plural = _("network operators")

    def __str__(self) -> str:
        return self.name

    def writers(self) -> "models.QuerySet[Membership]":
        """The staff who can sign in and change data, and so can answer a query or approve a sheet."""
        return self.members.filter(role__in=(Role.ADMIN, Role.CLERK), user__is_active=True)


class Role(models.TextChoices):
    ADMIN = "admin", _("Admin")
    CLERK = "clerk", _("Clerk")
    AUDITOR = "auditor", _("Auditor (read only)")


class Membership(models.Model):
    operator = models.ForeignKey(Operator, models.CASCADE, related_name="members", verbose_name=_("network operator"))
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships", verbose_name=_("user"))
    role = models.CharField(_("role"), max_length=10, choices=Role)

    class Meta:
        verbose_name = _("staff member")
        verbose_name_plural = _("staff")
        constraints = [models.UniqueConstraint(fields=["operator", "user"], name="one_role_an_operator")]

    def __str__(self) -> str:
        return f"{self.user} ({self.get_role_display()})"

    @property
    def may_write(self) -> bool:
        return self.role in (Role.ADMIN, Role.CLERK)

    @property
    def is_admin(self) -> bool:
        return self.role == Role.ADMIN
