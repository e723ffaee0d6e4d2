"""An owner's statement, as a page and as a PDF."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from calculations.operations.billing.statements import statement_pdf
from calculations.operations.owner_data import statements_of
from calculations.web.access import UserRequest, signed_in
from calculations.web.http.downloads import download
from calculations.web.http.limits import limited


@signed_in
def statement(request: UserRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(statements_of(request.user), pk=pk)
    context = {
        "statement": found,
        "pdf": reverse("owner:statement-file", args=[pk]),
        "back": reverse("owner:plant", args=[found.amount.plant_id]),
        "earlier": found.replaces_id and reverse("owner:statement", args=[found.replaces_id]),
        "successor": found.successor and reverse("owner:statement", args=[found.successor.pk]),
    }
    return render(request, "statement.html", context)


@signed_in
@limited("download")
def statement_file(request: UserRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(statements_of(request.user), pk=pk)
    return download(f"abrechnung-{found.number}.pdf", statement_pdf(found))
