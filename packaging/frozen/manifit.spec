"""PyInstaller's recipe for a folder that runs without Python: python3 packaging/run.py freeze"""

import shutil
import sys
from importlib import resources
from pathlib import Path

from PyInstaller.building.api import COLLECT, EXE, PYZ
from PyInstaller.building.build_main import Analysis
from PyInstaller.building.osx import BUNDLE
from PyInstaller.config import CONF
from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata
from PySide6.QtCore import QSize
from PySide6.QtGui import QImageReader

import manifit
from manifit import io
from manifit.io.project import EXTENSION
from manifit.runtime.work import Work
from manifit_gui.model.credits import libraries, needed_by
from manifit_gui.theme import LOGO

HERE = Path(CONF["specpath"])
ROOT = HERE.parent.parent


def icon() -> str:
    """PyInstaller makes Windows' and macOS' kinds of icon from a PNG."""
    reader, path = QImageReader(str(LOGO)), str(Path(CONF["workpath"], "manifit.png"))
    reader.setScaledSize(QSize(1024, 1024))
    if not reader.read().save(path):
        raise SystemExit(f"Cannot draw the icon: {reader.errorString()}")
    return path


def write_notices(folder: Path) -> None:
    parts = [
        f"{each.name} {each.version}: {each.licence}\n\n{each.text}" for each in libraries(Work())
    ]
    text = f"\n\n{'=' * 80}\n".join([(ROOT / "LICENSE").read_text("utf-8"), *parts])
    (folder / "LICENCES.txt").write_text(text, "utf-8")


analysis = Analysis(
    [str(HERE / "entry.py")],
    pathex=[str(ROOT), str(ROOT / "core")],
    # These are imported by name, where PyInstaller cannot see it.
    hiddenimports=[
        *collect_submodules("manifit", lambda name: name != "manifit.sklearn"),
        *collect_submodules("manifit_gui"),
        *collect_submodules("pyvista", lambda name: not name.startswith("pyvista.trame")),
        *collect_submodules("imagecodecs"),
        *(f"matplotlib.backends.backend_{kind}" for kind in ("agg", "pdf", "svg")),
    ],
    datas=[
        *collect_data_files("manifit_gui"),
        *(entry for name in ("manifit", *needed_by("manifit")) for entry in copy_metadata(name)),
        (str(resources.files("skimage.data") / "astronaut.png"), "skimage/data"),
    ],
    # Only the Python API's transformer needs scikit-learn; the others are tools for development.
    excludes=[
        *("sklearn", "tkinter", "pytest", "mypy", "hypothesis", "pandas", "trimesh", "plyfile"),
        *("IPython", "ipywidgets", "nbformat"),  # Open3D brings them, and PyVista would use them
    ],
    # numba caches a kernel only if its source is there.
    module_collection_mode=dict.fromkeys(
        ("manifit.geometry", "manifit.methods", "manifit.fitting", "manifit.runtime.jit"), "py"
    ),
)
if sys.platform.startswith("linux"):
    # The graphics driver is the system's, and may need newer versions of these than ours.
    own = ("libstdc++.so", "libgcc_s.so", "libgbm.so", "libX11.so", "libX11-xcb.so")
    analysis.binaries = [each for each in analysis.binaries if not each[0].startswith(own)]

modules, picture = PYZ(analysis.pure), None if sys.platform.startswith("linux") else icon()
programs = [
    EXE(modules, analysis.scripts, name=name, console=console, exclude_binaries=True, icon=picture)
    for name, console in (("manifit-gui", False), ("manifit", True))
]
collected = COLLECT(*programs, analysis.binaries, analysis.datas, name="Manifit")
write_notices(Path(collected.name))

if sys.platform.startswith("linux"):
    shutil.copy(LOGO, shutil.copytree(HERE.parent / "linux", Path(collected.name, "desktop")))
elif sys.platform == "darwin":
    extensions = [EXTENSION, *(each for kind in io.readable_kinds().values() for each in kind)]
    documents = {
        "CFBundleTypeName": "Points and projects",
        "CFBundleTypeExtensions": [each[1:] for each in extensions],
        "CFBundleTypeRole": "Editor",
        "LSHandlerRank": "Alternate",
    }
    BUNDLE(
        collected,
        name="Manifit.app",
        icon=picture,
        bundle_identifier="org.manifit.Manifit",
        version=manifit.__version__,
        info_plist={
            "CFBundleExecutable": "manifit-gui",
            "LSBackgroundOnly": False,
            "CFBundleDocumentTypes": [documents],
        },
    )
