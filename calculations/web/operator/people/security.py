"""Whether an operator's staff must sign in with a second factor."""

from django.contrib import messages
from django.http import HttpResponse
from django.utils.translation import gettext as _

from calculations.operations.people.second_factors import require_second_factor
from calculations.web.access import StaffRequest, operator_admin
from calculations.web.operator.pages import back, page
from vne_site.accounts.second_factor import has_app


@operator_admin
def security(request: StaffRequest) -> HttpResponse:
    if request.method == "POST" and request.POST.get("required") in ("yes", "no"):
        required = request.POST["required"] == "yes"
        require_second_factor(request.operator, request.user, required)
        done = _("A second factor is required from now on.") if required else _("A second factor is now optional.")
        messages.success(request, done)
        return back(request, "security")
    staff = request.operator.members.select_related("user").annotate(has_app=has_app("user")).order_by("user__email")
    return page(request, "security", staff=staff)
