"""What the Fit view draws: the active layer in full, and the other layers beside it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from manifit.runtime.arrays import Array, Mask
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.view_options import ViewOptions
from manifit_gui.model.view.colouring import Colours
from manifit_gui.model.view.drawing import MOST_DISPLACEMENTS, Drawing, PointDrawing, evenly
from manifit_gui.model.view.meshing import MeshDrawing
from manifit_gui.model.view.other_layers import OtherLayer
from manifit_gui.model.view.ramps import ramp_named
from manifit_gui.model.view.transform import ViewTransform
from manifit_gui.scene import camera
from manifit_gui.scene.dots import Dots, DotStyle
from manifit_gui.scene.framing import unaided_axes
from manifit_gui.scene.graphics import Graphics, GraphicsView
from manifit_gui.scene.lines import Lines
from manifit_gui.scene.overlay import Ball, ColourBar, Key, Overlay
from manifit_gui.scene.triangles import Triangles
from manifit_gui.scene.view import View
from manifit_gui.theme import RGB, Role, Theme
from manifit_gui.wording import number

_IN_FRONT = 3.0
LINE_ROLES = (Role.FRAME, Role.DISPLACEMENT, Role.TRUTH)


class FitScene:
    def __init__(self, view: View) -> None:
        self._view = view
        self._side = view.add(Dots(), side=True)
        self._dots = {role: view.add(Dots()) for role in (Role.FITTED, Role.INPUT, Role.ANCHOR)}
        self._selection = view.add(Dots())
        self._lines = {role: view.add(Lines()) for role in LINE_ROLES}
        self._triangles, self._graphics = view.add(Triangles()), GraphicsView(view)
        self._others: list[list[tuple[Dots, Triangles]]] = []
        """For each other layer, its parts in the main pane and in the side pane."""

    def show(
        self,
        drawing: Drawing,
        options: ViewOptions,
        theme: Theme,
        story: Graphics | None,
        mesh: MeshDrawing | None,
        selected: Mask | None = None,
    ) -> None:
        """`story` is drawn in front, and everything else is dimmed. `selected` is by usable row."""
        self.clear()
        split = options.side_by_side and drawing.outcome is not None
        blend = 0.0 if drawing.outcome is None else 1.0 if split else options.blend
        shown = options.shown if drawing.outcome else options.shown & {Role.TRUTH} | {Role.FITTED}
        if drawing.outcome is None and mesh is not None:  # the file's own faces
            shown = frozenset({Role.MESH})
        elif Role.MESH in shown and (mesh is None or blend < 1):  # the points stand in for it
            shown = shown - {Role.MESH} | {Role.FITTED}
        if mesh is not None and Role.MESH in shown:
            tint = _mesh_colours(drawing, mesh, theme.rgb(Role.MESH))
            self._triangles.show(mesh.positions, mesh.normals, mesh.triangles, tint)
        before, after = drawing.before, drawing.after
        positions = _mix(before.positions, after.positions, blend)
        first, last = _colours(drawing, theme)
        style = _style(drawing, before).scaled(options.point_size)
        veil = 0.0 if story is None else 0.6

        if split:
            self._side.show(before.positions, first, style, drawing.visible, before.normals)
        if Role.FITTED in shown:
            final = _style(drawing, after).scaled(options.point_size)
            tints = _mix(np.asarray(first), np.asarray(last), blend)
            if selected is not None:  # cheaper than drawing those points twice
                tints = np.array(np.broadcast_to(tints, positions.shape), np.float32)
                tints[selected] = theme.rgb(Role.SELECTED)
            self._dots[Role.FITTED].show(
                positions,
                tints,
                DotStyle(*_mix(np.array(style), np.array(final), blend))._replace(veil=veil),
                drawing.visible
                if drawing.kept.all()
                else np.where(drawing.kept, 1, 1 - blend) * drawing.visible,
                _normals(before, after, blend),
            )
        elif selected is not None:
            chosen = np.flatnonzero(selected & drawing.visible & (drawing.kept | (blend < 1)))
            marked = _style(drawing, after if blend else before).scaled(options.point_size)
            normals = (after if blend else before).normals
            self._selection.show(
                positions[chosen],
                theme.rgb(Role.SELECTED),
                marked._replace(lift=0.1 * marked.diameter),
                normals=None if normals is None else normals[chosen],
            )
        if Role.INPUT in shown:
            # A fitted curve lies inside its tube of noise, which must not hide it.
            behind = -0.3 if before.normals is None else 0.0
            small = style.scaled(0.6 if Role.FITTED in shown else 1)._replace(lift=behind)
            self._dots[Role.INPUT].show(
                before.positions, theme.rgb(Role.INPUT), small, drawing.visible
            )
        if Role.ANCHOR in shown:
            size = options.point_size * float(
                np.clip(300 / (len(drawing.anchors) + 1) ** 0.5, 4, 10)
            )
            marks = DotStyle(size, size, lift=0.02)
            self._dots[Role.ANCHOR].show(positions[drawing.anchors], theme.rgb(Role.ANCHOR), marks)
        for role in shown.intersection(LINE_ROLES):
            width = 1.0 if role is Role.DISPLACEMENT else 2.0
            segments = _segments(role, drawing, positions)
            self._lines[role].show(segments, theme.rgb(role), width, lift=0.01)

        colours = drawing.colours if shown & {Role.FITTED, Role.MESH} or split else None
        overlay = Overlay(
            _legend(drawing, shown, blend, split, theme) if story is None else story.legend,
            _bar(colours),
            ("Before", "After") if split else (),
            drawing.transform.caption,
            self._balls(drawing, options, theme) + (story.balls if story else ()),
            story.pins if story else (),
        )
        if story is not None:
            self._graphics.show(story, lift=_IN_FRONT)
        self._view.present(theme, overlay, split)

    def show_others(
        self, others: Sequence[OtherLayer], active: str, theme: Theme, veil: float
    ) -> None:
        """After `show`: each in its own colour or colouring, as it is after its fit.

        The legend then names the layers, the `active` one too.
        """
        view = self._view
        while len(self._others) < len(others):
            self._others.append(
                [(view.add(Dots(), s), view.add(Triangles(), s)) for s in (False, True)]
            )
        keys = []
        for (layer, own, transform, points, mesh), parts in zip(others, self._others, strict=False):
            tinted = theme.for_layer(layer.number)
            style = _style(own, points).scaled(layer.options.point_size)
            diameter = style.diameter * own.transform.unit / transform.unit
            style = style._replace(diameter=diameter, depth_cue=0.0, veil=veil)
            for dots, triangles in parts[: 1 + view.renderer.split]:
                if mesh is None:
                    dots.show(
                        points.positions,
                        _colours(own, tinted)[1],
                        style,
                        own.kept & own.visible,
                        points.normals,
                    )
                else:
                    tint = _mesh_colours(own, mesh, tinted.rgb(Role.FITTED))
                    triangles.show(mesh.positions, mesh.normals, mesh.triangles, tint)
            if own.colours is None:
                keys.append(Key(layer.title, tinted.roles[Role.FITTED]))
        legend = view.overlay.legend
        if keys and len(legend) == 1:
            legend = (Key(active, legend[0].colour),)
        view.overlay = replace(view.overlay, legend=(*legend, *keys))

    def clear(self) -> None:
        for part in self._view.renderer.parts:
            part.hide()

    def show_preview(
        self, drawing: Drawing, points: PointDrawing, options: ViewOptions, theme: Theme
    ) -> None:
        """After `show`: the points of a fit that is still running, in place of the input."""
        style = _style(drawing, points).scaled(options.point_size)
        colour = theme.rgb(Role.FITTED) if points is drawing.rough else _colours(drawing, theme)[1]
        self._dots[Role.FITTED].show(points.positions, colour, style, normals=points.normals)
        legend = (
            Key(
                "A rough fit, for now" if points is drawing.rough else "Fitting…",
                theme.roles[Role.FITTED],
            ),
        )
        self._view.present(theme, replace(self._view.overlay, legend=legend, bar=None))

    def _balls(self, drawing: Drawing, options: ViewOptions, theme: Theme) -> tuple[Ball, ...]:
        if options.ball is None:
            return ()
        pose, positions = self._view.pose, drawing.before.positions
        local = (positions[evenly(len(positions), 5000)] - pose.focus) @ pose.axes.T
        nearest = local[(np.hypot(local[:, 0], local[:, 1]) - 0.3 * local[:, 2]).argmin()]
        centre, radius = pose.focus + nearest @ pose.axes, options.ball / drawing.transform.unit
        return (
            Ball(centre, radius, theme.roles[Role.NEIGHBOURHOOD], f"r = {number(options.ball)}"),
        )


def home_pose(transform: ViewTransform, data: Data) -> camera.Pose:
    """The same for any shape of pane, and whatever a fit finds."""
    axes = camera.OBLIQUE if data.shape else unaided_axes(transform.extent, data.cloud.ambient)
    return camera.home(transform.flat, axes)


def _bar(colours: Colours | None) -> ColourBar | None:
    if colours is None or colours.limits is None:
        return None
    return ColourBar(colours.title, *colours.limits, ramp_named(colours.ramp), colours.length_power)


def _mesh_colours(drawing: Drawing, mesh: MeshDrawing, plain: RGB) -> Array | RGB:
    return plain if drawing.colours is None else drawing.colours.after[mesh.rows] / np.float32(255)


def _mix(start: Array, end: Array, share: float) -> Array:
    if share in (0, 1):
        return end if share else start
    mixed = end - start  # and then in place, as the arrays may be large
    mixed *= share
    mixed += start
    return mixed


def _normals(before: PointDrawing, after: PointDrawing, blend: float) -> Array | None:
    if before.normals is None or after.normals is None:
        return None
    return _mix(before.normals, after.normals, blend)


def _colours(drawing: Drawing, theme: Theme) -> tuple[Array | RGB, Array | RGB]:
    if drawing.colours is None:
        return theme.rgb(Role.INPUT), theme.rgb(Role.FITTED)
    byte = np.float32(255)
    return drawing.colours.before / byte, drawing.colours.after / byte


def _style(drawing: Drawing, cloud: PointDrawing) -> DotStyle:
    """Dots on a surface are about large enough to close it; others shrink with their number."""
    depth_cue = 0.0 if drawing.transform.flat else 0.45 if drawing.colours is None else 0.15
    shading = 1.0 if drawing.colours is None else 0.35 if drawing.colours.photographic else 0.7
    if cloud.normals is not None:
        return DotStyle(2, 9, min(1.7 * cloud.spacing, 0.019), 0.6 * depth_cue, shading=shading)
    size = float(np.clip(40 / len(cloud.positions) ** 0.25, 2, 9))
    return DotStyle(size, 2 * size, size / 300, depth_cue, shading=shading)


def _segments(role: Role, drawing: Drawing, positions: Array) -> Array:
    if role is Role.FRAME:
        centres = positions[drawing.framed, None]
        ends = np.stack([centres - drawing.frames, centres + drawing.frames], axis=2)
        return ends.reshape(-1, 2, 3)
    if role is Role.DISPLACEMENT:
        kept = np.flatnonzero(drawing.kept)
        rows = kept[evenly(len(kept), MOST_DISPLACEMENTS)]
        return np.stack([drawing.before.positions[rows], drawing.after.positions[rows]], axis=1)
    return drawing.truth


def _legend(
    drawing: Drawing, roles: frozenset[Role], blend: float, split: bool, theme: Theme
) -> tuple[Key, ...]:
    shown, keys = set(roles), []
    if shown & {Role.FITTED, Role.MESH}:
        if drawing.colours is not None:
            shown -= {Role.FITTED, Role.MESH}
            keys = [Key(*category) for category in drawing.colours.categories]
            if keys:
                keys.insert(0, Key(drawing.colours.title, theme.text, "none"))
        elif Role.FITTED in shown and (blend < 1 or split):
            shown = shown - ({Role.FITTED} if blend == 0 else set()) | {Role.INPUT}
    if len(drawing.truth) == 0:
        shown.discard(Role.TRUTH)
    for role in Role:
        if role in shown:
            keys.append(Key(role.value, theme.roles[role], "line" if role in LINE_ROLES else "dot"))
    return tuple(keys)
