from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str

from vne_site.accounts.models import User
from vne_site.installation.models import LegalText


def parameters(office):
    text = LegalText.objects.create(kind="imprint", german="Musternetz GmbH")
    user = User.objects.create_user("forgetful@example.org")
    objects = {"installation_legaltext": text, "accounts_operator": office.operator, "accounts_user": user}
    return {
        f"admin:{model}_{page}": {"object_id": each.pk}
        for model, each in objects.items()
        for page in ("change", "delete", "history")
    } | {
        "admin:None": {"url": "no-such-page/"},
        "admin:app_list": {"app_label": "accounts"},
        "admin:auth_user_password_change": {"id": user.pk},
        "admin:view_on_site": {"content_type_id": 1},
        "account_reset_password_from_key": {
            "uidb36": user_pk_to_url_str(user),
            "key": default_token_generator.make_token(user),
        },
        "first-admin": {"token": "used"},
    }
