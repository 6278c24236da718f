"""ImageJ, OME and other TIFF stacks come back as they went in, read by tifffile itself."""

import numpy as np
import pytest
import tifffile

import manifit
from manifit.cli import main
from manifit.io.frames import open_frames
from manifit.io.frames.loading import load_stack
from manifit.io.frames.source import Preparation
from manifit.io.frames.writing import write_frames
from manifit.io.project import read_project, write_project
from manifit.runtime.work import Work
from tests.support.stacks import heads, noisy, psnr

GREEN = np.outer([0, 256, 0], np.arange(256)).astype(np.uint16)
SCALE = {"resolution": (4, 2), "imagej": True}
OME = {"PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5, "PhysicalSizeZ": 2.0, "TimeIncrement": 0.5}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def levels(*shape, kind=np.uint16):
    values = np.random.default_rng(0).integers(0, 250, shape)
    return (values / 256 if kind == np.float32 else values).astype(kind)


def passed_through(tmp_path, source="in.tif", name="out.tif", **choices):
    """By way of a project. Returns the stack and all that was said."""
    stack = load_stack(open_frames([tmp_path / source]), Preparation(**choices), Work())
    write_project(tmp_path / "a.manifit", {"stack": stack}, Work())
    stack = read_project(tmp_path / "a.manifit", Work())["stack"]
    notes = write_frames(tmp_path / name, stack, stack.frames, Work())
    return stack, " ".join([*stack.warnings, *notes])


def written(name="out.tif"):
    with tifffile.TiffFile(name) as tiff:
        series, page = tiff.series[0], tiff.pages.first
        said = tifffile.xml2dict(tiff.ome_metadata)["OME"] if tiff.is_ome else tiff.imagej_metadata
        look = page.resolution, page.photometric, page.colormap
        return series.asarray(), (series.kind, series.axes, series.dtype), said, look


@pytest.mark.parametrize("kind", ["imagej", "ome", "shaped"])
@pytest.mark.parametrize(
    ("axes", "shape", "frames", "dtype"),
    [
        ("TCYX", (5, 2, 8, 6), (5, 8, 6, 2), np.uint16),
        ("TZCYX", (2, 3, 4, 8, 6), (6, 8, 6, 4), np.uint8),
        ("ZCYX", (2, 3, 8, 6), (2, 8, 6, 3), np.float32),
        ("TZYX", (2, 3, 8, 6), (6, 8, 6, 1), np.int16),
        ("TYXS", (2, 8, 6, 3), (2, 8, 6, 3), np.uint8),
        ("CYX", (9, 8, 6), (9, 8, 6, 1), np.uint8),
    ],
)
def test_axes_values_and_descriptions_are_kept(tmp_path, kind, axes, shape, frames, dtype):
    said = OME if kind == "ome" else {"unit": "um", "finterval": 0.5, "spacing": 2.0}
    options = {} if kind == "shaped" else {kind: True}
    tifffile.imwrite(
        "in.tif",
        levels(*shape, kind=dtype),
        photometric="rgb" if "S" in axes else "minisblack",
        resolution=(4, 2),
        metadata={"axes": axes, **said},
        **options,
    )
    stack, notes = passed_through(tmp_path)
    assert (stack.frames.shape, notes) == (frames, "")
    before, after = written("in.tif"), written()
    np.testing.assert_array_equal(after[0], before[0])
    assert (after[1], after[3]) == (before[1], before[3])
    if kind == "ome":
        assert after[2]["Image"]["Pixels"].items() >= OME.items()
    else:
        assert after[2] == before[2]


@pytest.mark.parametrize(
    ("axes", "shape", "options"),
    [
        ("CTYX", (2, 5, 8, 6), {"ome": True}),
        ("ZCTYX", (2, 3, 2, 8, 6), {"ome": True, "byteorder": ">", "compression": "zlib"}),
        ("TYXC", (5, 8, 6, 2), {"planarconfig": "contig"}),
        ("TCYX", (5, 3, 8, 6), {"planarconfig": "separate"}),
        ("TCYX", (5, 2, 8, 6), {"imagej": True, "truncate": True, "byteorder": ">"}),
        ("TCYX", (5, 2, 8, 6), {"truncate": True}),
    ],
)
def test_channels_are_found_however_they_are_stored(tmp_path, axes, shape, options):
    values = levels(*shape)
    tifffile.imwrite("in.tif", values, photometric="minisblack", metadata={"axes": axes}, **options)
    stack, notes = passed_through(tmp_path)
    expected = np.moveaxis(values, axes.index("C"), -1).reshape(stack.frames.shape)
    np.testing.assert_array_equal(stack.as_stored(stack.frames), expected)
    np.testing.assert_array_equal(written()[0], values)
    assert (stack.has_channels, written()[1][1], notes) == (True, axes, "")


def test_each_channel_is_denoised_at_its_own_level(capsys):
    clean = np.stack([heads(60), 0.1 * heads(60)[::-1]], axis=1)
    given = np.stack([noisy(clean[:, 0], 0.1), noisy(clean[:, 1], 0.005, 1)], axis=1)
    tifffile.imwrite("in.tif", given.astype(np.float32), imagej=True, metadata={"axes": "TCYX"})
    assert main(["denoise", "in.tif", "-o", "out.tif"]) == 0
    assert "60 frames of 28×20 × 2 channels" in capsys.readouterr().out
    for channel in (0, 1):
        before, after = (psnr(x[:, channel], clean[:, channel]) for x in (given, written()[0]))
        assert after > before + 3
    frames = np.moveaxis(given.astype(np.float32), 1, -1)
    in_python = manifit.denoise_images(frames, separate_channels=True)
    np.testing.assert_array_equal(np.moveaxis(in_python, -1, 1), written()[0])


@pytest.mark.parametrize("options", [{"imagej": True}, {"ome": True}, {}])
def test_a_look_up_table_is_no_colour(tmp_path, options):
    values = levels(5, 8, 6, kind=np.uint8)
    tifffile.imwrite("in.tif", values, colormap=GREEN, metadata={"axes": "TYX"}, **options)
    assert passed_through(tmp_path)[0].frames.shape == (5, 8, 6, 1)
    np.testing.assert_array_equal(written()[0], values)
    np.testing.assert_array_equal(written()[3][2], GREEN)
    assert "look-up table. Write .tif" in passed_through(tmp_path, name="out.npy")[1]


def test_a_pictures_palette_is_colour(tmp_path):
    values, palette = levels(2, 8, 6, kind=np.uint8), 257 * levels(3, 256)
    tifffile.imwrite("in.tif", values, colormap=palette, metadata=None)
    passed_through(tmp_path)
    np.testing.assert_array_equal(written()[0], palette.T[values])


def test_imagejs_scale_and_labels_follow_the_preparation(tmp_path):
    said = {
        "axes": "TCYX",
        "unit": "\\u00B5m",
        "finterval": 0.5,
        "xorigin": 4.0,
        "mode": "composite",
        "Labels": [f"é{number}" for number in range(10)],
        "LUTs": [np.uint8(GREEN >> 8)] * 2,
        "Ranges": (0, 100, 0, 200),
        "Info": "Objective = 63×",
        "ROI": b"Iout",
    }
    tifffile.imwrite("in.tif", levels(5, 2, 8, 6), metadata=said, **SCALE)
    passed_through(tmp_path)
    np.testing.assert_equal(written()[2], written("in.tif")[2])
    notes = passed_through(tmp_path, crop=(2, 0, 4, 8), size=(2, 2), frames=range(1, 4))[1]
    values, _, after, (resolution, *_) = written()
    assert (values.shape, resolution, after["xorigin"]) == ((3, 2, 2, 2), (2, 0.5), 1)
    assert (after["Labels"], after["finterval"]) == (said["Labels"][2:8], 0.5)
    assert "selection" in notes
    passed_through(tmp_path, name="out.ome.tif", grey=True)
    _, (_, axes, _), after, _ = written("out.ome.tif")
    assert axes == "TYX"
    assert after["Image"]["Pixels"].items() >= {"PhysicalSizeY": 0.5, "TimeIncrement": 0.5}.items()


def test_omes_planes_and_names_follow_the_preparation(tmp_path):
    said = {"Channel": {"Name": ["DAPI", "Grün"]}, "Plane": {"DeltaT": list(range(12))}, **OME}
    values = levels(3, 2, 2, 8, 6)
    tifffile.imwrite("in.tif", values, ome=True, metadata={"axes": "TZCYX", **said})
    assert passed_through(tmp_path, size=(4, 6), frames=range(2, 6))[1] == ""
    pixels = written()[2]["Image"]["Pixels"]
    assert [each["Name"] for each in pixels["Channel"]] == ["DAPI", "Grün"]
    assert [(x["TheT"], x["DeltaT"]) for x in pixels["Plane"][::4]] == [(0, 4), (1, 8)]
    assert (pixels["SizeT"], pixels["PhysicalSizeX"], pixels["PhysicalSizeY"]) == (2, 0.25, 1)
    assert "axes and timing cannot be kept" in passed_through(tmp_path, frames=range(1, 4))[1]
    np.testing.assert_array_equal(written()[0], values.reshape(6, 2, 8, 6)[1:4])
    passed_through(tmp_path, grey=True)
    np.testing.assert_allclose(written()[0], values.mean(axis=2), atol=0.51)


def test_the_positions_of_an_ome_file_stay_apart(tmp_path):
    values = levels(2, 3, 2, 8, 6)
    with tifffile.TiffWriter("in.tif", ome=True) as tiff:
        tiff.write(levels(5, 5), metadata={"Name": "overview"})
        for name, position in zip("AB", values, strict=True):
            tiff.write(position, metadata={"axes": "TCYX", "Name": name})
    assert "other shapes" in passed_through(tmp_path)[1]
    with tifffile.TiffFile("out.tif") as tiff:
        assert [each.name for each in tiff.series] == ["A", "B"]
        np.testing.assert_array_equal([each.asarray() for each in tiff.series], values)


def test_a_folder_of_composites_keeps_its_channels(tmp_path):
    (tmp_path / "in").mkdir()
    for number, frame in enumerate(values := levels(3, 2, 8, 6)):
        tifffile.imwrite(
            f"in/t{number}.tif", frame, metadata={"axes": "CYX", "unit": "um"}, **SCALE
        )
    assert passed_through(tmp_path, "in")[1] == passed_through(tmp_path, "in", "out")[1] == ""
    for name, expected in (("out.tif", values), ("out/t1.tif", values[1])):
        np.testing.assert_array_equal(written(name)[0], expected)
        assert (written(name)[2]["unit"], written(name)[3][0]) == ("um", (4, 2))
    assert "channels were mixed" in passed_through(tmp_path, "in", "out.mkv")[1]


@pytest.mark.parametrize(
    "options",
    [
        {"imagej": True},
        {"imagej": True, "truncate": True},
        {"imagej": True, "compression": "zlib"},
        {"ome": True, "compression": "zlib"},
        {"metadata": None, "compression": "zlib"},
        {"metadata": None},
        {},
    ],
)
def test_a_stack_that_is_cut_short_says_so(tmp_path, capsys, options):
    values = levels(10, 64, 64)
    tifffile.imwrite("in.tif", values, **{"metadata": {"axes": "TYX"}} | options)
    content = (tmp_path / "in.tif").read_bytes()
    (tmp_path / "in.tif").write_bytes(content[: len(content) * 55 // 100])
    status = main(["denoise", "in.tif", "-o", "out.tif", "--noise", "0"])
    assert "cut short" in capsys.readouterr().err
    if options != {"metadata": None}:  # which has no count, and all pages but the first at its end
        assert status == 0
        np.testing.assert_array_equal(written()[0], values[:5])


def test_an_unsupported_kind_is_not_called_damaged(capsys):
    tifffile.imwrite("in.tif", levels(2, 8, 6, 4, kind=np.uint8), photometric="separated")
    assert main(["denoise", "in.tif", "-o", "out.tif"]) == 2
    complaint = capsys.readouterr().err
    assert "CMYK" in complaint
    assert "damaged" not in complaint
