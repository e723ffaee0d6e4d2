import gettext
from pathlib import Path

from babel.messages.pofile import read_po

import vne_site

CATALOGUE = Path(vne_site.__file__).parent / "locale" / "de" / "LC_MESSAGES" / "django.po"


def test_every_text_has_its_german_in_the_compiled_catalogue():
    with CATALOGUE.open("rb") as source, CATALOGUE.with_suffix(".mo").open("rb") as compiled:
        messages, german = [message for message in read_po(source) if message.id], gettext.GNUTranslations(compiled)
    for message in messages:
        found = (
            tuple(german.ngettext(*message.id, n) for n in (1, 2))
            if message.pluralizable
            else german.gettext(message.id)
        )
        assert found == message.string and not message.fuzzy, message.id
