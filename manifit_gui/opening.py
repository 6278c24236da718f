"""Files and samples go to the workspace that they belong in."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from manifit import io
from manifit.errors import InputError
from manifit.io import linked
from manifit.io.camera import camera_files
from manifit.io.depth import is_depth_image
from manifit.io.frames import holds_images
from manifit.io.project import EXTENSION
from manifit.samples import Shape
from manifit_gui.model.jobs import Lane

if TYPE_CHECKING:
    from manifit_gui.window import MainWindow

_MESHES = (".obj", ".gltf", ".glb", ".ply")
_PARTS_OF_MESHES = (".mtl", ".bin", *linked.PICTURES)


class Opening(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, self.lane = window, Lane(self)
        self.lane.failed.connect(lambda problem: window.workspace.document.report(problem))

    def files(self, paths: list[Path], ask: bool = True) -> None:
        """With `ask`, images go through their import step."""
        if len(paths) == 1 and paths[0].suffix.lower() == EXTENSION:
            self._window.projects.open(paths[0])
        elif paths:  # telling an array of points from one of images takes a look inside
            self.lane.submit(
                f"Reading {paths[0].name}",
                lambda _: _sorted_out(paths),
                lambda found: self._send(*found, ask),
            )

    def sample(self, sample: Shape | str) -> None:
        """A shape, or the name of a stack of images."""
        self.lane.cancel()
        if isinstance(sample, str):
            self._window.bring_forward("images")
            self._window.images.open_faces(sample)
        else:
            self._window.bring_forward(self._home_of_points())
            self._window.workspace.open_sample(sample)

    def _send(self, paths: list[Path], images: bool | None, ask: bool) -> None:
        window = self._window
        if images or (images is None and window.workspace is window.images):
            window.bring_forward("images")
            if ask:
                window.images.import_files(paths)
            else:
                window.images.open_file(paths[0])
        elif paths[1:]:
            window.report(
                InputError(f"These are {len(paths)} files of points. Open one at a time.")
            )
        else:
            window.bring_forward(self._home_of_points())
            window.workspace.open_file(paths[0])

    def _home_of_points(self) -> str:
        return "learn" if self._window.workspace is self._window.learn else "fit"


def _sorted_out(paths: list[Path]) -> tuple[list[Path], bool | None]:
    """Without those that only belong to another of them; and whether they hold images."""
    main = [each for each in paths if each.suffix.lower() not in _PARTS_OF_MESHES]
    if len(main) == 1 and io.plain_extension(main[0]) in _MESHES:
        return main, False
    pictures = [each for each in paths if each.suffix.lower() in io.DEPTH_EXTENSIONS]
    if len(pictures) == 1 and (depth := is_depth_image(pictures[0])) is not False:
        others = {each.absolute() for each in paths if each != pictures[0]}
        if others <= set(camera_files(pictures[0])):
            return pictures, False if depth else None
    return paths, any(map(holds_images, paths)) if paths[1:] else holds_images(paths[0])
