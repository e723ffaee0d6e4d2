"""Install vne into a clean environment outside the checkout, and look at its demo there.

python3 .ci/try_wheel.py            builds the wheel and tries that
python3 .ci/try_wheel.py git+URL    tries whatever else pip can install
"""

import os
import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

ROOT = Path(__file__).resolve().parent.parent
SHEET = "/sheets/musternetz/2025/"
PAGES = ["/", "/calculator/", SHEET, "/reference/mdn/2017/", "/accounts/login/", "/help/owners/", "/api/v1/docs"]
MENU = {"de": ">Rechner<", "en": ">Calculator<"}


def install(folder: Path, environment: dict[str, str], source: str | None) -> Path:
    venv.create(folder / "venv", with_pip=True)
    programs = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")

    def pip(*arguments: str | Path) -> None:
        subprocess.run([programs / "python", "-m", "pip", "-q", *arguments], cwd=folder, env=environment, check=True)

    if source is None:
        pip("wheel", "--no-deps", ROOT)
        source = str(next(folder.glob("vne-*.whl")))
    pip("install", "--no-compile", "--constraint", ROOT / "requirements.txt", source)
    return programs / "vne"


def look_at(site: str) -> None:
    def get(path: str, language: str = "de") -> bytes:
        request = Request(site + path, headers={"Accept-Language": language})
        with build_opener(ProxyHandler({})).open(request, timeout=120) as response:
            return response.read()

    files = set()
    for language, menu in MENU.items():
        for path in PAGES:
            page = get(path, language).decode()
            assert menu in page and "/static/vne/theme.css" in page, f"{path} is not styled, or not in {language}"
            files |= set(re.findall(r'(?:src|href)="(/static/[^"]+)"', page))
        assert get(SHEET + "sheet.pdf", language).startswith(b"%PDF"), "The sheet is no PDF"
    assert get(SHEET + "sheet.xlsx").startswith(b"PK"), "The sheet is no workbook"
    assert {"/static/plotly/plotly.min.js", "/static/vne/charts.js"} <= files, "No page draws a chart"
    fonts = re.findall(r'url\("\.\./([^"]+)"', get("/static/vne/fonts.css").decode())
    assert fonts, "No typeface is named"
    files |= {f"/static/{font}" for font in fonts}
    assert all(map(get, files)), "A static file is empty"
    print(f"The installed demo serves {len(PAGES)} pages in both languages, {len(files)} static files and its PDF.")


def main(source: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        environment = {key: value for key, value in os.environ.items() if not re.match("PYTHONPATH|VNE_|DJANGO_", key)}
        environment["VNE_DATA_DIR"] = str(folder / "data")
        command = [install(folder, environment, source), "demo", "--port", "0"]
        with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as demo:
            try:
                told = (re.search(r"The demo is at (http://\S+)/", line) for line in demo.stdout)
                address = next(filter(None, told), None)
                assert address, "The demo did not start"
                look_at(address[1])
            finally:
                demo.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])
