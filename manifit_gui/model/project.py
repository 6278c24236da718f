"""What a project holds of each workspace, as plain values and back. Runs in a worker thread."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from manifit.errors import InputError
from manifit.images import IMAGE_METHODS, Denoised
from manifit.images.parameters import ADDED
from manifit.images.scores import Scores
from manifit.io.columns import viewpoint_among
from manifit.io.failures import damage_as, reading
from manifit.io.pcd.header import Habits
from manifit.io.pcd.viewpoint import viewpoint_in
from manifit.io.project import DAMAGE, KIND, read_project, write_project
from manifit.methods import METHODS
from manifit.methods.finishing import with_even_points
from manifit.methods.parameters import DROP_OUTLIERS, VIEWPOINT
from manifit.methods.storing import restored_fit, stored_fit
from manifit.parameters import Parameter, Settings
from manifit.samples import SHAPES
from manifit.work import Work
from manifit_gui.model.data import Data, Outcome, data_from, engine_settings, outcome_of, unfinished
from manifit_gui.model.document import Recipe, Sample
from manifit_gui.model.experiment_document import OFFERED, ExperimentRecipe, Run
from manifit_gui.model.image_data import ImageData
from manifit_gui.model.image_recipe import SLIDERS, Answer, ImageRecipe
from manifit_gui.model.look import Look
from manifit_gui.theme import Role

Stamp = tuple[int, int]

_VIEWS: dict[str, dict[str, Any]] = {
    "fit": {"camera": dict},
    "learn": {"time": int | float},
    "images": {"camera": dict, "mode": str, "removed": bool, "area": list, "cell": list},
}


@dataclass(frozen=True)
class PointsState:
    recipe: Recipe
    data: Data | None
    """None for a sample that has not been drawn yet."""
    outcome: Outcome | None = None
    view: Mapping[str, Any] = field(default_factory=dict)
    """The workspace's own values, such as its camera."""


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
    states = {name: _stored(state, work) for name, state in project.states.items()}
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


def _stored(state: State, work: Work) -> dict[str, Any]:
    if isinstance(state, ExperimentsState):
        return asdict(state.recipe) | {
            "runs": {name: list(run) for name, run in state.runs.items()}
        }
    return _stored_images(state) if isinstance(state, ImagesState) else _stored_points(state, work)


def _state(name: str, stored: dict[str, Any], work: Work) -> State:
    if name == "experiments":
        runs = {OFFERED[key].name: Run(*parts) for key, parts in stored.pop("runs").items()}
        recipe = ExperimentRecipe(**stored)
        for key in (recipe.name, *recipe.settings):
            OFFERED[key].settings(recipe.settings.get(key, {}), recipe.quick)
        return ExperimentsState(recipe, runs)
    _check_view(stored["view"], _VIEWS[name])
    return _images(stored) if name == "images" else _points(stored, work)


def _stored_points(state: PointsState, work: Work) -> dict[str, Any]:
    recipe, data, source, outcome = state.recipe, state.data, state.recipe.source, state.outcome
    spaced = outcome.fit if outcome and outcome.fit is not outcome.plain else None
    sample = isinstance(source, Sample) and {
        "shape": source.shape.name,
        "settings": dict(source.settings),
    }
    look = asdict(recipe.look) | {
        "layers": sorted(role.name.lower() for role in recipe.look.layers)
    }
    return {
        "sample": sample or None,
        "data": data
        and {
            "title": data.title,
            "dataset": data.original,
            "path": data.path and str(data.path),
            "stamp": data.stamp,
            "columns": data.columns,
            "scales": data.scales,
            "sensor": dict(data.sensor),
        },
        "method": recipe.method,
        "settings": dict(recipe.settings),
        "scene": recipe.scene,
        "hero": recipe.hero,
        "look": {name: value for name, value in look.items() if name not in ("blend", "ball")},
        "fit": outcome and stored_fit(outcome.plain, work),
        "even": spaced and {"points": spaced.points, "seconds": spaced.seconds},
        "view": dict(state.view),
    }


def _upgrade_points(stored: dict[str, Any]) -> None:
    """From format 1, which hid outliers in the view alone, and knew no viewpoint."""
    stored["even"] = None
    if stored["look"].pop("hide_outliers"):
        stored["settings"][DROP_OUTLIERS.name] = True
    if kept := stored["data"]:
        dataset, place = kept["dataset"], None
        if isinstance(dataset.source, Habits):
            place = viewpoint_in(dataset.table(), dataset.source.viewpoint, dataset.grid)
        kept["sensor"] = dict(zip("xyz", place or (), strict=False))
        viewpoint = viewpoint_among(kept["sensor"], dataset.coordinate_names)
        kept["dataset"] = replace(dataset, viewpoint=viewpoint)


def _points(stored: dict[str, Any], work: Work) -> PointsState:
    if "even" not in stored:
        _upgrade_points(stored)
    sample = stored["sample"] and Sample(
        SHAPES[stored["sample"]["shape"]], stored["sample"]["settings"]
    )
    data = outcome = None
    if kept := stored["data"]:
        data = data_from(
            kept["title"], kept["dataset"], work, sample.shape if sample else None, kept["scales"]
        )
        path = kept["path"] and Path(kept["path"])
        data = replace(
            data, path=path, stamp=kept["stamp"], columns=kept["columns"], sensor=kept["sensor"]
        )
    layers = frozenset(Role[name.upper()] for name in stored["look"]["layers"])
    parameters = [each for method in METHODS.values() for each in method.parameters]
    recipe = Recipe(
        sample or data,
        METHODS[stored["method"]].name,
        _checked(stored["settings"], [*parameters, VIEWPOINT]),
        stored["scene"],
        stored["hero"],
        Look(**stored["look"] | {"layers": layers}),
    )
    if data and stored["fit"]:
        settings, even = recipe.method_settings(), stored["even"]
        plain = restored_fit(data.cloud, stored["fit"], engine_settings(data, unfinished(settings)))
        if bool(even) != bool(settings.get("even")) or (
            even and even["points"].shape != plain.points.shape
        ):
            raise ValueError("even spacing of other points")
        spaced = even and with_even_points(data.cloud, plain, even["points"], even["seconds"])
        outcome = outcome_of(data, settings, plain, spaced, work)
    return PointsState(recipe, data, outcome, stored["view"])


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
    settings = _checked(stored["settings"], [*SLIDERS, ADDED])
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
        if numbers.shape != (14,) or not np.isfinite(numbers).all():
            raise ValueError("no camera")
    if not all(isinstance(values[name], kind) for name, kind in kinds.items()):
        raise ValueError("no view")


def _checked(settings: Settings, parameters: list[Parameter]) -> Settings:
    known = {parameter.name: parameter for parameter in parameters}
    return {name: known[name].validate(value) for name, value in settings.items()}
