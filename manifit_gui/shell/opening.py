"""Files and samples go to the workspace that they belong in."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

from manifit import io
from manifit.io.files import linked
from manifit.io.frames import holds_images
from manifit.io.points.camera import camera_files
from manifit.io.points.depth import is_depth_image
from manifit.io.project import EXTENSION
from manifit.samples import Shape
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.shell.workspaces import Workspaces

_MESHES = (".obj", ".gltf", ".glb", ".ply")
_PARTS_OF_MESHES = (".mtl", ".bin", *linked.PICTURES)


class Opening(QObject):
    project_chosen = Signal(Path)

    def __init__(self, workspaces: Workspaces) -> None:
        super().__init__(workspaces)
        self._workspaces, self.queue = workspaces, JobQueue(self)
        self.queue.failed.connect(lambda problem: workspaces.current.document.report(problem))

    def files(self, paths: list[Path], ask: bool = True, add: bool = True) -> None:
        """With `ask`, images go through their import step. With `add`, points become layers
        beside the files that are open.
        """
        if len(paths) == 1 and paths[0].suffix.lower() == EXTENSION:
            self.project_chosen.emit(paths[0])
        elif paths:  # telling an array of points from one of images takes a look inside
            self.queue.submit(
                f"Reading {paths[0].name}",
                lambda _: _sorted_out(paths),
                lambda found: self._send(*found, ask, add),
            )

    def sample(self, sample: Shape | str) -> None:
        """A shape, or the name of a stack of images."""
        self.queue.cancel()
        if isinstance(sample, str):
            self._workspaces.bring_forward("images")
            self._workspaces.images.open_faces(sample)
        else:
            self._workspaces.bring_forward(self._home_of_points())
            self._workspaces.current.open_sample(sample)

    def _send(self, paths: list[Path], images: bool | None, ask: bool, add: bool) -> None:
        spaces = self._workspaces
        images = spaces.name == "images" if images is None else images
        spaces.bring_forward("images" if images else self._home_of_points())
        if images and ask:
            spaces.images.import_files(paths)
        else:
            spaces.current.open_files(paths, add)

    def _home_of_points(self) -> str:
        return "learn" if self._workspaces.name == "learn" else "fit"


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
