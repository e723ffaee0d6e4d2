"""A year's accounts: what each plant is owed, what it was paid, and what is open."""

from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from calculations.models.plants import plants_matching
from calculations.operations.billing import account
from calculations.web.access import StaffRequest, staff
from calculations.web.operator.long_lists import LongList, search_words
from calculations.web.operator.pages import action_column, operator_url, page, url
from calculations.web.ui.tables import Shown, Table, link, two_lines
from calculations.web.ui.tags import eur


class AccountTable(Table):
    title = _("Accounts")
    empty_text = _("No plant has a statement or a payment.")
    statement = Shown(_("Statement"), lambda row: row.number)
    owed = Shown(_("Owed, gross"), lambda row: eur(row.owed_eur), right=True)
    paid = Shown(_("Paid"), lambda row: eur(row.paid_eur), right=True, order_by=("paid_eur", "id"))
    open = Shown(_("Still open"), lambda row: eur(row.open_eur), right=True, order_by=("open_eur", "id"))


@staff
def accounts(request: StaffRequest) -> HttpResponse:
    year, words = request.year, search_words(request)
    issued, keys = account.latest_run(year), account.accounts(year).order_by("code")
    rows = keys
    if words:
        keys = keys.filter(Q(code__icontains=words) | Q(pk__in=plants_matching(year, words)))

    def plant(row: Any) -> str:
        payments = f"{url(request, 'payments')}?{urlencode({'q': row.code})}"
        return two_lines(link(payments, row.name or row.code), row.code)

    def change_id(row: Any) -> str:
        return link(operator_url(request, "plant-id", row.pk), _("Change the ID"))

    table = AccountTable.paged(
        request,
        LongList(keys, rows),
        extra_columns=[("plant", Shown(_("Plant"), plant, order_by="code")), *action_column(request, change_id)],
        sequence=["plant", "..."],
        exclude=() if issued else ("statement", "owed", "open"),
    )
    if words:
        table.empty_text = _("No plant matches.")
    sums = account.open_sums(year) if issued else None
    return page(request, "year/accounts", "settlement", table=table, issued=issued, open=sums)
