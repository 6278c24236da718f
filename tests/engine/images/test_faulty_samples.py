"""Other programs' files that were once misread, through the command."""

import json

import av
import numpy as np
import pytest
import tifffile

from manifit.cli import main


@pytest.fixture
def denoised(shared_data, tmp_path, capsys):
    def run(name, suffix):
        source, output = shared_data / "faults" / name, tmp_path / f"out{suffix}"
        assert main(["denoise", str(source), "-o", str(output), "--noise", "0", "--json"]) == 0
        return source, output, json.loads(capsys.readouterr().out)

    return run


def pictures(path):
    with av.open(path, metadata_errors="ignore") as container:
        return list(container.decode(video=0))


@pytest.mark.parametrize(
    ("name", "count"), [("hyper_TCYX.tif", 5), ("imagej_one_ifd.tif", 8), ("ij_lut8.tif", 5)]
)
def test_an_imagej_stack_comes_back(denoised, name, count):
    def content(path):
        with tifffile.TiffFile(path) as tiff:
            page = tiff.pages.first
            resolution = np.round(page.resolution, 8)  # it is stored as a fraction
            return tiff.asarray(), tiff.imagej_metadata, resolution, page.colormap

    source, output, summary = denoised(name, ".tif")
    assert summary["points"] == count
    np.testing.assert_equal(content(output), content(source))


@pytest.mark.parametrize(
    ("name", "count", "cut"),
    [("cut_short.gif", 15, True), ("latin1_title.avi", 3, False), ("vfr.mkv", 10, False)],
)
def test_a_video_keeps_its_frames_and_their_times(denoised, name, count, cut):
    _, output, summary = denoised(name, ".mkv")
    times = [each.time for each in pictures(output)]
    assert (len(times), "cut short" in " ".join(summary["warnings"])) == (count, cut)
    if name == "vfr.mkv":
        assert times == pytest.approx([0, 0.033, 0.066, 0.1, 0.133, 1, 2, 3, 4, 5])


def test_a_mirrored_video(denoised):
    source, output, _ = denoised("matrix_hflip.mp4", ".mkv")
    before, after = (pictures(path)[0].to_ndarray(format="rgb24") for path in (source, output))
    np.testing.assert_allclose(after, before[:, ::-1], atol=2)


def test_a_bt709_video(denoised):
    before, after = (pictures(path)[0] for path in denoised("bt709_720p.mp4", ".mp4")[:2])
    assert after.colorspace == before.colorspace == 1
    np.testing.assert_allclose(after.to_ndarray(), before.to_ndarray(), atol=1)
