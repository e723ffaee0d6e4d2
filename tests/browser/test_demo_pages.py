import pytest
from playwright.sync_api import expect

from tests.browser.moves import assert_accessible, fill, press, sees
from tests.browser.servers import TODAY, Server

YEAR = "/operator/musternetz/years/2025/"
PAGES = {
    None: [
        "/",
        "/accounts/login/",
        "/calculator/",
        "/sheets/musternetz/2025/",
        "/sheets/musternetz/2023/v1/",
        "/reference/mdn/2017/",
    ],
    "owner": ["/owner/"],
    "clerk": [
        "/operator/musternetz/",
        "/operator/musternetz/log/",
        *(
            YEAR + page
            for page in ("", "prices/", "series/", "plants/", "plants/new/", "checks/5/", "factors/", "settlement/")
        ),
    ],
}


@pytest.fixture(scope="module")
def demo(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("demo"), at=TODAY).started("demo") as server:
        yield server


def enter(page, role):
    page.goto("/accounts/login/")
    page.locator(f"form[action='/demo/sign-in/{role}/'] button").click()


@pytest.mark.parametrize(("role", "language", "width"), [*((role, "de", 390) for role in PAGES), ("owner", "en", 1280)])
def test_pages_fit_the_screen_draw_their_charts_and_pass_axe(demo, visit, role, language, width):
    page = visit(demo, language, width)
    urls = PAGES[role]
    if role:
        enter(page, role)
    if role == "owner":
        plant = page.get_by_role("link", name="BHKW Großbäckerei").get_attribute("href")
        urls = [*urls, *(plant + each for each in ("", "2026/", "years/", "methods/", "2025/check/"))]
    for url in urls:
        assert page.goto(url).status == 200
        expect(page.locator(".chart:not(.js-plotly-plot)")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, url
        if width < 1000:  # a phone has the same elements, and regions that scroll besides
            assert_accessible(page)
            page.set_viewport_size({"width": 1280, "height": 900})
            assert page.evaluate("document.documentElement.scrollWidth") <= 1280, url
            page.set_viewport_size({"width": width, "height": 900})


@pytest.mark.parametrize(
    ("role", "lands_at"),
    [
        ("admin", "/operator/musternetz/"),
        ("auditor", "/operator/musternetz/"),
        ("town-admin", "/operator/beispielstadt/"),
        ("site-admin", "/admin/"),
    ],
)
def test_each_role_is_one_click_away(demo, visit, role, lands_at):
    page = visit(demo)
    enter(page, role)
    expect(page).to_have_url(demo.url + lands_at)


def test_the_address_is_the_last_thing_printed_until_a_visitor_causes_an_email(demo, visit):
    page = visit(demo)
    page.goto("/accounts/password/reset/")
    fill(page, {"E-Mail": "owner@demo.example"})
    page.get_by_role("main").get_by_role("button").click()
    demo.wait_for_mail("/accounts/password/reset/key/")
    before, _, after = demo.log.read_text().partition("The demo is at")
    assert (before.count("Subject:"), after.count("Subject:")) == (0, 1)


def test_the_calculator_takes_german_numbers(demo, visit):
    page = visit(demo)
    page.goto("/reference/mdn/2017/")
    press(page, "Vergütung berechnen")
    fill(page, {"Verfahren": "verstetigt", "Eingespeiste Jahresarbeit": "300.000,0"})
    press(page, "Berechnen")
    sees(page, "2.030,60")
