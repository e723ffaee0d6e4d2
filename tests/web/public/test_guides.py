import re
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).parents[3]
PAGES = sorted(path.stem for path in (ROOT / "docs").glob("*.md"))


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


@pytest.mark.parametrize("name", ["owners", "operators"])
def test_a_german_guide_has_the_english_ones_sections_and_the_sites_own_words(client, db, name):
    english = (ROOT / "docs" / f"{name}.md").read_text("utf-8")
    german = (ROOT / "templates" / "guides" / f"{name}.de.md").read_text("utf-8")
    assert re.findall("^#+", german, re.MULTILINE) == re.findall("^#+", english, re.MULTILINE)
    assert german.count("\n|") == english.count("\n|")
    catalogue = (ROOT / "vne_site/locale/de/LC_MESSAGES/django.po").read_text("utf-8")
    named = {" ".join(words.split()) for words in re.findall(r"(?<!\*)\*([^*]+)\*(?!\*)", german)}
    assert [words for words in named if f'msgstr "{words.removesuffix(" …")}' not in catalogue] == []
    assert 'lang="de"><h1' in client.get(f"/help/{name}/").text


def test_other_pages_say_that_they_are_english_and_unknown_ones_do_not_exist(client, db):
    assert "nur auf Englisch" in client.get("/help/method/").text
    assert client.get("/help/nothing/").status_code == 404
