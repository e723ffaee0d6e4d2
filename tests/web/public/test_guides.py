import re
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).parents[3]
PAGES = sorted(path.stem for path in (ROOT / "docs").glob("*.md"))
TRANSLATED = sorted(path.name.removesuffix(".de.md") for path in (ROOT / "templates" / "guides").glob("*.de.md"))


def twins(name):
    paths = ROOT / "docs" / f"{name}.md", ROOT / "templates" / "guides" / f"{name}.de.md"
    return [path.read_text("utf-8") for path in paths]


@pytest.mark.parametrize("language", ["de", "en"])
def test_every_link_of_the_manual_leads_to_a_page_and_its_heading(client, db, language):
    pages = {name: client.get(f"/help/{name}/", headers={"accept-language": language}).text for name in PAGES}
    for name, page in pages.items():
        article = page.partition("<article")[2].partition("</article>")[0]
        assert "<h1" in article and " style=" not in article and "<th></th>" not in article
        for link in re.findall(r'href="(?!https://)([^"]+)"', article):
            target, _, anchor = unquote(link).partition("#")
            target = target.removeprefix("/help/").rstrip("/") or name
            assert target in pages and (not anchor or f'id="{anchor}"' in pages[target]), (name, link)


@pytest.mark.parametrize("name", TRANSLATED)
def test_a_german_guide_has_the_english_ones_sections_and_the_sites_own_words(client, db, name):
    english, german = twins(name)
    for part in ("^#+", r"^\|", "^- ", "^$"):  # headings, table rows, list items, paragraphs
        assert re.findall(part, german, re.MULTILINE) == re.findall(part, english, re.MULTILINE), part
    page = client.get(f"/help/{name}/").text
    assert 'lang="de"><h1' in page and "nur auf Englisch" not in page
    catalogue = (ROOT / "vne_site/locale/de/LC_MESSAGES/django.po").read_text("utf-8")
    named = {" ".join(words.split()) for words in re.findall("<em>([^<]+)</em>", page)}
    assert [words for words in named if f'msgstr "{words.removesuffix(" …")}' not in catalogue] == []


@pytest.mark.parametrize("name", ["method", "files"])
def test_a_german_reference_page_has_the_english_ones_numbers_and_own_readings(name):
    def facts(text):
        """Each paragraph's numbers, without the marks that differ by language, and its daggers."""
        paragraphs = re.sub(r"(?<=\d)[.,](?=\d)", "", text).split("\n\n")
        return [(set(re.findall(r"\d+", each)), each.count("†")) for each in paragraphs]

    english, german = twins(name)
    assert facts(german) == facts(english)


def test_the_german_example_has_the_english_ones_figures_in_german_notation():
    english, german = (re.findall(r"^\| (?:\w+ )?`.*", text.rpartition("\n## ")[2], re.M) for text in twins("method"))
    assert english and german == [row.translate(str.maketrans(",.", ".,")) for row in english]


def test_the_released_address_of_the_page_on_scale_leads_to_the_page_on_size_and_speed(client, db):
    answer = client.get("/help/scale/", follow=True)
    assert answer.redirect_chain == [("/help/performance/", 301)] and "Size and speed" in answer.text


def test_other_pages_say_that_they_are_english_and_unknown_ones_do_not_exist(client, db):
    assert "nur auf Englisch" in client.get("/help/commands/").text
    assert client.get("/help/nothing/").status_code == 404
