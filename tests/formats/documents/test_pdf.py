"""The PDF, as an independent reader (Poppler) sees it."""

import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from decimal import Decimal
from hashlib import sha256
from io import BytesIO
from pathlib import Path

import pytest
from PIL import Image

from calculations.engine.basics.texts import Text
from calculations.engine.levels import Level
from calculations.engine.schemes import SCHEMES
from calculations.engine.sheets import LevelSheet
from calculations.formats.documents import blocks
from calculations.formats.documents.blocks import Issuer, Standing
from calculations.formats.documents.charts import plotted
from calculations.formats.documents.logos import clean_logo
from calculations.formats.documents.pdf import to_pdf
from calculations.formats.documents.preisblatt import transcription
from calculations.formats.documents.statement import Paid, statement
from calculations.formats.stored.json_data import in_language
from tests.formats.documents.examples import CROWD, DAY, ISSUER, PLANTS, derived, facts_of, published

MARGINS = (56, 540)
"""The text's left and right edge in points, with one to spare."""


def poppler(tool, pdf, *options):
    if not shutil.which(tool):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Poppler ({tool}) is not installed")
    output = ["-"] if tool == "pdftotext" else []
    return subprocess.check_output([tool, *options, "-", *output], input=pdf).decode(errors="replace")


def squeezed(text):
    return re.sub(r"[\s\u200b\xad]", "", text)


def text_of(pdf):
    return squeezed(poppler("pdftotext", pdf, "-raw"))


def words_of(pdf):
    """Each word with its left, top, right and bottom edge."""
    found = re.findall(
        r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)<', poppler("pdftotext", pdf, "-bbox")
    )
    return [(word, *map(float, box)) for *box, word in found]


def assert_within_margins(pdf):
    assert [word for word, left, _, right, _ in words_of(pdf) if left < MARGINS[0] or right > MARGINS[1]] == []


def plain(*content):
    title = Text("Title", "Titel")
    return blocks.document(title, ISSUER, Standing.FINAL, [], [], [blocks.section("one", title, content)])


@pytest.mark.parametrize("language", ["de", "en"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_figure_and_sentence_of_the_sheet_is_printed(scheme, language):
    document = published(derived(scheme, CROWD))
    pdf = to_pdf(document, day=DAY, language=language)
    expected = [ISSUER.name, ISSUER.address]
    for section in in_language(document, language)["sections"]:
        expected.append(section["title"])
        for block in section["blocks"]:
            expected += [cell for row in block.get("rows", ()) for cell in row["cells"] if cell]
            if block["type"] == "steps":
                expected += [step[part] or "" for step in block["items"] for part in ("worked", "result", "source")]
            expected.append(block.get("text", "")[:30])  # a paragraph may go on after a page's footer
    text = text_of(pdf)
    assert [words for words in expected if squeezed(words) not in text] == []
    assert_within_margins(pdf)


def test_the_file_is_tagged_a4_and_declares_its_standards():
    pdf = to_pdf(published(derived()), day=DAY)
    info, metadata = poppler("pdfinfo", pdf, "-isodates"), poppler("pdfinfo", pdf, "-meta")
    assert re.search(r"Tagged: +yes", info)
    assert "(A4)" in info
    assert "Preisblatt vermiedene Netzentgelte 2025 (endgültig)" in info
    assert re.search(r"CreationDate: +2026-06-15", info)
    assert all(part in metadata for part in ("pdfaid:part>2<", "pdfaid:conformance>A<", "pdfuaid:part>1<"))
    assert {"H1", "H2", "Table", "TH", "L", "Figure"} <= set(re.findall(r"\w+", poppler("pdfinfo", pdf, "-struct")))
    assert all("FiraSans" in font and " yes " in font for font in poppler("pdffonts", pdf).splitlines()[2:])


@pytest.mark.parametrize("standing", [Standing.DRAFT, Standing.PROVISIONAL, Standing.FINAL])
def test_every_page_names_title_version_and_status(standing):
    label = standing.label.spell("de")
    document = published(derived()) | {"status": standing.value, "status_label": label}
    pages = poppler("pdftotext", to_pdf(document, day=DAY), "-raw").split("\f")[:-1]
    assert len(pages) > 1
    for number, page in enumerate(pages, 1):
        footer = f"Preisblatt vermiedene Netzentgelte 2025 · Fassung 2 · {label} Seite {number} von {len(pages)}"
        assert squeezed(footer).lower() in squeezed(page).lower()


def test_six_levels_of_long_figures_fit_without_touching():
    keys = SCHEMES["all-in"].symbols
    levels = {
        level: LevelSheet({key: Decimal(f"1{level.number}{at:02}.123456789") for at, key in enumerate(keys)})
        for level in Level
    }
    pdf = to_pdf(transcription(replace(derived("all-in").sheet, levels=levels)), day=DAY)
    assert_within_margins(pdf)
    expected = {f"1.{level.number}{at:02},123456789" for level in Level for at in range(len(keys))}
    assert expected <= {word for word, *_ in words_of(pdf)}


def test_a_sign_gets_a_subscript_and_a_users_underscore_stays():
    text = text_of(to_pdf(published(derived(), reservations="s_vNE gilt laut Akte_17 und s_vNEU"), day=DAY))
    assert "svNEgiltlautAkte_17unds_vNEU" in text
    assert text.count("_") == 2


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ('#panic("x") *fett* $a$ <b> @c \\ // d', '#panic("x") *fett* $a$ <b> @c \\ // d'),
        ("Mühle 水车 🌊", "Mühle ?? ?"),
        ("Łódź Ђорђе Mu\N{COMBINING DIAERESIS}hle Ａ", "Łódź Ђорђе Mühle A"),
        ("a\x00b\x1b\u202e\ufeffc\td\r\ne\ud800\ue000\uffff", "abc de???"),
        ("W" * 200, "W" * 200),
    ],
    ids=["markup", "missing glyphs", "other alphabets", "control characters", "long word"],
)
def test_any_name_gives_a_good_pdf(name, printed):
    paid = [Paid(DAY, Decimal("1.00"), name)]
    facts = facts_of("A1", issuer=Issuer(name, name), plant=replace(PLANTS[0], name=name), paid=paid)
    pdf = to_pdf(statement(facts), day=DAY)
    assert text_of(pdf).count(squeezed(printed)) == 4
    assert_within_margins(pdf)


def test_a_text_of_many_pages_is_printed_whole():
    pdf = to_pdf(published(derived(), reservations="Vorbehaltlich. " * 2000), day=DAY)
    assert text_of(pdf).count("Vorbehaltlich.") == 2000


@pytest.mark.parametrize("size", [(600, 200), (3000, 4), (4, 3000)])
def test_the_logo_is_embedded_once(size):
    file = BytesIO()
    Image.new("RGB", size, "orange").save(file, "JPEG")
    pdf = to_pdf(statement(facts_of("A1")), clean_logo(file.getvalue()), day=DAY)
    assert len(poppler("pdfimages", pdf, "-list").splitlines()[2:]) == 1


def test_a_chart_with_gaps_has_a_round_scale_and_its_figures_as_a_table():
    lines = {"MS": [Decimal("0.25"), None, Decimal("1.20")], "NS": [None, None, None]}
    chart = blocks.chart(Text("Share", "Anteil"), [2021, 2022, 2025], lines)
    plot = plotted(in_language(chart, "de"), "de")
    assert plot["ticks"] == ["0,0", "0,5", "1,0", "1,5"]
    assert plot["heights"] == [[167, None, 800], [None, None, None]]
    assert "JahrMSNS20210,25–2022––20251,20–" in text_of(to_pdf(plain(chart), day=DAY))


@pytest.mark.parametrize("value", [Decimal(0), None, Decimal("-3"), Decimal("9.99")])
def test_a_chart_of_one_value_is_drawn(value):
    chart = blocks.chart(Text("Share", "Anteil"), [2025], {"MS": [value]})
    assert "JahrMS2025" in text_of(to_pdf(plain(chart), day=DAY))


def test_threads_get_their_own_documents():
    documents = [statement(facts_of(plant.id)) for plant in PLANTS]
    alone = [to_pdf(document, day=DAY) for document in documents]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda document: to_pdf(document, day=DAY), documents * 2)) == alone * 2
    assert len(set(alone)) == len(PLANTS)
    assert to_pdf(documents[0], day=date(2026, 6, 16)) != alone[0]


def test_another_process_in_another_time_zone_writes_the_same_bytes():
    script = (
        "from hashlib import sha256; from calculations.formats.documents.pdf import to_pdf;"
        "from tests.formats.documents.examples import DAY, derived, published;"
        "print(sha256(to_pdf(published(derived()), day=DAY)).hexdigest())"
    )
    environment = os.environ | {"TZ": "Pacific/Auckland", "PYTHONHASHSEED": "7"}
    root = Path(__file__).parents[3]
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=root, env=environment, text=True)
    assert printed.strip() == sha256(to_pdf(published(derived()), day=DAY)).hexdigest()
