import io
import struct
import zlib

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageOps

from scenes.picture_files import read_picture

RANDOM = np.random.default_rng(0)
DEEP = RANDOM.integers(0, 65536, (6, 9, 4), dtype=np.uint16)
RGB = RANDOM.integers(0, 256, (6, 9, 3), dtype=np.uint8)
GREY = RGB[..., 0]


def png(height, width, colour_type, rows=b""):
    """A 16-bit PNG written by hand, since Pillow can't save deep colour."""

    def chunk(name, body):
        return struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 16, colour_type, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")


def lzw_tiff(path, samples, **tags):
    """An LZW file, which tifffile can't decode on its own: every byte as a 9-bit code, after a clear code."""
    bits = "".join(f"{256:09b}{byte:09b}" for byte in samples.tobytes()) + f"{257:09b}"
    strip = np.packbits(np.array(list(bits), dtype=np.uint8)).tobytes()
    tifffile.imwrite(
        path, iter([strip]), shape=samples.shape, dtype=samples.dtype, compression="zlib", **tags
    )
    with tifffile.TiffFile(path, mode="r+b") as file:
        file.pages.first.tags["Compression"].overwrite(5)


@pytest.mark.parametrize("suffix", ["png", "tif", "bmp", "gif", "pgm", "tga"])
def test_eight_bits_are_scaled_by_255(tmp_path, suffix):
    Image.fromarray(GREY).save(path := tmp_path / f"a.{suffix}")
    assert np.array_equal(read_picture(path), GREY / 255)


@pytest.mark.parametrize("suffix", ["png", "tif", "pgm"])
def test_sixteen_bit_grey_keeps_every_bit(tmp_path, suffix):
    Image.fromarray(DEEP[..., 0]).save(path := tmp_path / f"a.{suffix}")
    assert np.array_equal(read_picture(path), DEEP[..., 0] / 65535)


@pytest.mark.parametrize(("colour_type", "layers"), [(2, [0, 1, 2]), (6, [0, 1, 2, 3]), (4, [0, 3])])
def test_sixteen_bit_png_with_colour_or_alpha_keeps_every_bit(tmp_path, colour_type, layers):
    rows = b"".join(b"\0" + row.astype(">u2").tobytes() for row in DEEP[..., layers])
    (path := tmp_path / "a.png").write_bytes(png(6, 9, colour_type, rows))
    light = DEEP[..., [0, 0, 0] if colour_type == 4 else [0, 1, 2]] / 65535
    opacity = DEEP[..., 3:] / 65535 if 3 in layers else 1
    assert read_picture(path, colour=True) == pytest.approx(light * opacity, abs=1e-6)


@pytest.mark.parametrize(
    "how", [{}, {"byteorder": ">"}, {"compression": "zlib"}, {"planarconfig": "separate"}]
)
def test_sixteen_bit_colour_tiff_keeps_every_bit(tmp_path, how):
    stored = np.moveaxis(DEEP[..., :3], -1, 0) if "planarconfig" in how else DEEP[..., :3]
    tifffile.imwrite(path := tmp_path / "a.tif", stored, photometric="rgb", **how)
    assert np.array_equal(read_picture(path, colour=True), DEEP[..., :3] / 65535)
    assert read_picture(path) == pytest.approx(DEEP[..., :3] @ [0.299, 0.587, 0.114] / 65535)


@pytest.mark.parametrize("write", [tifffile.imwrite, lzw_tiff])
@pytest.mark.parametrize(
    ("stored", "photometric", "expected"),
    [
        (DEEP[..., :3], "rgb", DEEP[..., :3] / 65535),
        (DEEP[..., 0], "miniswhite", 1 - DEEP[..., 0] / 65535),
        (DEEP[..., 0].astype(np.int16), "minisblack", DEEP[..., 0].astype(np.int16) / 32767),
        (DEEP[..., 0] * np.uint32(65537), "minisblack", DEEP[..., 0] / 65535),
        (GREY * np.float32(4) - 100, "minisblack", GREY * 4.0 - 100),
    ],
)
def test_deep_tiffs_read_alike_through_either_decoder(tmp_path, write, stored, photometric, expected):
    write(path := tmp_path / "a.tif", stored, photometric=photometric)
    assert read_picture(path, colour=stored.ndim == 3) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_float_colour_keeps_its_values(tmp_path, dtype):
    tifffile.imwrite(path := tmp_path / "a.tif", RGB.astype(dtype) - 7, photometric="rgb")
    assert np.array_equal(read_picture(path, colour=True), RGB - 7.0)


def test_a_palette_gives_its_colours_and_its_transparency(tmp_path):
    image = Image.fromarray(np.array([[0, 1, 2]], dtype=np.uint8))
    image.putpalette([255, 0, 0, 0, 51, 255, 255, 255, 255])
    image.save(path := tmp_path / "a.png", transparency=2)
    assert read_picture(path, colour=True).tolist() == [[[1, 0, 0], [0, 0.2, 1], [0, 0, 0]]]


def test_transparent_pixels_give_no_light_unless_the_drawing_is_all_black(tmp_path):
    Image.fromarray(np.array([[[255, 255], [255, 51], [255, 0]]], dtype=np.uint8)).save(tmp_path / "lamp.png")
    Image.fromarray(np.array([[[0, 255], [0, 51], [0, 0]]], dtype=np.uint8)).save(tmp_path / "ink.png")
    assert read_picture(tmp_path / "lamp.png")[0] == pytest.approx([1, 0.2, 0])
    assert read_picture(tmp_path / "ink.png")[0] == pytest.approx([0, 0.8, 1])


@pytest.mark.parametrize(
    ("mode", "name"),
    [("CMYK", "a.jpg"), ("CMYK", "a.tif"), ("RGBA", "a.webp"), ("LAB", "a.tif"), ("RGB", "a.jp2")],
)
def test_other_colour_spaces_give_the_same_colour(tmp_path, mode, name):
    Image.new("RGB", (8, 8), (200, 100, 50)).convert(mode).save(tmp_path / name)
    assert read_picture(tmp_path / name, colour=True)[4, 4] * 255 == pytest.approx([200, 100, 50], abs=3)
    assert read_picture(tmp_path / name)[4, 4] * 255 == pytest.approx(124, abs=3)


def test_one_bit(tmp_path):
    Image.fromarray(GREY > 100).save(path := tmp_path / "a.png")
    assert np.array_equal(read_picture(path), GREY > 100)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("name", ["a.png", "a.tif", "deep.png", "deep.tif", "a.jpg"])
def test_exif_rotation_is_undone_once(tmp_path, orientation, name):
    reference = Image.fromarray(GREY)
    reference.getexif()[274] = orientation
    stored = Image.fromarray(GREY * np.uint16(257) if "deep" in name else GREY)
    stored.save(tmp_path / name, exif=reference.getexif(), **({"quality": 100} if "jpg" in name else {}))
    upright = np.asarray(ImageOps.exif_transpose(reference)) / 255
    assert read_picture(tmp_path / name) == pytest.approx(upright, abs=0.01)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"not a picture", "not a picture"),
        (png(20, 20, 0, b"\0" * 30), "damaged or cut short"),
        (png(12_000, 12_000, 0), "past the limit"),
        (png(200_000, 200_000, 0), "past the limit"),
        (b"II*\0\x08\0\0\0", "damaged"),
    ],
    ids=["empty", "text", "cut", "large", "huge", "bare-tiff"],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, message):
    (path := tmp_path / "a.png").write_bytes(content)
    with pytest.raises(ValueError, match=rf"a\.png .*{message}"):
        read_picture(path)


def test_nan_and_spectral_tiffs_are_refused(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.array([[0, 1], [np.nan, 0]], dtype=np.float32))
    with pytest.raises(ValueError, match=r"NaN or infinity, first at \(1, 0\)"):
        read_picture(tmp_path / "a.tif")
    tifffile.imwrite(tmp_path / "b.tif", DEEP, photometric="minisblack", planarconfig="contig")
    with pytest.raises(ValueError, match="has 4 channels"):
        read_picture(tmp_path / "b.tif")


@given(st.sampled_from(["PNG", "JPEG", "TIFF", "BMP"]), st.floats(0, 0.99))
def test_a_cut_file_is_refused_or_read_whole(tmp_path_factory, kind, share):
    Image.fromarray(RGB).save(whole := io.BytesIO(), kind)
    path = tmp_path_factory.getbasetemp() / "cut"
    path.write_bytes(whole.getvalue()[: int(share * whole.tell())])
    try:
        picture = read_picture(path, colour=True)
    except ValueError as error:
        assert str(path) in str(error)
    else:
        assert np.array_equal(picture, np.asarray(Image.open(whole)) / 255)
