import functools
import http.server
import json
import socket
import threading

import av
import h5py
import imagecodecs
import numpy as np
import pytest
import scipy.io
import tifffile
from PIL import Image, ImageOps

import manifit
from manifit.cli import main
from manifit.data.stack import stack_of
from manifit.io.frames import holds_images, open_frames
from manifit.io.frames.loading import load_stack
from manifit.io.frames.source import Layout, Preparation
from manifit.io.frames.writing import write_frames
from manifit.runtime import memory
from manifit.runtime.work import Work
from manifit.samples import faces
from tests.support.stacks import frey, heads, noisy, psnr


def load(*paths, **choices):
    return load_stack(open_frames(paths), Preparation(**choices), Work())


def levels(kind, *shape):
    return np.random.default_rng(0).integers(0, np.iinfo(kind).max, shape, kind, endpoint=True)


@pytest.fixture
def folder(tmp_path):
    path = tmp_path / "fotos é"
    path.mkdir()
    for index, frame in enumerate(noisy(heads(12), 0.05).clip(0, 1), 1):
        Image.fromarray(np.uint8(255 * frame)).save(path / f"Shot{index}.PNG")
    return path


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main(["denoise", *map(str, arguments)])
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize("name", ["out", "out.tif", "out.npy", "out.mkv"])
@pytest.mark.parametrize("kind", [np.uint8, np.uint16])
@pytest.mark.parametrize("colours", [1, 3])
def test_frames_keep_their_bit_depth(tmp_path, name, kind, colours):
    values = levels(kind, 4, 9, 7, colours)
    stack = stack_of(values)
    assert write_frames(tmp_path / name, stack, stack.frames, Work(), keep_type=True) == []
    again = load(tmp_path / name)
    assert again.stored == kind
    np.testing.assert_array_equal(again.as_stored(again.frames), values)


def test_sixteen_bits_reach_an_independent_reader(tmp_path):
    stack = stack_of(values := levels(np.uint16, 2, 9, 7, 3))
    write_frames(tmp_path / "out", stack, stack.frames, Work())
    with av.open(tmp_path / "out" / "frame-2.png") as file:
        np.testing.assert_array_equal(next(file.decode()).to_ndarray(format="rgb48le"), values[1])
    assert "rounded" in write_frames(tmp_path / "odd.mp4", stack, stack.frames, Work())[0]
    assert load(tmp_path / "odd.mp4").frames.shape == values.shape


@pytest.mark.parametrize("name", ["a.pgm", "a.png", "a.tif", "a.TIFF"])
@pytest.mark.parametrize("kind", [np.uint8, np.uint16])
def test_pictures_by_another_writer(tmp_path, name, kind):
    values = levels(kind, 2, 6, 5)
    for index, frame in enumerate(values):
        Image.fromarray(frame).save(tmp_path / f"{index}{name}", compression="tiff_lzw")
    np.testing.assert_allclose(load(tmp_path).frames[..., 0], values / np.iinfo(kind).max, 1e-6)


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_rotation(tmp_path, suffix, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    for name in "ab":
        Image.fromarray(levels(np.uint8, 6, 4)).save(tmp_path / f"{name}{suffix}", exif=exif)
    with (tmp_path / f"a{suffix}").open("rb") as file, Image.open(file) as image:
        expected = np.asarray(ImageOps.exif_transpose(image))
    np.testing.assert_allclose(load(tmp_path).frames[0, ..., 0], expected / 255, 1e-6)


def test_transparency_and_mixed_colours_come_through(tmp_path):
    (tmp_path / "1.png").write_bytes(imagecodecs.png_encode(rgba := levels(np.uint8, 6, 5, 4)))
    Image.fromarray(rgba[..., 0]).save(tmp_path / "2.png")
    stack = load(tmp_path)
    write_frames(tmp_path / "out.tif", stack, stack.frames, Work())
    written = tifffile.imread(tmp_path / "out.tif")
    np.testing.assert_array_equal(written[0], rgba)
    np.testing.assert_array_equal(
        written[1], np.dstack([rgba[..., 0]] * 3 + [np.full((6, 5), 255)])
    )


def test_arrays_in_every_layout(tmp_path):
    frames = heads(60)
    np.savez_compressed(tmp_path / "a.npz", labels=np.arange(60), images=frames)
    scipy.io.savemat(tmp_path / "last.mat", {"x": frames.transpose(1, 2, 0)})
    scipy.io.savemat(tmp_path / "first.mat", {"x": 255 * frames})
    np.save(tmp_path / "torch.npy", frames[:, None])
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:
        file["x"] = frames.transpose(1, 2, 0).T
    with (tmp_path / "new.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    for path in tmp_path.iterdir():
        assert holds_images(path)
        np.testing.assert_allclose(load(path).frames[..., 0], frames, atol=1e-6)


def test_flat_images_get_their_shape_proposed(tmp_path, shared_data, run):
    path = shared_data / "faces" / "frey_rawface.mat"
    assert open_frames([path]).layouts()[0] == Layout(28, 20, in_columns=True)
    status, _, error = run(path, "-o", tmp_path / "out.npy")
    assert status == 2
    assert "likeliest are 28x20" in error
    assert (
        run(path, "-o", tmp_path / "out.npy", "--shape", "28x20", "--frames", "3:9", "--noise", 0)[
            0
        ]
        == 0
    )
    np.testing.assert_allclose(np.load(tmp_path / "out.npy"), frey(shared_data)[2:9], 1e-6)
    scipy.io.savemat(tmp_path / "m.mat", {"x": heads(50).swapaxes(1, 2).reshape(50, -1)})
    assert open_frames([tmp_path / "m.mat"]).layout_for(28, 20) == Layout(28, 20, by_columns=True)


def test_a_video_is_prepared_as_the_paper_did(shared_data):
    path = shared_data / "faces" / "carphone.mp4"
    whole = load(path)
    assert whole.frames.shape == (120, 144, 176, 3)
    small = load(path, crop=(40, 2, 100, 140), size=(70, 50), grey=True, frames=range(10, 30))
    grey = whole.frames[10:30, 2:142, 40:140] @ [0.299, 0.587, 0.114]
    expected = grey.reshape(20, 70, 2, 50, 2).mean(axis=(2, 4))
    np.testing.assert_allclose(small.frames[..., 0], expected, atol=1e-5)


def test_a_video_too_large_for_memory_is_refused_unread(shared_data, tmp_path, run, monkeypatch):
    monkeypatch.setattr(memory, "installed", lambda: 100e6)
    path = shared_data / "faces" / "carphone.mp4"
    status, _, error = run(path, "-o", tmp_path / "out.mp4")
    assert status == 2
    assert "Crop it" in error
    assert run(path, "-o", tmp_path / "out.mp4", "--frames", "1:4")[0] == 0


def test_a_folder_in_natural_order_past_a_damaged_file(folder, tmp_path, run):
    whole = (folder / "Shot3.PNG").read_bytes()
    (folder / "Shot3.PNG").write_bytes(whole[: len(whole) // 2])
    (folder / "Shot5.PNG").write_text("no picture")
    status, out, error = run(folder, "-o", tmp_path / "out", "--json")
    summary, kept = json.loads(out), [0, 1, 3, *range(5, 12)]
    assert (status, summary["points"], summary["method"]) == (0, 10, "auto")
    assert summary["noise"] == pytest.approx(0.05, rel=0.25)
    assert "Shot3.PNG" in error
    assert "Shot5.PNG" in error
    result = load(tmp_path / "out")
    assert result.names == tuple(f"Shot{index + 1}.png" for index in kept)
    assert psnr(result.frames[..., 0], heads(12)[kept]) > 28


def test_mixed_sizes_are_offered_a_resize(folder, tmp_path, run):
    Image.new("L", (40, 56)).save(folder / "large.png")
    status, _, error = run(folder, "-o", tmp_path / "out.npy")
    assert status == 2
    assert all(words in error for words in ("large.png (56×40)", "28x20", "--size"))
    assert run(folder, "-o", tmp_path / "out.npy", "--size", "28x20")[0] == 0
    assert np.load(tmp_path / "out.npy").shape == (13, 28, 20)


def test_originals_are_not_overwritten_unasked(folder, tmp_path, run):
    np.save(path := tmp_path / "a.npy", frames := noisy(heads(20), 0.05))
    for source in (folder, path):
        status, _, error = run(source, "-o", source)
        assert status == 2
        assert "--overwrite" in error
    np.testing.assert_array_equal(np.load(path), frames)
    assert run(path, "-o", path, "--overwrite")[0] == 0
    np.testing.assert_array_equal(np.load(path), manifit.denoise_images(frames))


@pytest.mark.parametrize("name", ["a.mp4", "a.png", "a.tif", "a.npy", "a.npz", "a.mat", "a.doc"])
@pytest.mark.parametrize("content", [b"", b"#EXTM3U\nnot what the name says" * 9])
def test_damaged_input_gets_one_message(tmp_path, run, name, content):
    (tmp_path / name).write_bytes(content)
    status, out, error = run(tmp_path / name, "-o", tmp_path / "out.npy")
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert f"Cannot read {name}" in error
    assert not (tmp_path / "out.npy").exists()


def test_a_single_image(folder, tmp_path, run):
    assert "only one image" in run(folder / "Shot1.PNG", "-o", tmp_path / "out.npy")[2]


def test_the_download_is_checked_and_kept(shared_data, tmp_path, monkeypatch):
    monkeypatch.setenv("MANIFIT_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(manifit.InputError, match="works offline"):
            faces.download_frey(Work(), f"http://127.0.0.1:{unanswered.getsockname()[1]}/a")
    handler = functools.partial(
        http.server.SimpleHTTPRequestHandler, directory=shared_data / "faces"
    )
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        try:
            with pytest.raises(manifit.InputError, match="checksum differs"):
                faces.download_frey(Work(), f"{address}/carphone.mp4")
            assert list(tmp_path.iterdir()) == []
            path = faces.download_frey(Work(), f"{address}/frey_rawface.mat")
            assert faces.download_frey(Work(), f"{address}/gone") == path
        finally:
            server.shutdown()
    assert path.read_bytes() == (shared_data / "faces" / "frey_rawface.mat").read_bytes()
