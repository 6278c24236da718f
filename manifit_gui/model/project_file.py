"""A project's name belongs to the data that was saved under it."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from manifit_gui.model.data import Data, stamp_of
from manifit_gui.model.document import Recipe, Sample
from manifit_gui.model.image_recipe import ImageRecipe
from manifit_gui.model.project import Project, Stamp


class Subject(NamedTuple):
    """What some data is, whatever its columns, its crop or a sample's sliders."""

    title: str
    files: Mapping[Path, Stamp | None]


class ProjectFile(NamedTuple):
    path: Path
    stamp: Stamp | None
    """When this window last read or wrote it."""
    subjects: Mapping[str, Subject]
    """For each workspace that has data in it, which."""

    @classmethod
    def of(cls, project: Project, path: Path, stamp: Stamp | None) -> "ProjectFile":
        subjects = {name: _subject(state.recipe) for name, state in project.states.items()}
        return cls(path.absolute(), stamp, {name: each for name, each in subjects.items() if each})

    def doubt(self, project: Project) -> tuple[str, str] | None:
        """What to ask before saving this project here, if anything, and the word for yes."""
        name = self.path.name
        if stamp_of(self.path) not in (None, self.stamp):
            return f"{name} has been changed by another window or program. Replace it?", "Replace"
        for workspace, state in project.states.items():
            subject = _subject(state.recipe)
            if workspace not in self.subjects and subject and subject.files:
                return f"{subject.title} is not part of {name} yet. Add it?", "Add"
        return None

    def belongs_to(self, workspace: str, recipe: object) -> bool:
        """Whether saving this recipe would keep the data that the file has for the workspace."""
        return workspace not in self.subjects or self.subjects[workspace] == _subject(recipe)


def _subject(recipe: object) -> Subject | None:
    match recipe:
        case Recipe(scene=scene) if scene:  # the lesson's own, or borrowed from Fit
            return None
        case Recipe(source=Data() as data):
            return Subject(data.title, {data.path: data.stamp} if data.path else {})
        case Recipe(source=Sample() as sample):
            return Subject(sample.shape.title, {})
        case ImageRecipe(source=images) if images is not None:
            return Subject(images.title, images.stamps)
    return None
