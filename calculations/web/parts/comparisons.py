"""Two versions of a sheet, figure by figure."""

from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from calculations.engine.factors.comparison import differences
from calculations.engine.sheets import Sheet
from calculations.web.ui.language import say
from calculations.web.ui.tables import Shown, Table
from calculations.web.ui.tags import formula


class DifferenceTable(Table):
    title = _("Changed figures")
    empty_text = _("No figure of the sheet differs.")
    level = Shown(_("Level"), lambda row: row.level.value)
    figure = Shown(
        _("Figure"),
        lambda row: format_html(
            "{} <var>{}</var> {}",
            say(row.symbol.label),
            formula(row.symbol.sign),
            row.symbol.unit and f"[{row.symbol.unit}]",
        ),
    )
    before = Shown(_("Before"), lambda row: row.before, right=True)
    after = Shown(_("After"), lambda row: row.after, right=True)


def figure_differences(old: Sheet, new: Sheet) -> DifferenceTable:
    return DifferenceTable(list(differences(old, new)))
