from playwright.sync_api import expect

from tests.browser.moves import assert_accessible, fill, press, sees, sign_in


def test_an_admin_makes_a_token_and_tries_it_on_the_description(site, visit):
    site.add_operator("schnittstelle")
    page = visit(site)
    sign_in(page, "admin@schnittstelle.example")
    press(page, "API")
    fill(page, {"Name": "Abrechnung"})
    press(page, "Token anlegen")
    secret = page.locator("#secret").inner_text()
    assert_accessible(page)

    press(page, "Beschreibung der API")
    expect(page.locator("#operations-years-token")).to_be_visible()
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator(".modal-ux input").fill(secret)
    page.get_by_role("button", name="Apply credentials").click()
    page.get_by_role("button", name="Close", exact=True).last.click()
    operation = page.locator("#operations-years-token")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    operation.get_by_role("button", name="Execute").click()
    expect(operation.locator(".live-responses-table")).to_contain_text('"slug": "schnittstelle"')
    assert_accessible(page)

    page.goto("/operator/schnittstelle/tokens/")
    press(page, "Token widerrufen")
    sees(page, "Das Token ist widerrufen.")
    assert page.request.get("/api/v1/token", headers={"Authorization": f"Bearer {secret}"}).status == 401
