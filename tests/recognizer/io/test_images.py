"""What a viewer shows is read, and what it shows only in part is refused."""

import io

import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin

import mistara
from mistara.recognizer.io.images.reader import decode_image

GREY = np.asarray(Image.effect_noise((12, 9), 60).resize((120, 90), Image.Resampling.BICUBIC))


def saved(kind, **options):
    Image.fromarray(GREY).save(buffer := io.BytesIO(), kind, **options)
    return buffer.getvalue()


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_rows": 1}])
def test_a_jpeg_may_lack_its_end_marker_and_no_more(options):
    data = saved("JPEG", quality=95, **options)
    assert (decode_image(data[:-2], "a") == decode_image(data, "a")).all()
    for cut in (-12, -200, 1500):
        with pytest.raises(mistara.InputError, match="cut short"):
            decode_image(data[:cut], "a")


@pytest.mark.parametrize("options", [{}, {"byteorder": ">"}, {"tile": (32, 32)}, {"compression": "zlib"}])
def test_a_tiff_of_deep_planes(options):
    planes = np.stack([GREY.astype(np.uint16) * 256] * 3)
    tifffile.imwrite(buffer := io.BytesIO(), planes, photometric="rgb", planarconfig="separate", **options)
    assert (decode_image(buffer.getvalue(), "a") == GREY).all()


def test_large_metadata_and_further_formats():
    (notes := PngImagePlugin.PngInfo()).add_itxt("XML:com.adobe.xmp", "x" * 3_000_000, zip=True)
    for data in (saved("PNG", pnginfo=notes), saved("GIF"), saved("PPM"), saved("AVIF", quality=100)):
        assert np.abs(decode_image(data, "a").astype(int) - GREY).max() <= 2
