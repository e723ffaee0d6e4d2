"""An operator's logo, reduced to what any PDF/A file can hold."""

from contextlib import suppress
from decimal import Decimal
from io import BytesIO

from PIL import Image, ImageCms, ImageOps

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place, Refusal
from calculations.formats.reading.limits import MIB, Limit

FILE_SIZE = Limit(10 * MIB, Text("a logo's size", "die Größe eines Logos"), in_bytes=True)
MOST_PIXELS = 25_000_000
LARGEST = (900, 300)
"""A logo's largest size, about 400 dpi in the letterhead. It is kept small because every statement carries it."""


def clean_logo(data: bytes) -> bytes:
    """A PNG or JPEG as an upright 8-bit RGB PNG on white, without metadata."""
    FILE_SIZE.check(len(data), Place())
    try:
        with Image.open(BytesIO(data), formats=("PNG", "JPEG")) as image:
            if image.width * image.height > MOST_PIXELS:  # known from the header, before anything is unpacked
                raise _too_large()
            plain = _on_white(ImageOps.exif_transpose(image))
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise _too_large() from None
    except (OSError, SyntaxError, ValueError, EOFError):
        message = Text(
            "The logo cannot be read. It must be an undamaged PNG or JPEG file.",
            "Das Logo lässt sich nicht lesen. Es muss eine unbeschädigte PNG- oder JPEG-Datei sein.",
        )
        raise Place().refusal("bad_logo", message) from None
    plain.thumbnail(LARGEST, Image.Resampling.LANCZOS)
    file = BytesIO()
    plain.save(file, "PNG", optimize=True)
    return file.getvalue()


def _too_large() -> Refusal:
    message = Text(
        "The logo has more than {most} pixels. Please scale it down.",
        "Das Logo hat mehr als {most} Bildpunkte. Bitte verkleinern Sie es.",
        most=Decimal(MOST_PIXELS),
    )
    return Place().refusal("logo_too_large", message)


def _on_white(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):  # 16-bit grey, which a plain conversion would clip to white
        image = image.point(lambda value: value / 256).convert("L")
    layer = image.convert("RGBA")
    paper = Image.new("RGB", image.size, "white")
    paper.paste(_in_srgb(image) or layer, mask=layer)
    return paper


def _in_srgb(image: Image.Image) -> Image.Image | None:
    """A logo made for print keeps its colours only through its own profile. A broken profile is ignored."""
    if (profile := image.info.get("icc_profile")) and image.mode in ("RGB", "RGBA", "CMYK"):
        with suppress(ImageCms.PyCMSError):
            return ImageCms.profileToProfile(image, BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB")
    return None
