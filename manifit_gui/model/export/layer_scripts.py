"""The commands, or the Python program, that give a layer's fit and what its tools found."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from manifit.data.dataset import Dataset
from manifit.io import split_name, writable_extensions
from manifit.io.files.atomic import unused_name
from manifit.methods import METHODS
from manifit.methods.parameters import VIEWPOINT
from manifit.runtime.parameters import Position, Settings
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.layers import Layer
from manifit_gui.model.document.marks import Measurement, Selection
from manifit_gui.model.document.measuring import SIZE
from manifit_gui.model.document.outcome import engine_settings
from manifit_gui.model.export.script_parts import (
    arguments_for,
    flags_for,
    kept_copy,
    kept_dataset,
    quoted,
)


class _Input(NamedTuple):
    """What a script reads in place of a layer."""

    path: Path
    columns: tuple[str, ...]
    conditions: dict[Selection | None, str]
    output: Path
    copied: bool


def layer_command(layer: Layer, data: Data, reference: Data | None) -> str:
    """A line for each step. `reference` is what the layer has been compared with."""
    source, recipe, marks = _input_of(layer, data), layer.recipe, layer.marks
    read = [str(source.path), *[f"--columns={','.join(source.columns)}"] * bool(source.columns)]

    def where(selection: Selection | None) -> list[str]:
        return ["--where", source.conditions[selection]] * (selection is not None)

    settings = recipe.method_settings()
    if source.copied:  # a copy of the points has no viewpoint
        settings = _with_viewpoint(data, settings, copied=True)
    fitting = ["--method", recipe.method, *read[1:], *where(recipe.where)]
    fitting += ["--standardise"] * (data.scales is not None)
    fitting += flags_for((*METHODS[recipe.method].parameters, VIEWPOINT), settings)
    lines = [["fit", read[0], "-o", str(source.output), *fitting]] * layer.fitted
    for each in _repeatable(layer):
        if each.rows:
            rows = ",".join(str(row + 1) for row in each.rows)
            lines.append(["measure", read[0], "--between", rows, *fitting])
        elif each.kind == SIZE:
            lines.append(["measure", read[0], *fitting, "--size", *where(each.selection)[1:]])
        else:
            lines.append(["measure", *read, "--shape", each.kind, *where(each.selection)])
    if marks.section and layer.fitted:
        places = zip(("start", "end", "up"), _section_places(layer, data, source), strict=True)
        cut = [f"--{name}={','.join(map(repr, place))}" for name, place in places]
        cut += ["--thickness", repr(marks.section.thickness)]
        lines.append(["section", read[0], "-o", "section.svg", *cut, *fitting])
    if reference is not None:
        scan = [str(source.output)] if layer.fitted else read
        limit = ["--tolerance", repr(marks.tolerance)] * bool(marks.tolerance)
        lines.append(["compare", *scan, str(_reference_file(reference)), *limit])
    return "\n".join(quoted(["manifit", *words]) for words in lines or [["info", *read]])


def layer_python(layer: Layer, data: Data, reference: Data | None) -> str:
    # A fit has no fields, so the part whose size is wanted must come as a mask.
    masks = any(each.kind == SIZE and each.selection for each in _repeatable(layer))
    source, marks = _input_of(layer, data, copy=masks), layer.marks
    columns = f", {list(source.columns)!r}" * bool(source.columns)
    lines = ["import manifit\n", f"data = manifit.read({str(source.path)!r}{columns})"]
    if layer.fitted:
        lines += _fitting_lines(layer, data, source)
    for each in _repeatable(layer):
        where = f", where={source.conditions[each.selection]!r}" * (each.selection is not None)
        if each.rows:
            call = f"fit, between={list(each.rows)}"
        elif each.kind == SIZE:
            flag = source.conditions[each.selection].removesuffix(" == 1")
            call = "fit, size=True" + f", where=data.fields[{flag!r}] == 1" * bool(flag)
        else:
            call = f"data, {each.kind!r}{where}"
        lines.append(f"{each.title.lower().replace(' ', '_')} = manifit.measure({call})")
    result = "fit" if layer.fitted else "data"
    if marks.section:
        start, end, up = _section_places(layer, data, source)
        cut = f"{start}, {end}, {marks.section.thickness!r}, up={up}"
        lines.append(f"section = manifit.section({result}, {cut})")
    if reference is not None:
        lines.append(f"reference = manifit.read({str(_reference_file(reference))!r})")
        lines.append(
            f"comparison = manifit.compare({result}, reference, tolerance={marks.tolerance!r})"
        )
    return "\n".join(lines) + "\n"


def _fitting_lines(layer: Layer, data: Data, source: _Input) -> list[str]:
    recipe, lines = layer.recipe, []
    given, back, settings = "data.points", "fit.points", recipe.method_settings()
    if data.scales is None:
        settings = _with_viewpoint(data, settings, source.copied)
    else:
        settings = engine_settings(data, settings)
        lines += [f"scales = {data.scales.tolist()!r}", "points = data.points / scales"]
        given, back = "points", "fit.points * scales"
        if not source.copied and data.conversion.withheld is not None:
            lines += [
                "import numpy as np",
                f"withheld = data.fields[{data.original.withheld!r}] == 1",
                "points[withheld] = float('nan')",
            ]
            back = f"np.where(withheld[fit.rows, None], data.points[fit.rows], {back})"
    arguments = arguments_for(recipe.method, settings)
    if len(source.conditions) > 1:  # they need the fields
        given = "data" if data.scales is None else f"data.with_points({given})"
    if recipe.where is not None:
        arguments += f", where={source.conditions[recipe.where]!r}"
    return [
        *lines,
        f"fit = manifit.fit({given}, {arguments})",
        f"manifit.write({str(source.output)!r}, data.with_points({back}, fit.rows))",
    ]


def _repeatable(layer: Layer) -> list[Measurement]:
    measurements = layer.marks.measurements
    return [each for each in measurements if each.repeatable and (layer.fitted or not each.of_fit)]


def _section_places(layer: Layer, data: Data, source: _Input) -> list[Position]:
    """Its start, its end and its upward direction, as the script's input has them."""
    slab = layer.marks.section
    assert slab is not None
    ends = np.array(slab.origin) + np.outer((0, slab.length), slab.along)
    ends = ends if source.copied and data.scales is None else data.conversion.from_fit(ends)
    return [*map(tuple, ends.tolist()), slab.up]


def _reference_file(reference: Data) -> Path:
    if reference.path is not None and reference.as_in_file and not reference.columns:
        return reference.path
    original = reference.original
    return kept_dataset(Dataset(original.points, columns=original.columns, faces=original.faces))


def _with_viewpoint(data: Data, settings: Settings, copied: bool) -> Settings:
    """As given or as in the file, in the units of the points that the script reads."""
    if copied and data.scales is None:
        return engine_settings(data, settings)
    return {**settings, "viewpoint": settings["viewpoint"] or data.original.viewpoint}


def _input_of(layer: Layer, data: Data, copy: bool = False) -> _Input:
    """The layer's own file, unless that cannot give its points or name its selections."""
    used = layer.recipe.where, *(each.selection for each in _repeatable(layer))
    selections = [each for each in dict.fromkeys(used) if each is not None]
    # In Python, a condition on standardised columns would pick other rows.
    spelled = not copy and all(each.condition and data.scales is None for each in selections)
    path, columns = data.path, data.columns
    if (
        path is not None
        and data.as_in_file
        and spelled
        and not any("," in name for name in columns)
    ):
        kinds = writable_extensions(data.cloud.ambient, data.original.faces is not None)
        stem, suffix = split_name(path)
        output = unused_name(
            path.parent, f"{stem}-fitted", suffix if suffix.lower() in kinds else kinds[0]
        )
        return _Input(
            path, columns, {None: ""} | {each: each.condition for each in selections}, output, False
        )

    # An array knows of no degrees and no withheld points, so it holds what is fitted.
    points = data.dataset.points
    if data.scales is not None:
        points = np.where(np.isnan(points), np.nan, data.original.points)
    flags = {each: f"selection{number}" for number, each in enumerate(selections, 1)}
    conditions = {None: ""} | {each: f"{name} == 1" for each, name in flags.items()}
    if not flags:
        return _Input(kept_copy("points", points), (), conditions, Path("fitted.npy"), True)
    names = Dataset(points[:1]).coordinate_names
    table = dict(zip(names, points.T, strict=True))
    table |= {name: each.mask.astype(np.uint8) for each, name in flags.items()}
    records = np.empty(len(points), [(name, values.dtype) for name, values in table.items()])
    for name, values in table.items():
        records[name] = values
    return _Input(kept_copy("points", records), names, conditions, Path("fitted.npy"), True)
