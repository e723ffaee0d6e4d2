"""A whole sheet as a word that fits into an address: a version, then the sheet file, deflated, in URL-safe Base64."""

import base64
import zlib
from dataclasses import replace

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place, Refusal
from calculations.engine.sheets import Sheet
from calculations.formats.sheet_files import read_sheet, write_sheet
from calculations.formats.sources import Source

_VERSION = "1."
_MOST_BYTES = 8192


def token_of(sheet: Sheet) -> str:
    return _VERSION + base64.urlsafe_b64encode(zlib.compress(write_sheet(sheet), 9)).decode().rstrip("=")


def sheet_from_token(token: str) -> Sheet:
    """Remarks are dropped: anyone can make an address, and they would read as the site's own words."""
    unpacker = zlib.decompressobj()
    try:
        toml = unpacker.decompress(base64.urlsafe_b64decode(token.removeprefix(_VERSION) + "=="), _MOST_BYTES)
        if not token.startswith(_VERSION) or not unpacker.eof:
            raise ValueError(token)
        sheet = read_sheet(Source.of_bytes("sheet.toml", toml))
    except (ValueError, zlib.error, Refusal):
        message = Text(
            "The sheet in this address is damaged. Was the address cut off when it was copied?",
            "Das Preisblatt in dieser Adresse ist beschädigt. Wurde die Adresse beim Kopieren abgeschnitten?",
        )
        raise Place().refusal("damaged_address", message) from None
    levels = {level: replace(each, remarks=None) for level, each in sheet.levels.items()}
    return replace(sheet, remarks=None, levels=levels)
