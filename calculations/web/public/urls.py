from django.urls import path

from calculations.web.public import first_admin, guides, invitations, sheets, site
from calculations.web.public.calculator import results, typed
from vne_site.installation.models import LegalText

urlpatterns = [
    path("", sheets.home, name="home"),
    path("calculator/", results.calculator, name="calculator"),
    path("calculator/sheet/", typed.typed_sheet, name="typed-sheet"),
    path("sheets/<slug:slug>/<int:year>/", sheets.sheet, name="sheet"),
    path("sheets/<slug:slug>/<int:year>/sheet.<slug:ending>", sheets.sheet_file, name="sheet-file"),
    path("sheets/<slug:slug>/<int:year>/v<int:number>/", sheets.sheet, name="sheet"),
    path("sheets/<slug:slug>/<int:year>/v<int:number>/sheet.<slug:ending>", sheets.sheet_file, name="sheet-file"),
    path("reference/<slug:slug>/<int:year>/", sheets.reference, name="reference"),
    path("reference/<slug:slug>/<int:year>/sheet.toml", sheets.reference_file, name="reference-file"),
    path("invitations/<slug:secret>/", invitations.invitation, name="invitation"),
    path("impressum/", site.legal_text, {"kind": LegalText.Kind.IMPRINT}, name="imprint"),
    path("datenschutz/", site.legal_text, {"kind": LegalText.Kind.PRIVACY}, name="privacy"),
    path("setup/<slug:token>/", first_admin.set_up, name="first-admin"),
    path("help/", guides.guide, name="help"),
    path("help/<slug:name>/", guides.guide, name="help"),
    path("start/", site.start, name="start"),
    path("language/<slug:code>/", site.set_language, name="language"),
    path("demo/sign-in/<slug:role>/", site.demo_sign_in, name="demo-sign-in"),
    path("demo/year.zip", site.demo_year, name="demo-year"),
    path("favicon.ico", site.icon, name="icon"),
    path("healthz", site.health, name="health"),
]
