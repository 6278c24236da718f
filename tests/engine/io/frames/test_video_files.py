"""Videos and animations keep their colours, their times and the way they are shown."""

import struct
import wave
from fractions import Fraction

import av
import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

import manifit
from manifit.data.stack import stack_of
from manifit.io.frames import open_frames
from manifit.io.frames.loading import load_stack
from manifit.io.frames.source import Preparation
from manifit.io.frames.writing import write_frames
from manifit.io.project import read_project, write_project
from manifit.runtime.work import Work

GREEN = np.array([40, 180, 60])
UNEVEN = [0, 33, 66, 100, 1000, 2500]


def load(path, **choices):
    return load_stack(open_frames([path]), Preparation(**choices), Work())


def copy(source, name, **choices):
    """By way of a project."""
    project, output = source.with_name("a.manifit"), source.with_name(name)
    write_project(project, {"stack": load(source, **choices)}, Work())
    stack = read_project(project, Work())["stack"]
    return output, [*stack.warnings, *write_frames(output, stack, stack.frames, Work())]


def record(path, frames, times=None, codec="libx264", kind="yuv444p", title="", **tags):
    with av.open(path, "w") as container:
        container.metadata["title"] = title
        stream = container.add_stream(codec, 25, {"qp": "0"} if codec == "libx264" else {})
        stream.height, stream.width, stream.pix_fmt = *frames.shape[1:3], kind
        tick = stream.codec_context.time_base = Fraction(1, 1000 if times else 25)
        for name, value in tags.items():
            setattr(stream.codec_context, name, value)
        for number, frame in enumerate(frames.astype(np.uint8)):
            picture = av.VideoFrame.from_ndarray(frame.transpose(2, 0, 1).copy(), "yuv444p")
            picture.pts, picture.time_base = times[number] if times else number, tick
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
    return path


def grain(count, height=16, width=24):
    frames = np.full((count, height, width, 3), 128)
    frames[..., 0] = np.random.default_rng(0).integers(16, 236, frames.shape[:3])
    return frames


def in_yuv(rgb, red, blue, full):
    luma = rgb @ [red, 1 - red - blue, blue]
    parts = np.array([luma, (rgb[2] - luma) / (2 - 2 * blue), (rgb[0] - luma) / (2 - 2 * red)])
    swing = np.array([255] * 3 if full else [219, 224, 224]) / 255
    return np.rint(parts * swing + np.array([0 if full else 16, 128, 128]))


def stored(path):
    """The first pixel as it is coded, and the tags by which a player shows it."""
    with av.open(path) as container:
        codec, picture = container.streams.video[0].codec_context, next(container.decode(video=0))
        tags = codec.colorspace, codec.color_range, codec.color_primaries, codec.color_trc
        return [bytes(plane)[0] for plane in picture.planes], tags


def seconds(path):
    with av.open(path) as container:
        return [picture.time for picture in container.decode(video=0)]


@pytest.mark.parametrize(
    ("tags", "weights"),
    [
        ((1, 1, 1, 1), (0.2126, 0.0722)),
        ((1, 2, 1, 13), (0.2126, 0.0722)),
        ((5, 2, 5, 6), (0.299, 0.114)),
        ((6, 1, 6, 6), (0.299, 0.114)),
        ((9, 1, 9, 16), (0.2627, 0.0593)),
        ((2, 0, 2, 2), (0.299, 0.114)),
    ],
)
def test_colours_are_read_and_written_by_their_tags(tmp_path, tags, weights):
    coded = in_yuv(GREEN, *weights, full=tags[1] == 2)
    names = "colorspace", "color_range", "color_primaries", "color_trc"
    frames = np.tile(coded, (2, 16, 16, 1))
    source = record(tmp_path / "in.mp4", frames, **dict(zip(names, tags, strict=True)))
    np.testing.assert_allclose(255 * load(source).frames[0, 0, 0], GREEN, atol=1.5)
    for name in ("out.mp4", "out.mov"):
        pixel, after = stored(copy(source, name)[0])
        np.testing.assert_allclose(pixel, coded, atol=1)
        assert after == stored(source)[1]
    assert stored(copy(source, "out.mkv")[0])[1][2:] == tags[2:]
    assert any("HDR" in note for note in copy(source, "out.tif")[1]) == (tags[2] == 9)


@pytest.mark.parametrize("kind", ["yuv420p", "yuva420p", "yuv411p", "yuv420p10le", "yuv422p10le"])
def test_subsampled_colours_stay(tmp_path, kind):
    colours = np.random.default_rng(0).integers(10, 245, (40, 3))
    coded = np.array([in_yuv(each, 0.299, 0.114, full=False) for each in colours])
    frames = np.tile(coded[:, None, None], (1, 32, 32, 1))
    source = record(tmp_path / "in.mkv", frames, codec="ffv1", kind=kind)
    errors = 255 * load(source).frames - colours[:, None, None]
    assert np.abs(errors).max() < 2.5
    assert abs(errors.mean()) < 0.7


@pytest.mark.parametrize(("size", "matrix"), [((16, 16), 6), ((720, 64), 1)])
def test_pictures_become_a_video_that_names_its_matrix(tmp_path, size, matrix):
    stack = stack_of(np.tile(np.uint8(GREEN), (2, *size, 1)))
    write_frames(tmp_path / "out.mp4", stack, stack.frames, Work())
    assert stored(tmp_path / "out.mp4")[1][:2] == (matrix, 1)
    np.testing.assert_allclose(255 * load(tmp_path / "out.mp4").frames[0, 0, 0], GREEN, atol=2.5)


@pytest.mark.parametrize("name", ["out.mp4", "out.mkv", "out.avi", "out.png", "out.webp"])
def test_each_frame_keeps_its_time(tmp_path, name):
    source = record(tmp_path / "in.mkv", grain(6), UNEVEN)
    output, notes = copy(source, name)
    assert notes == list(load(output).warnings) == []
    assert load(output).metadata.times[:-1] == tuple(Fraction(each, 1000) for each in UNEVEN)
    if name != "out.webp":
        np.testing.assert_allclose(seconds(output), np.array(UNEVEN) / 1000, atol=1e-4)
        assert seconds(copy(source, name, frames=range(3, 5))[0]) == pytest.approx([0, 0.9])


def test_frames_are_played_at_their_times(tmp_path):
    uneven = load(record(tmp_path / "a.mkv", grain(6), UNEVEN))
    steady = load(record(tmp_path / "b.mkv", grain(6)))
    assert [uneven.frame_after(3, time) for time in (0, 0.8, 1, 2.41, 2.45)] == [3, 3, 4, 5, 0]
    assert [steady.frame_after(3, time) for time in (0, 0.05, 0.13)] == [3, 4, 0]


def test_a_steady_rate_outlasts_rounded_times_and_a_tiff(tmp_path):
    stack = load(record(tmp_path / "in.mkv", grain(4), UNEVEN[:4], framerate=Fraction(30)))
    assert (stack.rate, stack.metadata.times) == (30, ())
    output, notes = copy(tmp_path / "in.mkv", "out.tif")
    with tifffile.TiffFile(output) as tiff:
        assert tiff.imagej_metadata["finterval"] == pytest.approx(1 / 30)
    assert (load(output).rate, notes) == (30, [])
    assert "uneven timing" in copy(record(tmp_path / "b.mkv", grain(6), UNEVEN), "out.tif")[1][0]


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("turns", range(4))
def test_the_display_matrix_is_honoured(tmp_path, turns, mirrored):
    source = record(tmp_path / "in.mp4", grain(2), sample_aspect_ratio=Fraction(4, 3))
    expected = np.rot90(load(source).frames, turns, (1, 2))[:, :, :: -1 if mirrored else 1]
    matrix = np.linalg.matrix_power([[0, -1], [1, 0]], turns) * [-1 if mirrored else 1, 1]
    a, b, c, d = (65536 * matrix).ravel().tolist()
    content = bytearray(source.read_bytes())
    struct.pack_into(">5i", content, content.rindex(b"tkhd") + 44, a, b, 0, c, d)
    source.write_bytes(content)
    np.testing.assert_array_equal(load(source).frames, expected)
    with av.open(copy(source, "out.mp4")[0]) as container:
        assert container.streams.video[0].sample_aspect_ratio == Fraction(4, 3) ** (-1) ** turns


def test_a_title_in_another_encoding(tmp_path):
    source = record(tmp_path / "in.avi", grain(3), codec="ffv1", title="CafX")
    source.write_bytes(source.read_bytes().replace(b"CafX", b"Caf\xe9"))
    with av.open(copy(source, "out.mkv")[0]) as container:
        assert (container.metadata["title"], len(list(container.decode(video=0)))) == ("Café", 3)


def animation(path, count=30, **options):
    frames = np.uint8(grain(count)[..., 0])
    first, *rest = map(Image.fromarray, frames)
    first.save(path, save_all=True, append_images=rest, lossless=True, **options)
    return frames


@pytest.mark.parametrize("share", [0.7, 0.97])
@pytest.mark.parametrize("name", ["a.gif", "a.png", "a.mkv", "a.avi", "a.wmv"])
def test_only_a_cut_file_is_called_cut_short(tmp_path, name, share):
    path = tmp_path / name
    if path.suffix in (".gif", ".png"):
        animation(path, duration=[40] * 29 + [3000])
    else:
        codec = "wmv2" if name == "a.wmv" else "ffv1"
        record(path, grain(30, 64, 64), codec=codec, kind="yuv420p")
    assert (len(load(path).frames), load(path).warnings) == (30, ())
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    (warning,) = load(path).warnings
    assert "cut short" in warning


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4", "a.avi"])
def test_damage_in_the_middle_is_told(tmp_path, name):
    path = record(tmp_path / name, grain(40, 64, 64), gop_size=1)
    content = bytearray(path.read_bytes())
    content[len(content) // 2 : len(content) // 2 + 20_000] = bytes(20_000)
    path.write_bytes(content)
    stack = load(path)
    assert 25 < len(stack.frames) < 40
    assert "is damaged" in stack.warnings[0]


def test_transparency_that_is_lost_is_told(tmp_path):
    path = record(tmp_path / "a.webm", grain(3), codec="libvpx-vp9", kind="yuva420p")
    assert load(path).warnings == ("The transparency of a.webm is not carried over.",)


def test_a_small_file_that_claims_huge_frames_is_not_decoded(tmp_path):
    animation(path := tmp_path / "a.gif", 3)
    content = path.read_bytes()
    path.write_bytes(content[:6] + struct.pack("<HH", 8000, 7000) + content[10:])
    with pytest.raises(manifit.InputError, match="claims frames of 7000×8000"):
        open_frames([path])


def test_sound_alone_is_not_called_damaged(tmp_path):
    with wave.open(str(tmp_path / "a.wav"), "w") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(8000))
    with av.open(tmp_path / "a.wav") as source, av.open(tmp_path / "a.mkv", "w") as container:
        stream = container.add_stream("pcm_s16le", 8000)
        for frame in source.decode(audio=0):
            container.mux(stream.encode(frame))
    with pytest.raises(manifit.InputError, match="only sound"):
        load(tmp_path / "a.mkv")


@pytest.mark.parametrize("name", ["a.png", "a.apng", "a.webp"])
def test_animations_by_another_writer(tmp_path, name):
    frames = animation(tmp_path / name, 3, duration=[50, 200, 100], loop=2)
    stack = load(tmp_path / name)
    np.testing.assert_array_equal(stack.as_stored(stack.frames)[..., 0], frames)
    with Image.open(copy(tmp_path / name, f"out{name[1:]}")[0]) as image:
        assert (image.n_frames, image.info["loop"]) == (3, 2)
        for number, lasts in enumerate([50, 200, 100]):
            image.seek(number)
            np.testing.assert_array_equal(image.convert("L"), frames[number])
            assert image.info["duration"] == lasts


def test_an_animations_stand_in_is_no_frame(tmp_path):
    frames = animation(tmp_path / "a.png", 4, default_image=True, duration=40)
    stack = load(tmp_path / "a.png")
    np.testing.assert_array_equal(stack.as_stored(stack.frames)[..., 0], frames[1:])
    assert stack.rate == 25


@pytest.mark.parametrize("kind", [np.uint8, np.uint16])
@pytest.mark.parametrize("samples", [1, 3, 4])
def test_an_animated_png_keeps_its_depth_and_transparency(tmp_path, kind, samples):
    values = np.random.default_rng(0).integers(1, np.iinfo(kind).max, (3, 9, 7, samples), kind)
    (tmp_path / "a.png").write_bytes(imagecodecs.apng_encode(values.squeeze()))
    output, notes = copy(tmp_path / "a.png", "out.png")
    np.testing.assert_array_equal(imagecodecs.apng_decode(output.read_bytes()), values.squeeze())
    assert notes == []
