"""A clerk takes a provisional year to its final sheet, by the words on the pages alone."""

from tests.browser.moves import assert_accessible, choose_files, press, publish, sees, sign_in
from tests.web.operator.test_closing import DERIVED, QUANTITIES, REGISTER, series


def test_from_the_last_factors_to_a_final_sheet(site, visit):
    site.add_operator("closing")
    page = visit(site)
    sign_in(page, "clerk@closing.example")
    page.goto("/operator/closing/uploads/new/")
    choose_files(page, {"year.toml": DERIVED, "plants.csv": REGISTER})
    press(page, "Übernehmen")
    publish(page)
    site.do(  # as if 2024 had come from load profiles, which would take longer to read
        "from calculations.models import SettlementYear\n"
        "SettlementYear.objects.filter(operator__slug='closing').update(way='series')"
    )
    page.goto("/operator/closing/years/new/")
    page.get_by_label("vorläufiges Preisblatt").check()
    press(page, "Jahr anlegen")
    publish(page)

    press(page, "Übersicht")
    sees(page, "Vom vorläufigen zum endgültigen Preisblatt")
    assert_accessible(page)
    press(page, "Vorläufiges Jahr abschließen")
    sees(page, "Die vorläufigen Faktoren sind abgelöst")
    press(page, "Übersicht")
    sees(page, "Für 3 Anlagen fehlen die tatsächlichen Mengen")
    press(page, "Mengen hochladen")
    choose_files(page, {"mengen.csv": QUANTITIES + "S1;MS;90;\nS2;MS;70;"})
    press(page, "Übernehmen")
    sees(page, "Für 1 Anlage fehlen die tatsächlichen Mengen")
    press(page, "Mengen hochladen")
    choose_files(page, series())
    press(page, "Übernehmen")
    publish(page)
    page.goto("/sheets/closing/2025/v1/")
    sees(page, "ersetzt")
