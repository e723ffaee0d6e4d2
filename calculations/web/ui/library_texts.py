"""Texts of Django and allauth that our catalogue translates: they have no German, or not the words that we use."""

from django.utils.translation import gettext_noop as _

TEXTS = (
    _("After you’ve created a user, you’ll be able to edit more user options."),
    _("This action will <strong>enable</strong> password-based authentication for this user."),
    _("Disable password-based authentication"),
    _("Enable password-based authentication"),
    _("Enable password-based authentication for this user by setting a password."),
    _("Password-based authentication"),
    _("Password-based authentication was disabled."),
    _("Conflicting form data submitted. Please try again."),
    _("Set password: %s"),
    _("Set password"),
    _("Reset password"),
    _("Enabled"),
    _("Disabled"),
    _(
        "Whether the user will be able to authenticate using a password or not. If disabled, they may still be able "
        "to authenticate using other backends, such as Single Sign-On or LDAP."
    ),
    _("Raw passwords are not stored, so there is no way to see the user’s password."),
    _("superuser status"),
    _("%(app)s administration"),
    _("Save and add another"),
    _("Save and continue editing"),
    _("Your password can’t be a commonly used password."),
    _("New Password (again)"),
    _("Authenticator code"),
)
