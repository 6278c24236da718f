"""What a project holds of each workspace, as plain values and back. Runs in a worker thread."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from manifit.images import IMAGE_METHODS
from manifit.images.parameters import ADDED
from manifit.images.result import Denoised
from manifit.images.scores import Scores
from manifit.io.files.failures import damage_as, reading
from manifit.io.project import DAMAGE, KIND, read_project, write_project
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work
from manifit_gui.model.document.experiments import OFFERED, ExperimentRecipe, Run
from manifit_gui.model.document.image_data import ImageData
from manifit_gui.model.document.image_recipe import SLIDERS, Answer, ImageRecipe
from manifit_gui.model.project.points import PointsState, checked, restored_points, stored_points

Stamp = tuple[int, int]

_VIEWS: dict[str, dict[str, Any]] = {
    "fit": {"camera": dict},
    "learn": {"time": int | float},
    "images": {"camera": dict, "mode": str, "removed": bool, "area": list, "cell": list},
}


@dataclass(frozen=True)
class ImagesState:
    recipe: ImageRecipe
    answers: tuple[Answer, ...] = ()
    view: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class ExperimentsState:
    recipe: ExperimentRecipe = field(default_factory=ExperimentRecipe)
    runs: Mapping[str, Run] = field(default_factory=dict)


State = PointsState | ImagesState | ExperimentsState


@dataclass(frozen=True)
class Project:
    workspace: str
    states: Mapping[str, State]
    """By the workspace's name; one that has nothing open is absent."""
    path: str = ""
    """In a recovery file, the project that it is a later state of."""
    stamp: Stamp | None = None
    """That project's size and time."""


def save_project(path: Path, project: Project, work: Work) -> None:
    states = {name: _stored(state) for name, state in project.states.items()}
    origin = {"path": project.path, "stamp": project.stamp}
    write_project(path, {"workspace": project.workspace, "states": states} | origin, work)


def load_project(path: Path, work: Work) -> Project:
    with reading(path):
        content = read_project(path, work.part(0, 0.6))
        with damage_as(KIND, *DAMAGE):
            stage = work.part(0.6, 1)
            states = {name: _state(name, each, stage) for name, each in content["states"].items()}
            origin = str(content["path"]), content.get("stamp")
            return Project(str(content["workspace"]), states, *origin)


def _stored(state: State) -> dict[str, Any]:
    if isinstance(state, ExperimentsState):
        return asdict(state.recipe) | {
            "runs": {name: list(run) for name, run in state.runs.items()}
        }
    return _stored_images(state) if isinstance(state, ImagesState) else stored_points(state)


def _state(name: str, stored: dict[str, Any], work: Work) -> State:
    if name == "experiments":
        runs = {OFFERED[key].name: Run(*parts) for key, parts in stored.pop("runs").items()}
        recipe = ExperimentRecipe(**stored)
        for key in (recipe.name, *recipe.settings):
            OFFERED[key].settings(recipe.settings.get(key, {}), recipe.quick)
        return ExperimentsState(recipe, runs)
    _check_view(stored["view"], _VIEWS[name])
    return _images(stored) if name == "images" else restored_points(stored, work)


def _stored_images(state: ImagesState) -> dict[str, Any]:
    recipe, data = state.recipe, state.recipe.source
    assert data is not None
    return {
        "data": {
            name: getattr(data, name) for name in ("title", "stack", "places", "poses", "credit")
        },
        "corruption": recipe.corruption,
        "settings": dict(recipe.settings),
        "methods": sorted(recipe.methods),
        "columns": recipe.columns,
        "rows": {
            answer.row: vars(answer.result) | {"scores": answer.scores and list(answer.scores)}
            for answer in state.answers
            if not isinstance(answer.result, InputError)
        },
        "view": dict(state.view),
    }


def _images(stored: dict[str, Any]) -> ImagesState:
    data = ImageData(**stored["data"])
    methods = frozenset(IMAGE_METHODS[name].name for name in stored["methods"])
    settings = checked(stored["settings"], [*SLIDERS, ADDED])
    recipe = ImageRecipe(data, stored["corruption"], settings, methods, stored["columns"])
    answers, frames = [], data.stack.frames
    if len(data.places) != len(frames) or not set(recipe.columns) <= set(range(len(frames))):
        raise ValueError("frames that are not there")
    for row, values in stored["rows"].items():
        scores = values.pop("scores")
        if values["frames"].shape != frames.shape:
            raise ValueError("a result for other frames")
        answers.append(
            Answer(row, recipe.key_of(row), Denoised(**values), scores and Scores(*scores))
        )
    return ImagesState(recipe, tuple(answers), stored["view"])


def _check_view(values: Mapping[str, Any], kinds: dict[str, Any]) -> None:
    """So that damage shows before any workspace has been given up for the project."""
    if (camera := values["camera"]) is not None:
        numbers = np.array(
            [*camera["focus"], *np.ravel(camera["axes"]), camera["reach"], camera["flat"]], float
        )
        usable = np.isfinite(numbers).all() and 1 <= camera.get("distance", 1) < 1e3
        if numbers.shape != (14,) or not usable:
            raise ValueError("no camera")
    if not all(isinstance(values[name], kind) for name, kind in kinds.items()):
        raise ValueError("no view")
