"""Denoised video, as FFmpeg shows it."""

import json

import numpy as np
import pytest

from tests.next_tool.tools import made_by, run

GREEN = "color=0x20c040:size=1280x720:rate=10:duration=0.6"
PATTERN = "testsrc=size=96x64:rate=10:duration=1.2"
ENCODING = ("-c:v", "libx264", "-crf", "10", "-pix_fmt", "yuv420p")


def clip(path, source, *options):
    run("ffmpeg", "-f", "lavfi", "-i", source, *options, *ENCODING, path)
    return path


def denoised(source, suffix=None):
    target = source.with_name(f"denoised{suffix or source.suffix}")
    return made_by("denoise", source, target, "--method", "global-pca", "--dim", "4")


def probed(path, entries):
    return json.loads(run("ffprobe", "-of", "json", "-show_entries", entries, path))


def shown(path):
    """(height, width, 3) the first frame, turned and coloured as the file asks."""
    picture = run("ffmpeg", "-i", path, "-frames:v", 1, "-f", "image2pipe", "-c:v", "ppm", "-")
    _, size, _, pixels = picture.split(b"\n", 3)
    return np.frombuffer(pixels, np.uint8).reshape(*map(int, size.split()[::-1]), 3).astype(int)


@pytest.mark.parametrize(
    ("matrix", "span"), [("bt709", "tv"), ("smpte170m", "tv"), ("bt709", "pc")]
)
def test_colours_stay_and_are_tagged(tmp_path, matrix, span):
    convert = f"scale=out_color_matrix={matrix}:out_range={span}"
    tags = ("-colorspace", matrix, "-color_range", span)
    source = clip(tmp_path / "a.mp4", GREEN, "-vf", f"format=rgb24,{convert}", *tags)
    result = denoised(source)
    assert probed(result, "stream=color_space")["streams"][0]["color_space"] == matrix
    assert np.abs(shown(result) - shown(source)).max() <= 3


def test_each_frame_keeps_its_time(tmp_path):
    source = clip(tmp_path / "a.mkv", PATTERN, "-vf", "setpts=N*N+N", "-vsync", "vfr")
    before, after = (
        [float(each["pts_time"]) for each in probed(path, "frame=pts_time")["frames"]]
        for path in (source, denoised(source, ".mp4"))
    )
    assert np.ptp(np.diff(before)) > 0.5
    assert after == pytest.approx(before, abs=2e-3)


@pytest.mark.parametrize("angle", [90, 180, 270])
def test_a_turned_video_is_shown_the_same_way_up(tmp_path, angle):
    plain, source = clip(tmp_path / "a.mp4", PATTERN), tmp_path / "b.mp4"
    content, (cosine, sine) = (
        plain.read_bytes(),
        (round(f(np.radians(angle))) for f in (np.cos, np.sin)),
    )
    matrix = np.array([cosine, sine, 0, -sine, cosine, 0, 0, 0, 1 << 14]) << 16
    place = content.index(b"tkhd") + 44  # FFmpeg's option for this changes between versions
    source.write_bytes(content[:place] + matrix.astype(">i4").tobytes() + content[place + 36 :])
    assert not np.array_equal(shown(source), shown(plain))
    assert np.abs(shown(denoised(source)) - shown(source)).mean() < 8


def test_a_mirrored_video_is_shown_mirrored(shared_data, tmp_path):
    source = tmp_path / "a.mp4"
    source.write_bytes((shared_data / "faults" / "matrix_hflip.mp4").read_bytes())
    before, after = shown(source), shown(denoised(source))
    assert np.abs(after - before).mean() < np.abs(after - before[:, ::-1]).mean() / 5
