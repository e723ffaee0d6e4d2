import struct
import zlib
from io import BytesIO

import pytest
from PIL import Image, ImageCms

from calculations.engine.findings import Refusal
from calculations.formats.documents.logos import FILE_SIZE, LARGEST, clean_logo


def saved(image, kind="PNG", **options):
    file = BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def cleaned(data):
    return Image.open(BytesIO(clean_logo(data)))


def claiming(side):
    """A tiny PNG whose header promises a huge square."""
    png = saved(Image.new("1", (1, 1)))
    header = b"IHDR" + struct.pack(">II", side, side) + png[24:29]
    return png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:]


SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
GREY = Image.new("RGB", (8, 8), (128, 128, 128))


@pytest.mark.parametrize(
    "data",
    [
        saved(GREY.convert("L"), "JPEG"),
        saved(GREY.convert("CMYK"), "JPEG"),
        saved(GREY.quantize()),
        saved(GREY, icc_profile=SRGB),
        saved(GREY, "JPEG", icc_profile=b"broken"),
        saved(Image.new("I;16", (8, 8), 128 * 257)),
        saved(Image.new("RGBA", (8, 8), (0, 0, 0, 127))),
    ],
    ids=["grey", "CMYK", "palette", "profile", "broken profile", "16 bits", "half transparent"],
)
def test_any_colour_mode_becomes_plain_rgb_of_the_same_colour(data):
    logo = cleaned(data)
    assert (logo.format, logo.mode, logo.info) == ("PNG", "RGB", {})
    assert logo.getpixel((4, 4)) == pytest.approx((128, 128, 128), abs=2)


def test_a_photo_is_turned_upright_scaled_down_and_loses_its_metadata():
    exif = Image.Exif()
    exif[0x0112], exif[0x013B] = 6, "Fotografin"
    data = clean_logo(saved(Image.new("RGB", (600, 1800)), "JPEG", exif=exif))
    assert Image.open(BytesIO(data)).size == LARGEST
    assert b"Fotografin" not in data
    assert clean_logo(data) == data


@pytest.mark.filterwarnings("ignore::PIL.Image.DecompressionBombWarning")
@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"", "bad_logo"),
        (b'<svg xmlns="http://www.w3.org/2000/svg"/>', "bad_logo"),
        (saved(GREY, "GIF"), "bad_logo"),
        (saved(Image.radial_gradient("L"))[:300], "bad_logo"),
        (claiming(6000), "logo_too_large"),
        (claiming(10_000), "logo_too_large"),
        (claiming(100_000), "logo_too_large"),
        (saved(GREY) + bytes(FILE_SIZE.most), "past_limit"),
    ],
    ids=["empty", "SVG", "GIF", "cut off", "large", "bomb", "huge bomb", "large file"],
)
def test_anything_else_is_refused_in_both_languages(data, code):
    with pytest.raises(Refusal) as refused:
        clean_logo(data)
    assert [finding.code for finding in refused.value.findings] == [code]
    assert refused.value.spell("de") != refused.value.spell("en")
