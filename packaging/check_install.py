"""Install Manifit outside the checkout, as a user would, and use it from its first run on.

wheel   build a wheel, and install it in a new environment
git     install the last commit from its git URL
frozen  use the folder that `run.py freeze` has built
"""

import argparse
import contextlib
import itertools
import json
import os
import site
import subprocess
import sys
import tempfile
import venv
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

import manifit
from manifit import samples
from manifit.io.frames import open_frames
from manifit.io.frames.loading import load_as_it_is
from manifit.io.frames.writing import write_frames
from manifit.runtime.work import Work
from manifit.samples.faces import astronaut

ROOT = Path(__file__).resolve().parent.parent
SPHERE = samples.SHAPES["sphere"]
Run = Callable[..., Any]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("source", choices=["wheel", "git", "frozen"])
    parser.add_argument(
        "--borrow", action="store_true", help="use this environment's libraries, which is quicker"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name), screen() as display:
        folder = Path(name).resolve()
        programs = ROOT / "dist" / "Manifit"
        if arguments.source != "frozen":
            programs = install(arguments.source, folder, arguments.borrow)
        own = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        own |= {"MANIFIT_CACHE": str(folder / "cache"), "XDG_CONFIG_HOME": name, **display}

        def run(program: str, *words: str) -> Any:
            print(program, *words, flush=True)
            output = subprocess.check_output([programs / program, *words], env=own, timeout=600)
            return json.loads(output) if "--json" in words else None

        check_points(run)
        check_images(run)
        if not arguments.borrow:
            check_formats(run)
            check_the_rest(run)
        require(len(list(folder.glob("cache/kernels-*/complete"))) == 1, "one cache of kernels")
    print(f"The {arguments.source} install works.")


def install(source: str, folder: Path, borrow: bool) -> Path:
    """Returns the folder of its commands."""
    venv.create(environment := folder / "environment", symlinks=os.name != "nt")
    programs = environment / ("Scripts" if os.name == "nt" else "bin")
    wanted = f"git+{ROOT.as_uri()}"
    if source == "wheel":  # by way of the source archive, so that this is checked too
        subprocess.check_call(
            [sys.executable, "-m", "hatchling", "build", "-d", folder, "-t", "sdist"], cwd=ROOT
        )
        pip("wheel", "--no-deps", "--no-build-isolation", "-w", folder, *folder.glob("*.tar.gz"))
        wanted = str(next(folder.glob("*.whl")))
    pip("--python", environment, "install", *["--no-deps"] * borrow, wanted)
    if borrow:  # a path in a .pth file comes last, and its own editable installs are not followed
        packages = next(environment.rglob("site-packages"))
        (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()), "utf-8")
    return programs


def pip(*words: str | Path) -> None:
    subprocess.check_call([sys.executable, "-m", "pip", "--quiet", *words])


@contextlib.contextmanager
def screen() -> Iterator[dict[str, str]]:
    if not sys.platform.startswith("linux"):
        yield {}
        return
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x720x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            assert server.stdout is not None
            yield {"DISPLAY": f":{int(server.stdout.readline())}", "QT_QPA_PLATFORM": "xcb"}
        finally:
            server.terminate()


def check_points(run: Run) -> None:
    manifit.write("scan.ply", samples.draw(SPHERE, 5000))
    run("manifit-gui", "scan.ply", "--screenshot", "window.png")
    with Image.open("window.png") as picture:
        red, _, blue = np.asarray(picture.convert("RGB"))[150:-100, 300:-300].astype(int).T
    require((blue > red + 40).mean() > 0.2, "the window shows the fitted scan")
    require(run("manifit", "fit", "scan.ply", "-o", "clean.laz", "--json")["dim"] == 2, "d = 2")
    run("manifit", "mesh", "scan.ply", "-o", "mesh.vtp")
    for name in ("clean.laz", "mesh.vtp"):
        error = SPHERE.distance(manifit.read(name).points).mean()
        require(error < SPHERE.noise / 8, f"{name} lies on the sphere")


def check_formats(run: Run) -> None:
    """Their libraries load parts of themselves by name, which freezing can miss."""
    names = "mesh.vtp", "mesh.glb", "mesh.obj.gz", "vertices.parquet"
    for source, output in itertools.pairwise(names):
        run("manifit", "fit", source, "-o", output)
    Image.fromarray(np.full((6, 8), 1000, np.uint16)).save("depth.png")
    Path("intrinsics.txt").write_text("10 10 4 3", "utf-8")
    require(run("manifit", "info", "depth.png", "--json")["points"] == 48, "a depth image is read")
    # A system that a LAS file names by its number is looked up in pyproj's database.
    degrees = manifit.read("scan.ply").points * [1e-4, 1e-4, 10] + [8, 47, 0]
    manifit.write("degrees.las", manifit.Dataset(degrees, crs="EPSG:4326"))
    found = run("manifit", "fit", "degrees.las", "-o", "degrees.laz", "--json")
    require(found["noise"] > SPHERE.noise, "degrees are fitted in metres")


def check_images(run: Run) -> None:
    clean = astronaut(Work(), 100, (36, 26))
    noisy = clean.frames + np.random.default_rng(0).normal(0, 0.06, clean.frames.shape)
    write_frames(Path("face.mkv"), clean, noisy.astype(np.float32), Work())
    run("manifit", "denoise", "face.mkv", "-o", "clean.mp4")
    denoised = load_as_it_is(open_frames([Path("clean.mp4")]), Work())[0].frames
    require(np.std(denoised - clean.frames) < 0.04, "the video has lost its noise")


def check_the_rest(run: Run) -> None:
    """Each of these loads a library, or a file of one, that nothing above needs."""
    points = manifit.read("scan.ply").points
    for name in ("scan.mat", "scan.pcd", "scan.csv"):
        manifit.write(name, np.tile(points, (8, 1)))
        require(run("manifit", "info", name, "--json")["points"] == 8 * len(points), name)
    run("manifit", "denoise", "face.mkv", "-o", "frames")
    run("manifit", "denoise", "frames", "-o", "frames.tif")
    run("manifit", "experiment", "band-noise", "--quick", "-o", "results")
    require(len(list(Path("results").iterdir())) == 5, "three figures and two tables")
    run("manifit-gui", "--workspace", "learn", "--screenshot", "lesson.png")


def require(held: Any, what: str) -> None:
    if not held:
        sys.exit(f"The install fails this check: {what}.")


if __name__ == "__main__":
    main()
