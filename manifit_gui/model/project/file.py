"""A project's name belongs to the data that was saved under it."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from manifit_gui.model.document.data import Data, stamp_of
from manifit_gui.model.document.image_recipe import ImageRecipe
from manifit_gui.model.document.layers import Layers, Recipe, Sample
from manifit_gui.model.project.content import Project, Stamp
from manifit_gui.model.project.points import PointsState


class Subject(NamedTuple):
    """What some data is, whatever its columns, its crop or a sample's sliders."""

    title: str
    files: Mapping[Path, Stamp | None]


class ProjectFile(NamedTuple):
    path: Path
    stamp: Stamp | None
    """When this window last read or wrote it."""
    subjects: Mapping[str, list[Subject]]
    """For each workspace that has data in it, which."""

    @classmethod
    def of(cls, project: Project, path: Path, stamp: Stamp | None) -> "ProjectFile":
        return cls(path.absolute(), stamp, _all_subjects(project))

    def doubt(self, project: Project) -> tuple[str, str] | None:
        """What to ask before saving this project here, if anything, and the word for yes."""
        name = self.path.name
        if stamp_of(self.path) not in (None, self.stamp):
            return f"{name} has been changed by another window or program. Replace it?", "Replace"
        for workspace, subjects in _all_subjects(project).items():
            for subject in subjects:
                if subject.files and subject not in self.subjects.get(workspace, ()):
                    return f"{subject.title} is not part of {name} yet. Add it?", "Add"
        return None

    def belongs_to(self, workspace: str, state: object) -> bool:
        """Whether a document's state still has any of the data that the file has for it."""
        own = self.subjects.get(workspace)
        return own is None or any(each in own for each in _subjects(state))


def _all_subjects(project: Project) -> dict[str, list[Subject]]:
    found = {
        name: _subjects(state.layers if isinstance(state, PointsState) else state.recipe)
        for name, state in project.states.items()
    }
    return {name: subjects for name, subjects in found.items() if subjects}


def _subjects(state: object) -> list[Subject]:
    match state:
        case Layers():
            return [subject for layer in state for subject in _subjects(layer.recipe)]
        case Recipe(scene=scene) if scene:  # the lesson's own, or borrowed from Fit
            return []
        case Recipe(source=Data() as data):
            return [Subject(data.title, {data.path: data.stamp} if data.path else {})]
        case Recipe(source=Sample() as sample):
            return [Subject(sample.shape.title, {})]
        case ImageRecipe(source=images) if images is not None:
            return [Subject(images.title, images.stamps)]
    return []
